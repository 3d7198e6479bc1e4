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

use fissura_core::models::{Corridor, degrees_between};
use fissura_core::volumes::{Point, dot};
use fissura_core::{Order, Random};
use rand::{RngExt, SeedableRng};

use super::atom::{Atom, Strikes, at_best_strike, least_squares_amplitude, upright_between};
use super::edges::join_edges;
use super::families::Sector;
use super::residual::Residual;
use super::tree::MergeTree;

const MOST_ROUNDS: usize = 8;
const MOST_ATOMS: usize = 5000;
const MOST_LEAVES: usize = 4 * MOST_ATOMS;
/// The pursuit has converged when a round adds no more than one atom to this many.
const ATOMS_TO_ONE_NEW: usize = 50;

const FEWEST_VOXELS_IN_A_LEAF: u32 = 4;
/// Of a round's brightest leaf. Fainter ones wait, since they may be the side lobes of others.
const ROUND_SHARE: f32 = 0.4;
/// In deviations of the noise.
const FAINTEST_LEAF: f32 = 2.0;
/// A leaf with less than this share of its peak left in the residual was part of an atom that has been taken.
const UNEXPLAINED_SHARE: f32 = 0.7;

/// Of the median atom's amplitude.
const FAINTEST_SHARE: f32 = 0.45;
/// In deviations of the noise, after averaging along the atom.
const LEAST_SIGNIFICANCE: f32 = 7.0;
const SHORTEST_WAVELENGTHS: f64 = 2.0;

/// Two atoms are in line within this angle, and with an end of one within this many wavelengths of the other's axis.
const IN_LINE_DEG: f64 = 10.0;
const IN_LINE_WAVELENGTHS: f64 = 0.5;
/// Of the energy that two atoms explain, which one must explain to take their place.
const MERGED_SHARE: f32 = 0.9;

/// The noise is measured by so many atoms at random places to each wavelength of depth, each so many wavelengths long.
const NOISE_PROBES: usize = 400;
const PROBE_WAVELENGTHS: f64 = 8.0;
/// The median size of a complex Gaussian, over the deviation of either part.
const RAYLEIGH_MEDIAN: f32 = 1.177;

struct MatchingPursuit<'a> {
    residual: Residual<'a>,
    /// All are out of the residual.
    atoms: Vec<Atom>,
    strikes: Strikes,
    dominant_strike_deg: f64,
    wavelength_m: f64,
    /// For each depth, the deviation of either part of a probe's amplitude, as the round began.
    noise: Vec<f32>,
}

/// `image` has had nothing taken from it, and `first_tree` is its envelope's.
pub(super) fn matching_pursuit(
    image: Residual,
    first_tree: &MergeTree,
    levels: usize,
    sector: &Sector,
) -> Vec<Corridor> {
    let mut pursuit = MatchingPursuit {
        wavelength_m: image.point_spread.wavelength_m,
        residual: image,
        atoms: Vec::new(),
        strikes: sector.azimuths_deg.map(|azimuth| f64::from(azimuth) + 90.0),
        dominant_strike_deg: sector.direction_deg(),
        noise: Vec::new(),
    };
    for round in 0..MOST_ROUNDS {
        pursuit.noise = pursuit.noise_by_depth();
        let later_tree = (round > 0).then(|| MergeTree::of(&pursuit.residual.envelope(), levels));
        let before = pursuit.atoms.len();
        let deferred_below = pursuit.select(later_tree.as_ref().unwrap_or(first_tree));
        let is_none_deferred = deferred_below < pursuit.faintest_leaf();
        pursuit.backfit();
        pursuit.merge();
        pursuit.backfit();
        let has_converged = is_none_deferred && pursuit.atoms.len() <= before + before / ATOMS_TO_ONE_NEW;
        if has_converged || pursuit.atoms.is_empty() {
            break;
        }
    }
    pursuit.into_corridors()
}

