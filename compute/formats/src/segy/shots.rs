//! Shot gathers, with each trace's source and receiver in its header.

use std::ops::Range;

use fissura_core::volumes::{Axis, Block, Gather, Point, offset};
use fissura_core::{Error, Result};

use super::header::{FILE_HEADER_BYTES, TRACE_HEADER_BYTES, file, trace};
use super::write::{Sampling, coordinate_divisor, scalar_of, scaled_delay};
use super::{Segy, text};
use crate::trace_geometry::{TraceGeometry, number_shots};

const COMMON_SOURCE: i64 = 5;
/// Trace identification codes of a three-component sensor, along x, y and z.
const COMPONENT_CODES: [i64; 3] = [14, 13, 12];
const SEISMIC: i64 = 1;
/// The codes of dead, dummy and auxiliary traces.
const NOT_SEISMIC: std::ops::RangeInclusive<i32> = 2..=10;

/// Makes the bytes of a file a shot at a time, so that it need never be held whole.
pub struct ShotWriter {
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
        let (sampling, divisor) = (Sampling::of(time, 1e3, name)?, coordinate_divisor(furthest_m, name)?);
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
        let mut header = text::encode(&[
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
    pub fn gather(&self, name: &str, time: Axis, wanted: usize) -> Result<Gather> {
        let all = self.geometry()?;
        let shots: Vec<_> = all.chunk_by(|a, b| (a.record, a.source) == (b.record, b.source)).collect();
        let shot = shots
            .get(wanted)
            .ok_or_else(|| Error::unreadable(name, format!("it has only {} shots", shots.len())))?;
        let first = shots[..wanted].iter().map(|shot| shot.len()).sum();
        let values = self.read_traces(first..first + shot.len())?.values;
        Ok(Gather::new(shot[0].source, shot.iter().map(|it| it.receiver).collect(), time, values))
    }

    /// Depth counts down from the elevations' zero.
    pub fn geometry(&self) -> Result<Vec<TraceGeometry>> {
        let mut all = Vec::with_capacity(self.traces.count);
        self.traces.for_each(0..self.traces.count, |_, trace| {
            let (header, unit) = (trace.header(), trace.run.metres_per_unit);
            let up = |field| header.scaled(field, trace::ELEVATION_SCALAR) * unit;
            let [_, [source_x, source_y], [x, y]] =
                self.fields.points(trace).map(|point| point.map(|it| it * unit));
            all.push(TraceGeometry {
                record: header.signed(trace::FIELD_RECORD),
                source: [source_x, source_y, up(trace::SOURCE_DEPTH) - up(trace::SOURCE_ELEVATION)],
                receiver: [x, y, 0.0 - up(trace::RECEIVER_ELEVATION)],
                burial: up(trace::SOURCE_DEPTH),
                offset: f64::from(header.signed(trace::OFFSET)) * unit,
                recorded_channel: header.signed(trace::CHANNEL),
                is_dead: NOT_SEISMIC.contains(&header.signed(trace::IDENTIFICATION)),
                ..TraceGeometry::default()
            });
            Ok(())
        })?;
        number_shots(&mut all);
        Ok(all)
    }

    /// (1, trace, sample), by their places in the file.
    pub fn read_traces(&self, traces: Range<usize>) -> Result<Block> {
        let (mut block, first) = (Block::zeros([1, traces.len(), self.vertical.axis.count]), traces.start);
        self.traces.for_each(traces, |number, trace| {
            self.decode(number, trace, block.trace_mut(0, number - first));
            Ok(())
        })?;
        Ok(block)
    }
}
