//! The scan over trial fault dips or strikes. With g a Gaussian and p a trial's slope, a field f becomes
//!
//! ```text
//! max over p of  Σ g(k) f(y + p k, z + k)
//! ```
//!
//! Noise lies on no line and cancels; a fault lies on one and stays.

use fissura_core::devices::{Field, pointwise};
use fissura_core::signal::{Filter, Stencil, bell, smooth, step};

use crate::period::Period;

/// Trial fault dips, as traces crossed in one period. Closest near the vertical, where faults are
/// commonest; the last is about 30° from the horizontal at 30 Hz, 2500 m/s and 12.5 m bins.
const FAULT_DIPS: [f32; 8] = [0.0, 0.65, 1.3, 2.0, 2.8, 3.7, 4.8, 6.0];
/// A zone is wide, and its trials long.
const ZONE_DIPS: [f32; 10] = [0.0, 0.6, 1.2, 1.8, 2.4, 3.0, 3.7, 4.4, 5.2, 6.0];
const ZONE_PERIODS: f32 = 4.5;
/// Trial strikes, as traces along the section for each section crossed: up to 54° from square on.
const STRIKE_SLOPES: [f32; 5] = [0.0, 0.3, 0.6, 0.95, 1.35];
const STRIKE_TRACES: f32 = 3.0;
/// Trial faults end at this many standard deviations.
const REACH: f32 = 2.0;

/// Gaussian means along a fan of straight lines through each sample. Each takes a field that is zero
/// wherever `valid` is.
pub(super) struct FaultScan {
    trials: Vec<Filter>,
    sigmas: [f32; 3],
}

impl FaultScan {
    /// Down the section that runs along axis 1. A smooth field needs only every `stride`th sample.
    pub fn of_dips(period: Period, sigma_periods: f32, stride: usize) -> Self {
        Self::new(
            2,
            1,
            period.times(sigma_periods),
            stride,
            &FAULT_DIPS.map(|traces| traces / period.times(1.0)),
        )
    }

    pub fn of_zone_dips(period: Period) -> Self {
        Self::new(2, 1, period.times(ZONE_PERIODS), 2, &ZONE_DIPS.map(|traces| traces / period.times(1.0)))
    }

    /// In plan, about the direction of `axis`.
    pub fn of_strikes(axis: usize) -> Self {
        Self::new(axis, 1 - axis, STRIKE_TRACES, 1, &STRIKE_SLOPES)
    }

    /// The greatest mean of a probability.
    pub fn best_probability(&self, field: &Field, valid: &Field) -> Field {
        let (best, share) = (Stencil::best_of(self.trials.clone()).apply(field), smooth(valid, self.sigmas));
        pointwise!(best, share => { min(best / max(share, 0.3), 1.0) })
    }

    pub fn best_evidence(&self, field: &Field, valid: &Field) -> Field {
        self.evidence(Stencil::best_of(self.trials.clone()), field, valid)
    }

    pub fn best_evidence_of_either_sign(&self, field: &Field, valid: &Field) -> Field {
        self.evidence(Stencil::best_of(self.trials.clone()).by_magnitude(), field, valid)
    }

    /// A trial that is partly empty gets less than full credit, since it is also noisier.
    fn evidence(&self, stencil: Stencil, field: &Field, valid: &Field) -> Field {
        let (best, share) = (stencil.apply(field), smooth(valid, self.sigmas));
        pointwise!(best, share => {
            let kept = max(share, 0.3);
            best / sqrt(kept * sqrt(kept))
        })
    }

    /// Lines that run along one axis and slope, either way, along another.
    fn new(along: usize, aside: usize, sigma: f32, stride: usize, slopes: &[f32]) -> Self {
        let taps = (REACH * sigma).round() as i32 / stride as i32;
        let steps = || (-taps..=taps).map(|tap| tap * stride as i32);
        let gaussian = |distance: i32| bell(distance as f32 / sigma);
        let total: f32 = steps().map(gaussian).sum();
        let tap = |slope: f32, distance: i32| {
            let mut offset = step(along, distance);
            offset[aside] = (slope * distance as f32).round() as i32;
            (offset, gaussian(distance) / total)
        };
        let slopes = slopes.iter().copied().chain(slopes[1..].iter().map(|slope| -slope));
        Self {
            trials: slopes.map(|slope| steps().map(|distance| tap(slope, distance)).collect()).collect(),
            sigmas: step(along, 1).map(|is_along| is_along as f32 * sigma),
        }
    }
}
