//! Gain for display: automatic gain control (AGC) and trace balance.

use serde::{Deserialize, Serialize};

/// AGC lifts no window by more than this against its trace's RMS, so that silence stays silent.
const GREATEST_LIFT: f64 = 1e3;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Gain {
    None,
    /// Each trace over its RMS amplitude.
    Balance,
    /// Each sample over the RMS amplitude of so many samples to either side of it.
    Agc(usize),
}

impl Gain {
    pub fn applied(self, values: &[f32], samples: usize) -> Vec<f32> {
        let (mut gained, mut energies) = (values.to_vec(), vec![0.0; samples + 1]);
        for trace in gained.chunks_exact_mut(samples.max(1)).filter(|_| self != Self::None) {
            for (k, value) in trace.iter().enumerate() {
                energies[k + 1] = energies[k] + f64::from(*value).powi(2);
            }
            let rms = |from: usize, to: usize| ((energies[to] - energies[from]) / (to - from) as f64).sqrt();
            let whole = rms(0, samples).max(f64::MIN_POSITIVE);
            for (k, value) in trace.iter_mut().enumerate() {
                let level = match self {
                    Self::Agc(reach) => {
                        let end = k.saturating_add(reach).min(samples - 1) + 1;
                        rms(k.saturating_sub(reach), end).max(whole / GREATEST_LIFT)
                    }
                    _ => whole,
                };
                *value = (f64::from(*value) / level) as f32;
            }
        }
        gained
    }
}

#[cfg(test)]
mod tests {
    use std::f32::consts::{SQRT_2, TAU};

    use super::*;

    #[test]
    fn agc_brings_a_decaying_sine_to_the_amplitude_of_one_with_unit_rms() {
        let sine = |k: usize| (TAU * k as f32 / 7.0).sin();
        let decaying: Vec<f32> = (0..2000).map(|k| sine(k) * (-0.003 * k as f32).exp()).collect();
        let gained = Gain::Agc(10).applied(&decaying, 2000);
        assert!((10..1990).all(|k| (gained[k] - SQRT_2 * sine(k)).abs() < 0.02));
    }

    #[test]
    fn balance_gives_each_live_trace_unit_rms_and_leaves_a_dead_one() {
        let values = [3e-20, -3e-20, 0.0, 0.0, 5e20, 5e20];
        assert_eq!(Gain::Balance.applied(&values, 2), [1.0, -1.0, 0.0, 0.0, 1.0, 1.0]);
        assert_eq!(Gain::Agc(usize::MAX).applied(&values, 2), Gain::Balance.applied(&values, 2));
        assert_eq!(Gain::None.applied(&values, 2), values);
    }
}
