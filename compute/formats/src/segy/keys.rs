//! What is kept of every trace header while the geometry is worked out.

use fissura_core::Result;
use fissura_core::volumes::MapUnit;

use super::float_words;
use super::header::{Field, scaled, trace};
use super::traces::{Trace, Traces};
use crate::import::Import;
use samples::Number;

/// Where inline and crossline numbers are looked for first, the standard's place before the others.
pub(super) const USUAL_LINE_NUMBER_BYTES: [[usize; 2]; 5] =
    [[189, 193], [9, 21], [221, 21], [5, 21], [17, 13]];
/// The CDP's, the source's and the receiver's coordinates, and where revision 2's extension has them as floats.
pub(super) const COORDINATE_BYTES: [([usize; 2], usize); 3] =
    [([181, 185], 161), ([73, 77], 97), ([81, 85], 113)];
const DEAD_OR_DUMMY: std::ops::RangeInclusive<i32> = 2..=3;

/// Where to look in a header, and what is found there.
#[derive(Clone, Copy)]
pub(super) struct Fields {
    /// The user's, or else the standard's.
    pub line_numbers: [Field; 2],
    /// The user's take the place of the CDP's.
    pub coordinates: [([usize; 2], Option<usize>); 3],
    pub words: [Number; 3],
    pub units: [MapUnit; 3],
    /// Whether they are packed as degrees, minutes and seconds.
    pub has_minutes: [bool; 3],
    pub coordinate_factor: Option<f64>,
    /// By the user's word, whatever the headers say.
    pub are_lengths: bool,
    /// Seismic Unix keeps its own sampling in the place of the CDP's coordinates and the line numbers.
    pub has_su_sampling: bool,
}

pub(super) struct TraceKeys {
    /// At each of the usual places, or at the user's place in the first entry.
    pub line_numbers: [[i32; 2]; USUAL_LINE_NUMBER_BYTES.len()],
    pub offset: i32,
    /// At each of the places in `Fields`.
    pub coordinates: [[f64; 2]; 3],
    /// The receiver's elevation, the source's elevation and its depth, before their scalar.
    pub heights: [i32; 3],
    pub height_scalar: i16,
    pub delay: f64,
    pub interval: u16,
    pub identification: i16,
    pub weighting: i16,
    pub file: u32,
    pub is_dead: bool,
    pub is_dead_with_samples: bool,
}

impl Fields {
    pub fn of(import: &Import, traces: &Traces, unit: MapUnit, has_su_sampling: bool) -> Result<Self> {
        let bytes = import.line_number_bytes()?.unwrap_or(USUAL_LINE_NUMBER_BYTES[0]);
        let mut coordinates = COORDINATE_BYTES.map(|(bytes, precise)| (bytes, Some(precise)));
        if let Some(chosen) = import.coordinate_bytes()? {
            coordinates[0] = (chosen, None);
        }
        let found = || float_words::find(traces, coordinates.map(|it| it.0));
        Ok(Self {
            line_numbers: bytes.map(|byte| Field { byte, width: import.number_width() }),
            coordinates,
            words: import.storage.coordinate_number().map_or_else(found, |given| Ok([given; 3]))?,
            units: [unit; 3],
            has_minutes: [false; 3],
            coordinate_factor: import.storage.coordinate_factor()?,
            are_lengths: import.storage.is_in_feet().is_some(),
            has_su_sampling,
        })
    }

    /// In the file's units.
    pub fn points(&self, trace: Trace) -> [[f64; 2]; 3] {
        let (header, extension) = (trace.header(), trace.extension());
        // Plain loops, since arrays' `map` is not inlined here and this runs for every trace.
        let (mut points, scalar) = ([[0.0; 2]; 3], header.signed(trace::COORDINATE_SCALAR));
        for ((point, (bytes, precise)), kind) in points.iter_mut().zip(self.coordinates).zip(self.words) {
            if let Some((extension, byte)) = extension.zip(precise) {
                *point = [extension.float(byte), extension.float(byte + 8)];
            }
            if *point != [0.0; 2] && point.iter().all(|part| part.abs() < 1e12)
                || self.has_su_sampling && bytes[0] == 181
            {
                continue;
            }
            for (part, byte) in point.iter_mut().zip(bytes) {
                let value = float_words::decode(header, byte, kind);
                *part = self.coordinate_factor.map_or_else(|| scaled(value, scalar), |factor| value * factor);
            }
        }
        points
    }

    pub fn unpack_minutes(&self, points: &mut [[f64; 2]; 3]) {
        for (point, _) in points.iter_mut().zip(self.has_minutes).filter(|(_, has_minutes)| *has_minutes) {
            *point = point.map(|it| from_degrees_minutes_seconds(it).unwrap_or(0.0));
        }
    }
}

impl TraceKeys {
    pub fn read(trace: Trace, fields: &Fields) -> Self {
        let header = trace.header();
        let mut line_numbers = [[0; 2]; USUAL_LINE_NUMBER_BYTES.len()];
        for (number, &byte) in
            line_numbers.as_flattened_mut().iter_mut().zip(USUAL_LINE_NUMBER_BYTES.as_flattened())
        {
            *number = header.signed(Field { byte, width: 4 });
        }
        line_numbers[0] = [header.signed(fields.line_numbers[0]), header.signed(fields.line_numbers[1])];
        let (identification, mut coordinates) = (header.signed(trace::IDENTIFICATION), fields.points(trace));
        fields.unpack_minutes(&mut coordinates);
        let is_dead = DEAD_OR_DUMMY.contains(&identification);
        Self {
            line_numbers,
            offset: header.signed(trace::OFFSET),
            coordinates,
            heights: [
                header.signed(trace::RECEIVER_ELEVATION),
                header.signed(trace::SOURCE_ELEVATION),
                header.signed(trace::SOURCE_DEPTH),
            ],
            height_scalar: header.signed(trace::ELEVATION_SCALAR) as i16,
            delay: scaled(header.signed(trace::DELAY).into(), header.signed(trace::TIME_SCALAR)),
            interval: header.unsigned(trace::INTERVAL) as u16,
            identification: identification as i16,
            weighting: header.signed(trace::WEIGHTING) as i16,
            file: trace.run.file,
            is_dead,
            is_dead_with_samples: is_dead && trace.stored_samples().iter().any(|byte| *byte != 0),
        }
    }

    pub fn field_record(&self) -> i32 {
        self.line_numbers[1][0]
    }

    pub fn cdp(&self) -> i32 {
        self.line_numbers[1][1]
    }

    pub fn source_point(&self) -> i32 {
        self.line_numbers[4][0]
    }

    pub fn channel(&self) -> i32 {
        self.line_numbers[4][1]
    }

    /// From the source to the receiver, in the file's units.
    pub fn distance(&self) -> f64 {
        let [_, source, receiver] = self.coordinates;
        (receiver[0] - source[0]).hypot(receiver[1] - source[1])
    }
}

/// From ±DDDMMSS.ss.
pub(super) fn from_degrees_minutes_seconds(packed: f64) -> Option<f64> {
    let size = packed.abs();
    let (degrees, minutes, seconds) = ((size / 1e4).floor(), (size / 100.0).floor() % 100.0, size % 100.0);
    (minutes < 60.0 && seconds <= 60.0)
        .then(|| (degrees + minutes / 60.0 + seconds / 3600.0).copysign(packed))
}
