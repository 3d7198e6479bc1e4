//! What a peak must stand above: the pattern's own level, which comes of noise and of scatterers that form no set.

use fissura_core::signal::quantile;

use crate::pattern::{COVERAGE_FLOOR, Scan};
use crate::stacking::Stack;

/// A peak's background is taken from the spacings within this factor of its own, since scattering changes with angle.
const LIKE_SPACINGS: f32 = 1.3;

/// Each has a value for every point of the scan, which is 0 where it cannot be seen.
pub(crate) struct Background<'a> {
    scan: &'a Scan,
    /// The stacks' power over that of unrelated traces.
    pub signal_to_noise: Vec<f32>,
    pub amplitudes: Vec<f32>,
}

impl<'a> Background<'a> {
    /// `stacks` are each frequency's, on both sides of the scan.
    pub fn new(scan: &'a Scan, stacks: &[Vec<Stack>]) -> Self {
        let mean = |index: usize| {
            let (sum, count) = seen(stacks, index)
                .fold((0.0, 0.0), |(sum, count), it| (sum + it.signal_to_noise(), count + 1.0));
            if count > 0.0 { sum / count } else { 0.0 }
        };
        Self { scan, signal_to_noise: (0..scan.len()).map(mean).collect(), amplitudes: amplitudes(stacks) }
    }

    pub fn usual_signal_to_noise(&self) -> f32 {
        median_of_seen(&mut self.signal_to_noise.iter())
    }

    pub fn usual_amplitude(&self) -> f32 {
        median_of_seen(&mut self.amplitudes.iter())
    }

    /// The power at a point of the scan, over the median at like spacings.
    pub fn prominence(&self, index: usize) -> f32 {
        let spacings = &self.scan.spacings_m;
        let is_like = |other: &f32| {
            (1.0 / LIKE_SPACINGS..LIKE_SPACINGS).contains(&(other / spacings[index % spacings.len()]))
        };
        let like =
            self.amplitudes.iter().zip(spacings.iter().cycle()).filter(|(_, spacing)| is_like(spacing));
        (self.amplitudes[index] / median_of_seen(&mut like.map(|(amplitude, _)| amplitude)).max(1e-30))
            .powi(2)
    }
}

/// The size of the spectrum, whatever its phase at each frequency and from each side.
pub(crate) fn amplitudes(stacks: &[Vec<Stack>]) -> Vec<f32> {
    let sums = |index: usize| {
        seen(stacks, index).fold([0.0; 2], |[size, coverage], it| {
            [size + it.value.norm_sqr().sqrt(), coverage + it.coverage]
        })
    };
    let sums: Vec<[f32; 2]> = (0..stacks[0].len() / 2).map(sums).collect();
    let most = sums.iter().fold(1e-30, |most, [_, coverage]| coverage.max(most));
    sums.iter().map(|[size, coverage]| size / (coverage + COVERAGE_FLOOR * most)).collect()
}

fn seen(stacks: &[Vec<Stack>], index: usize) -> impl Iterator<Item = Stack> {
    stacks.iter().flat_map(move |it| [it[index], it[index + it.len() / 2]]).filter(|it| it.is_seen)
}

fn median_of_seen(values: &mut dyn Iterator<Item = &f32>) -> f32 {
    quantile(values.filter(|value| **value > 0.0).map(|value| f64::from(*value)), 0.5) as f32
}
