//! Whether a fitted corridor is one straight stretch of a body that winds, as a channel's side does.
//!
//! The image at all azimuths keeps its amplitude and phase along any line that diffracts, straight or not. So the ridge
//! is followed toward each end and on by a beam search. A corridor ends there, and a channel bends and goes on.

use fissura_core::Order;
use fissura_core::models::Corridor;
use fissura_core::volumes::{Point, difference, dot, moved};
use rustfft::num_complex::Complex32;

use super::floor::Level;
use crate::atom::{Atom, least_squares_amplitude};
use crate::residual::Residual;

/// In wavelengths: a step, and how far it may rise or sink.
const STEP: f64 = 0.5;
const CLIMB: f64 = 0.07;
const TURNS_DEG: [f64; 7] = [0.0, -8.0, 8.0, -20.0, 20.0, -38.0, 38.0];
/// A step has turned at this angle to the corridor and beyond its reach, and a ridge winds with so many such steps. Fewer only take it across to a
/// corridor alongside.
const TURNED_DEG: f64 = 15.0;
const STEPS_TO_WIND: usize = 12;
/// Or else a path could go round and round one bright spot.
const MOST_TURNED_DEG: f64 = 135.0;
/// Beyond the corridor's end.
const MOST_STEPS: usize = 48;
const BEAM_WIDTH: usize = 16;
/// Of the corridor's amplitude. A step scores what it has over this, and a fainter one costs several times what it lacks.
const RIDGE_SHARE: f32 = 0.45;
const GAP_COST: f32 = 3.0;
/// Times the noise's variance over the amplitude's square, which is added to that share, since a search finds ridges in noise.
const SEARCH_COST: f32 = 2.5;
const HOPELESS_LOSS: f32 = 2.5;
/// A corridor belongs to a ridge within so many wavelengths, unless it is this many times brighter.
const RIDGE_REACH: f64 = 1.5;
const BRIGHTER: f32 = 1.8;
/// In a dense network corridors that cross make a winding path by chance. A ridge must hold one atom in so many.
const ATOMS_TO_A_STRETCH: usize = 20;

#[derive(Clone, Copy)]
struct Step {
    place: Point,
    heading: f64,
    score: f32,
    turned_steps: usize,
    /// Its place among the steps that were kept.
    previous: Option<usize>,
}

/// For each atom, whether it lies on a winding ridge. `image` has every azimuth, and nothing taken from it.
pub(crate) fn are_winding(image: &Residual, atoms: &[Atom]) -> Vec<bool> {
    let (reach_m, level) = (RIDGE_REACH * image.point_spread.wavelength_m, Level::of(image, 0.3));
    let mut are_winding = vec![false; atoms.len()];
    for (number, Atom { corridor, amplitude }) in atoms.iter().enumerate() {
        let on_axis = least_squares_amplitude(image, corridor);
        let noise = level.along(image, corridor)[0] / on_axis.norm();
        let [(first, before), (second, after)] = [-1.0, 1.0]
            .map(|side| follow(image, corridor, side, on_axis, RIDGE_SHARE + SEARCH_COST * noise * noise));
        if first.zip(second).is_none_or(|(first, second)| first + second < STEPS_TO_WIND) {
            continue;
        }
        // Its other stretches and their side lobes are not all followed so well.
        let is_near = |point: &Point| {
            before
                .iter()
                .chain(&after)
                .map(|place| difference(*place, *point))
                .any(|apart| dot(apart, apart) < reach_m * reach_m)
        };
        let is_on_it = |other: &Atom| {
            other.amplitude.norm() < BRIGHTER * amplitude.norm()
                && other.corridor.points_along(7).filter(is_near).count() >= 5
        };
        let stretches: Vec<usize> =
            (0..atoms.len()).filter(|&k| k == number || is_on_it(&atoms[k])).collect();
        if stretches.len() * ATOMS_TO_A_STRETCH >= atoms.len() {
            stretches.into_iter().for_each(|k| are_winding[k] = true);
        }
    }
    are_winding
}

/// From the centre toward one end, along the path with the best score. Gives its count of turned steps, unless it stops
/// before it has wound or left the image, and its places.
fn follow(
    image: &Residual,
    corridor: &Corridor,
    side: f64,
    amplitude: Complex32,
    least_share: f32,
) -> (Option<usize>, Vec<Point>) {
    let (wavelength_m, along) = (image.point_spread.wavelength_m, corridor.axes()[0]);
    let first_heading = (side * along[1]).atan2(side * along[0]);
    let climbs: &[f64] = if image.is_map() { &[0.0] } else { &[0.0, -CLIMB, CLIMB] };
    let stepped = |from: &Step, previous: usize, turn_deg: f64, climb: f64| {
        let heading = from.heading + turn_deg.to_radians();
        let place = moved(from.place, [STEP * heading.cos(), STEP * heading.sin(), climb], wavelength_m);
        let turned_deg = (heading - first_heading).abs().to_degrees();
        image.live_node(place).filter(|_| turned_deg < MOST_TURNED_DEG)?;
        let excess = (image.at(place) / amplitude).re.min(1.0) - least_share;
        let turned_steps = from.turned_steps
            + usize::from(
                turned_deg > TURNED_DEG && corridor.distance_to_axis(place) > RIDGE_REACH * wavelength_m,
            );
        // Of two paths that are as bright, the straighter wins.
        let cost = (0.004 * turn_deg.abs() + 0.5 * climb.abs()) as f32;
        let score = from.score + if excess > 0.0 { excess } else { GAP_COST * excess } - cost;
        Some(Step { place, heading, score, turned_steps, previous: Some(previous) })
    };
    let mut kept = vec![Step {
        place: corridor.centre,
        heading: first_heading,
        score: 0.0,
        turned_steps: 0,
        previous: None,
    }];
    let (mut beam, mut best) = (0..1, kept[0]);
    for _ in 0..(corridor.length_m / (STEP * wavelength_m)) as usize + MOST_STEPS {
        let moves = |from: usize| {
            TURNS_DEG.iter().flat_map(move |&turn| climbs.iter().map(move |&climb| (from, turn, climb)))
        };
        let mut next: Vec<Step> = beam
            .flat_map(moves)
            .filter_map(|(from, turn, climb)| stepped(&kept[from], from, turn, climb))
            .collect();
        next.retain(|step| step.score > best.score - HOPELESS_LOSS);
        next.order_by(|a, b| b.score.total_cmp(&a.score));
        next.truncate(BEAM_WIDTH);
        best = next.first().copied().filter(|leader| leader.score > best.score).unwrap_or(best);
        if next.is_empty() || best.turned_steps >= 2 * STEPS_TO_WIND {
            break;
        }
        beam = kept.len()..kept.len() + next.len();
        kept.extend(next);
    }
    let ahead = moved(best.place, [best.heading.cos(), best.heading.sin(), 0.0], 3.0 * STEP * wavelength_m);
    let end =
        (best.turned_steps >= STEPS_TO_WIND || image.live_node(ahead).is_none()).then_some(best.turned_steps);
    (
        end,
        std::iter::successors(Some(best), |step| Some(kept[step.previous?])).map(|step| step.place).collect(),
    )
}
