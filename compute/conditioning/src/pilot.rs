//! The pilot: what all traces of one offset have in common.
//!
//! Over flat layers that is every wave but the scattered ones: the first arrivals, the reflections, their multiples and
//! the ground roll. It is a cubic spline in offset at each frequency, fitted to all the shots by least squares. It needs
//! no velocity, and no layout can alias it.

use rustfft::num_complex::Complex32;

use crate::banded::{BAND, solve};

/// With fewer, the pilot would hold much of each trace's own scattering.
const TRACES_A_KNOT: usize = 16;
const MOST_KNOTS: usize = 600;
/// Of a knot's weight. It settles those that few traces touch.
const DAMPING: f64 = 1e-5;

#[derive(Clone, Default)]
pub(crate) struct Pilot {
    nearest_m: f64,
    knot_m: f64,
    /// (knot, frequency).
    coefficients: Vec<Complex32>,
    bins: usize,
}

/// A pilot to which traces are still being added.
#[derive(Default)]
pub(crate) struct PilotFit {
    sums: Pilot,
    normal: Vec<[f64; BAND]>,
}

impl PilotFit {
    pub fn new([nearest_m, furthest_m]: [f64; 2], traces: usize, bins: usize) -> Self {
        let spans = (traces / TRACES_A_KNOT).clamp(1, MOST_KNOTS);
        let (knot_m, knots) = ((furthest_m - nearest_m).max(1e-3) / spans as f64, spans + BAND);
        Self {
            sums: Pilot { nearest_m, knot_m, coefficients: vec![Complex32::ZERO; knots * bins], bins },
            normal: vec![[0.0; BAND]; knots],
        }
    }

    pub fn add(&mut self, offset_m: f64, weight: f32, spectrum: &[Complex32]) {
        let (first, shares) = self.sums.basis(offset_m);
        for (k, sums) in
            self.sums.coefficients[first * self.sums.bins..].chunks_mut(self.sums.bins).take(BAND).enumerate()
        {
            let share = weight * shares[k];
            sums.iter_mut().zip(spectrum).for_each(|(sum, value)| *sum += value * share);
            (k..BAND).for_each(|other| {
                self.normal[first + k][other - k] += f64::from(share) * f64::from(shares[other])
            });
        }
    }

    pub fn finish(mut self) -> Pilot {
        let weights: Vec<f64> = self.normal.iter().map(|row| row[0]).collect();
        for (knot, row) in self.normal.iter_mut().enumerate() {
            let near =
                weights[knot.saturating_sub(BAND)..].iter().take(2 * BAND).fold(0.0, |most, it| it.max(most));
            row[0] += DAMPING * near + 1e-30;
        }
        let mut parts: Vec<f32> = self.sums.coefficients.iter().flat_map(|it| [it.re, it.im]).collect();
        solve(self.normal, &mut parts);
        let coefficients = parts.as_chunks().0.iter().map(|&[re, im]| Complex32::new(re, im)).collect();
        Pilot { coefficients, ..self.sums }
    }
}

impl Pilot {
    pub fn at(&self, offset_m: f64, spectrum: &mut [Complex32]) {
        let (first, shares) = self.basis(offset_m);
        spectrum.fill(Complex32::ZERO);
        for (knot, share) in self.coefficients[first * self.bins..].chunks(self.bins).zip(shares) {
            spectrum.iter_mut().zip(knot).for_each(|(sum, value)| *sum += value * share);
        }
    }

    /// The first of the four knots that an offset touches, and their shares.
    fn basis(&self, offset_m: f64) -> (usize, [f32; BAND]) {
        let place = (offset_m - self.nearest_m) / self.knot_m;
        let (u, v) = (place.fract() as f32, 1.0 - place.fract() as f32);
        let inner = |u: f32| 2.0 / 3.0 - u * u * (1.0 - 0.5 * u);
        (place as usize, [v * v * v / 6.0, inner(u), inner(v), u * u * u / 6.0])
    }
}
