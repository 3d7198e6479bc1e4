//! The tests that tell a fitted corridor from the other things that are long and straight in an image.

use std::f64::consts::{FRAC_PI_2, TAU};

use fissura_core::models::{Corridor, degrees_between};
use rustfft::num_complex::Complex32;

use super::floor::NoiseFloor;
use super::winding::are_winding;
use super::{Reason, Search, Threshold};
use crate::atom::{Atom, least_squares_amplitude, shifted};
use crate::blur::PointSpread;
use crate::noise::RAYLEIGH_MEDIAN;
use crate::residual::Residual;
use crate::statistics::mean_direction_deg;
use crate::windows::quantile;

/// The flanks' noise comes from few samples, so it counts for this much beside the floor's.
const FLANK_TRUST: f32 = 0.6;
/// In wavelengths from the axis.
const FLANKS: [f64; 4] = [1.0, 1.5, 2.0, 2.5];
const WAYS_ROUND: u32 = 12;
/// So many wavelengths along a side's dip, the image must be under this share of what it is on the axis.
const ALONG_THE_DIP: [f64; 2] = [1.3, 2.3];
const DIM_SHARE: f32 = 0.6;
/// In wavelengths.
const NEAR_AN_END: f64 = 0.6;
/// Of the amplitude, half of which is each side's.
const LEAST_SIDE: f32 = 0.3;
const ALONG_THE_GRID_DEG: f64 = 1.5;
const CORRIDORS_TO_A_SMILE: usize = 8;
/// Times the length, or the turn, that four in five of a family keep within.
const UNLIKE: f64 = 1.3;
/// In wavelengths from the top or the bottom.
const SMILES_REACH: f64 = 1.6;
const TRIES: usize = 2;
const FEWEST_STRIPES: usize = 3;
const REJECTED_TO_ONE_LEFT: f64 = 4.0;
/// So few that are left are all doubted, and so are any against these odds.
const MOST_STRAYS: usize = 3;
const OVERWHELMING_ODDS: f64 = 8.0;
/// Others are doubted only this near to one that was rejected.
const AMONG_WAVELENGTHS: f64 = 1.5;
const MOST_DOUBT: f64 = 4.0;

/// Sets each atom's significance, and gives its verdict. All are out of `residual`, and none is out of `whole`, which is
/// the image at every azimuth.
pub(crate) fn screen(
    atoms: &mut [Atom],
    residual: &Residual,
    mut whole: Residual,
    floor: &NoiseFloor,
    search: Search,
) -> (Vec<Option<Reason>>, Threshold) {
    let stripes =
        |grid_deg: f64| atoms.iter().filter(|it| is_stripe(residual, &it.corridor, grid_deg)).count();
    let striped: Vec<f64> =
        [0.0, 90.0].into_iter().filter(|grid_deg| stripes(*grid_deg) >= FEWEST_STRIPES).collect();
    let by_place = |(atom, is_winding): (&Atom, bool)| {
        if striped.iter().any(|grid_deg| is_stripe(residual, &atom.corridor, *grid_deg)) {
            Some(Reason::Footprint)
        } else if striped.iter().any(|grid_deg| is_along_a_side(residual, &atom.corridor, *grid_deg)) {
            Some(Reason::Edge)
        } else if is_winding {
            Some(Reason::Winding)
        } else {
            is_on_an_edge(residual, &atom.corridor).then_some(Reason::Edge)
        }
    };
    let mut verdicts: Vec<_> = atoms.iter().zip(are_winding(&whole, atoms)).map(by_place).collect();
    // A close neighbour lights a corridor's dips too, so those in doubt are tried again with the clear ones gone.
    let mut in_doubt: Vec<usize> = (0..atoms.len()).filter(|&k| verdicts[k].is_none()).collect();
    for _ in 0..TRIES {
        let clear: Vec<usize> = in_doubt.extract_if(.., |k| is_a_focus(&mut whole, &atoms[*k])).collect();
        clear.into_iter().for_each(|k| atoms[k].subtract_from(&mut whole));
    }
    in_doubt.into_iter().for_each(|k| verdicts[k] = Some(Reason::Reflector));
    for Atom { corridor, amplitude } in atoms.iter_mut() {
        let noise = floor.along(residual, corridor).max(FLANK_TRUST * flank_noise(residual, corridor));
        corridor.significance = (amplitude.norm() / noise).into();
    }
    doubt_the_unlike(atoms, &mut verdicts, residual);
    let strict = search.threshold(0);
    let is_sure = |(atom, verdict): &(&Atom, &Option<Reason>)| {
        verdict.is_none() && atom.corridor.significance >= strict.significance
    };
    let threshold = search.threshold(atoms.iter().zip(&verdicts).filter(is_sure).count());
    for (atom, verdict) in atoms.iter().zip(&mut verdicts) {
        *verdict = verdict.or((atom.corridor.significance < threshold.significance).then_some(Reason::Faint));
    }
    doubt_the_few(atoms, &mut verdicts, strict, residual.point_spread.wavelength_m);
    (verdicts, threshold)
}

