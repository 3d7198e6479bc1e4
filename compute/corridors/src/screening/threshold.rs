//! How many false corridors noise is expected to give, and the significance at which they are few.
//!
//! The amplitude of noise follows Rayleigh's law. Its deviation is itself measured from n independent samples, so one
//! trial passes a significance s with the probability (1 + s² / 2n)⁻ⁿ. A search makes many trials.

use serde::{Deserialize, Serialize};

/// In a whole image.
const FALSE_ONES_ALLOWED: f64 = 0.03;
/// And so many more for each that is found, since among many a false one misleads less.
const FALSE_TO_EACH_FOUND: f64 = 0.01;
/// The least and the most that n is. A small image has fewer than a window would hold.
const NOISE_SAMPLES: [f64; 2] = [8.0, 40.0];
/// However small the image.
const LEAST_SIGNIFICANCE: f64 = 5.0;

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Search {
    /// Independent ones.
    pub trials: f64,
    /// Of noise, in the whole image.
    pub samples: f64,
    /// Of the image's whole search, where that is split by azimuth.
    pub share: f64,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Threshold {
    pub significance: f64,
    pub expected_false: f64,
}

impl Search {
    /// Given how many corridors are already sure.
    pub fn threshold(&self, found: usize) -> Threshold {
        let n = self.samples.clamp(NOISE_SAMPLES[0], NOISE_SAMPLES[1]);
        let odds =
            self.trials.max(1.0) / (FALSE_ONES_ALLOWED * self.share + FALSE_TO_EACH_FOUND * found as f64);
        let significance = (2.0 * n * (odds.powf(n.recip()) - 1.0)).sqrt().max(LEAST_SIGNIFICANCE);
        let chance = (1.0 + significance.powi(2) / (2.0 * n)).powf(-n);
        Threshold { significance, expected_false: self.trials * chance }
    }
}
