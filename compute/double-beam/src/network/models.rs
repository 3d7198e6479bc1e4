//! Random fracture models and their patterns in the Born approximation, to train on and to score with.

use fissura_core::Random;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use realfft::num_complex::Complex32;

use super::flaws::add_flaws;
use super::view::View;
use crate::pattern::Pattern;

/// Fractures further from the target than this add nothing under the window.
const REACH_M: f32 = 130.0;
/// Seeds from here on are never trained on.
pub(super) const FIRST_UNSEEN: u64 = 1 << 63;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Conditions {
    /// The paper's: one or two sets 15 to 40 m apart, all seen, and no noise.
    Ideal,
    /// The same, with spacings under 20 m hidden and 30% noise.
    Degraded,
    /// What real surveys do: gaps, noise, uneven gain, a narrowed window, irregular sets and none, and the
    /// flaws of elastic shots.
    Varied,
}

/// At the view's own wavelength.
pub(crate) struct Model {
    pub pattern: Pattern,
    pub truth: Vec<f32>,
}

/// Vertical and endless, at this distance from the target along its normal.
struct ModelFracture {
    normal_deg: f32,
    offset_m: f32,
    strength: f32,
}

impl Model {
    pub fn random(view: &View, conditions: Conditions, seed: u64) -> Self {
        let random = &mut Random::seed_from_u64(seed);
        let mut sometimes = |share: f64, from: f32, to: f32| {
            (conditions == Conditions::Varied && random.random_bool(share))
                .then(|| random.random_range(from..to))
        };
        let is_empty = sometimes(0.04, 0.0, 1.0).is_some();
        let (widest, jitter) =
            (sometimes(0.3, 55.0, 62.0).unwrap_or(40.0), sometimes(0.4, 0.0, 0.2).unwrap_or(0.08));
        let (window_across, second_strength) = (
            sometimes(0.3, 0.5, 1.0).unwrap_or(1.0) * view.window_m,
            sometimes(0.3, 0.4, 1.0).unwrap_or(1.0),
        );
        let (limit, taper, tilt) = (
            sometimes(0.4, 17.0, 23.0).or(sometimes(0.45, 23.0, 34.0)),
            sometimes(0.35, 0.05, 0.4),
            sometimes(0.3, -0.8, 0.8),
        );
        let noise = sometimes(0.65, 0.0, 0.5).or(is_empty.then_some(1.0));
        let (limit, noise) = if conditions == Conditions::Degraded {
            (20.0, 0.3)
        } else {
            (limit.unwrap_or(0.0), noise.unwrap_or(0.0))
        };

        let mut fractures = Vec::new();
        for strength in
            [1.0, second_strength].into_iter().take(if is_empty { 0 } else { random.random_range(1..=2) })
        {
            let (normal_deg, spacing) = (random.random_range(0.0..180.0), random.random_range(15.0..widest));
            let mut offset_m = -REACH_M - spacing * random.random::<f32>();
            while offset_m < REACH_M {
                fractures.push(ModelFracture { normal_deg, offset_m, strength });
                offset_m += spacing * (1.0 + jitter * random.sample::<f32, _>(StandardNormal)).max(0.3);
            }
        }
        let normals: Vec<(f32, f32)> =
            fractures.iter().map(|fracture| fracture.normal_deg.to_radians().sin_cos()).collect();

        let (mut pattern, spacings) = (Pattern::default(), &view.scan.spacings_m);
        for (k, spacing) in view.scan.wavenumbers().into_iter().zip(spacings.iter().cycle()) {
            // A fracture under the Gaussian window is a Gaussian across the wavenumbers along it.
            let term = |(fracture, (sin, cos)): (&ModelFracture, &(f32, f32))| {
                let decay = (0.5 * view.window_m * (k[1] * cos - k[0] * sin)).powi(2)
                    + (fracture.offset_m / window_across).powi(2);
                (decay < 9.0).then(|| {
                    Complex32::from_polar(
                        fracture.strength * (-decay).exp(),
                        -(k[0] * cos + k[1] * sin) * fracture.offset_m,
                    )
                })
            };
            let coverage = if *spacing < limit {
                0.0
            } else {
                taper.map_or(1.0, |taper| ((1.0 - limit / spacing) / taper).clamp(0.05, 1.0))
            };
            let value = fractures.iter().zip(&normals).filter_map(term).sum::<Complex32>()
                * coverage
                * (30.0 / spacing).powf(tilt.unwrap_or(0.0));
            pattern.values.push([value.re, value.im]);
            pattern.coverage.push(coverage);
        }
        let seen = pattern.coverage.iter().filter(|coverage| **coverage > 0.0).count();
        let rms = (pattern.values.as_flattened().iter().map(|part| part * part).sum::<f32>()
            / (2 * seen) as f32)
            .sqrt();
        for (value, _) in pattern
            .values
            .iter_mut()
            .zip(&pattern.coverage)
            .filter(|(_, coverage)| noise > 0.0 && **coverage > 0.0)
        {
            *value = value.map(|part| part + noise * rms.max(1e-4) * random.sample::<f32, _>(StandardNormal));
        }

        if conditions == Conditions::Varied {
            add_flaws(&mut pattern, view, random);
        }

        let distance = |[x, y]: [f32; 2]| {
            fractures
                .iter()
                .zip(&normals)
                .map(|(fracture, (sin, cos))| (x * cos + y * sin - fracture.offset_m).abs())
                .fold(1e3, f32::min)
        };
        Self { pattern, truth: view.picture(distance) }
    }
}
