//! Scanning depth and velocity for a set's focus.
//!
//! If the set lies δz deeper, and the ground is faster by the share ε, a stack's phase is out by ω (δz ∂T/∂z − εT). Half
//! a cycle of that moves every fracture by half a spacing. But T and ∂T/∂z differ from one group of shots to the next,
//! so only the right δz and ε bring all the groups, both sides and every frequency into phase. How much better they do
//! than those half a cycle away says how sure the fractures' places are.

use std::f32::consts::TAU;

use realfft::num_complex::Complex32;
use serde::{Deserialize, Serialize};

use crate::beams::PartialStack;
use crate::spectrum::Spectrum;

/// How far the scan goes each way, in wavelengths of depth and in shares of the velocity.
const REACH: [f32; 2] = [0.8, 0.045];
const STEP_RADIANS: f32 = 0.3;
const MOST_STEPS_EACH_WAY: f32 = 60.0;
/// Before the data is heard, the depth and the velocity are either about right, or off by these deviations.
const NEARLY_RIGHT: [f32; 2] = [0.04, 0.003];
const USUAL_ERROR: [f32; 2] = [0.35, 0.02];
const CHANCE_OF_BEING_RIGHT: f32 = 0.3;
/// The share of the coherence that rays and the Born approximation cannot account for, however good the data.
const MODEL_ERROR: f32 = 0.005;
/// Fractures are in the same places if the cosine between their phases is above this.
const SAME_PLACE: f32 = 0.7;

/// One group's stack at one frequency, at k or at −k.
#[derive(Clone, Copy)]
pub(crate) struct Look {
    pub part: PartialStack,
    pub group: usize,
    pub frequency: usize,
    pub side: usize,
    pub omega: f32,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Focus {
    /// δz and ε. They are 0 unless the data shows that they are not.
    pub deeper_m: f32,
    pub faster: f32,
    /// The standard deviation of δz.
    pub depth_uncertainty_m: f32,
    /// The size of the looks' sum at the best focus, over the sum of their sizes.
    pub coherence: f32,
    /// The chance that the fractures lie elsewhere than this focus puts them.
    pub chance_of_other_places: f32,
}

/// A trial δz and ε.
struct Trial {
    errors: [f32; 2],
    sum: Complex32,
    /// Its logarithm, at first.
    chance: f32,
}

impl Focus {
    pub fn scan(looks: &[Look], wavelength_m: f32) -> Self {
        let total = |term: &dyn Fn(&Look) -> f32| looks.iter().map(term).sum::<f32>();
        let size = total(&|look| look.value().norm()).max(1e-30);
        let share = |look: &Look| look.value().norm() / size;
        let reach = [REACH[0] * wavelength_m, REACH[1]];
        let counts = [0, 1].map(|axis| {
            let rate = total(&|look| share(look) * look.rates()[axis].abs());
            (reach[axis] * rate / STEP_RADIANS).ceil().clamp(1.0, MOST_STEPS_EACH_WAY) as i32
        });
        let steps = [0, 1].map(|axis| reach[axis] / counts[axis] as f32);
        let mut trials = Vec::new();
        for faster in (-counts[1]..=counts[1]).map(|k| k as f32 * steps[1]) {
            let start = |look: &Look| {
                let turned = [
                    look.value() / size * look.rotation([-reach[0], faster]),
                    look.rotation([steps[0], 0.0]),
                ];
                turned.map(|it| if look.side == 0 { it } else { it.conj() })
            };
            let mut terms: Vec<[Complex32; 2]> = looks.iter().map(start).collect();
            for deeper_m in (-counts[0]..=counts[0]).map(|k| k as f32 * steps[0]) {
                trials.push(Trial {
                    errors: [deeper_m, faster],
                    sum: terms.iter().map(|it| it[0]).sum(),
                    chance: 0.0,
                });
                terms.iter_mut().for_each(|[term, turn]| *term *= *turn);
            }
        }

        // The looks' scatter is not known, which leaves a power of the misfit for the likelihood. A group's frequencies
        // err alike, so they count as two looks.
        let frequencies = looks.iter().map(|look| look.frequency + 1).max().unwrap_or(1) as f32;
        let freedom = (2.0 / total(&|look| share(look).powi(2)).max(1e-30) / frequencies - 1.0).max(0.0);
        let density = |[deeper_m, faster]: [f32; 2], [of_depth, of_velocity]: [f32; 2]| {
            let distance = (deeper_m / wavelength_m / of_depth).powi(2) + (faster / of_velocity).powi(2);
            (-0.5 * distance).exp() / (of_depth * of_velocity)
        };
        for Trial { errors, sum, chance } in &mut trials {
            let prior = CHANCE_OF_BEING_RIGHT * density(*errors, NEARLY_RIGHT)
                + (1.0 - CHANCE_OF_BEING_RIGHT) * density(*errors, USUAL_ERROR);
            *chance = prior.ln() - 0.5 * freedom * (1.0 + MODEL_ERROR - sum.norm_sqr().sqrt()).ln();
        }
        let likeliest = |test: &dyn Fn(&Trial) -> bool| {
            trials
                .iter()
                .filter(|it| test(it))
                .reduce(|best, it| if it.chance > best.chance { it } else { best })
        };
        let peak = likeliest(&|_| true).expect("there are trials");
        let weights: Vec<f32> = trials.iter().map(|trial| (trial.chance - peak.chance).exp()).collect();
        let mean = |term: &dyn Fn(&Trial) -> f32| {
            trials.iter().zip(&weights).map(|(it, weight)| weight * term(it)).sum::<f32>()
                / weights.iter().sum::<f32>()
        };
        let differ = |a: &Trial, b: &Trial| {
            (a.sum * b.sum.conj()).re < SAME_PLACE * (a.sum.norm_sqr() * b.sum.norm_sqr()).sqrt()
        };
        let elsewhere = |from: &Trial| mean(&|it| f32::from(differ(it, from)));
        // The sharpest peak need not be the largest.
        let rival = likeliest(&|it| differ(it, peak));
        let best = rival.filter(|rival| elsewhere(rival) < elsewhere(peak)).unwrap_or(peak);
        let is_as_given = density(best.errors, NEARLY_RIGHT) > density(best.errors, USUAL_ERROR);
        let chosen @ Trial { errors: [deeper_m, faster], .. } =
            if is_as_given { &trials[trials.len() / 2] } else { best };
        Self {
            deeper_m: *deeper_m,
            faster: *faster,
            depth_uncertainty_m: mean(&|it| (it.errors[0] - deeper_m).powi(2)).sqrt(),
            coherence: best.sum.norm(),
            chance_of_other_places: elsewhere(chosen),
        }
    }

