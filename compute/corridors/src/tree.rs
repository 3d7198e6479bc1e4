//! The merge tree of an image's superlevel sets, with voxels joined by their faces.
//!
//! The paper's excursion sets are Mᵢ = {x : f(x) ≥ aᵢ}, at n equal steps aᵢ from the least f to the greatest. Each
//! connected component of one is a vertex, and its parent is the component that holds it at a lower level.
//!
//! It is built by flooding (Salembier, Oliveras and Garrido 1998), which meets each voxel's neighbours about
//! once and stays in one place for as long as it can.

use fissura_core::volumes::{Block, Shape};

pub(crate) const MOST_LEVELS: usize = 4096;
/// In a voxel's state, beside its level.
const VISITED: u16 = 1 << 15;

/// A connected set of the voxels at or above a level. It stays the same down to just above its parent's level.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Vertex {
    /// Comes after its children. The root, which is last, is its own.
    pub parent: u32,
    pub volume: u32,
    pub level: u16,
}

pub(super) struct MergeTree {
    pub vertices: Vec<Vertex>,
    pub shape: Shape,
    /// The smallest vertex that holds each voxel.
    pub labels: Vec<u32>,
    lowest: f32,
    level_step: f32,
}

/// A stack of voxels for each level, all in one array.
struct HierarchicalQueue {
    voxels: Vec<u32>,
    starts: Vec<u32>,
    ends: Vec<u32>,
}

impl MergeTree {
    /// The values are finite, and are cut into equal steps from the least to the greatest.
    pub fn of(image: &Block, levels: usize) -> Self {
        let [lowest, highest] = image.values.iter().fold([f32::MAX, f32::MIN], |[low, high], &value| {
            [if value < low { value } else { low }, if value > high { value } else { high }]
        });
        let level_step = ((highest - lowest) / levels as f32).max(f32::MIN_POSITIVE);
        let [nx, ny, nz] = image.shape;
        // A border that counts as visited spares every test for the edges.
        let (row, plane) = (nz + 1, (ny + 1) * (nz + 1));
        let border = if nx > 1 { plane } else { row };
        let start_of = |trace: usize| border + trace / ny * plane + trace % ny * row;
        let (mut states, mut counts) = (vec![VISITED; nx * plane + 2 * border], vec![0; levels]);
        for (number, trace) in image.traces().enumerate() {
            for (state, value) in states[start_of(number)..].iter_mut().zip(trace) {
                *state = (((value - lowest) / level_step) as u16).min(levels as u16 - 1);
                counts[usize::from(*state)] += 1;
            }
        }
        let (found, mut labels) =
            flood(&mut states, border, [1, row, border], HierarchicalQueue::for_counts(&counts));
        drop(states);

        // Levels fall from child to parent, so that is an order with the children first.
        let mut next = vec![0_u32; levels];
        found.iter().for_each(|vertex| next[usize::from(vertex.level)] += 1);
        next.iter_mut().rev().fold(0, |above, count| above + std::mem::replace(count, above));
        let (mut order, mut places) = (vec![0; found.len()], Vec::with_capacity(found.len()));
        for (number, vertex) in (0_u32..).zip(&found) {
            let place = &mut next[usize::from(vertex.level)];
            order[*place as usize] = number;
            places.push(*place);
            *place += 1;
        }
        let renumbered = |vertex: Vertex| Vertex { parent: places[vertex.parent as usize], ..vertex };
        let vertices = order.iter().map(|&vertex| renumbered(found[vertex as usize])).collect();
        for trace in 0..nx * ny {
            let start = start_of(trace);
            for z in 0..nz {
                labels[trace * nz + z] = places[labels[start + z] as usize];
            }
        }
        labels.truncate(nx * ny * nz);
        Self { vertices, shape: image.shape, labels, lowest, level_step }
    }

    /// The least value at a vertex's level.
    pub fn value(&self, vertex: usize) -> f32 {
        self.value_at(self.vertices[vertex].level)
    }

    pub fn value_at(&self, level: u16) -> f32 {
        self.lowest + self.level_step * f32::from(level)
    }

    pub fn parent(&self, vertex: usize) -> Option<usize> {
        Some(self.vertices[vertex].parent as usize).filter(|parent| *parent != vertex)
    }
}

impl HierarchicalQueue {
    fn for_counts(counts: &[u32]) -> Self {
        let starts: Vec<u32> =
            counts.iter().scan(0, |sum, count| Some(std::mem::replace(sum, *sum + count))).collect();
        Self { voxels: vec![0; counts.iter().sum::<u32>() as usize], ends: starts.clone(), starts }
    }

    #[inline(always)]
    fn push(&mut self, voxel: usize, level: u16) {
        let end = &mut self.ends[usize::from(level)];
        self.voxels[*end as usize] = voxel as u32;
        *end += 1;
    }

