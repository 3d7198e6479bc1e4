//! A volume's range and spread.

use serde::{Deserialize, Serialize};

const SAMPLES_FOR_PERCENTILES: usize = 100_000;
/// Sums that do not wait on one another, so that they run as SIMD.
const LANES: usize = 8;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Statistics {
    pub min: f32,
    pub max: f32,
    pub rms: f64,
    /// The 0th to the 100th percentile of an even subsample.
    pub percentiles: Vec<f32>,
}

impl Statistics {
    pub(super) fn of<'a>(traces: impl Iterator<Item = &'a [f32]>, most_samples: usize) -> Self {
        let stride = most_samples / SAMPLES_FOR_PERCENTILES + 1;
        let (mut min, mut max, mut squares, mut count) =
            ([f32::MAX; LANES], [f32::MIN; LANES], [0.0; LANES], 0_u64);
        let mut subsample = Vec::new();
        for (number, trace) in traces.enumerate() {
            let mut add = |lane: usize, value: f32| {
                min[lane] = if value < min[lane] { value } else { min[lane] };
                max[lane] = if value > max[lane] { value } else { max[lane] };
                squares[lane] += f64::from(value) * f64::from(value);
            };
            let (groups, rest) = trace.as_chunks::<LANES>();
            groups.iter().for_each(|group| (0..LANES).for_each(|lane| add(lane, group[lane])));
            rest.iter().for_each(|value| add(0, *value));
            count += trace.len() as u64;
            subsample.extend(trace.iter().skip(number % stride).step_by(stride));
        }
        if subsample.is_empty() {
            return Self { min: 0.0, max: 0.0, rms: 0.0, percentiles: vec![0.0; 101] };
        }
        crate::sort_samples(&mut subsample);
        let percentiles = (0..=100).map(|p| subsample[p * (subsample.len() - 1) / 100]).collect();
        let (min, max) = (min.into_iter().fold(f32::MAX, f32::min), max.into_iter().fold(f32::MIN, f32::max));
        Self { min, max, rms: (squares.iter().sum::<f64>() / count as f64).sqrt(), percentiles }
    }
}
