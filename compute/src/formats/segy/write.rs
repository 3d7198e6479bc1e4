//! Writing SEG-Y as every program reads it: revision 1, big-endian IEEE floats.

use std::io::{BufWriter, Write};

use super::Segy;
use super::header::{
    FILE_HEADER_BYTES, FILE_NUMBERS, TEXT_BYTES, TRACE_HEADER_BYTES, TRACE_NUMBERS, file, trace,
};
use crate::error::{Error, Result};
use crate::formats::samples::ByteOrder;
use crate::formats::source::{CHUNK_BYTES, Source, read_range};
use crate::volumes::{Axis, Grid, Region};

const IEEE_FLOAT: i64 = 5;
const STACKED: i64 = 4;
/// Revisions 0 and 1 left these bytes of the binary header free, and revision 2 describes a layout
/// with them that the copy does not have.
const REVISION_2_FIELDS: [std::ops::Range<usize>; 2] = [3260..3300, 3500..3532];

impl Segy {
    pub fn write_like(
        &self,
        source: &dyn Source,
        grid: &Grid,
        values: &[f32],
        name: &str,
        sink: &mut dyn Write,
    ) -> Result<()> {
        let order = self.layout.encoding.order;
        let mut headers = read_range(source, 0, self.layout.traces.offset as usize)?;
        if headers.is_empty() {
            headers = text_header(&["FROM A SEISMIC UNIX FILE"]);
            headers.resize(FILE_HEADER_BYTES, 0);
        }
        make_big_endian(&mut headers, order, FILE_NUMBERS);
        REVISION_2_FIELDS.into_iter().for_each(|bytes| headers[bytes].fill(0));
        file::EXTENDED_TEXT_COUNT.set(&mut headers, self.layout.extended_texts as i64);

        let mut writer = Writer::begin(headers, grid, values, name, sink)?;
        self.layout.traces.for_each(source, |number, bytes| {
            let mut header = *bytes.first_chunk().expect("a trace starts with its header");
            make_big_endian(&mut header, order, TRACE_NUMBERS);
            self.numbering.write_standard_numbers(number, &mut header);
            writer.trace(header, self.numbering.places[number])
        })?;
        writer.finish()
    }
}

/// For values that never had headers.
pub(crate) fn write_new(grid: &Grid, values: &[f32], name: &str, sink: &mut dyn Write) -> Result<()> {
    let [inlines, crosslines, samples] = grid.shape();
    let mut headers = text_header(&[
        &format!("{inlines} INLINES, {crosslines} CROSSLINES, {samples} SAMPLES"),
        "INLINE BYTE 189, CROSSLINE BYTE 193, X BYTE 181, Y BYTE 185",
    ]);
    headers.resize(FILE_HEADER_BYTES, 0);
    file::SORTING.set(&mut headers, STACKED);
    file::MEASUREMENT_SYSTEM.set(&mut headers, 1);
    let (delay, time_scalar) = scaled_delay(grid.axes[2].first)
        .ok_or_else(|| Error::unwritable(name, "SEG-Y cannot hold this start time; write .npy instead"))?;

    let point = |place: [usize; 2]| grid.map.map_or([0.0; 2], |map| map.at(place.map(|index| index as f64)));
    let places = || Region::whole(grid.shape()).traces();
    let furthest = places().flat_map(point).fold(0.0, |furthest: f64, value| furthest.max(value.abs()));
    let divisor = coordinate_divisor(furthest, name)?;

    let mut writer = Writer::begin(headers, grid, values, name, sink)?;
    for (number, place) in (1..).zip(places()) {
        let mut header = [0; TRACE_HEADER_BYTES];
        let numbers = [0, 1].map(|k| grid.axes[k].value_at(place[k] as f64) as i64);
        let coordinates = point(place).map(|value| (value * f64::from(divisor)).round() as i64);
        for (field, value) in [
            (trace::SEQUENCE, number),
            (trace::CDP, numbers[1]),
            (trace::IDENTIFICATION, 1),
            (trace::COORDINATE_SCALAR, scalar_of(divisor)),
            (trace::COORDINATE_UNITS, 1),
            (trace::DELAY, delay),
            (trace::TIME_SCALAR, time_scalar),
            (trace::CDP_XY[0], coordinates[0]),
            (trace::CDP_XY[1], coordinates[1]),
            (trace::LINE_NUMBERS[0], numbers[0]),
            (trace::LINE_NUMBERS[1], numbers[1]),
        ] {
            field.set(&mut header, value);
        }
        writer.trace(header, place)?;
    }
    writer.finish()
}

/// Sets the fields that describe the samples, whatever the rest of the headers came from.
pub(super) struct Sampling {
    pub count: usize,
    interval_us: i64,
}

impl Sampling {
    pub fn of(time: Axis, name: &str) -> Result<Self> {
        let interval_us = (time.step * 1e3).round() as i64;
        if time.count > usize::from(u16::MAX) || !(1..=i16::MAX.into()).contains(&interval_us) {
            let cause =
                "SEG-Y holds up to 65535 samples a trace, 0.001 to 32.767 ms apart; write .npy instead";
            return Err(Error::unwritable(name, cause));
        }
        Ok(Self { count: time.count, interval_us })
    }