/// Smiles from beyond the top or the bottom cross there, and some crossings pass for a focus. Where there are many smiles,
/// a line there must be like the rest of its family in length and direction.
fn doubt_the_unlike(atoms: &[Atom], verdicts: &mut [Option<Reason>], residual: &Residual) {
    let family: Vec<Corridor> =
        atoms.iter().zip(&*verdicts).filter(|it| it.1.is_none()).map(|it| it.0.corridor).collect();
    let smiles = verdicts.iter().filter(|it| **it == Some(Reason::Reflector)).count();
    let Some(usual_deg) =
        mean_direction_deg(&family).filter(|_| CORRIDORS_TO_A_SMILE * smiles >= family.len())
    else {
        return;
    };
    let turn_deg = |it: &Corridor| degrees_between(it.direction_deg, usual_deg);
    let greatest = |measure: &dyn Fn(&Corridor) -> f64| {
        UNLIKE * f64::from(quantile(&mut family.iter().map(|it| measure(it) as f32).collect::<Vec<_>>(), 0.8))
    };
    let (longest_m, most_turn_deg) = (greatest(&|it| it.length_m), greatest(&turn_deg));
    for (Atom { corridor, .. }, verdict) in atoms.iter().zip(verdicts) {
        let is_unlike = corridor.length_m > longest_m || turn_deg(corridor) > most_turn_deg;
        *verdict = verdict
            .or((is_unlike && is_near_an_end(residual, corridor, SMILES_REACH)).then_some(Reason::Reflector));
    }
}

fn is_near_an_end(image: &Residual, corridor: &Corridor, wavelengths: f64) -> bool {
    let beyond =
        |way: f64| shifted(corridor, 0.0, way * wavelengths * image.point_spread.wavelength_m).centre;
    [-1.0, 1.0].into_iter().any(|way| image.live_node(beyond(way)).is_none())
}

/// No test of shape catches every piece. Where one has rejected most of a sector, the few that are left are more of the
/// same, unless they are far clearer.
fn doubt_the_few(atoms: &[Atom], verdicts: &mut [Option<Reason>], threshold: Threshold, wavelength_m: f64) {
    let count = |verdict: Option<Reason>| verdicts.iter().filter(|it| **it == verdict).count();
    let by_shape = Reason::ALL.into_iter().filter(|it| *it != Reason::Faint);
    let odds = by_shape.clone().map(|it| count(Some(it))).sum::<usize>() as f64 / count(None).max(1) as f64;
    if odds >= REJECTED_TO_ONE_LEFT {
        let least = odds.sqrt().min(MOST_DOUBT) * threshold.significance;
        let commonest = by_shape.max_by_key(|it| count(Some(*it)));
        let rejected: Vec<Corridor> =
            atoms.iter().zip(&*verdicts).filter(|it| it.1.is_some()).map(|it| it.0.corridor).collect();
        let are_strays = count(None) <= MOST_STRAYS || odds >= OVERWHELMING_ODDS;
        let is_among = |it: &Corridor| {
            are_strays
                || rejected
                    .iter()
                    .any(|other| other.distance_to_axis(it.centre) < AMONG_WAVELENGTHS * wavelength_m)
        };
        for (atom, verdict) in atoms.iter().zip(verdicts) {
            *verdict = verdict
                .or(commonest.filter(|_| atom.corridor.significance < least && is_among(&atom.corridor)));
        }
    }
}

