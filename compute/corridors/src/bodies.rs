//! Corridors as the bodies of a tree, for an image in which no line can be fitted.

use fissura_core::models::Corridor;
use fissura_core::volumes::{Lattice, difference, dot};

use super::moments::Moments;
use super::noise::{LocalNoise, Noise};
use super::tree::MergeTree;

/// How far a peak must stand above the saddle to a higher one, as a share of its height.
const LEAST_PROMINENCE: f32 = 0.3;
/// Of the highest peak's height.
const FAINTEST_SHARE: f32 = 0.15;
const MOST_BODIES: usize = 5000;

/// The paper's reading: each leaf's support vertex.
pub(super) fn supports(tree: &MergeTree, fewest_voxels: u32) -> Vec<usize> {
    let leaves = tree.branches_above(fewest_voxels).into_iter().filter(|branch| branch.is_leaf);
    leaves.map(|branch| branch.last).collect()
}

/// For each vertex, the greatest significance of a peak in it.
pub(super) fn significances(tree: &MergeTree, noise: &LocalNoise) -> Vec<f32> {
    let (peaks, [_, ny, nz]) = (tree.peak_levels(), tree.shape);
    let mut greatest = vec![0.0_f32; peaks.len()];
    for (voxel, vertex) in tree.labels.iter().map(|label| *label as usize).enumerate() {
        if peaks[vertex] == tree.vertices[vertex].level && greatest[vertex] == 0.0 {
            greatest[vertex] =
                noise.significance(tree.value(vertex), [voxel / (ny * nz), voxel / nz % ny, voxel % nz]);
        }
    }
    tree.raise_parents(&mut greatest);
    greatest
}

/// Another tree of the same voxels, whose vertices take the significance of the bodies above `least_value` that they touch.
pub(super) fn carried_over(
    from: &MergeTree,
    significances: &[f32],
    least_value: f32,
    to: MergeTree,
) -> (MergeTree, Vec<f32>) {
    let mut greatest = vec![0.0_f32; to.vertices.len()];
    for (own, other) in to.labels.iter().zip(&from.labels).map(|(a, b)| (*a as usize, *b as usize)) {
        if from.value(other) >= least_value {
            greatest[own] = greatest[own].max(significances[other]);
        }
    }
    to.raise_parents(&mut greatest);
    (to, greatest)
}

/// Each peak of the least significance that stands out, down to half its height, where blurring leaves an edge. Pieces in
/// line are joined. Each body comes with its count of voxels.
pub(super) fn outstanding(
    tree: &MergeTree,
    noise: &LocalNoise,
    significances: &[f32],
    least_significance: f32,
    lattice: &Lattice,
) -> Vec<(f64, Corridor)> {
    let Noise { background, .. } = noise.usual;
    let (peaks, root) = (tree.peaks(), tree.vertices.len() - 1);
    // Where each vertex's peak meets a higher one. Of equal peaks, the last found goes on.
    let (mut saddles, mut has_heir) = (vec![tree.value(root); peaks.len()], vec![false; peaks.len()]);
    for vertex in (0..root).rev() {
        let parent = tree.vertices[vertex].parent as usize;
        let is_heir = peaks[vertex] == peaks[parent] && !std::mem::replace(&mut has_heir[parent], true);
        saddles[vertex] = if is_heir { saddles[parent] } else { tree.value(parent) };
    }
    let height = |vertex: usize| peaks[vertex] - background;
    let stands_out = |vertex: usize| {
        let least = (LEAST_PROMINENCE * height(vertex)).max(noise.value_of(least_significance) - background);
        significances[vertex] > least_significance
            && height(vertex) > FAINTEST_SHARE * height(root)
            && peaks[vertex] - saddles[vertex] >= least.min(0.7 * height(vertex))
    };
    // In uneven noise a peak can stand out although the body that holds it does not.
    let mut is_kept: Vec<bool> = (0..=root).map(stands_out).collect();
    tree.raise_parents(&mut is_kept);
    let leaves =
        tree.branches(|vertex| is_kept[vertex]).into_iter().filter(|branch| branch.is_leaf).take(MOST_BODIES);
    let at_half = leaves.map(|branch| {
        let is_high = |vertex: &usize| {
            *vertex <= branch.last && tree.value(*vertex) - background >= 0.5 * height(*vertex)
        };
        std::iter::successors(Some(branch.first), |it| tree.parent(*it).filter(is_high))
            .last()
            .unwrap_or(branch.first)
    });

    let mut bodies: Vec<(Moments, Corridor)> = Vec::new();
    let at_half: Vec<usize> = at_half.collect();
    for (piece, vertex) in tree.moments(&at_half).into_iter().zip(at_half) {
        let mut body =
            (piece, Corridor { significance: significances[vertex].into(), ..piece.ellipsoid(lattice) });
        while let Some(other) = bodies.iter().position(|other| are_in_line(&body, other, lattice)) {
            let (moments, Corridor { significance, .. }) = bodies.remove(other);
            let both = body.0.with(&moments);
            body = (
                both,
                Corridor { significance: significance.max(body.1.significance), ..both.ellipsoid(lattice) },
            );
        }
        bodies.push(body);
    }
    bodies.into_iter().map(|(moments, corridor)| (moments.voxels(), corridor)).collect()
}

/// Both are long, the gap is shorter than they are wide, and together they are hardly wider.
fn are_in_line((a, one): &(Moments, Corridor), (b, other): &(Moments, Corridor), lattice: &Lattice) -> bool {
    let (apart, width) = (difference(one.centre, other.centre), one.width_m.max(other.width_m));
    let gap = dot(apart, apart).sqrt() - 0.5 * (one.length_m + other.length_m);
    if gap > width || [one, other].iter().any(|it| it.length_m < 1.5 * it.width_m) {
        return false;
    }
    let both = a.with(b).ellipsoid(lattice);
    both.width_m < 1.25 * width && both.thickness_m <= 1.25 * one.thickness_m.max(other.thickness_m) + 1e-6
}
