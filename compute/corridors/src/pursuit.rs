//! Matching pursuit, from the pieces that a merge tree gives to whole corridors.
//!
//! A sector's analytic image u is taken to be a sum of atoms, each a blurred corridor gⱼ with an amplitude aⱼ, and a residual:
//!
//! ```text
//! r = u − Σ aⱼ gⱼ
//! ```
//!
//! Each round has three steps, and starts from the merge tree of |r|, which shows the corridors that the atoms hid.
//!
//! 1. Select. An atom is grown from each bright leaf, the brightest first, and taken from r. The corridor's other pieces
//!    and its side lobes go with it.
//! 2. Backfit. Each atom is put back into r, and is fitted again with all the others gone.
//! 3. Merge. Two atoms in line become one where that explains nearly as much, and all are backfitted again.

use fissura_core::Order;
use fissura_core::models::{Corridor, degrees_between};
use fissura_core::volumes::{Point, dot, moved};

use super::atom::{
    Atom, Strikes, at_best_strike, least_squares_amplitude, tip_share, upright_between, with_tips,
};
use super::edges::{join_edges, join_pieces};
use super::families::Sector;
use super::residual::Residual;
use super::screening::{Candidate, Level, NoiseFloor, Search, Threshold, are_winding, screen};
use super::tree::MergeTree;
use super::windows::quantile;

const MOST_ROUNDS: usize = 8;
const MOST_ATOMS: usize = 5000;
const MOST_LEAVES: usize = 4 * MOST_ATOMS;
/// The pursuit has converged when a round adds no more than one atom to this many.
const ATOMS_TO_ONE_NEW: usize = 50;

const FEWEST_VOXELS_IN_A_LEAF: u32 = 4;
/// Of a round's brightest leaf. Fainter ones wait, since they may be the side lobes of others.
const ROUND_SHARE: f32 = 0.4;
const SLOWEST_FALL: f32 = 0.6;
/// In deviations of the noise.
const FAINTEST_LEAF: f32 = 3.0;
/// A leaf with less than this share of its peak left in the residual was part of an atom that has been taken.
const UNEXPLAINED_SHARE: f32 = 0.7;

/// A fainter atom is what a brighter one left behind: under this share of one within so many wavelengths, or under the
/// second share of the median atom.
const REMNANT_SHARE: f32 = 0.38;
const REMNANT_WAVELENGTHS: f64 = 2.0;
const FAINTEST_SHARE: f32 = 0.15;
/// Of the threshold. Atoms that fall a little short of it are fitted, since the noise falls as others are taken out.
const ADMITTED_SHARE: f32 = 0.78;
/// The same for one whose image may stand for its family's.
const SURE_SHARE: f64 = 1.35;
/// The same for a short first guess, which is worth fitting.
const PROMISING_SHARE: f32 = 0.55;
/// The independent trials of place, strike, plunge and length: to each cubic wavelength, or square one on a map, over all azimuths.
const TRIALS_A_WAVELENGTH_CUBED: f64 = 600.0;
/// Fewer than one to each cubic wavelength of a sector are left to measure its noise by, since fitting uses them up.
const CELLS_A_NOISE_SAMPLE: f64 = 3.0;
const SHORTEST_WAVELENGTHS: f64 = 2.0;

/// Two atoms are in line within this angle, and with an end of one within this many wavelengths of the other's axis.
const IN_LINE_DEG: f64 = 10.0;
const IN_LINE_WAVELENGTHS: f64 = 0.5;
/// Of the energy that two atoms explain, which one must explain to take their place.
const MERGED_SHARE: f32 = 0.97;

struct MatchingPursuit<'a> {
    residual: Residual<'a>,
    /// All are out of the residual.
    atoms: Vec<Atom>,
    strikes: Strikes,
    dominant_strike_deg: f64,
    wavelength_m: f64,
    /// As the round began.
    floor: NoiseFloor,
    patches: Level,
    search: Search,
    threshold: Threshold,
}

/// What the pursuit makes of a sector.
pub(super) struct Fit {
    /// The strongest first, with those that were rejected after the others.
    pub candidates: Vec<Candidate>,
    pub search: Search,
    pub threshold: Threshold,
    /// The least amplitude on its axis that passes the threshold, for a corridor as long as a probe, in the usual noise.
    pub weakest: f32,
    /// The median of the corridors', or 0.
    pub usual_amplitude: f32,
}