    /// Where the job put it.
    pub fn as_given(self) -> Self {
        Self { deeper_m: 0.0, faster: 0.0, ..self }
    }

    pub fn has_moved(self) -> bool {
        self.errors() != [0.0; 2]
    }

    /// What brings a look into focus.
    pub fn rotation_of(self, look: &Look) -> Complex32 {
        look.rotation(self.errors())
    }

    /// As if it had been sampled at this focus. Only its values are changed.
    pub fn refocused(self, spectrum: &Spectrum, frequencies: &[f64]) -> Spectrum {
        let mut refocused = spectrum.clone();
        for (bin, sums) in spectrum.bins.iter().zip(refocused.sums.chunks_mut(frequencies.len())) {
            let delay_s =
                (self.deeper_m * bin.timing[1] - self.faster * bin.timing[0]) / bin.weight.max(1e-30);
            for (sums, hertz) in sums.iter_mut().zip(frequencies) {
                let value = Complex32::new(sums.value[0], sums.value[1])
                    * Complex32::cis(TAU * *hertz as f32 * delay_s);
                sums.value = [value.re, value.im];
            }
        }
        refocused
    }

    fn errors(self) -> [f32; 2] {
        [self.deeper_m, self.faster]
    }
}

impl Look {
    /// Without the phase that the layout gives it, and less where that has cancelled it.
    fn value(&self) -> Complex32 {
        self.part.stack.value * self.part.of_even_set.conj() / self.part.stack.coverage
    }

    /// Of its phase, with δz and with ε.
    fn rates(&self) -> [f32; 2] {
        [self.omega * self.part.timing[1], -self.omega * self.part.timing[0]]
    }

    fn rotation(&self, [deeper_m, faster]: [f32; 2]) -> Complex32 {
        let [with_depth, with_velocity] = self.rates();
        Complex32::cis(with_depth * deeper_m + with_velocity * faster)
    }
}
