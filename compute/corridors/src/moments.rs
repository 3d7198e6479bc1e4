//! A body's moments, and the ellipsoid that has them.
//!
//! Along a principal axis with the variance λ, a uniform ellipsoid's semi-axis is √(5 λ), and an ellipse's is √(4 λ).

use fissura_core::Order;
use fissura_core::models::Corridor;
use fissura_core::volumes::{Lattice, Point};
use ndarray::ArrayView3;

use super::tree::MergeTree;

/// The sums over a body's voxels of the products of 1, x, y and z, in cells.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Moments([[f64; 4]; 4]);

impl MergeTree {
    /// In one pass over the voxels, so that the tree need not hold ten numbers for every vertex.
    pub fn moments(&self, vertices: &[usize]) -> Vec<Moments> {
        let (owners, mut moments) = (self.owners(vertices), vec![Moments::default(); vertices.len()]);
        let labels = ArrayView3::from_shape(self.shape, &self.labels).expect("every voxel has a label");
        labels.indexed_iter().for_each(|((x, y, z), &label)| {
            if let Some(body) = moments.get_mut(owners[label as usize] as usize) {
                body.add([x, y, z]);
            }
        });
        let mut order: Vec<usize> = (0..vertices.len()).collect();
        order.order_by_key(|&k| vertices[k]);
        for inner in order {
            let outer = self.parent(vertices[inner]).map(|parent| owners[parent] as usize);
            if let Some(outer) = outer.filter(|outer| *outer < vertices.len()) {
                moments[outer] = moments[outer].with(&moments[inner]);
            }
        }
        moments
    }

    /// For every vertex, which of these is the smallest that holds it, or `u32::MAX`.
    pub fn owners(&self, vertices: &[usize]) -> Vec<u32> {
        let mut owners = vec![u32::MAX; self.vertices.len()];
        (0..).zip(vertices).for_each(|(number, &vertex)| owners[vertex] = number);
        for vertex in (0..owners.len()).rev() {
            if owners[vertex] == u32::MAX {
                owners[vertex] = owners[self.vertices[vertex].parent as usize];
            }
        }
        owners
    }
}

impl Moments {
    #[inline]
    pub fn add(&mut self, [x, y, z]: [usize; 3]) {
        let terms = [1.0, x as f64, y as f64, z as f64];
        for (row, a) in self.0.iter_mut().zip(terms) {
            row.iter_mut().zip(terms).for_each(|(sum, b)| *sum += a * b);
        }
    }

    pub fn with(mut self, other: &Self) -> Self {
        self.0.as_flattened_mut().iter_mut().zip(other.0.as_flattened()).for_each(|(sum, more)| *sum += more);
        self
    }

    pub fn voxels(&self) -> f64 {
        self.0[0][0]
    }

    /// In a 2D image it is an ellipse, one cell thick.
    pub fn ellipsoid(&self, lattice: &Lattice) -> Corridor {
        let mean = [1, 2, 3].map(|k| self.0[0][k] / self.voxels());
        let covariance = [0, 1, 2].map(|a| {
            [0, 1, 2].map(|b| {
                // A voxel is a box, with a spread of its own.
                let within_voxel = if a == b && lattice.shape[a] > 1 { 1.0 / 12.0 } else { 0.0 };
                (self.0[a + 1][b + 1] / self.voxels() - mean[a] * mean[b] + within_voxel)
                    * lattice.spacing[a]
                    * lattice.spacing[b]
            })
        });
        let dimensions = lattice.shape.iter().filter(|count| **count > 1).count() as f64;
        let axes = principal_axes(covariance);
        let [length_m, width_m, thickness_m] =
            axes.map(|(variance, _)| 2.0 * ((dimensions + 2.0) * variance.max(0.0)).sqrt());
        let centre = [0, 1, 2].map(|axis| lattice.coordinate(axis, mean[axis]));
        Corridor { centre, length_m, width_m, thickness_m, ..Corridor::default() }
            .turned(axes[0].1, axes[1].1)
    }
}

/// Eigenvalues and eigenvectors, the greatest first, by Jacobi's rotations.
fn principal_axes(mut matrix: [Point; 3]) -> [(f64, Point); 3] {
    let mut vectors = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
    for (p, q) in [(0, 1), (0, 2), (1, 2)].into_iter().cycle().take(18) {
        if matrix[p][q] == 0.0 {
            continue;
        }
        let (sin, cos) = (0.5 * (2.0 * matrix[p][q] / (matrix[p][p] - matrix[q][q])).atan()).sin_cos();
        let turn = |a: f64, b: f64| (cos * a + sin * b, cos * b - sin * a);
        for k in 0..3 {
            (matrix[p][k], matrix[q][k]) = turn(matrix[p][k], matrix[q][k]);
            (vectors[p][k], vectors[q][k]) = turn(vectors[p][k], vectors[q][k]);
        }
        matrix.iter_mut().for_each(|row| (row[p], row[q]) = turn(row[p], row[q]));
    }
    let mut axes = [0, 1, 2].map(|k| (matrix[k][k], vectors[k]));
    axes.order_by(|a, b| b.0.total_cmp(&a.0));
    axes
}
