//! Scoring a finished result against faults that are known.

use fissura_core::devices::{Device, Field};
use fissura_core::signal::Stencil;
use fissura_core::volumes::Block;
use learning::Score;
use serde::{Deserialize, Serialize};

/// A fault's place is uncertain by a few traces, so those next to it count neither way.
const IGNORED_TRACES: i32 = 3;
const IGNORED_SAMPLES: i32 = 1;

/// How well a probability puts the known faults first, and how well its crests follow them.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct MaskScore {
    pub roc_auc: f64,
    pub average_precision: f64,
    /// Absent from what earlier releases wrote.
    #[serde(flatten)]
    pub crests: Option<CrestScore>,
}

/// A crest is right, and a sample of the mask found, if the other lies within three traces and one sample.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct CrestScore {
    pub f1: f64,
    pub precision: f64,
    pub recall: f64,
    /// With these, the scores of several sections can be summed.
    pub crest_samples: usize,
    pub mask_samples: usize,
}

impl CrestScore {
    pub(crate) fn of(thinned: &Block, threshold: f32, mask: &Block) -> Self {
        let crests = thinned.map(|value| f32::from(value >= threshold));
        let share_near = |these: &Block, those: &Block| {
            let near = surroundings(those, IGNORED_SAMPLES);
            let marked = these.values.iter().zip(near.host_values()).filter(|(this, _)| **this != 0.0);
            let (close, all) = marked
                .fold((0_usize, 0), |(close, all), (_, near)| (close + usize::from(*near > 0.0), all + 1));
            (close as f64 / usize::max(all, 1) as f64, all)
        };
        let ((precision, crest_samples), (recall, mask_samples)) =
            (share_near(&crests, mask), share_near(mask, &crests));
        let f1 = 2.0 * precision * recall / (precision + recall).max(f64::MIN_POSITIVE);
        Self { f1, precision, recall, crest_samples, mask_samples }
    }
}

/// Above zero within three traces, and so many samples, of a sample that is not zero.
fn surroundings(marks: &Block, samples: i32) -> Field {
    let reaches = [IGNORED_TRACES, IGNORED_TRACES, samples];
    (0..3).filter(|&axis| marks.shape[axis] > 1).fold(
        Device::cpu().upload(&marks.map(f32::abs)),
        |field, axis| {
            Stencil::along(axis, (-reaches[axis]..=reaches[axis]).map(|offset| (offset, 1.0))).apply(&field)
        },
    )
}

/// Positives are the mask's non-zero samples. Negatives lie more than three traces from any of them.
pub(crate) fn score_against_mask(
    probability: &Block,
    thinned: &Block,
    threshold: f32,
    mask: &Block,
) -> Option<MaskScore> {
    let crests = Some(CrestScore::of(thinned, threshold, mask));
    let near = surroundings(mask, 0);
    let samples = probability.values.iter().zip(&mask.values).zip(near.host_values());
    let Score { roc_auc, average_precision } = Score::of(
        samples
            .filter(|&((_, &mask), &near)| mask != 0.0 || near == 0.0)
            .map(|((&p, &mask), _)| (p, mask != 0.0))
            .collect(),
    )?;
    Some(MaskScore { roc_auc, average_precision, crests })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn three_traces_beside_a_fault_are_not_judged_and_the_fourth_is() {
        let mask = Block::from_fn([1, 20, 2], |[_, y, _]| f32::from(y == 10));
        let precision = |width: usize| {
            let probability = Block::from_fn(mask.shape, |[_, y, _]| f32::from(y.abs_diff(10) <= width));
            score_against_mask(&probability, &probability, 0.5, &mask).unwrap().average_precision
        };
        assert_eq!((precision(3), precision(4)), (1.0, 1.0 / 3.0));
    }

    #[test]
    fn a_crest_counts_within_three_traces_and_one_sample() {
        let mask = Block::from_fn([1, 30, 20], |[_, y, z]| f32::from(y == 10 && z < 10));
        // Ten samples three traces off, of which six are level with the mask or one below; and two further crests.
        let thinned = Block::from_fn(mask.shape, |[_, y, z]| match y {
            13 if (5..15).contains(&z) => 0.5,
            6 if z < 2 => 0.9,
            9 => 0.49,
            _ => 0.0,
        });
        let CrestScore { f1, precision, recall, .. } = CrestScore::of(&thinned, 0.5, &mask);
        assert_eq!((precision, recall), (0.5, 0.6));
        assert!((f1 - 6.0 / 11.0).abs() < 1e-12);
        assert_eq!(CrestScore::of(&thinned, 1.0, &mask).f1, 0.0);
    }
}
