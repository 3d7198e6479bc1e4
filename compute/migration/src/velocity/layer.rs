//! A level layer, as its base's reflection tells of it.

use serde::{Deserialize, Serialize};

/// The reflection from a layer's base.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Layer {
    pub time_ms: f64,
    pub rms_velocity: f64,
    pub semblance: f64,
    pub interval_velocity: f64,
    /// Below the stations.
    pub depth_m: f64,
}

impl Layer {
    /// As if it began at the surface.
    pub(super) fn top(time_ms: f64, rms_velocity: f64, semblance: f64) -> Self {
        Self {
            time_ms,
            rms_velocity,
            semblance,
            interval_velocity: rms_velocity,
            depth_m: rms_velocity * time_ms / 2e3,
        }
    }

    /// Dix's formula.
    pub(super) fn under(self, above: &Self) -> Self {
        let (moment, thickness_ms) =
            (|it: &Self| it.rms_velocity.powi(2) * it.time_ms, self.time_ms - above.time_ms);
        let interval_velocity = ((moment(&self) - moment(above)) / thickness_ms).sqrt();
        Self { interval_velocity, depth_m: above.depth_m + interval_velocity * thickness_ms / 2e3, ..self }
    }
}