    /// From the highest level that has one, which is no higher than `level`.
    #[inline(always)]
    fn pop(&mut self, level: u16) -> Option<(usize, u16)> {
        let level = (0..=usize::from(level)).rfind(|&level| self.ends[level] > self.starts[level])?;
        self.ends[level] -= 1;
        Some((self.voxels[self.ends[level] as usize] as usize, level as u16))
    }
}

/// Gives the vertices in the order of their finding, and a label for each state.
fn flood(
    states: &mut [u16],
    mut voxel: usize,
    strides: [usize; 3],
    mut queue: HierarchicalQueue,
) -> (Vec<Vertex>, Vec<u32>) {
    fn open(vertices: &mut Vec<Vertex>, level: u16) -> usize {
        vertices.push(Vertex { parent: vertices.len() as u32, volume: 0, level });
        vertices.len() - 1
    }
    let (mut vertices, mut labels, mut level) = (Vec::new(), vec![0; states.len()], states[voxel]);
    // The vertex being filled, and those at lower levels that it will join.
    let (mut current, mut below) = (open(&mut vertices, level), Vec::new());
    states[voxel] |= VISITED;
    'flood: loop {
        let [z, y, x] = strides;
        for neighbour in [voxel + x, voxel - x, voxel + y, voxel - y, voxel + z, voxel - z] {
            let state = states[neighbour];
            if state >= VISITED {
                continue;
            }
            states[neighbour] = state | VISITED;
            if state > level {
                queue.push(voxel, level);
                below.push(std::mem::replace(&mut current, open(&mut vertices, state)));
                (voxel, level) = (neighbour, state);
                continue 'flood;
            }
            queue.push(neighbour, state);
        }
        labels[voxel] = current as u32;
        vertices[current].volume += 1;
        let Some(next) = queue.pop(level) else { return (vertices, labels) };
        if next.1 < level {
            // Each vertex below has a voxel queued, so the next level is not under the nearest one's.
            let parent = below
                .pop_if(|it| vertices[*it].level == next.1)
                .unwrap_or_else(|| open(&mut vertices, next.1));
            vertices[current].parent = parent as u32;
            vertices[parent].volume += vertices[current].volume;
            current = parent;
        }
        (voxel, level) = next;
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use proptest::prelude::*;

    use super::super::moments::Moments;
    use super::*;

    fn place(voxel: usize, [_, ny, nz]: Shape) -> [usize; 3] {
        [voxel / (ny * nz), voxel / nz % ny, voxel % nz]
    }

    fn components(image: &Block, level: f32) -> BTreeSet<BTreeSet<usize>> {
        let touch = |a: usize, b: usize| {
            let (a, b) = (place(a, image.shape), place(b, image.shape));
            (0..3).map(|k| a[k].abs_diff(b[k])).sum::<usize>() == 1
        };
        let mut found = BTreeSet::<BTreeSet<usize>>::new();
        for voxel in (0..image.values.len()).filter(|&voxel| image.values[voxel] >= level) {
            let touching = found.extract_if(.., |set| set.iter().any(|&other| touch(voxel, other)));
            let joined = touching.flatten().chain([voxel]).collect();
            found.insert(joined);
        }
        found
    }

    /// Whole values from 0 to a few, so that there are plateaus.
    fn images() -> impl Strategy<Value = Block> {
        ([1..6usize, 1..6, 1..7], 1..9u8).prop_flat_map(|(shape, most)| {
            let values =
                prop::collection::vec((0..=most).prop_map(f32::from), shape.iter().product::<usize>());
            values.prop_map(move |values| Block::new(shape, values))
        })
    }

    proptest! {
        #[test]
        fn every_level_has_the_components_of_a_brute_force_labelling(image in images()) {
            let tree = MergeTree::of(&image, 64);
            let all: Vec<usize> = (0..tree.vertices.len()).collect();
            let voxels_of = |vertex: usize| -> BTreeSet<usize> {
                let holds = |voxel: &usize| {
                    std::iter::successors(Some(tree.labels[*voxel] as usize), |it| tree.parent(*it)).any(|it| it == vertex)
                };
                (0..image.values.len()).filter(holds).collect()
            };
            for level in (0..9u8).map(f32::from) {
                let is_in = |vertex: usize| voxels_of(vertex).iter().all(|&voxel| image.values[voxel] >= level);
                let tops = all.iter().filter(|&&vertex| is_in(vertex) && !tree.parent(vertex).is_some_and(is_in));
                prop_assert_eq!(tops.map(|&vertex| voxels_of(vertex)).collect::<BTreeSet<_>>(), components(&image, level));
            }
            let distinct: BTreeSet<_> = (0..9u8).flat_map(|level| components(&image, level.into())).collect();
            prop_assert_eq!(distinct.len(), all.len());
            for (vertex, moments) in tree.moments(&all).into_iter().enumerate() {
                let mut direct = Moments::default();
                voxels_of(vertex).iter().for_each(|&voxel| direct.add(place(voxel, image.shape)));
                prop_assert_eq!(moments, direct);
                prop_assert_eq!(tree.vertices[vertex].volume as usize, voxels_of(vertex).len());
            }
        }
    }
}
