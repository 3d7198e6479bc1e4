//! From the odds of a fault as the generator has them to the odds that an interpreter would mark one.

use fissura_core::devices::{Field, pointwise};
use fissura_core::signal::{mean_where, smooth};

use super::inputs::{HAS_DATA, MISMATCH};
use crate::period::Period;

/// Interpreters mark a clear break sooner than a gentle flexure. This weighs the mismatch input about a sample.
const MISMATCH_WEIGHT: f32 = 2.0;
/// What is lost at the top and the bottom of the data, where a fault is seen from one side only.
const END_LOSS: f32 = 2.4;
const END_PERIODS: f32 = 1.4;
/// Interpreters leave out some of the small faults that the generator counts.
const OFFSET: f32 = -0.65;

/// To be added to the logits. `period` is in the network's samples.
pub(crate) fn calibration(inputs: &[Field], period: Period) -> Field {
    let has_data = &inputs[HAS_DATA];
    let has_data = pointwise!(has_data => { select(0.0, 1.0, has_data > 0.0) });
    let mismatch = mean_where(&inputs[MISMATCH], &has_data, [0.0, 2.0, period.times(0.8)]);
    let coverage = smooth(&has_data, [0.0, 0.0, period.times(END_PERIODS)]);
    let (weight, loss, offset) = (MISMATCH_WEIGHT, 2.0 * END_LOSS, OFFSET);
    pointwise!(mismatch, coverage; weight, loss, offset => {
        weight * mismatch - loss * (1.0 - coverage) + offset
    })
}
