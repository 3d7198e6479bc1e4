//! The time step, within the CFL limit, and the time-dispersion transforms between steps and a trace's samples.
//!
//! Second-order stepping carries a wave of frequency ω as though it had ω′ = (2/Δt) asin(ωΔt/2). Sources go
//! in at ω′ and traces are read back at ω, which leaves no time dispersion at any stable step. Each transform
//! is a Fourier series summed at those frequencies, and so a product of two matrices.

use std::f64::consts::{PI, TAU};

use fissura_core::signal::ramp;
use fissura_core::volumes::{Axis, Block};
use ndarray::{Array2, Axis as Dimension, Zip, aview1, s};
use rustfft::num_complex::Complex64;
use serde::{Deserialize, Serialize};

use crate::medium::Medium;
use crate::source_wavelet::SourceWavelet;

/// The most that the top frequency's phase advances in a step, in radians.
const LONGEST_PHASE_STEP: f64 = 0.99;
/// The run goes on for this many periods after the record, and fades out over them.
const FADE_PERIODS: f64 = 0.75;

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct TimeStepping {
    pub first_s: f64,
    pub step_s: f64,
    /// Waves scatter, and are imaged, only once a frame. That is two frames to the shortest period.
    pub steps_a_frame: usize,
    pub frames: usize,
}

/// Between series of (step, station) and traces of (station, sample), by way of their spectra.
pub(super) struct DispersionTransform {
    stepping: TimeStepping,
    hertz: Vec<f64>,
    /// Each has a row of cosines and a row of sines for every frequency.
    of_steps: Array2<f32>,
    of_samples: Array2<f32>,
}

#[derive(Clone, Copy)]
pub(super) enum Phase {
    Plain,
    /// The Hilbert transform in time.
    Quadrature,
    /// The second derivative in time.
    Acceleration,
}

impl TimeStepping {
    pub fn new(medium: &Medium, wavelet: &SourceWavelet, time: Axis) -> Self {
        let top_angular_frequency = TAU * wavelet.top_hz();
        let step_s = medium.cfl_step_s().min(LONGEST_PHASE_STEP / top_angular_frequency);
        let steps_a_frame = (PI / (stepped_frequency(top_angular_frequency, step_s) * step_s)) as usize;
        let first_s = wavelet.first_s.min(0.0) - step_s;
        let last_s = (time.last() / 1e3).max(0.0) + FADE_PERIODS / wavelet.peak_hz;
        let frames = ((last_s - first_s) / step_s / steps_a_frame as f64).ceil() as usize;
        Self { first_s, step_s, steps_a_frame, frames }
    }

    pub fn steps(&self) -> usize {
        self.frames.saturating_mul(self.steps_a_frame)
    }

    /// Of a Fourier series whose repeats stay clear of the run and of the record.
    fn period_s(&self, time: Axis) -> f64 {
        1.2 * (self.first_s + self.steps() as f64 * self.step_s - self.first_s.min(time.first / 1e3))
    }

    /// What a transform takes, with the transposed copy of one matrix.
    pub fn transform_bytes(&self, wavelet: &SourceWavelet, time: Axis) -> f64 {
        16.0 * wavelet.top_hz() * self.period_s(time) * (self.steps() as f64 + time.count as f64)
    }
}

impl DispersionTransform {
    pub fn new(stepping: TimeStepping, wavelet: &SourceWavelet, time: Axis) -> Self {
        let frequency_step = 1.0 / stepping.period_s(time);
        let hertz: Vec<f64> = (0..(wavelet.top_hz() / frequency_step) as usize)
            .map(|k| (k as f64 + 0.5) * frequency_step)
            .collect();
        let (steps, fade_steps) = (stepping.steps(), FADE_PERIODS / wavelet.peak_hz / stepping.step_s);
        let fade: Vec<f64> = (0..steps).map(|step| ramp((steps - step) as f64 / fade_steps)).collect();
        let of_steps = hertz.iter().map(|hertz| (stepped_frequency(TAU * hertz, stepping.step_s), 1.0));
        let of_samples = hertz
            .iter()
            .map(|hertz| (TAU * hertz, 2.0 * frequency_step * stepping.step_s * wavelet.passes(*hertz)));
        Self {
            of_steps: fourier_matrix(of_steps, stepping.first_s, stepping.step_s, &fade),
            of_samples: fourier_matrix(of_samples, time.first / 1e3, time.step / 1e3, &vec![1.0; time.count]),
            stepping,
            hertz,
        }
    }

