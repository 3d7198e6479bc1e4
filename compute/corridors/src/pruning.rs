//! The tree less its vertices under the noise volume V₀. Any V₀ is read from the one tree.

use super::tree::MergeTree;

/// The volumes on the curve of leaves double in this many steps.
const STEPS_TO_DOUBLE: usize = 2;
const SMALLEST_VOXELS: f64 = 4.0;
/// The curve is flat where doubling V₀ keeps this share of the leaves.
const FLAT: f64 = 0.85;

/// A run of vertices with no merge along it. Where it starts at a leaf, its last is the support vertex.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Branch {
    pub first: usize,
    pub last: usize,
    pub is_leaf: bool,
}

impl MergeTree {
    pub fn branches_above(&self, fewest_voxels: u32) -> Vec<Branch> {
        self.branches(|vertex| self.vertices[vertex].volume >= fewest_voxels)
    }

    /// Children before their parents. The parent of a kept vertex must be kept too.
    pub fn branches(&self, is_kept: impl Fn(usize) -> bool) -> Vec<Branch> {
        let is_kept = |vertex: &usize| is_kept(*vertex);
        let mut children = vec![0_u8; self.vertices.len()];
        for parent in (0..children.len()).filter(is_kept).filter_map(|vertex| self.parent(vertex)) {
            children[parent] = children[parent].saturating_add(1);
        }
        let branch = |first: usize| {
            let run =
                std::iter::successors(Some(first), |&it| self.parent(it).filter(|&up| children[up] == 1));
            Branch { first, last: run.last().unwrap_or(first), is_leaf: children[first] == 0 }
        };
        (0..children.len()).filter(is_kept).filter(|&vertex| children[vertex] != 1).map(branch).collect()
    }

    /// For each vertex, the highest level in it.
    pub fn peak_levels(&self) -> Vec<u16> {
        let mut peaks: Vec<u16> = self.vertices.iter().map(|vertex| vertex.level).collect();
        self.raise_parents(&mut peaks);
        peaks
    }

    /// Gives each vertex the greatest of its own value and its descendants'.
    pub fn raise_parents<T: Copy + PartialOrd>(&self, values: &mut [T]) {
        for (vertex, parent) in self.vertices.iter().map(|it| it.parent as usize).enumerate() {
            if values[vertex] > values[parent] {
                values[parent] = values[vertex];
            }
        }
    }

    pub fn peaks(&self) -> Vec<f32> {
        self.peak_levels().into_iter().map(|level| self.value_at(level)).collect()
    }

    /// The count of leaves at each of these rising volumes.
    pub fn leaf_counts(&self, volumes: &[u32]) -> Vec<usize> {
        let mut largest_child = vec![0; self.vertices.len()];
        let mut counts = vec![0; volumes.len()];
        for (number, vertex) in self.vertices.iter().enumerate() {
            let [from, to] =
                [largest_child[number], vertex.volume].map(|size| volumes.partition_point(|it| *it <= size));
            counts[from..to].iter_mut().for_each(|count| *count += 1);
            let largest = &mut largest_child[vertex.parent as usize];
            *largest = vertex.volume.max(*largest);
        }
        counts
    }
}

/// The volumes at which the curve is read, in voxels.
pub(super) fn trial_volumes(voxels: usize) -> Vec<u32> {
    let volumes = (0..).map(|step| SMALLEST_VOXELS * (f64::from(step) / STEPS_TO_DOUBLE as f64).exp2());
    let most = (voxels as f64 / 8.0).max(SMALLEST_VOXELS);
    volumes.take_while(|volume| *volume <= most).map(|volume| volume.round() as u32).collect()
}

/// The curve's start, if that is beyond the noise, or else the first place where it flattens, or where it is flattest.
/// From there it goes on while nothing more is lost.
pub(super) fn first_flat(counts: &[usize], starts_beyond_noise: bool) -> usize {
    let kept: Vec<f64> = counts
        .windows(STEPS_TO_DOUBLE + 1)
        .map(|run| (run[STEPS_TO_DOUBLE] as f64 + 1e-9) / (run[0] as f64 + 1e-9))
        .collect();
    let flattest = kept.iter().copied().fold(0.0, f64::max).min(FLAT);
    let first =
        if starts_beyond_noise { 0 } else { kept.iter().position(|share| *share >= flattest).unwrap_or(0) };
    first + counts.iter().skip(first + 1).take_while(|count| **count == counts[first] && **count > 0).count()
}

#[cfg(test)]
mod tests {
    use fissura_core::volumes::Block;
    use testing::noise;

    use super::*;

    #[test]
    fn a_support_vertex_is_the_last_before_a_merge_and_grows_when_a_small_neighbour_is_pruned() {
        let values = [0, 5, 9, 8, 6, 7, 4, 2, 6, 6, 5, 0];
        let tree = MergeTree::of(&Block::new([1, 1, 12], values.map(|value| value as f32).into()), 90);
        let supports = |fewest: u32| -> Vec<u32> {
            let leaves = tree.branches_above(fewest).into_iter().filter(|branch| branch.is_leaf);
            leaves.map(|branch| tree.vertices[branch.last].volume).collect()
        };
        assert_eq!([supports(1), supports(2), supports(4)], [vec![2, 1, 3], vec![6, 3], vec![12]]);
    }

    #[test]
    fn the_curve_counts_the_leaves_of_each_pruning() {
        let tree = MergeTree::of(&noise([14, 15, 16], 2), 32);
        let volumes = trial_volumes(tree.labels.len());
        let pruned =
            volumes.iter().map(|&volume| tree.branches_above(volume).iter().filter(|it| it.is_leaf).count());
        assert_eq!(tree.leaf_counts(&volumes), pruned.collect::<Vec<_>>());
    }
}
