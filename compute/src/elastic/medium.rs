//! The rock's coefficients on the staggered grid.
//!
//! Each is an average over the cell about its own place: arithmetic for density and harmonic for the
//! moduli (Moczo and others, 2002). So an interface need not lie on a node, and a shear stress that
//! touches a fluid stays zero. Equal columns are stored once, which makes layered ground cost nothing.

use std::collections::HashMap;

use super::mesh::{Aligned, Mesh};
use crate::models::Earth;

pub(super) const REFERENCE_DENSITY: f64 = 2000.0;

pub(super) struct Medium {
    /// (column, coefficient, z).
    pub values: Aligned,
    /// How many of the values are in use.
    pub length: usize,
    /// Where the column at each (x, y) starts in `values`.
    pub starts: Vec<u32>,
    rows: usize,
    components: usize,
    stride: usize,
}

#[derive(Clone, Copy)]
pub(super) enum Coefficient {
    /// One over the density, at this component of velocity.
    Buoyancy(usize),
    Lambda,
    TwoMu,
    /// μ at this shear stress.
    Shear(usize),
}

/// Density, 1/(λ + 2μ) and 1/μ, averaged over each half cell down a line.
type Profile = Vec<[f32; 3]>;

impl Coefficient {
    /// Its row in a column, where a velocity has this many components.
    #[inline(always)]
    pub fn row(self, components: usize) -> usize {
        match self {
            Self::Buoyancy(component) => component,
            Self::Lambda => components,
            Self::TwoMu => components + 1,
            Self::Shear(shear) => components + 2 + shear,
        }
    }
}

impl Medium {
    /// Moduli are over `reference_modulus`.
    pub fn new(earth: &Earth, mesh: &Mesh, reference_modulus: f64) -> Self {
        let ([nx, ny, _], counts) = (mesh.shape(), Self::distinct_columns(earth, mesh));
        let column_length = Self::column_length(mesh);
        // Room that is never written is never given memory.
        let mut values = Aligned::zeros(counts[0] * counts[1] * column_length);
        let (mut length, mut known, mut starts) = (0, HashMap::new(), Vec::new());

        // Lines of profiles a quarter of a cell to either side of the nodes.
        let line = |half_x: usize| -> Vec<Profile> {
            let coordinate =
                |axis: usize, half: usize| mesh.lattice.coordinate(axis, 0.5 * half as f64 - 0.25);
            let place = |half_y: usize| [coordinate(0, half_x), coordinate(1, half_y)];
            (0..=2 * counts[1]).map(|half_y| profile(earth, mesh, place(half_y), reference_modulus)).collect()
        };
        let mut lines = [Vec::new(), Vec::new(), line(0)];
        for x in 0..counts[0] {
            lines = [std::mem::take(&mut lines[2]), line(2 * x + 1), line(2 * x + 2)];
            for y in 0..counts[1] {
                let (earlier, rest) = values.split_at_mut(length);
                let column = &mut rest[..column_length];
                fill_column(column, mesh, lines.each_ref().map(|line| &line[2 * y..]));
                let start = *known.entry(checksum(column)).or_insert(length);
                let is_repeat = earlier.get(start..start + column_length) == Some(column);
                starts.push(if is_repeat { start } else { length } as u32);
                length += if is_repeat { 0 } else { column_length };
            }
        }
        let start_of = |k: usize| starts[(k / ny) % counts[0] * counts[1] + k % ny % counts[1]];
        let starts = (0..nx * ny).map(start_of).collect();
        Self { values, length, starts, rows: ny, components: mesh.axes().len(), stride: mesh.stride }
    }

    /// At most.
    pub fn value_count(earth: &Earth, mesh: &Mesh) -> u64 {
        let [across, along] = Self::distinct_columns(earth, mesh);
        across as u64 * along as u64 * Self::column_length(mesh) as u64
    }

    #[inline(always)]
    pub fn column(&self, x: usize, y: usize) -> &[f32] {
        &self.values[self.starts[x * self.rows + y] as usize..]
    }