    /// The series that sends out the wavelet, filtered by a function of ω and late by so many steps.
    pub fn source_series(
        &self,
        wavelet: &SourceWavelet,
        filter: impl Fn(f64) -> f64,
        late_steps: f64,
    ) -> Vec<f64> {
        let TimeStepping { first_s, step_s, .. } = self.stepping;
        let mut series = vec![0.0; self.stepping.steps()];
        for hertz in &self.hertz {
            let ([real, imaginary], omega) =
                (wavelet.spectrum(*hertz), stepped_frequency(TAU * hertz, step_s));
            let weight = 4.0 * self.hertz[0] * filter(TAU * hertz) / (0.5 * omega * step_s).cos();
            for (value, phasor) in
                series.iter_mut().zip(phasors(omega, first_s - late_steps * step_s, step_s))
            {
                *value += weight * (real * phasor.re + imaginary * phasor.im);
            }
        }
        series
    }

    /// From what the receivers recorded at each step.
    pub fn to_traces(&self, recorded: &[f32]) -> Block {
        let steps = self.stepping.steps();
        let recorded = aview1(recorded).into_shape_with_order((steps, recorded.len() / steps));
        let spectra = self.of_steps.dot(&recorded.expect("every step has every station"));
        let samples = self.of_samples.t().dot(&spectra);
        let mut traces = Block::zeros([1, samples.ncols(), samples.nrows()]);
        traces.view_mut().assign(&samples.t());
        traces
    }

    /// The adjoint of `to_traces`, with its last step first.
    pub fn to_steps_reversed(&self, traces: &Block, phase: Phase) -> Vec<f32> {
        let samples = traces.view().index_axis_move(Dimension(0), 0).reversed_axes();
        let mut spectra = self.of_samples.dot(&samples);
        if let Phase::Quadrature = phase {
            let (cosines, sines) = spectra.multi_slice_mut((s![..;2, ..], s![1..;2, ..]));
            Zip::from(cosines).and(sines).for_each(|cosine, sine| (*cosine, *sine) = (-*sine, *cosine));
        }
        if let Phase::Acceleration = phase {
            for (mut rows, hertz) in spectra.axis_chunks_iter_mut(Dimension(0), 2).zip(&self.hertz) {
                rows *= -(TAU * hertz).powi(2) as f32;
            }
        }
        self.of_steps.t().dot(&spectra).slice(s![..;-1, ..]).iter().copied().collect()
    }
}

/// From each row pair's angular frequency and amplitude.
fn fourier_matrix(
    frequencies: impl ExactSizeIterator<Item = (f64, f64)>,
    first_s: f64,
    step_s: f64,
    window: &[f64],
) -> Array2<f32> {
    let mut matrix = Array2::zeros((2 * frequencies.len(), window.len()));
    for (mut rows, (omega, amplitude)) in matrix.axis_chunks_iter_mut(Dimension(0), 2).zip(frequencies) {
        for (time, (phasor, weight)) in phasors(omega, first_s, step_s).zip(window).enumerate() {
            let value = phasor * amplitude * weight;
            (rows[[0, time]], rows[[1, time]]) = (value.re as f32, value.im as f32);
        }
    }
    matrix
}

/// ω′.
fn stepped_frequency(omega: f64, step_s: f64) -> f64 {
    2.0 / step_s * (0.5 * omega * step_s).asin()
}

/// exp(iωt) at each time.
fn phasors(omega: f64, first_s: f64, step_s: f64) -> impl Iterator<Item = Complex64> {
    let turn = Complex64::cis(omega * step_s);
    std::iter::successors(Some(Complex64::cis(omega * first_s)), move |now| Some(now * turn))
}