impl MatchingPursuit<'_> {
    /// Gives the peak below which leaves were left for a later round.
    fn select(&mut self, tree: &MergeTree) -> f32 {
        const FIT_ITERATIONS: usize = 3;
        let peaks = tree.peaks();
        let deferred_below = ROUND_SHARE * peaks[peaks.len() - 1];
        let leaves = leaves_brighter_than(self.faintest_leaf().max(deferred_below), tree, &peaks);
        for (moments, &leaf) in tree.moments(&leaves).into_iter().zip(&leaves) {
            let centre = moments.ellipsoid(self.residual.lattice).centre;
            let is_explained = self.residual.at(centre).norm() < UNEXPLAINED_SHARE * peaks[leaf];
            if is_explained || self.atoms.len() >= MOST_ATOMS {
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
            let atom = Atom::fitted(&self.residual, guess, self.strikes, FIT_ITERATIONS);
            self.keep_if_significant(atom, self.faintest_amplitude());
        }
        deferred_below
    }

    fn backfit(&mut self) {
        const FIT_ITERATIONS: usize = 1;
        let faintest = self.faintest_amplitude();
        for old in std::mem::take(&mut self.atoms) {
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
        let Corridor { centre: [.., depth_m], length_m, .. } = atom.corridor;
        // Noise averages out as the square root of the length.
        let noise = self.noise[self.residual.lattice.nearest(2, depth_m)]
            * (PROBE_WAVELENGTHS * self.wavelength_m / length_m).sqrt() as f32;
        if length_m >= SHORTEST_WAVELENGTHS * self.wavelength_m
            && atom.amplitude.norm() > faintest.max(LEAST_SIGNIFICANCE * noise)
        {
            atom.subtract_from(&mut self.residual);
            self.atoms.push(atom);
        }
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
        let least_noise = self.noise.iter().copied().fold(f32::MAX, f32::min);
        self.faintest_amplitude().max(FAINTEST_LEAF * least_noise)
    }

    /// From the probes within a wavelength of each depth, since what a strong reflector leaves is strong only near it.
    fn noise_by_depth(&self) -> Vec<f32> {
        let (depths, random) = (self.residual.lattice.shape[2], &mut Random::seed_from_u64(0));
        let reach = (self.wavelength_m / self.residual.lattice.spacing[2]).ceil() as usize;
        let probes_a_depth = NOISE_PROBES.div_ceil(reach.min(depths));
        let probes: Vec<Vec<f32>> = (0..depths)
            .map(|z| (0..probes_a_depth).filter_map(|_| self.probe(z, random)).collect())
            .collect();
        let deviation_at = |z: usize| {
            let mut near = probes[z.saturating_sub(reach)..depths.min(z + reach + 1)].concat();
            near.sort_unstable_by(f32::total_cmp);
            near.get(near.len() / 2).map_or(0.0, |median| median / RAYLEIGH_MEDIAN)
        };
        (0..depths).map(deviation_at).collect()
    }

    /// |a| of an atom at a random place at this depth, as if all of it were in the image. `None` where the image is dead.
    fn probe(&self, z: usize, random: &mut Random) -> Option<f32> {
        let (lattice, length_m) = (self.residual.lattice, PROBE_WAVELENGTHS * self.wavelength_m);
        // On nodes, since between them interpolation would damp the shortest waves.
        let [x, y] = [0, 1]
            .map(|axis| lattice.coordinate(axis, random.random_range(0..lattice.shape[axis] as u32).into()));
        let centre = [x, y, lattice.coordinate(2, z as f64)];
        let inside =
            Corridor { centre, length_m, direction_deg: self.dominant_strike_deg, ..Corridor::default() }
                .clipped(lattice)?;
        let size = least_squares_amplitude(&self.residual, &inside).norm()
            * (inside.length_m / length_m).sqrt() as f32;
        (size > 0.0).then_some(size)
    }

    /// The strongest first, each as wide and as thick as the image's resolution.
    fn into_corridors(mut self) -> Vec<Corridor> {
        let [aside_m, down_m] = self.residual.point_spread.resolution_m();
        let width_m = if self.residual.is_map() { aside_m } else { down_m };
        let thickness_m = aside_m.min(width_m);
        self.atoms.order_by(|a, b| b.energy().total_cmp(&a.energy()));
        let weighted = |atom: &Atom| {
            (Corridor { width_m, thickness_m, ..atom.with_tips(&self.residual) }, atom.energy().into())
        };
        join_edges(&self.atoms.iter().map(weighted).collect::<Vec<_>>(), self.wavelength_m)
    }
}

/// The brightest first.
fn leaves_brighter_than(least_peak: f32, tree: &MergeTree, peaks: &[f32]) -> Vec<usize> {
    let branches = tree.branches_above(FEWEST_VOXELS_IN_A_LEAF).into_iter();
    let mut leaves: Vec<usize> =
        branches.filter(|it| it.is_leaf && peaks[it.first] > least_peak).map(|it| it.first).collect();
    leaves.order_by(|&a, &b| peaks[b].total_cmp(&peaks[a]));
    leaves.truncate(MOST_LEAVES);
    leaves
}
