//! One atom of the matching pursuit: an upright corridor and its amplitude, fitted to the residual r.
//!
//! Along its axis an atom's image is a W(s) (see [`super::blur`]), so for given ends the least-squares amplitude is
//!
//! ```text
//! a = Σ W(s) r(s) / Σ W(s)²
//! ```
//!
//! The ends are moved across the axis to make |a| greatest, and along it to where Re(r / a) falls to a half.

use fissura_core::models::{Corridor, degrees_between};
use fissura_core::volumes::{Lattice, Point, difference, dot, moved};
use rustfft::num_complex::Complex32;

use super::residual::Residual;
use super::taper::smoothstep;
use super::windows::quantile;

/// Between the samples of the residual along an axis, in wavelengths. The amplitude takes every other one.
const PROFILE_STEP: f64 = 0.4;
const STRIKE_SCAN_STEP_DEG: f64 = 3.0;
const STEEPEST_PLUNGE_DEG: f64 = 25.0;
/// Of the search across the axis, in wavelengths.
const SEARCH_STEPS: [f64; 5] = [0.16, 0.16, 0.08, 0.04, 0.02];
/// Of the two ends: together, which shifts the axis, or apart, which turns it.
const END_MOVES: [[f64; 2]; 4] = [[1.0, 1.0], [-1.0, -1.0], [1.0, -1.0], [-1.0, 1.0]];
/// A stretch under half the amplitude counts this many times against growing across it.
const GAP_COST: f32 = 3.0;
/// A brighter sample, as where corridors cross, counts no more than this toward growing.
const GREATEST_EXCESS: f32 = 0.6;
/// A hole in the data says next to nothing against growing across it.
const EXCESS_IN_A_HOLE: f32 = -0.02;
/// The search for an end stops when its score has fallen this far below the best.
const HOPELESS_LOSS: f32 = 10.0;
/// In blurs of an end: how far beyond a square end its image has faded to a fifth, and the search on from there.
const FAINT_TIP: f64 = 0.35;
const TIP_STEP: f64 = 0.03;
const TIP_STEPS: u32 = 100;
/// The same as a sector's filter leaves it, whose tail is a little longer than an atom's.
const BLURRED_FADE: f64 = 0.42;
/// An ellipse's tip is this many times as far beyond the half of its height as its fifth is.
const FADE_TO_TIP: f64 = 1.2;
/// The least and the most, as shares of the half-length that is fitted. An ellipse's height has the first, and a thin
/// ellipsoid's volume, which falls as 1 − s², has the second.
const TIPS: [f64; 2] = [0.155, 0.32];

#[derive(Clone, Copy)]
pub(super) struct Atom {
    pub corridor: Corridor,
    /// Of the analytic image on its axis, away from its ends.
    pub amplitude: Complex32,
}

/// The least and greatest direction of a corridor that a sector shows, in degrees.
pub(super) type Strikes = [f64; 2];

impl Atom {
    /// From a first guess, by turns across its axis and along it.
    pub fn fitted(residual: &Residual, mut corridor: Corridor, strikes: Strikes, iterations: usize) -> Self {
        for _ in 0..iterations {
            corridor = extended(residual, &aligned(residual, corridor, strikes));
        }
        Self { corridor, amplitude: least_squares_amplitude(residual, &corridor) }
    }

    /// |a|² L, which is in proportion to what it takes from the residual's.
    pub fn energy(&self) -> f32 {
        self.amplitude.norm_sqr() * self.corridor.length_m as f32
    }

    pub fn subtract_from(&self, residual: &mut Residual) {
        residual.add(&self.corridor, -self.amplitude);
    }

    pub fn restore_to(&self, residual: &mut Residual) {
        residual.add(&self.corridor, self.amplitude);
    }

    /// For each end that is in the image: the square of the distance over which it fades from a half to a fifth, less the
    /// blur's own, over the square of its half-length. The atom is already out of the residual.
    pub fn fades(&self, residual: &Residual) -> impl Iterator<Item = f32> {
        let Self { corridor, amplitude } = *self;
        let (end_blur_m, half_m) = (residual.point_spread.end_blur_m, 0.5 * corridor.length_m);
        [-1.0, 1.0].into_iter().filter_map(move |side: f64| {
            let place = |beyond: f64| {
                moved(corridor.centre, corridor.axes()[0], side * (half_m + beyond * end_blur_m))
            };
            let is_faint = |beyond: &f64| {
                let (unexplained, modelled) =
                    ((residual.at(place(*beyond)) / amplitude).re, smoothstep(-*beyond as f32));
                unexplained + modelled < smoothstep(-FAINT_TIP as f32)
            };
            let beyond = (0..TIP_STEPS).map(|k| TIP_STEP * f64::from(k)).find(is_faint)?;
            residual.live_node(place(beyond))?;
            Some(((beyond.powi(2) - BLURRED_FADE.powi(2)) * (end_blur_m / half_m).powi(2)) as f32)
        })
    }
}

/// Longer at each end by this share of its half-length, as far as the image goes.
pub(super) fn with_tips(corridor: &Corridor, lattice: &Lattice, share: f64) -> Corridor {
    let (half_m, [first, last]) = (0.5 * corridor.length_m, corridor.line_within(lattice));
    corridor.between([
        (-half_m * (1.0 + share)).max(first.min(-half_m)),
        (half_m * (1.0 + share)).min(last.max(half_m)),
    ])
}

/// An ellipsoid thins toward its tips, so its image fades more slowly than blurring alone would make it. This is how far
/// beyond the half-way point a family's fades reach nothing. One corridor's fade is too noisy to tell.
pub(super) fn tip_share(mut fades: Vec<f32>) -> f64 {
    (FADE_TO_TIP * f64::from(quantile(&mut fades, 0.5)).max(0.0).sqrt()).clamp(TIPS[0], TIPS[1])
}