    pub fn describe_file(&self, headers: &mut [u8]) {
        file::INTERVAL.set(headers, self.interval_us);
        file::SAMPLE_COUNT.set(headers, self.count as i64);
        file::FORMAT.set(headers, IEEE_FLOAT);
        file::REVISION.set(headers, 1);
        file::FIXED_LENGTH.set(headers, 1);
    }

    pub fn append_trace(&self, mut header: [u8; TRACE_HEADER_BYTES], samples: &[f32], bytes: &mut Vec<u8>) {
        trace::SAMPLE_COUNT.set(&mut header, self.count as i64);
        trace::INTERVAL.set(&mut header, self.interval_us);
        bytes.extend(header);
        bytes.extend(samples.iter().flat_map(|value| value.to_be_bytes()));
    }
}

struct Writer<'a> {
    sink: BufWriter<&'a mut dyn Write>,
    name: &'a str,
    values: &'a [f32],
    shape: [usize; 3],
    sampling: Sampling,
    record: Vec<u8>,
}

impl<'a> Writer<'a> {
    fn begin(
        mut headers: Vec<u8>,
        grid: &Grid,
        values: &'a [f32],
        name: &'a str,
        sink: &'a mut dyn Write,
    ) -> Result<Self> {
        let (shape, sampling) = (grid.shape(), Sampling::of(grid.axes[2], name)?);
        sampling.describe_file(&mut headers);
        let sink = BufWriter::with_capacity(CHUNK_BYTES, sink);
        let mut writer = Self { sink, name, values, shape, sampling, record: headers };
        writer.write_record()?;
        Ok(writer)
    }

    fn trace(&mut self, header: [u8; TRACE_HEADER_BYTES], [x, y]: [usize; 2]) -> Result<()> {
        let [_, ny, nz] = self.shape;
        self.record.clear();
        self.sampling.append_trace(header, &self.values[(x * ny + y) * nz..][..nz], &mut self.record);
        self.write_record()
    }

    fn write_record(&mut self) -> Result<()> {
        self.sink.write_all(&self.record).map_err(|error| Error::unwritable(self.name, error))
    }

    fn finish(mut self) -> Result<()> {
        self.sink.flush().map_err(|error| Error::unwritable(self.name, error))
    }
}

fn make_big_endian(header: &mut [u8], order: ByteOrder, numbers: &[(usize, usize, usize)]) {
    if order == ByteOrder::Little {
        for &(first, last, width) in numbers {
            header[first - 1..last].chunks_exact_mut(width).for_each(<[u8]>::reverse);
        }
    }
}

/// The finest that holds a coordinate this large, down to centimetres, or finer for a bench-top model.
pub(super) fn coordinate_divisor(furthest: f64, name: &str) -> Result<i32> {
    let fits = |divisor: &i32| {
        furthest * f64::from(*divisor) < if *divisor > 100 { 2e5 } else { f64::from(i32::MAX) }
    };
    let divisor = [10_000, 100, 10, 1].into_iter().find(fits);
    divisor.ok_or_else(|| Error::unwritable(name, "the coordinates are too large for SEG-Y"))
}

pub(super) fn scalar_of(divisor: i32) -> i64 {
    if divisor == 1 { 1 } else { (-divisor).into() }
}

/// The delay field and its scalar: whole milliseconds where they are exact, else as fine as fits.
pub(super) fn scaled_delay(ms: f64) -> Option<(i64, i64)> {
    let fitting =
        || [1, 10, 100, 1000].into_iter().filter(|&divisor| (ms * divisor as f64).abs() <= 32_767.0);
    let is_exact = |divisor: &i64| (ms * *divisor as f64 - (ms * *divisor as f64).round()).abs() < 1e-6;
    let divisor = fitting().find(is_exact).or_else(|| fitting().next_back())?;
    Some(((ms * divisor as f64).round() as i64, if divisor == 1 { 0 } else { -divisor }))
}

/// Forty lines of eighty characters, in EBCDIC. `lines` may hold capitals, digits and commas.
pub(super) fn text_header(lines: &[&str]) -> Vec<u8> {
    let line = |number: usize| match number {
        1 => "WRITTEN BY FISSURA",
        39 => "SEG Y REV1",
        40 => "END TEXTUAL HEADER",
        _ => lines.get(number - 2).copied().unwrap_or_default(),
    };
    let ebcdic = |ascii: u8| match ascii {
        b'A'..=b'I' => ascii - b'A' + 0xC1,
        b'J'..=b'R' => ascii - b'J' + 0xD1,
        b'S'..=b'Z' => ascii - b'S' + 0xE2,
        b'0'..=b'9' => ascii - b'0' + 0xF0,
        b',' => 0x6B,
        _ => 0x40,
    };
    (1..=TEXT_BYTES / 80)
        .flat_map(|number| format!("C{number:2} {:76.76}", line(number)).into_bytes())
        .map(ebcdic)
        .collect()
}
