//! One trace at a time in the frequency domain, where a delay of part of a sample is exact.

use std::f32::consts::TAU;
use std::sync::Arc;

use fissura_core::signal::RealFftPlanner;
use realfft::{ComplexToReal, RealToComplex};
use rustfft::num_complex::Complex32;

pub(crate) struct Transform {
    forward: Arc<dyn RealToComplex<f32>>,
    inverse: Arc<dyn ComplexToReal<f32>>,
    padded: Vec<f32>,
    scratch: Vec<Complex32>,
    pub bins: usize,
    /// The phase from one bin to the next, for a delay of one sample.
    pub turn: f32,
}

impl Transform {
    /// A trace can be delayed by `room` samples without wrapping round.
    pub fn new(samples: usize, room: usize) -> Self {
        let least = (samples + room).max(16);
        let length = [5, 6, 8]
            .map(|eighths| least.next_power_of_two() / 8 * eighths)
            .into_iter()
            .find(|it| *it >= least);
        let (length, mut planner) = (length.unwrap_or(least), RealFftPlanner::default());
        let (forward, inverse) = (planner.plan_fft_forward(length), planner.plan_fft_inverse(length));
        let scratch = vec![Complex32::ZERO; forward.get_scratch_len().max(inverse.get_scratch_len())];
        Self {
            forward,
            inverse,
            padded: vec![0.0; length],
            scratch,
            bins: length / 2 + 1,
            turn: TAU / length as f32,
        }
    }

    pub fn blank(&self) -> Vec<Complex32> {
        vec![Complex32::ZERO; self.bins]
    }

    pub fn forward(&mut self, trace: &[f32], spectrum: &mut [Complex32]) {
        self.padded[..trace.len()].copy_from_slice(trace);
        self.padded[trace.len()..].fill(0.0);
        self.forward
            .process_with_scratch(&mut self.padded, spectrum, &mut self.scratch)
            .expect("the lengths fit");
    }

    /// The padded trace. The spectrum is used up.
    pub fn inverse(&mut self, spectrum: &mut [Complex32]) -> &[f32] {
        (spectrum[0].im, spectrum[self.bins - 1].im) = (0.0, 0.0);
        self.inverse
            .process_with_scratch(spectrum, &mut self.padded, &mut self.scratch)
            .expect("the lengths fit");
        let scale = 1.0 / self.padded.len() as f32;
        self.padded.iter_mut().for_each(|value| *value *= scale);
        &self.padded
    }

    pub fn delay_and_scale(&self, spectrum: &mut [Complex32], samples: f32, scale: f32) {
        // Eight bins at a time, so that no product waits for the one before.
        let (step, mut wave) = (Complex32::cis(-self.turn * samples), Complex32::ONE);
        let lanes = [(); 8].map(|()| {
            let this = wave;
            wave *= step;
            this
        });
        let mut first = Complex32::new(scale, 0.0);
        for bins in spectrum.chunks_mut(8) {
            bins.iter_mut().zip(lanes).for_each(|(bin, lane)| *bin *= first * lane);
            first *= wave;
        }
    }
}