/// The brightest few lines that are sure and straight, from one pass over the leaves of the image's envelope.
pub(super) fn brightest_lines(
    image: Residual,
    whole: &Residual,
    tree: &MergeTree,
    sector: &Sector,
) -> Vec<Atom> {
    let mut pursuit = MatchingPursuit::new(image, whole, sector);
    pursuit.select(tree, [SLOWEST_FALL * ROUND_SHARE * tree.peaks()[tree.vertices.len() - 1], f32::MAX]);
    let MatchingPursuit { mut atoms, residual, floor, threshold, .. } = pursuit;
    let significance =
        |atom: &Atom| f64::from(atom.amplitude.norm() / floor.along(&residual, &atom.corridor));
    atoms.retain(|atom| significance(atom) > SURE_SHARE * threshold.significance);
    atoms.order_by(|a, b| b.energy().total_cmp(&a.energy()));
    let mut are_winding = are_winding(whole, &atoms).into_iter();
    atoms.retain(|_| are_winding.next() == Some(false));
    atoms
}

/// `image` has had nothing taken from it, and `first_tree` is its envelope's. `whole` is the same at every azimuth.
pub(super) fn matching_pursuit(
    image: Residual,
    whole: Residual,
    first_tree: &MergeTree,
    levels: usize,
    sector: &Sector,
) -> Fit {
    let mut pursuit = MatchingPursuit::new(image, &whole, sector);
    let (mut later_tree, mut band) = (None, [f32::MAX; 2]);
    for _ in 0..MOST_ROUNDS {
        let (tree, before) = (later_tree.as_ref().unwrap_or(first_tree), pursuit.atoms.len());
        let brightest = tree.peaks()[tree.vertices.len() - 1];
        // What could not be fitted stays bright, and must not keep the quiet parts of the image waiting.
        band[0] = (ROUND_SHARE * brightest).min(SLOWEST_FALL * band[0]);
        let is_none_deferred = band[0] < pursuit.faintest_leaf();
        pursuit.select(tree, band);
        if pursuit.atoms.len() == before {
            band[1] = band[0];
        } else {
            pursuit.backfit();
            pursuit.merge();
            pursuit.backfit();
            pursuit.floor = NoiseFloor::of(&pursuit.residual, &pursuit.patches, sector.direction_deg());
        }
        if is_none_deferred && pursuit.atoms.len() <= before + 1 + before / ATOMS_TO_ONE_NEW {
            break;
        } else if band[1] != band[0] {
            (later_tree, band[1]) = (Some(MergeTree::of(&pursuit.residual.envelope(), levels)), f32::MAX);
        }
    }
    pursuit.into_fit(whole)
}

impl<'a> MatchingPursuit<'a> {
    fn new(image: Residual<'a>, whole: &Residual, sector: &Sector) -> Self {
        let (lattice, wavelength_m) = (image.lattice, image.point_spread.wavelength_m);
        let wavelengths = [0, 1, 2]
            .map(|axis| (lattice.shape[axis] as f64 * lattice.spacing[axis] / wavelength_m).max(1.0));
        let share = sector.share_of_azimuths();
        let cells = share * wavelengths.iter().product::<f64>();
        let search = Search {
            trials: TRIALS_A_WAVELENGTH_CUBED * cells,
            samples: cells / CELLS_A_NOISE_SAMPLE,
            share,
        };
        let patches = Level::of_patches(&whole.clone().less(&image));
        Self {
            floor: NoiseFloor::of(&image, &patches, sector.direction_deg()),
            patches,
            threshold: search.threshold(0),
            search,
            wavelength_m,
            residual: image,
            atoms: Vec::new(),
            strikes: sector.azimuths_deg.map(|azimuth| f64::from(azimuth) + 90.0),
            dominant_strike_deg: sector.direction_deg(),
        }
    }

