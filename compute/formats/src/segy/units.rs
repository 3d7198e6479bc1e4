//! The unit of the headers' coordinates: metres, feet, or angles in one of three forms.

use fissura_core::signal::quantile;
use fissura_core::volumes::MapUnit;

use super::header::trace;
use super::keys::{Fields, TraceKeys, from_degrees_minutes_seconds};
use super::traces::Trace;
use crate::findings::Findings;
use crate::import::Storage;
use samples::Number;

const ARC_SECONDS: i32 = 2;
const DEGREES: i32 = 3;
const DEGREES_MINUTES_SECONDS: i32 = 4;
/// About 5 km.
const LONGEST_STEP_DEG: f64 = 0.05;

/// What the first trace with coordinates says of them.
#[derive(Clone, Copy)]
pub(super) struct Claims {
    code: i32,
    scalar: i32,
}

impl Claims {
    pub fn of(trace: Trace) -> Self {
        let [code, scalar] =
            [trace::COORDINATE_UNITS, trace::COORDINATE_SCALAR].map(|it| trace.header().signed(it));
        Self { code, scalar }
    }

    /// A code for angles is junk if the coordinates cannot be angles, or give the headers' offsets as lengths.
    pub fn settle(self, keys: &mut [TraceKeys], fields: &mut Fields) {
        if fields.are_lengths || !(ARC_SECONDS..=DEGREES_MINUTES_SECONDS).contains(&self.code) {
            return;
        }
        let ratios =
            keys.iter().filter(|it| it.offset != 0).map(|it| it.distance() / f64::from(it.offset).abs());
        if (0.8..1.25).contains(&quantile(ratios, 0.5)) {
            return;
        }
        let in_degrees = |value: f64| match self.code {
            ARC_SECONDS => Some(value / 3600.0),
            DEGREES => Some(value),
            _ => from_degrees_minutes_seconds(value),
        };
        let is_angle = |[x, y]: [f64; 2]| {
            in_degrees(x).zip(in_degrees(y)).is_some_and(|(x, y)| x.abs() <= 360.0 && y.abs() <= 90.0)
        };
        for which in 0..3 {
            let step = |pair: &[TraceKeys]| {
                let [from, to] =
                    [0, 1].map(|k| pair[k].coordinates[which].map(|it| in_degrees(it).unwrap_or(0.0)));
                (to[0] - from[0]).hypot(to[1] - from[1])
            };
            let usual_step = quantile(keys.windows(2).take(1000).map(step).filter(|it| *it > 0.0), 0.5);
            let others = keys.iter().filter(|it| !is_angle(it.coordinates[which])).count();
            if usual_step < LONGEST_STEP_DEG && 100 * others <= keys.len() {
                fields.units[which] =
                    if self.code == ARC_SECONDS { MapUnit::ArcSeconds } else { MapUnit::Degrees };
                fields.has_minutes[which] = self.code == DEGREES_MINUTES_SECONDS;
            }
        }
        keys.iter_mut().for_each(|trace| fields.unpack_minutes(&mut trace.coordinates));
    }

    /// Of the coordinates that are used, if any are.
    pub fn describe(self, fields: &Fields, which: Option<usize>, storage: &Storage, findings: &mut Findings) {
        let is_sound = [0, 1, 10, 100, 1000, 10_000].contains(&self.scalar.abs());
        findings.guess("coordinate_scalar", if is_sound && self.scalar != 0 { self.scalar } else { 1 });
        if !is_sound && storage.coordinate_scalar.is_none() {
            findings.warnings.push(format!(
                "The coordinate scalar is {}, which is no power of ten, so it is taken as 1. Set it to change that.",
                self.scalar
            ));
        }
        let Some(which) = which else { return };
        findings.guess("units", fields.units[which].name());
        if fields.units[which].degrees().is_some() {
            findings.warnings.push(
                "Byte 89 says that the coordinates are longitude and latitude. Set the units if they are lengths.".into(),
            );
        }
        let kind = match fields.words[which] {
            Number::Ibm => "IBM",
            Number::Float => "IEEE",
            _ => "integer",
        };
        findings.guess("coordinate_format", kind.to_lowercase());
        if kind != "integer" && storage.coordinate_number().is_none() {
            findings.warnings.push(format!(
                "The coordinates are stored as {kind} floats, and are read as that. Set the coordinate format to change it."
            ));
        }
    }
}
