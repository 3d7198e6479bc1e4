//! Writing SEG-Y as every program reads it: revision 1, big-endian IEEE floats.

use std::io::{BufWriter, Write};

use super::Segy;
use super::header::{
    FILE_HEADER_BYTES, FILE_NUMBERS, TEXT_BYTES, TRACE_HEADER_BYTES, TRACE_NUMBERS, file, trace,
};
use crate::error::{Error, Result};
use crate::formats::samples::ByteOrder;
use crate::formats::source::{CHUNK_BYTES, Source, read_range};
use crate::volumes::{Grid, Region};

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
    let mut headers = text_header(grid);
    headers.resize(FILE_HEADER_BYTES, 0);
    file::SORTING.set(&mut headers, STACKED);
    file::MEASUREMENT_SYSTEM.set(&mut headers, 1);
    let (delay, time_scalar) = scaled_delay(grid.axes[2].first)
        .ok_or_else(|| Error::unwritable(name, "SEG-Y cannot hold this start time; write .npy instead"))?;

    let point = |place: [usize; 2]| grid.map.map_or([0.0; 2], |map| map.at(place.map(|index| index as f64)));
    let places = || Region::whole(grid.shape()).traces();
    let furthest = places().flat_map(point).fold(0.0, |furthest: f64, value| furthest.max(value.abs()));
    let divisor =
        [100, 10, 1].into_iter().find(|&divisor| furthest * f64::from(divisor) < f64::from(i32::MAX));
    let divisor =
        divisor.ok_or_else(|| Error::unwritable(name, "the coordinates are too large for SEG-Y"))?;

    let mut writer = Writer::begin(headers, grid, values, name, sink)?;
    for (number, place) in (1..).zip(places()) {
        let mut header = [0; TRACE_HEADER_BYTES];
        let numbers = [0, 1].map(|k| grid.axes[k].value_at(place[k] as f64) as i64);
        let coordinates = point(place).map(|value| (value * f64::from(divisor)).round() as i64);
        for (field, value) in [
            (trace::SEQUENCE, number),
            (trace::CDP, numbers[1]),
            (trace::IDENTIFICATION, 1),
            (trace::COORDINATE_SCALAR, if divisor == 1 { 1 } else { (-divisor).into() }),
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
struct Writer<'a> {
    sink: BufWriter<&'a mut dyn Write>,
    name: &'a str,
    values: &'a [f32],
    shape: [usize; 3],
    interval_us: i64,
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
        let (shape, interval_us) = (grid.shape(), (grid.interval_ms() * 1e3).round() as i64);
        if shape[2] > usize::from(u16::MAX) || !(1..=i16::MAX.into()).contains(&interval_us) {
            let cause =
                "SEG-Y holds up to 65535 samples a trace, 0.001 to 32.767 ms apart; write .npy instead";
            return Err(Error::unwritable(name, cause));
        }
        file::INTERVAL.set(&mut headers, interval_us);
        file::SAMPLE_COUNT.set(&mut headers, shape[2] as i64);
        file::FORMAT.set(&mut headers, IEEE_FLOAT);
        file::REVISION.set(&mut headers, 1);
        file::FIXED_LENGTH.set(&mut headers, 1);
        let sink = BufWriter::with_capacity(CHUNK_BYTES, sink);
        let mut writer = Self { sink, name, values, shape, interval_us, record: headers };
        writer.write_record()?;
        Ok(writer)
    }

    fn trace(&mut self, mut header: [u8; TRACE_HEADER_BYTES], [x, y]: [usize; 2]) -> Result<()> {
        let [_, ny, nz] = self.shape;
        trace::SAMPLE_COUNT.set(&mut header, nz as i64);
        trace::INTERVAL.set(&mut header, self.interval_us);
        self.record.clear();
        self.record.extend(header);
        self.record
            .extend(self.values[(x * ny + y) * nz..][..nz].iter().flat_map(|value| value.to_be_bytes()));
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

/// The delay field and its scalar: whole milliseconds where they are exact, else as fine as fits.
fn scaled_delay(ms: f64) -> Option<(i64, i64)> {
    let fitting =
        || [1, 10, 100, 1000].into_iter().filter(|&divisor| (ms * divisor as f64).abs() <= 32_767.0);
    let is_exact = |divisor: &i64| (ms * *divisor as f64 - (ms * *divisor as f64).round()).abs() < 1e-6;
    let divisor = fitting().find(is_exact).or_else(|| fitting().next_back())?;
    Some(((ms * divisor as f64).round() as i64, if divisor == 1 { 0 } else { -divisor }))
}

/// Forty lines of eighty characters, in EBCDIC.
fn text_header(grid: &Grid) -> Vec<u8> {
    let [inlines, crosslines, samples] = grid.shape();
    let line = |number: usize| match number {
        1 => "WRITTEN BY FISSURA".to_owned(),
        2 => format!("{inlines} INLINES, {crosslines} CROSSLINES, {samples} SAMPLES"),
        3 => "INLINE BYTE 189, CROSSLINE BYTE 193, X BYTE 181, Y BYTE 185".to_owned(),
        39 => "SEG Y REV1".to_owned(),
        40 => "END TEXTUAL HEADER".to_owned(),
        _ => String::new(),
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