    /// From the leaves whose peaks lie in the band.
    fn select(&mut self, tree: &MergeTree, [faintest, brightest]: [f32; 2]) {
        const FIT_ITERATIONS: usize = 3;
        let peaks = tree.peaks();
        let leaves = leaves_between([self.faintest_leaf().max(faintest), brightest], tree, &peaks);
        for (moments, &leaf) in tree.moments(&leaves).into_iter().zip(&leaves) {
            let centre = moments.ellipsoid(self.residual.lattice).centre;
            let is_explained = self.residual.at(centre).norm() < UNEXPLAINED_SHARE * peaks[leaf];
            let is_noise = peaks[leaf] < FAINTEST_LEAF * self.floor.at(&self.residual, centre);
            if is_explained
                || is_noise
                || peaks[leaf] < self.remnant_at(centre)
                || self.atoms.len() >= MOST_ATOMS
            {
                continue;
            }
            let seed = Corridor {
                centre,
                length_m: 2.0 * (SHORTEST_WAVELENGTHS * self.wavelength_m),
                direction_deg: self.dominant_strike_deg,
                dip_deg: 90.0,
                ..Corridor::default()
            };
            let guess = at_best_strike(&self.residual, seed, self.strikes);
            let promise = least_squares_amplitude(&self.residual, &guess).norm()
                / self.floor.along(&self.residual, &guess);
            if promise < PROMISING_SHARE * self.threshold.significance as f32 {
                continue;
            }
            let atom = Atom::fitted(&self.residual, guess, self.strikes, FIT_ITERATIONS);
            self.keep_if_significant(atom, self.faintest_amplitude());
        }
    }

    fn backfit(&mut self) {
        const FIT_ITERATIONS: usize = 1;
        let faintest = self.faintest_amplitude();
        for _ in 0..self.atoms.len() {
            let old = self.atoms.remove(0);
            old.restore_to(&mut self.residual);
            let atom = Atom::fitted(&self.residual, old.corridor, self.strikes, FIT_ITERATIONS);
            self.keep_if_significant(atom, faintest);
        }
    }

    fn merge(&mut self) {
        let mut number = 0;
        while let Some(&atom) = self.atoms.get(number) {
            let is_in_line = |other: &usize| self.are_in_line(&atom.corridor, &self.atoms[*other].corridor);
            let partners: Vec<usize> = (number + 1..self.atoms.len()).filter(is_in_line).collect();
            match partners.into_iter().find_map(|k| Some((k, self.merged([atom, self.atoms[k]])?))) {
                Some((partner, merged)) => {
                    self.atoms[number] = merged;
                    self.atoms.remove(partner);
                }
                None => number += 1,
            }
        }
    }

    /// End to end, or one upon the other.
    fn are_in_line(&self, a: &Corridor, b: &Corridor) -> bool {
        let reaches = |one: &Corridor, other: &Corridor| {
            let blurred =
                Corridor { length_m: one.length_m + 2.0 * self.residual.point_spread.end_blur_m, ..*one };
            other
                .ends()
                .iter()
                .any(|end| blurred.distance_to_axis(*end) < IN_LINE_WAVELENGTHS * self.wavelength_m)
        };
        degrees_between(a.direction_deg, b.direction_deg) < IN_LINE_DEG && (reaches(a, b) || reaches(b, a))
    }

    /// Leaves the residual with the one atom taken from it in the pair's place, or else with the pair as before.
    fn merged(&mut self, pair: [Atom; 2]) -> Option<Atom> {
        const FIT_ITERATIONS: usize = 2;
        let amplitudes =
            |residual: &Residual| pair.map(|atom| least_squares_amplitude(residual, &atom.corridor));
        let without_pair = amplitudes(&self.residual);
        pair.iter().for_each(|atom| atom.restore_to(&mut self.residual));
        let with_pair = amplitudes(&self.residual);
        // |r + p|² − |r|² = Re ⟨(r + p) + r, p⟩ for the pair's image p, which counts once what the two share.
        let explained = |k: usize| {
            ((with_pair[k] + without_pair[k]) * pair[k].amplitude.conj()).re
                * pair[k].corridor.length_m as f32
        };
        let pair_energy = explained(0) + explained(1);

        let mut ends: Vec<Point> = pair.iter().flat_map(|atom| atom.corridor.ends()).collect();
        let along = pair[0].corridor.axes()[0];
        ends.order_by(|a, b| dot(*a, along).total_cmp(&dot(*b, along)));
        let merged =
            Atom::fitted(&self.residual, upright_between([ends[0], ends[3]]), self.strikes, FIT_ITERATIONS);
        if merged.energy() > MERGED_SHARE * pair_energy {
            merged.subtract_from(&mut self.residual);
            Some(merged)
        } else {
            pair.iter().for_each(|atom| atom.subtract_from(&mut self.residual));
            None
        }
    }

