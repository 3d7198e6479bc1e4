//! The unit of every vertical window.

use serde::{Deserialize, Serialize};

/// The data's dominant period in samples. Vertical windows are multiples of it, so that one network
/// serves any bandwidth and sample interval.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Period(f32);

impl Period {
    /// In quarters of a sample, so that rounding in the data does not reach the windows.
    pub fn new(samples: f64) -> Self {
        Self((samples.clamp(4.0, 64.0) * 4.0).round() as f32 / 4.0)
    }

    pub fn times(self, periods: f32) -> f32 {
        periods * self.0
    }

    /// The same period on an axis with `ratio` times as many samples.
    pub fn resampled(self, ratio: f32) -> Self {
        Self(self.0 * ratio)
    }
}