/// From copies of the corridor that lie round it, on its loudest side. They meet whatever runs beside it, such as stripes.
fn flank_noise(residual: &Residual, corridor: &Corridor) -> f32 {
    let wavelength_m = residual.point_spread.wavelength_m;
    let mut sides: [Vec<f32>; 4] = Default::default();
    for (way, distance) in (0..WAYS_ROUND).flat_map(|way| FLANKS.map(|distance| (way, distance))) {
        let (down, aside) = (TAU * (f64::from(way) + 0.5) / f64::from(WAYS_ROUND)).sin_cos();
        let copy = match residual.is_map() {
            true => shifted(corridor, (2.0 * aside + aside.signum()) * distance * wavelength_m, 0.0),
            false => shifted(corridor, aside * distance * wavelength_m, down * distance * wavelength_m),
        };
        if residual.live_node(copy.centre).is_some() {
            let size = least_squares_amplitude(residual, &copy).norm();
            sides[usize::from(aside > 0.0)].push(size);
            sides[2 + usize::from(down > 0.0)].push(size);
        }
    }
    let full = sides.iter_mut().filter(|side| side.len() >= 2 * FLANKS.len());
    full.map(|side| quantile(side, 0.5) / RAYLEIGH_MEDIAN).fold(0.0, f32::max)
}

/// A line diffracts to both sides, and the image of either side's dips is brightest on it. A reflector or a smile is as bright
/// further along its dip, and so are two that cross. The atom is in `image`.
fn is_a_focus(image: &mut Residual, atom: &Atom) -> bool {
    if image.is_map() {
        return true;
    }
    let PointSpread { wavelength_m, across, carrier, .. } = *image.point_spread;
    // The two sides differ by the part that is odd across the axis, which shows a quarter of a wave from it.
    let size = |image: &Residual, side: f64, aside_m: f64, down_m: f64| {
        let at = |quarters: f64| {
            least_squares_amplitude(
                image,
                &shifted(&atom.corridor, aside_m + quarters * FRAC_PI_2 / across, down_m),
            )
        };
        0.5 * (at(0.0) + Complex32::new(0.0, -0.5) * (at(side) - at(-side))).norm()
    };
    let on_axis = [-1.0, 1.0].map(|side| (side, size(image, side, 0.0, 0.0)));
    atom.subtract_from(image);
    let is_focus = |(side, on_axis): (f64, f32)| {
        let is_dim = |(way, turn_deg): (f64, f64)| {
            let (down, aside) = (across.atan2(carrier) + turn_deg.to_radians()).sin_cos();
            let places = ALONG_THE_DIP
                .map(|distance| [aside, -side * down].map(|part| way * part * distance * wavelength_m));
            let live = places.into_iter().filter(|[aside, down]| {
                image.live_node(shifted(&atom.corridor, *aside, *down).centre).is_some()
            });
            let least = live.map(|[aside, down]| size(image, side, aside, down)).reduce(f32::min);
            least.is_none_or(|it| it < DIM_SHARE * on_axis)
        };
        on_axis > LEAST_SIDE * atom.amplitude.norm()
            && [-1.0, 1.0].into_iter().flat_map(|way| [-10.0, 0.0, 10.0].map(|turn| (way, turn))).all(is_dim)
    };
    // Near the top or the bottom a smile can come from where nothing is seen, so both sides must show a focus.
    let is_near_an_end = is_near_an_end(image, &atom.corridor, NEAR_AN_END);
    let is_a_focus = on_axis.into_iter().filter(|side| is_focus(*side)).count() > usize::from(is_near_an_end);
    atom.restore_to(image);
    is_a_focus
}

/// Along a line of the grid, and out to where the image ends.
fn is_stripe(residual: &Residual, corridor: &Corridor, grid_deg: f64) -> bool {
    let longer =
        Corridor { length_m: corridor.length_m + 3.0 * residual.point_spread.wavelength_m, ..*corridor };
    degrees_between(corridor.direction_deg, grid_deg) < ALONG_THE_GRID_DEG
        && longer.ends().iter().all(|end| residual.live_node(*end).is_none())
}

/// A filter leaves stripes where dipping beds meet the image's sides, and not all of them are fitted whole.
fn is_along_a_side(residual: &Residual, corridor: &Corridor, grid_deg: f64) -> bool {
    let is_beyond = |wavelengths: f64| {
        residual
            .live_node(shifted(corridor, wavelengths * residual.point_spread.wavelength_m, 0.0).centre)
            .is_none()
    };
    degrees_between(corridor.direction_deg, grid_deg) < 2.0 * ALONG_THE_GRID_DEG
        && (is_beyond(-2.0) || is_beyond(2.0))
}

/// Dead data lies close to one side of it for most of its length.
fn is_on_an_edge(residual: &Residual, corridor: &Corridor) -> bool {
    [-0.7, 0.7].into_iter().any(|side| {
        let beside = shifted(corridor, side * residual.point_spread.wavelength_m, 0.0);
        beside.points_along(9).filter(|point| residual.is_dead(*point)).count() >= 6
    })
}