/// a, for a corridor with these ends.
pub(super) fn least_squares_amplitude(residual: &Residual, corridor: &Corridor) -> Complex32 {
    let (point_spread, along, length_m) = (residual.point_spread, corridor.axes()[0], corridor.length_m);
    let count = (length_m / (2.0 * PROFILE_STEP * point_spread.wavelength_m)).ceil().max(2.0);
    let (mut correlation, mut window_energy, mut whole_energy) = (Complex32::ZERO, 0.0_f32, 0.0);
    for distance_m in (0..count as u32).map(|k| ((f64::from(k) + 0.5) / count - 0.5) * length_m) {
        let (window, place) =
            (point_spread.window(distance_m, 0.5 * length_m), moved(corridor.centre, along, distance_m));
        if !residual.is_dead(place) {
            correlation += residual.at(place) * window;
            window_energy += window.powi(2);
        }
        whole_energy += window.powi(2);
    }
    // One that is mostly in a hole gains nothing by it.
    correlation / window_energy.max(0.6 * whole_energy)
}

/// Turned about its centre to the strike at which |a| is greatest.
pub(super) fn at_best_strike(residual: &Residual, guess: Corridor, [from, to]: Strikes) -> Corridor {
    let trials = (0..=((to - from) / STRIKE_SCAN_STEP_DEG) as u32).map(|k| {
        let trial = Corridor {
            direction_deg: (from + STRIKE_SCAN_STEP_DEG * f64::from(k)).rem_euclid(180.0),
            ..guess
        };
        (least_squares_amplitude(residual, &trial).norm(), trial)
    });
    trials.max_by(|a, b| a.0.total_cmp(&b.0)).map_or(guess, |(_, best)| best)
}

/// Moved to its side, and down.
pub(super) fn shifted(corridor: &Corridor, aside_m: f64, down_m: f64) -> Corridor {
    Corridor {
        centre: moved(moved(corridor.centre, corridor.axes()[2], aside_m), [0.0, 0.0, 1.0], down_m),
        ..*corridor
    }
}

pub(super) fn upright_between([from, to]: [Point; 2]) -> Corridor {
    let apart = difference(to, from);
    let length_m = dot(apart, apart).sqrt();
    Corridor { centre: moved(from, apart, 0.5), length_m, ..Corridor::default() }
        .turned(apart.map(|it| it / length_m), [0.0, 0.0, 1.0])
}

/// A pattern search: the ends move sideways, and up and down, in ever smaller steps while that raises |a|.
fn aligned(residual: &Residual, mut corridor: Corridor, [from, to]: Strikes) -> Corridor {
    let is_allowed = |it: &Corridor| {
        it.plunge_deg.abs() <= STEEPEST_PLUNGE_DEG
            && degrees_between(it.direction_deg, 0.5 * (from + to)) <= 0.5 * (to - from)
    };
    let (sideways, down) = (corridor.axes()[2], [0.0, 0.0, 1.0]);
    let ways: &[Point] = if residual.is_map() { &[sideways] } else { &[sideways, down] };
    let mut best = least_squares_amplitude(residual, &corridor).norm();
    for step_m in SEARCH_STEPS.map(|share| share * residual.point_spread.wavelength_m) {
        for &way in ways {
            for moves in END_MOVES {
                let ends = corridor.ends();
                let trial = upright_between([0, 1].map(|k| moved(ends[k], way, step_m * moves[k])));
                let amplitude = least_squares_amplitude(residual, &trial).norm();
                if amplitude > best && is_allowed(&trial) {
                    (best, corridor) = (amplitude, trial);
                }
            }
        }
    }
    corridor
}

/// Out to where the residual along its axis falls to half its amplitude, which is where blurring leaves an end.
fn extended(residual: &Residual, corridor: &Corridor) -> Corridor {
    let (amplitude, along) = (least_squares_amplitude(residual, corridor), corridor.axes()[0]);
    let step_m = PROFILE_STEP * residual.point_spread.wavelength_m;
    let end_m = |side: f64, image_edge_m: f64| {
        let excess = |distance_m: f64| {
            let place = moved(corridor.centre, along, side * distance_m);
            if residual.is_dead(place) { EXCESS_IN_A_HOLE } else { (residual.at(place) / amplitude).re - 0.5 }
        };
        side * half_amplitude_distance(excess, step_m, side * image_edge_m)
    };
    let [first, last] = corridor.line_within(residual.lattice);
    corridor.between([end_m(-1.0, first), end_m(1.0, last)])
}

/// The distance at which the running sum of the excess over half amplitude is greatest, so that a short gap is bridged.
fn half_amplitude_distance(excess_at: impl Fn(f64) -> f32, step_m: f64, furthest_m: f64) -> f64 {
    let (mut score, mut best_score, mut end_m, mut previous) = (0.0, 0.0, 0.0, excess_at(0.0));
    for distance_m in (1..).map(|k| f64::from(k) * step_m).take_while(|it| *it - step_m < furthest_m) {
        let excess = excess_at(distance_m.min(furthest_m));
        let falls_through_half = previous > 0.0 && excess <= 0.0;
        if falls_through_half && score >= best_score {
            end_m = distance_m - step_m * f64::from(excess / (excess - previous));
        }
        score += if excess > 0.0 { excess.min(GREATEST_EXCESS) } else { GAP_COST * excess };
        previous = excess;
        if score > best_score {
            (best_score, end_m) = (score, distance_m);
        } else if score < best_score - HOPELESS_LOSS || score.is_nan() {
            break;
        }
    }
    end_m.min(furthest_m).max(0.5 * step_m)
}