    #[inline(always)]
    pub fn at(&self, coefficient: Coefficient, [x, y, z]: [usize; 3]) -> f32 {
        self.column(x, y)[coefficient.row(self.components) * self.stride + z]
    }

    fn distinct_columns(earth: &Earth, mesh: &Mesh) -> [usize; 2] {
        [0, 1].map(|axis| if earth.varies_along(axis) { mesh.shape()[axis] } else { 1 })
    }

    fn column_length(mesh: &Mesh) -> usize {
        Coefficient::Shear(mesh.shears().len()).row(mesh.axes().len()) * mesh.stride
    }
}

fn profile(earth: &Earth, mesh: &Mesh, place: [f64; 2], reference_modulus: f64) -> Profile {
    let column = earth.column(place);
    let mut interfaces = column.interfaces().into_iter().peekable();
    let wall = |half: usize| mesh.lattice.coordinate(2, 0.5 * half as f64 - 0.5);
    let thinnest = 1e-6 * mesh.lattice.spacing[2];
    let mut last = None;
    let half_cell = |half: usize| {
        let (mut top, end, mut sums) = (wall(half), wall(half + 1), [0.0; 3]);
        while top < end {
            let bottom = interfaces.next_if(|depth| *depth < end - thinnest).unwrap_or(end);
            if bottom > top + thinnest || bottom == end {
                let rock = column.rock_at(0.5 * (top + bottom));
                let terms = match last {
                    Some((known, terms)) if known == rock => terms,
                    _ => {
                        let compliances =
                            [rock.p_modulus(), rock.shear_modulus()].map(|m| reference_modulus / m);
                        last.insert((
                            rock,
                            [rock.density / REFERENCE_DENSITY, compliances[0], compliances[1]],
                        ))
                        .1
                    }
                };
                sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term * (bottom - top));
                top = bottom;
            }
        }
        sums.map(|sum| (2.0 * sum / mesh.lattice.spacing[2]) as f32)
    };
    (0..=2 * mesh.shape()[2]).map(half_cell).collect()
}

/// `around` holds three profiles each way, from a quarter of a cell before the node.
fn fill_column(column: &mut [f32], mesh: &Mesh, around: [&[Profile]; 3]) {
    let (components, nz) = (mesh.axes().len(), mesh.shape()[2]);
    // One over the mean of a term, in the cell half a step along each of these axes.
    let mut fill = |coefficient: Coefficient, term: usize, shifted: &[usize]| {
        let [x, y, z] = [0, 1, 2].map(|axis| usize::from(shifted.contains(&axis)));
        let corners = [[x, y], [x, y + 1], [x + 1, y], [x + 1, y + 1]].map(|[x, y]| &around[x][y][z..]);
        for (node, value) in column[coefficient.row(components) * mesh.stride..][..nz].iter_mut().enumerate()
        {
            *value = 8.0 / corners.iter().map(|it| it[2 * node][term] + it[2 * node + 1][term]).sum::<f32>();
        }
    };
    for (component, axis) in mesh.axes().iter().enumerate() {
        fill(Coefficient::Buoyancy(component), 0, &[*axis]);
    }
    for (shear, axes) in mesh.shears().iter().enumerate() {
        fill(Coefficient::Shear(shear), 2, axes);
    }
    fill(Coefficient::Lambda, 1, &[]);
    fill(Coefficient::TwoMu, 2, &[]);

    let (lambdas, two_mus) =
        column[Coefficient::Lambda.row(components) * mesh.stride..].split_at_mut(mesh.stride);
    for (lambda, two_mu) in lambdas.iter_mut().zip(&mut two_mus[..nz]) {
        *two_mu *= 2.0;
        *lambda -= *two_mu;
    }
    if mesh.has_free_surface {
        // With no vertical stress, the surface's vertical strain follows from the horizontal ones.
        lambdas[0] *= two_mus[0] / (lambdas[0] + two_mus[0]);
    }
}

/// Only a hint: columns that share one are compared.
fn checksum(column: &[f32]) -> u64 {
    column
        .iter()
        .fold(0, |sum: u64, value| (sum.rotate_left(7) ^ u64::from(value.to_bits())).wrapping_mul(31))
}
