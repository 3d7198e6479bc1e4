//! Shot gathers, with each trace's source and receiver in its header.

use std::ops::Range;

use super::Segy;
use super::header::{FILE_HEADER_BYTES, Header, TRACE_HEADER_BYTES, file, trace};
use super::write::{Sampling, coordinate_divisor, scalar_of, scaled_delay, text_header};
use crate::error::{Error, Result};
use crate::formats::source::{Records, Source};
use crate::volumes::{Axis, Block, Gather, Point, offset};

const COMMON_SOURCE: i64 = 5;
/// Trace identification codes of a three-component sensor, along x, y and z.
const COMPONENT_CODES: [i64; 3] = [14, 13, 12];
const SEISMIC: i64 = 1;
/// The codes of dead, dummy and auxiliary traces.
const NOT_SEISMIC: std::ops::RangeInclusive<i32> = 2..=10;

/// What a trace's header says of where it was recorded, in metres.
pub(crate) struct TraceGeometry {
    pub record: i32,
    pub source: Point,
    pub receiver: Point,
    /// The part of the source's depth that is below the ground.
    pub burial: f64,
    pub offset: f64,
    pub claims_angles: bool,
    pub is_dead: bool,
}

/// Makes the bytes of a file a shot at a time, so that it need never be held whole.
pub(crate) struct ShotWriter {
    sampling: Sampling,
    title: String,
    identification: i64,
    delay: (i64, i64),
    divisor: i32,
    traces_written: i64,
}

impl ShotWriter {
    /// For the particle velocity along `axis`, at coordinates no larger than `furthest_m`.
    pub fn new(name: &str, axis: usize, time: Axis, furthest_m: f64) -> Result<Self> {
        let direction = ["X", "Y", "Z, POSITIVE DOWN"][axis];
        let title = format!("SHOT GATHERS OF PARTICLE VELOCITY IN METRES A SECOND ALONG {direction}");
        Ok(Self { identification: COMPONENT_CODES[axis], ..Self::of_a_line(name, &title, time, furthest_m)? })
    }

    /// For traces of no stated component.
    pub fn of_a_line(name: &str, title: &str, time: Axis, furthest_m: f64) -> Result<Self> {
        let delay = scaled_delay(time.first)
            .ok_or_else(|| Error::unwritable(name, "the wavelet starts too early"))?;
        let (sampling, divisor) = (Sampling::of(time, name)?, coordinate_divisor(furthest_m, name)?);
        Ok(Self {
            sampling,
            title: title.to_owned(),
            identification: SEISMIC,
            delay,
            divisor,
            traces_written: 0,
        })
    }

    pub fn file_header(&self) -> Vec<u8> {
        let mut header = text_header(&[
            &self.title,
            "TIME ZERO IS THE PEAK OF THE WAVELET, DELAY BYTE 109",
            "SHOT BYTE 9, CHANNEL BYTE 13, OFFSET BYTE 37",
            "SOURCE X BYTE 73, Y BYTE 77, DEPTH BYTE 49",
            "RECEIVER X BYTE 81, Y BYTE 85, ELEVATION BYTE 41",
        ]);
        header.resize(FILE_HEADER_BYTES, 0);
        file::SORTING.set(&mut header, COMMON_SOURCE);
        file::MEASUREMENT_SYSTEM.set(&mut header, 1);
        self.sampling.describe_file(&mut header);
        header
    }

    /// `values` are (receiver, sample).
    pub fn shot(&mut self, number: usize, source: Point, receivers: &[Point], values: &[f32]) -> Vec<u8> {
        let scaled = |metres: f64| (metres * f64::from(self.divisor)).round() as i64;
        let mut bytes = Vec::with_capacity(receivers.len() * TRACE_HEADER_BYTES + 4 * values.len());
        for (channel, (receiver, samples)) in
            (1..).zip(receivers.iter().zip(values.chunks(self.sampling.count)))
        {
            self.traces_written += 1;
            let mut header = [0; TRACE_HEADER_BYTES];
            for (field, value) in [
                (trace::SEQUENCE, self.traces_written),
                (trace::SEQUENCE_IN_FILE, self.traces_written),
                (trace::FIELD_RECORD, number as i64),
                (trace::CHANNEL, channel),
                (trace::SOURCE_POINT, number as i64),
                (trace::IDENTIFICATION, self.identification),
                (trace::OFFSET, offset(source, *receiver).round() as i64),
                (trace::RECEIVER_ELEVATION, scaled(-receiver[2])),
                (trace::SOURCE_DEPTH, scaled(source[2])),
                (trace::ELEVATION_SCALAR, scalar_of(self.divisor)),
                (trace::COORDINATE_SCALAR, scalar_of(self.divisor)),
                (trace::COORDINATE_UNITS, 1),
                (trace::DELAY, self.delay.0),
                (trace::TIME_SCALAR, self.delay.1),
            ] {
                field.set(&mut header, value);
            }
            for k in 0..2 {
                trace::SOURCE_XY[k].set(&mut header, scaled(source[k]));
                trace::RECEIVER_XY[k].set(&mut header, scaled(receiver[k]));
                trace::CDP_XY[k].set(&mut header, scaled(0.5 * (source[k] + receiver[k])));
            }
            self.sampling.append_trace(header, samples, &mut bytes);
        }
        bytes
    }
}

