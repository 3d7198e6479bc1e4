//! The rock's coefficients on the staggered grid.
//!
//! Each is an average over the cell about its own place: arithmetic for density and harmonic for the
//! moduli (Moczo and others, 2002). So an interface need not lie on a node, and a shear stress that
//! touches a fluid stays zero. Equal columns are stored once, which makes layered ground cost nothing.
//!
//! A 3D grid file has no equal columns, and no detail between its nodes. Only the nodes' values are kept
//! of it, and they are averaged as they are needed.

use std::collections::HashMap;
use std::ops::Range;

use fissura_core::devices::Aligned;
use fissura_core::models::Earth;

use crate::averages::{Profile, fill_nodal, fill_staggered, profile};
use crate::coefficient::Coefficient;
use crate::mesh::{Mesh, ROW_ALIGNMENT, SHEARS};

/// The rows of a nodal column: density, λ and 1/μ.
const NODAL_ROWS: usize = 3;

pub(super) struct Medium {
    /// (column, row, z).
    pub values: Aligned,
    /// How many of the values are in use.
    pub length: usize,
    /// Where the column at each (x, y) starts in `values`. There is one more each way than the mesh has.
    pub starts: Vec<u32>,
    pub is_nodal: bool,
    along_y: usize,
    components: usize,
    stride: usize,
}

/// A coefficient that is this number over the sum of the nodes' values at four corners.
pub(super) struct Average {
    pub number: f32,
    /// Each as so many columns on, and so many values into the column.
    pub corners: [[usize; 2]; 4],
}

/// Columns as they are made.
struct Store {
    values: Aligned,
    length: usize,
    column_length: usize,
    by_checksum: HashMap<u64, usize>,
}

impl Medium {
    /// Moduli are over `reference_modulus`.
    pub fn new(earth: &Earth, mesh: &Mesh, reference_modulus: f64) -> Self {
        let ([nx, ny, _], counts, is_nodal) = (mesh.shape(), distinct_columns(earth, mesh), is_nodal(earth));
        // Room that is never written is never given memory.
        let values = Aligned::zeros(Self::value_count(earth, mesh) as usize + ROW_ALIGNMENT);
        let mut store = Store {
            values,
            length: 0,
            column_length: column_length(earth, mesh),
            by_checksum: HashMap::new(),
        };
        let profile_at = |nodes: [f64; 2]| {
            profile(
                earth,
                mesh,
                [0, 1].map(|axis| mesh.lattice.coordinate(axis, nodes[axis])),
                reference_modulus,
            )
        };
        // Profiles a quarter of a cell to either side of the nodes.
        let line = |half_x: usize| -> Vec<Profile> {
            (0..=2 * counts[1])
                .map(|half_y| profile_at([half_x, half_y].map(|half| 0.5 * half as f64 - 0.25)))
                .collect()
        };
        let (mut starts, mut lines) = (Vec::new(), [Vec::new(), Vec::new(), line(0)]);
        for x in 0..counts[0] {
            if !is_nodal {
                lines = [std::mem::take(&mut lines[2]), line(2 * x + 1), line(2 * x + 2)];
            }
            starts.extend((0..counts[1]).map(|y| {
                store.add(|column| match is_nodal {
                    true => fill_nodal(column, mesh, &profile_at([x as f64, y as f64])),
                    false => fill_staggered(column, mesh, lines.each_ref().map(|line| &line[2 * y..])),
                })
            }));
        }
        let start_of = |k: usize| {
            starts[(k / (ny + 1)).min(counts[0] - 1) * counts[1] + (k % (ny + 1)).min(counts[1] - 1)]
        };
        Self {
            starts: (0..(nx + 1) * (ny + 1)).map(start_of).collect(),
            values: store.values,
            length: store.length,
            is_nodal,
            along_y: ny + 1,
            components: mesh.axes().len(),
            stride: mesh.stride,
        }
    }

    /// At most.
    pub fn value_count(earth: &Earth, mesh: &Mesh) -> u64 {
        let [across, along] = distinct_columns(earth, mesh);
        across as u64 * along as u64 * column_length(earth, mesh) as u64
    }

    #[inline(always)]
    pub fn column(&self, x: usize, y: usize) -> &[f32] {
        &self.values[self.starts[x * self.along_y + y] as usize..]
    }

    /// Where each of these rows starts among some values, unless the coefficient is an `average`.
    #[inline(always)]
    pub fn stored(&self, coefficient: Coefficient, x: usize, ys: Range<usize>) -> Option<(&[u32], &[f32])> {
        let row = match coefficient {
            _ if !self.is_nodal => coefficient.row(self.components),
            Coefficient::Lambda => 1,
            _ => return None,
        };
        Some((&self.starts[x * self.along_y..][ys], &self.values[row * self.stride..]))
    }

    pub fn average(&self, coefficient: Coefficient) -> Average {
        // The axis 3 is no step at all.
        let (number, row, axes) = match coefficient {
            Coefficient::Buoyancy(axis) => (4.0, 0, [axis, 3]),
            Coefficient::Shear(shear) => (4.0, 2, SHEARS[shear]),
            _ => (8.0, 2, [3, 3]),
        };
        let [a, b] = axes.map(|axis| [[self.along_y, 0], [1, 0], [0, 1], [0, 0]][axis]);
        let corners = [[0, 0], a, b, [a[0] + b[0], a[1] + b[1]]];
        Average { number, corners: corners.map(|[columns, down]| [columns, row * self.stride + down]) }
    }

    #[inline(always)]
    pub fn at_corner(&self, [columns, offset]: [usize; 2], x: usize, y: usize) -> &[f32] {
        &self.column(x, y + columns)[offset..]
    }

    #[inline]
    pub fn at(&self, coefficient: Coefficient, [x, y, z]: [usize; 3]) -> f32 {
        if let Some((starts, values)) = self.stored(coefficient, x, y..y + 1) {
            return values[starts[0] as usize + z];
        }
        let Average { number, corners } = self.average(coefficient);
        number / corners.iter().map(|corner| self.at_corner(*corner, x, y)[z]).sum::<f32>()
    }
}

impl Store {
    /// Gives where it starts.
    fn add(&mut self, fill: impl FnOnce(&mut [f32])) -> u32 {
        let (earlier, rest) = self.values.split_at_mut(self.length);
        let column = &mut rest[..self.column_length];
        fill(column);
        let checksum =
            column.iter().fold(0, |sum: u64, value| sum.rotate_left(7).wrapping_add(value.to_bits().into()));
        let alike = *self.by_checksum.entry(checksum).or_insert(self.length);
        if earlier.get(alike..alike + column.len()) == Some(column) {
            return alike as u32;
        }
        self.length += column.len();
        earlier.len() as u32
    }
}

fn is_nodal(earth: &Earth) -> bool {
    earth.lattice.is_3d() && earth.grids().any(|grid| grid.is_3d())
}

fn distinct_columns(earth: &Earth, mesh: &Mesh) -> [usize; 2] {
    [0, 1].map(|axis| if earth.varies_along(axis) { mesh.shape()[axis] } else { 1 })
}

fn column_length(earth: &Earth, mesh: &Mesh) -> usize {
    let staggered_rows = Coefficient::Shear(mesh.shears().len()).row(mesh.axes().len());
    mesh.stride * if is_nodal(earth) { NODAL_ROWS } else { staggered_rows }
}
