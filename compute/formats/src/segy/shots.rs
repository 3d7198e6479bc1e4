//! Writing shot gathers, with each trace's source and receiver in its header.

use fissura_core::volumes::{Axis, METRES_PER_FOOT, MapFrame, MapUnit, Point};
use fissura_core::{Error, Result};

use super::header::{FILE_HEADER_BYTES, TRACE_HEADER_BYTES, file, trace};
use super::statements::Cards;
use super::text;
use super::write::{Sampling, coordinate_divisor, scaled_delay, set_positions};
use crate::trace_geometry::TraceGeometry;

const COMMON_SOURCE: i64 = 5;
/// Trace identification codes of a three-component sensor, along x, y and z.
const COMPONENT_CODES: [i64; 3] = [14, 13, 12];
const SEISMIC: i64 = 1;

/// Makes the bytes of a file a shot at a time, so that it need never be held whole.
pub struct ShotWriter {
    sampling: Sampling,
    title: String,
    identification: i64,
    delay: (i64, i64),
    divisor: i32,
    frame: MapFrame,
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
            frame: MapFrame::default(),
            traces_written: 0,
        })
    }

    /// Writes the metres that it is given in the frame's unit, unless that is an angle.
    pub fn in_frame(self, frame: MapFrame) -> Self {
        Self { frame: if frame.unit.degrees().is_some() { MapFrame::default() } else { frame }, ..self }
    }

    pub fn file_header(&self) -> Vec<u8> {
        let mut header = text::encode(&[
            &self.title,
            "TIME ZERO IS THE PEAK OF THE WAVELET, DELAY BYTE 109",
            "SHOT BYTE 9, CHANNEL BYTE 13, OFFSET BYTE 37",
            "SOURCE X BYTE 73, Y BYTE 77, DEPTH BYTE 49",
            "RECEIVER X BYTE 81, Y BYTE 85, ELEVATION BYTE 41",
        ]);
        text::restate(&mut header, &Cards { epsg: self.frame.epsg, ..Cards::default() }.lines());
        header.resize(FILE_HEADER_BYTES, 0);
        file::SORTING.set(&mut header, COMMON_SOURCE);
        file::MEASUREMENT_SYSTEM.set(&mut header, if self.frame.unit == MapUnit::Feet { 2 } else { 1 });
        self.sampling.describe_file(&mut header);
        header
    }

    /// `values` are (receiver, sample).
    pub fn shot(&mut self, number: usize, source: Point, receivers: &[Point], values: &[f32]) -> Vec<u8> {
        let unit_m = if self.frame.unit == MapUnit::Feet { METRES_PER_FOOT } else { 1.0 };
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
                (trace::COORDINATE_UNITS, 1),
                (trace::DELAY, self.delay.0),
                (trace::TIME_SCALAR, self.delay.1),
            ] {
                field.set(&mut header, value);
            }
            let geometry = TraceGeometry {
                source,
                receiver: *receiver,
                burial: source[2].max(0.0),
                ..TraceGeometry::default()
            };
            set_positions(&geometry, unit_m, self.divisor, &mut header);
            self.sampling.append_trace(header, samples, &mut bytes);
        }
        bytes
    }
}