impl Segy {
    /// The run of traces with this place, from 0, among the runs that share a source.
    pub fn gather(&self, source: &dyn Source, time: Axis, wanted: usize) -> Result<Gather> {
        let (mut shots, mut current, mut first, mut gather) = (0, None, 0, None::<Gather>);
        self.layout.traces.for_each(source, |number, bytes| {
            let header = self.layout.header(bytes);
            let [shot_at, receiver] = self.places(header);
            let key = Some((header.signed(trace::FIELD_RECORD), shot_at));
            shots += usize::from(std::mem::replace(&mut current, key) != key);
            if shots == wanted.saturating_add(1) {
                let empty = || {
                    first = number;
                    Gather { source: shot_at, receivers: Vec::new(), time, values: Vec::new() }
                };
                gather.get_or_insert_with(empty).receivers.push(receiver);
            }
            Ok(())
        })?;
        let mut gather =
            gather.ok_or_else(|| Error::unreadable(source.name(), format!("it has only {shots} shots")))?;

        gather.values = self.read_traces(source, first..first + gather.receivers.len())?.values;
        Ok(gather)
    }

    /// Each trace's source and receiver, and whether the headers call them latitudes and longitudes.
    pub fn all_places(&self, source: &dyn Source) -> Result<(Vec<[Point; 2]>, bool)> {
        let (mut places, mut are_angles) = (Vec::with_capacity(self.layout.traces.count), false);
        self.layout.traces.for_each(source, |_, bytes| {
            let header = self.layout.header(bytes);
            are_angles |= (2..=4).contains(&header.signed(trace::COORDINATE_UNITS));
            places.push(self.places(header));
            Ok(())
        })?;
        Ok((places, are_angles))
    }

    pub fn geometry(&self, source: &dyn Source) -> Result<Vec<TraceGeometry>> {
        let (mut all, unit) = (Vec::with_capacity(self.layout.traces.count), self.layout.metres_per_unit);
        self.layout.traces.for_each(source, |_, bytes| {
            let header = self.layout.header(bytes);
            let [source, receiver] = self.places(header);
            all.push(TraceGeometry {
                record: header.signed(trace::FIELD_RECORD),
                source,
                receiver,
                burial: header.scaled(trace::SOURCE_DEPTH, trace::ELEVATION_SCALAR) * unit,
                offset: f64::from(header.signed(trace::OFFSET)) * unit,
                claims_angles: (2..=4).contains(&header.signed(trace::COORDINATE_UNITS)),
                is_dead: NOT_SEISMIC.contains(&header.signed(trace::IDENTIFICATION)),
            });
            Ok(())
        })?;
        Ok(all)
    }

    /// (1, trace, sample), by their places in the file.
    pub fn read_traces(&self, source: &dyn Source, traces: Range<usize>) -> Result<Block> {
        let Records { offset, bytes_each, .. } = self.layout.traces;
        let own = Records {
            offset: offset + traces.start as u64 * bytes_each as u64,
            bytes_each,
            count: traces.len(),
        };
        let mut block = Block::zeros([1, traces.len(), self.layout.sample_count]);
        own.for_each(source, |number, bytes| {
            self.layout.encoding.decode(&bytes[self.layout.header_bytes..], block.trace_mut(0, number));
            Ok(())
        })?;
        Ok(block)
    }

    /// The source and the receiver, in metres, with depth counted down from the elevations' zero.
    fn places(&self, header: Header) -> [Point; 2] {
        let [across, up] = [trace::COORDINATE_SCALAR, trace::ELEVATION_SCALAR]
            .map(|scalar| move |field| header.scaled(field, scalar) * self.layout.metres_per_unit);
        let ([source_x, source_y], [x, y]) = (trace::SOURCE_XY.map(across), trace::RECEIVER_XY.map(across));
        let source_depth = up(trace::SOURCE_DEPTH) - up(trace::SOURCE_ELEVATION);
        [[source_x, source_y, source_depth], [x, y, 0.0 - up(trace::RECEIVER_ELEVATION)]]
    }
}
