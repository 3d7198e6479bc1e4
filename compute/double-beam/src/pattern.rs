//! The double-beam interference (DBI) pattern S(φ, a): a complex value for each trial angle and spacing.

use std::f32::consts::TAU;

use fissura_core::signal::ramp;
use realfft::num_complex::Complex32;
use serde::{Deserialize, Serialize};

use crate::stacking::{Stack, Wavenumber, length, opposite};

/// Keeps a thinly covered value from being amplified without limit.
pub(crate) const COVERAGE_FLOOR: f32 = 0.05;
/// About a set's normal, which the network's window spreads so far.
const KEPT_DEG: f32 = 14.0;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Scan {
    /// From 0, in equal steps that divide 180.
    pub angle_step_deg: f32,
    pub angles: usize,
    /// Rising.
    pub spacings_m: Vec<f32>,
}

/// (angle, spacing). The phase is that of the fractures' Fourier transform about the target.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Pattern {
    pub values: Vec<[f32; 2]>,
    /// From 0, where nothing can be seen, to 1.
    pub coverage: Vec<f32>,
}

impl Scan {
    /// With even steps in wavenumber, in which a peak has the same width everywhere.
    pub fn between([finest, widest]: [f64; 2], spacings: usize, angles: usize) -> Self {
        let spacing = |k: usize| {
            1.0 / (1.0 / finest + (1.0 / widest - 1.0 / finest) * k as f64 / (spacings - 1) as f64)
        };
        Self {
            angle_step_deg: 180.0 / angles as f32,
            angles,
            spacings_m: (0..spacings).map(|k| spacing(k) as f32).collect(),
        }
    }

    pub fn len(&self) -> usize {
        self.angles * self.spacings_m.len()
    }

    pub fn scaled(&self, factor: f64) -> Self {
        Self { spacings_m: self.spacings_m.iter().map(|metres| metres * factor as f32).collect(), ..*self }
    }

    pub fn wavenumbers(&self) -> Vec<Wavenumber> {
        let ray = |angle: usize| {
            let (sin, cos) = (angle as f32 * self.angle_step_deg).to_radians().sin_cos();
            self.spacings_m.iter().map(move |spacing| [TAU * cos / spacing, TAU * sin / spacing])
        };
        (0..self.angles).flat_map(ray).collect()
    }

    /// The point of the scan that is nearest to ±k.
    pub(super) fn nearest(&self, k: Wavenumber) -> usize {
        let angle = (k[1].atan2(k[0]).to_degrees().rem_euclid(180.0) / self.angle_step_deg).round() as usize;
        let finer = self.spacings_m.array_windows().filter(|[a, b]| 0.5 * (a + b) < TAU / length(k)).count();
        angle % self.angles * self.spacings_m.len() + finer
    }

    /// 1 for a point of the scan that lies along any of these normals, fading to 0 away from them.
    pub(super) fn share_along(&self, normals_deg: &[f32], index: usize) -> f32 {
        let angle_deg = (index / self.spacings_m.len()) as f32 * self.angle_step_deg;
        let apart =
            normals_deg.iter().fold(90.0, |least, normal| angle_between(*normal, angle_deg).min(least));
        ramp(f64::from(2.0 - apart / KEPT_DEG)) as f32
    }

    /// Each k, and then each −k.
    pub(super) fn both_sides(&self) -> Vec<Wavenumber> {
        let one_side = self.wavenumbers();
        one_side.iter().copied().chain(one_side.iter().copied().map(opposite)).collect()
    }

    /// The share of the wavenumber axis that a spacing stands for.
    pub(super) fn step_at(&self, spacing: usize) -> f32 {
        let [before, after] = [spacing.saturating_sub(1), (spacing + 1).min(self.spacings_m.len() - 1)];
        (TAU / self.spacings_m[before] - TAU / self.spacings_m[after]) / 2.0
    }
}

impl Pattern {
    /// From stacks on both sides of a scan, each with the phase that is common to k and −k and is taken out.
    /// The fractures are real, so the value at −k is the conjugate of that at k.
    pub(super) fn combine(views: &[(&[Stack], f32)]) -> Self {
        let count = views[0].0.len() / 2;
        let (mut sums, mut weights) = (vec![Complex32::ZERO; count], vec![0.0; count]);
        for (stacks, phase) in views {
            let rotation = Complex32::from_polar(1.0, -phase);
            for (k, stack) in stacks.iter().enumerate().filter(|(_, stack)| stack.is_seen) {
                sums[k % count] +=
                    if k < count { stack.value * rotation } else { (stack.value * rotation).conj() };
                weights[k % count] += stack.coverage;
            }
        }
        let most = weights.iter().copied().fold(1e-30, f32::max);
        let values = sums.iter().zip(&weights).map(|(sum, weight)| sum / (weight + COVERAGE_FLOOR * most));
        Self {
            values: values.map(|it| [it.re, it.im]).collect(),
            coverage: weights.iter().map(|it| it / most).collect(),
        }
    }

    /// Faded away from these normals.
    pub(super) fn along(&self, normals_deg: &[f32], scan: &Scan) -> Self {
        let faded = |(index, value): (usize, &[f32; 2])| {
            value.map(|part| part * scan.share_along(normals_deg, index))
        };
        Self { values: self.values.iter().enumerate().map(faded).collect(), coverage: self.coverage.clone() }
    }

    pub fn at(&self, index: usize) -> Complex32 {
        Complex32::new(self.values[index][0], self.values[index][1])
    }

    pub fn peak(&self) -> f32 {
        self.values.iter().map(|[re, im]| re.hypot(*im)).fold(0.0, f32::max)
    }
}

/// Between two normals, which have no sign.
pub(crate) fn angle_between(a_deg: f32, b_deg: f32) -> f32 {
    ((a_deg - b_deg + 90.0).rem_euclid(180.0) - 90.0).abs()
}
