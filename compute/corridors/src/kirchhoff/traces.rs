//! Making traces ready for the Kirchhoff sum: the rho filter, anti-alias filters, finer sampling, and the edge taper.

use fissura_core::signal::RealFftPlanner;
use fissura_core::volumes::{Block, Point, offset};
use rustfft::num_complex::Complex32;

use super::imaging::Imaging;
use crate::taper::smoothstep;

/// Each trace is low-passed at these multiples of the peak frequency, for sums that cross the traces steeply.
pub(super) const ANTI_ALIAS_CUTOFFS: [f32; 4] = [3.2, 2.2, 1.5, 0.8];
/// Of the peak frequency. So finely sampled, the nearest sample will do.
const SAMPLES_A_PERIOD: f64 = 64.0;
/// The sum finds a sample's place by adding 2²³, which must not carry.
const MOST_SAMPLES: usize = 1 << 23;
const MOST_TRACES: usize = 768;
const OUTLINE_SIDES: usize = 24;

pub(super) struct Sampling {
    /// Of a prepared trace, whose first and last samples are 0.
    pub length: usize,
    /// Samples a second.
    pub rate: f32,
    first_s: f32,
    finer: usize,
    /// The peak frequency over the traces' own sampling rate.
    peak: f32,
    /// The rho filter's, which is 1 for a sum over an area and a half for one along a line.
    power: f32,
}

impl Sampling {
    pub fn of(Imaging { time, peak_hz, lattice, .. }: &Imaging) -> Self {
        let peak = peak_hz * time.step / 1e3;
        let finer = ((SAMPLES_A_PERIOD * peak).ceil() as usize)
            .min(MOST_SAMPLES / (ANTI_ALIAS_CUTOFFS.len() * time.count))
            .clamp(1, 16);
        let rate = (1e3 * finer as f64 / time.step) as f32;
        Self {
            length: finer * time.count,
            rate,
            first_s: (time.first / 1e3) as f32,
            finer,
            peak: peak as f32,
            power: if lattice.is_3d() { 1.0 } else { 0.5 },
        }
    }

    pub fn most_traces(&self) -> usize {
        (MOST_SAMPLES / (ANTI_ALIAS_CUTOFFS.len() * self.length)).min(MOST_TRACES)
    }

    pub fn place_of(&self, time_s: f32) -> f32 {
        (time_s - self.first_s) * self.rate
    }

    pub fn start_of(&self, trace: usize, copy: usize) -> f32 {
        ((trace * ANTI_ALIAS_CUTOFFS.len() + copy) * self.length) as f32
    }

    /// (trace, copy, sample). The rho filter, which weights by the frequency, undoes the sum's blur and keeps a wavelet's phase.
    pub fn prepare(&self, samples: &Block) -> Block {
        let (count, mut planner) = (samples.shape[2], RealFftPlanner::default());
        let period = (count + count / 8).next_multiple_of(64);
        let (forward, inverse) =
            (planner.plan_fft_forward(period), planner.plan_fft_inverse(self.finer * period));
        let (mut padded, mut spectrum) = (forward.make_input_vec(), forward.make_output_vec());
        let (mut finer, mut filtered) = (inverse.make_output_vec(), inverse.make_input_vec());
        let mut prepared = Block::zeros([samples.trace_count(), ANTI_ALIAS_CUTOFFS.len(), self.length]);
        let ramp = 1.0 / self.peak;
        for (number, trace) in samples.traces().enumerate() {
            padded.fill(0.0);
            for (k, (tapered, value)) in padded.iter_mut().zip(trace).enumerate() {
                *tapered = value * smoothstep(4.0 * (count - 1 - k) as f32 / ramp - 1.0);
            }
            forward.process(&mut padded, &mut spectrum).expect("the lengths are the transform's own");
            for (copy, cut) in ANTI_ALIAS_CUTOFFS.into_iter().enumerate() {
                filtered.fill(Complex32::ZERO);
                for bin in 1..period / 2 {
                    let frequency = bin as f32 / (period as f32 * self.peak);
                    filtered[bin] = spectrum[bin]
                        * frequency.powf(self.power)
                        * smoothstep((1.0 - frequency / cut) / 0.5)
                        / period as f32;
                }
                inverse.process(&mut filtered, &mut finer).expect("the lengths are the transform's own");
                let inner = 1..self.length.max(2) - 1;
                prepared.trace_mut(number, copy)[inner.clone()].copy_from_slice(&finer[inner]);
            }
        }
        prepared
    }
}

/// Fades the receivers out toward their outline, or else a reflector would seem to end there and diffract.
pub(crate) fn edge_weights(places: &[[Point; 2]], width_m: f64) -> Vec<f32> {
    let is_line = places.iter().all(|[_, it]| it[1] == places[0][1][1]);
    let side = |k: usize| {
        let turn = if is_line { k / (OUTLINE_SIDES / 2) * (OUTLINE_SIDES / 2) } else { k };
        let (north, east) = (std::f64::consts::TAU * turn as f64 / OUTLINE_SIDES as f64).sin_cos();
        ([east, north], places.iter().map(|[_, it]| it[0] * east + it[1] * north).fold(f64::MIN, f64::max))
    };
    let sides: [_; OUTLINE_SIDES] = std::array::from_fn(side);
    let narrowest =
        (0..OUTLINE_SIDES / 2).map(|k| sides[k].1 + sides[k + OUTLINE_SIDES / 2].1).fold(f64::MAX, f64::min);
    let (width_m, step) =
        (width_m.min(0.45 * narrowest), places.get(1).map_or(0.0, |next| offset(places[0][1], next[1])));
    let weight = |[_, it]: &[Point; 2]| {
        let inside = sides
            .iter()
            .map(|([east, north], edge)| edge - it[0] * east - it[1] * north)
            .fold(f64::MAX, f64::min);
        if width_m > step { smoothstep((2.0 * (inside + step) / (width_m + step) - 1.0) as f32) } else { 1.0 }
    };
    places.iter().map(weight).collect()
}
