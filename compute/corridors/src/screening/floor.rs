//! The noise in a fitted corridor's amplitude, anywhere in a sector's residual.
//!
//! The residual's median size in windows gives the level. Corridors laid at random then show how far averaging along
//! an axis lowers it, which depends on how the noise is correlated.
//!
//! A small patch of loud noise escapes those windows, and fitting it would make it quiet. But it is as loud at the other
//! azimuths, where nothing is fitted and a corridor of this sector does not show. They give a second level, in smaller windows.

use std::f32::consts::FRAC_1_SQRT_2;

use fissura_core::Random;
use fissura_core::models::Corridor;
use fissura_core::volumes::Point;
use rand::{RngExt, SeedableRng};

use crate::atom::least_squares_amplitude;
use crate::noise::{RAYLEIGH_MEDIAN, louder_at_the_sides};
use crate::residual::Residual;
use crate::windows::{Windows, quantile};

pub(crate) const PROBE_WAVELENGTHS: f64 = 8.0;
/// Probes have these shares of that length, each twice the last.
const PROBE_LENGTHS: [f64; 4] = [0.25, 0.5, 1.0, 2.0];
const PROBES_A_LENGTH: usize = 800;
/// Half a window, in wavelengths, and the least that it may be in cells.
const HALF_WINDOW: HalfWindow = [(4.0, 10), (4.0, 10), (0.9, 3)];
const HALF_PATCH: HalfWindow = [(1.2, 4), (1.2, 4), (0.7, 2)];
const PATCH_QUANTILE: f32 = 0.6;
/// A patch's level comes from few samples, so it counts for this much, and raises the floor by no more than the factor.
const PATCH_TRUST: f32 = 0.9;
const MOST_LOUDER: f32 = 3.0;
const POINTS_ALONG: u32 = 7;

type HalfWindow = [(f64, usize); 3];

/// The deviation of either part of one sample.
#[derive(Clone)]
pub(crate) struct Level(Windows);

/// By the residual's windows, and by the patches of the other azimuths.
pub(crate) struct NoiseFloor([Calibrated; 2]);

struct Calibrated {
    level: Level,
    /// The deviation of a probe's amplitude as a share of the level, at each of the probes' lengths.
    after_averaging: [f32; PROBE_LENGTHS.len()],
}

impl Level {
    /// From this quantile of the sizes.
    pub(super) fn of(residual: &Residual, share: f32) -> Self {
        Self::in_windows(residual, HALF_WINDOW, share)
    }

    pub fn of_patches(other_azimuths: &Residual) -> Self {
        Self::in_windows(other_azimuths, HALF_PATCH, PATCH_QUANTILE)
    }

    fn in_windows(residual: &Residual, half: HalfWindow, share: f32) -> Self {
        let (lattice, wavelength_m) = (residual.lattice, residual.point_spread.wavelength_m);
        let strides = [0, 1, 2].map(|axis| {
            let (wavelengths, fewest) = half[axis];
            let wider = if residual.is_map() { 2 } else { 1 };
            wider
                * ((wavelengths * wavelength_m / lattice.spacing[axis]).round() as usize)
                    .clamp(fewest, 1 << 20)
        });
        Self(Windows::of(lattice.shape, strides, &|node| residual.power_at(node), &|powers| {
            deviation(powers, share)
        }))
    }

    /// Its rms along an axis, and the share of that axis which is live.
    pub fn along(&self, residual: &Residual, corridor: &Corridor) -> [f32; 2] {
        let levels = corridor.points_along(POINTS_ALONG).filter_map(|point| self.at(residual, point));
        let (count, power) =
            levels.fold((0.0_f32, 0.0), |(count, power), level| (count + 1.0, power + level * level));
        [if count == 0.0 { f32::INFINITY } else { (power / count).sqrt() }, count / POINTS_ALONG as f32]
    }

    fn at(&self, residual: &Residual, point: Point) -> Option<f32> {
        let node = residual.live_node(point)?;
        Some(self.0.at(node)? * louder_at_the_sides(node, residual.lattice.shape))
    }
}

/// Of either part of a complex Gaussian, from a quantile of its squared sizes.
fn deviation(powers: &mut [f32], share: f32) -> f32 {
    (quantile(powers, share) / (-2.0 * (1.0 - share).ln())).sqrt()
}

impl Calibrated {
    fn of(level: Level, residual: &Residual, strike_deg: f64) -> Self {
        let (lattice, random) = (residual.lattice, &mut Random::seed_from_u64(0));
        let after_averaging = PROBE_LENGTHS.map(|share| {
            let length_m = share * PROBE_WAVELENGTHS * residual.point_spread.wavelength_m;
            let probe = |_| {
                // On nodes, since between them interpolation would damp the shortest waves.
                let centre = [0, 1, 2].map(|axis| {
                    lattice.coordinate(axis, random.random_range(0..lattice.shape[axis] as u32).into())
                });
                let probe = Corridor { centre, length_m, direction_deg: strike_deg, ..Corridor::default() }
                    .clipped(lattice)?;
                let [level, live] = level.along(residual, &probe);
                let as_if_whole = (live * (probe.length_m / length_m) as f32).sqrt();
                Some(least_squares_amplitude(residual, &probe).norm() * as_if_whole / level)
                    .filter(|ratio| ratio.is_normal())
            };
            quantile(&mut (0..PROBES_A_LENGTH).filter_map(probe).collect::<Vec<_>>(), 0.5) / RAYLEIGH_MEDIAN
        });
        Self { level, after_averaging }
    }

    fn along(&self, residual: &Residual, corridor: &Corridor) -> f32 {
        let [level, live] = self.level.along(residual, corridor);
        let shortest_m = PROBE_LENGTHS[0] * PROBE_WAVELENGTHS * residual.point_spread.wavelength_m;
        let (doublings, last) =
            ((live * (corridor.length_m / shortest_m) as f32).log2().max(0.0), PROBE_LENGTHS.len() - 1);
        let below = (doublings as usize).min(last);
        // Beyond the longest probe, noise averages out as the square root of the length.
        let fall = if below < last {
            self.after_averaging[below + 1] / self.after_averaging[below]
        } else {
            FRAC_1_SQRT_2
        };
        level * self.after_averaging[below] * fall.powf(doublings - below as f32)
    }
}

impl NoiseFloor {
    pub fn of(residual: &Residual, patches: &Level, strike_deg: f64) -> Self {
        Self(
            [Level::of(residual, 0.5), patches.clone()]
                .map(|level| Calibrated::of(level, residual, strike_deg)),
        )
    }

    /// The deviation of either part of a corridor's amplitude. It is infinite where it cannot be measured.
    pub fn along(&self, residual: &Residual, corridor: &Corridor) -> f32 {
        let [usual, patch] = self.0.each_ref().map(|it| it.along(residual, corridor));
        if usual > 0.0 { usual.max(PATCH_TRUST * patch).min(MOST_LOUDER * usual) } else { f32::INFINITY }
    }

    /// The deviation of either part of one sample.
    pub fn at(&self, residual: &Residual, point: Point) -> f32 {
        self.0[0].level.at(residual, point).unwrap_or(f32::INFINITY)
    }

    /// The same in the quietest part of the image.
    pub fn least(&self) -> f32 {
        self.0[0].level.0.quantile(0.02)
    }

    /// The deviation of a probe's amplitude at the median level.
    pub fn of_usual_probe(&self) -> f32 {
        self.0[0].after_averaging[2] * self.0[0].level.0.quantile(0.5)
    }
}