    fn keep_if_significant(&mut self, atom: Atom, faintest: f32) {
        let (corridor, amplitude) = (atom.corridor, atom.amplitude.norm());
        let admitted = ADMITTED_SHARE * self.threshold.significance as f32;
        let along = [-0.3, 0.0, 0.3]
            .map(|share| moved(corridor.centre, corridor.axes()[0], share * corridor.length_m));
        if corridor.length_m >= SHORTEST_WAVELENGTHS * self.wavelength_m
            && amplitude > faintest.max(admitted * self.floor.along(&self.residual, &corridor))
            && along.iter().filter(|point| amplitude > self.remnant_at(**point)).count() >= 2
        {
            atom.subtract_from(&mut self.residual);
            self.atoms.push(atom);
        }
    }

    /// The most that the atoms can have left at a point, since none is quite the image of its corridor.
    fn remnant_at(&self, point: Point) -> f32 {
        let reach_m = REMNANT_WAVELENGTHS * self.wavelength_m;
        let left_by = |atom: &Atom| {
            let furthest_m = 0.5 * atom.corridor.length_m + 3.0 * reach_m;
            let is_near = (0..3).all(|axis| (point[axis] - atom.corridor.centre[axis]).abs() < furthest_m);
            is_near.then(|| {
                atom.amplitude.norm() * (reach_m / atom.corridor.distance_to_axis(point)).min(1.0) as f32
            })
        };
        REMNANT_SHARE * self.atoms.iter().filter_map(left_by).fold(0.0, f32::max)
    }

    /// From the median atom by energy, so that many faint ones do not lower it.
    fn faintest_amplitude(&self) -> f32 {
        let mut rising: Vec<&Atom> = self.atoms.iter().collect();
        rising.order_by(|a, b| a.amplitude.norm_sqr().total_cmp(&b.amplitude.norm_sqr()));
        let mut to_median = 0.5 * rising.iter().map(|atom| atom.energy()).sum::<f32>();
        let median = rising.iter().find(|atom| {
            to_median -= atom.energy();
            to_median <= 0.0
        });
        median.map_or(0.0, |atom| FAINTEST_SHARE * atom.amplitude.norm())
    }

    fn faintest_leaf(&self) -> f32 {
        self.faintest_amplitude().max(FAINTEST_LEAF * self.floor.least())
    }

    /// Each corridor is as wide and as thick as the image's resolution.
    fn into_fit(mut self, whole: Residual) -> Fit {
        let [aside_m, down_m] = self.residual.point_spread.resolution_m();
        let width_m = if self.residual.is_map() { aside_m } else { down_m };
        let thickness_m = aside_m.min(width_m);
        self.atoms.order_by(|a, b| b.energy().total_cmp(&a.energy()));
        let (verdicts, threshold) = screen(&mut self.atoms, &self.residual, whole, &self.floor, self.search);
        let fades = self
            .atoms
            .iter()
            .zip(&verdicts)
            .filter(|it| it.1.is_none())
            .flat_map(|it| it.0.fades(&self.residual));
        let tips = tip_share(fades.collect());
        let (mut accepted, mut amplitudes, mut others) = (Vec::new(), Vec::new(), Vec::new());
        for (atom, rejected) in self.atoms.iter().zip(verdicts) {
            let corridor = Corridor { width_m, thickness_m, ..atom.corridor };
            match rejected {
                None => {
                    accepted.push((corridor, atom.energy().into()));
                    amplitudes.push(atom.amplitude.norm());
                }
                Some(_) => others.push(Candidate { corridor, amplitude: atom.amplitude.norm(), rejected }),
            }
        }
        let whole = join_edges(&join_pieces(accepted, self.wavelength_m), self.wavelength_m);
        let joined = whole.into_iter().map(|it| with_tips(&it, self.residual.lattice, tips));
        Fit {
            candidates: joined
                .map(|corridor| Candidate { corridor, amplitude: 0.0, rejected: None })
                .chain(others)
                .collect(),
            search: self.search,
            threshold,
            usual_amplitude: quantile(&mut amplitudes, 0.5),
            weakest: threshold.significance as f32 * self.floor.of_usual_probe(),
        }
    }
}

/// The brightest first.
fn leaves_between([least, most]: [f32; 2], tree: &MergeTree, peaks: &[f32]) -> Vec<usize> {
    let branches = tree.branches_above(FEWEST_VOXELS_IN_A_LEAF).into_iter();
    let mut leaves: Vec<usize> = branches
        .filter(|it| it.is_leaf && (least..=most).contains(&peaks[it.first]))
        .map(|it| it.first)
        .collect();
    leaves.order_by(|&a, &b| peaks[b].total_cmp(&peaks[a]));
    leaves.truncate(MOST_LEAVES);
    leaves
}
