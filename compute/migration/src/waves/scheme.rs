//! A medium as the coefficients of one time step, with absorbing layers about it.
//!
//! A step is p⁺ = 2gp − g²p⁻ + s(f − Ap), where g is the `decay`, s the `scale` and A counts in cells.

use std::f64::consts::PI;

use fissura_core::signal::span;

use crate::medium::{MARGIN_CELLS, Medium, Operator};
use crate::section::Plane;
use crate::stencil::RADIUS;

pub(crate) const LANES: usize = 2;
/// Both sides of the grid are multiples of this.
pub(super) const TILE: usize = 8;

/// A layer's width in the dominant waves beside it. Waves graze the top one, which makes it reflect more.
const LAYER_WAVELENGTHS: f64 = 1.3;
const TOP_WAVELENGTHS: f64 = 3.7;
/// The share of the top layer that damps nothing. It counts from the model's own top and takes no spare cells,
/// so that grazing waves meet the same layer on any grid.
const TOP_CLEARANCE: f64 = 0.08;
/// No layer is narrower than so many of the slowest rock's waves.
const LEAST_WAVELENGTHS: f64 = 2.6;
const LAYER_CELLS: [f64; 2] = [8.0, 96.0];
/// The natural logarithm of what a wave loses in crossing one layer. It crosses two before it comes back.
const LAYER_LOSS: f64 = 2.6;

pub(crate) struct Scheme {
    pub(super) operator: Operator,
    /// With the absorbing layers.
    pub(super) shape: [usize; 2],
    /// The medium's, and where its first node lies.
    pub(super) plane: Plane,
    pub(super) corner: [usize; 2],
    /// These have a value for each lane of each cell.
    pub(super) scale: Vec<f32>,
    pub(super) decay: Vec<f32>,
    /// Elliptical: √(2ε) times the unit vector across the axis. Spectral: the upper triangle of C, once a cell.
    pub(super) anisotropy: Vec<Vec<f32>>,
    /// For each lane of the medium's cells, `unit_speed` over its velocity.
    pub(super) slowness: Vec<f32>,
    pub unit_speed: f64,
    /// Of the medium's cells.
    pub(super) tilt: Vec<f32>,
    /// Whether the medium is mirrored in a free surface along its middle row.
    pub(super) is_mirrored: bool,
}

impl Scheme {
    pub fn new(medium: &Medium, step_s: f64, peak_hz: f64) -> Self {
        let (layers, plane) = (layers(medium, peak_hz), medium.plane);
        let (shape, corner) = (padded_shape(medium, peak_hz), layers.map(|[before, _]| before));
        let each = |value: &dyn Fn(usize, [usize; 2]) -> f32| -> Vec<f32> {
            let at = |cell: usize| {
                let node = [cell / shape[1], cell % shape[1]];
                let [x, z] = [0, 1].map(|k| node[k].saturating_sub(corner[k]).min(plane.shape[k] - 1));
                [value(x * plane.shape[1] + z, node); LANES]
            };
            (0..shape[0] * shape[1]).flat_map(at).collect()
        };
        let courant = |cell: usize| f64::from(medium.velocity.values[cell]) * step_s / plane.spacing[0];
        let mut widths = layers.map(|sides| sides.map(|cells| cells as f64));
        let top = wanted_width(medium, peak_hz, 1, 0);
        widths[1][0] = (1.0 - TOP_CLEARANCE) * top;
        let loss_a_cell = |axis: usize, node: usize| {
            let mut beyond = [
                corner[axis] as f64 - node as f64,
                (node + 1) as f64 - (corner[axis] + plane.shape[axis]) as f64,
            ];
            if axis == 1 {
                beyond[0] += MARGIN_CELLS as f64 - TOP_CLEARANCE * top;
            }
            let parts = beyond.into_iter().zip(widths[axis]);
            parts
                .map(|(into, width)| {
                    3.0 * LAYER_LOSS * medium.layer_widening.sqrt() * into.max(0.0).powi(2) / width.powi(3)
                })
                .sum::<f64>()
        };
        let decay =
            |cell, [x, z]: [usize; 2]| (-courant(cell) * (loss_a_cell(0, x) + loss_a_cell(1, z))).exp();
        let anisotropy = match medium.operator {
            Operator::Isotropic => Vec::new(),
            Operator::Elliptical => [|tilt: f32| tilt.cos(), |tilt: f32| -tilt.sin()]
                .map(|part| {
                    each(&|cell, _| {
                        (2.0 * medium.epsilon.values[cell]).sqrt() * part(medium.tilt.values[cell])
                    })
                })
                .into(),
            Operator::Spectral => {
                let all: Vec<_> = (0..plane.len()).map(|cell| stiffness(medium, cell)).collect();
                (0..6)
                    .map(|entry| each(&|cell, _| all[cell][entry]).into_iter().step_by(LANES).collect())
                    .collect()
            }
        };
        let unit_speed = medium.velocity.values[0];
        Self {
            operator: medium.operator,
            shape,
            plane,
            corner,
            scale: each(&|cell, node| (decay(cell, node) * courant(cell).powi(2)) as f32),
            decay: each(&|cell, node| decay(cell, node) as f32),
            anisotropy,
            slowness: medium
                .velocity
                .values
                .iter()
                .flat_map(|velocity| [unit_speed / velocity; LANES])
                .collect(),
            unit_speed: unit_speed.into(),
            tilt: medium.tilt.values.clone(),
            is_mirrored: medium.free_surface.is_some(),
        }
    }

    /// The numbers in a column of cells.
    pub(super) fn stride(&self) -> usize {
        LANES * self.shape[1]
    }

    /// The zeros before and after a field's values, which a stencil may read.
    pub(super) fn halo(&self) -> usize {
        RADIUS * self.stride()
    }

    pub(super) fn len(&self) -> usize {
        self.scale.len()
    }

    /// Of lane 0 at one of the medium's nodes.
    pub(super) fn index(&self, [x, z]: [usize; 2]) -> usize {
        (x + self.corner[0]) * self.stride() + LANES * (z + self.corner[1])
    }

    /// B, as (kx², kx·kz, kz²)/|k| over the number of cells, at these places in the transforms.
    ///
    /// It stops growing at the Nyquist circle. The corners beyond carry nothing of the band, and would
    /// shorten the stable step by √2.
    pub(super) fn multipliers(&self, bins: [usize; 2]) -> [f32; 3] {
        let [[kx, odd_x], [kz, odd_z]] = [0, 1].map(|axis| wavenumber(bins[axis], self.shape[axis]));
        let length = (kx * kx + kz * kz).sqrt().max(1e-9);
        let factor = length.min(PI) / length.powi(2) / (self.shape[0] * self.shape[1]) as f64;
        [kx * kx, odd_x * odd_z, kz * kz].map(|part| (part * factor) as f32)
    }
}

/// In radians a cell, for even powers and for odd ones, which must vanish at Nyquist.
pub(super) fn wavenumber(bin: usize, count: usize) -> [f64; 2] {
    let share = bin as f64 / count as f64;
    let wavenumber = 2.0 * PI * (share - share.round());
    [wavenumber, if 2 * bin == count { 0.0 } else { wavenumber }]
}

/// Of the stages of a transform. The fours come last.
pub(super) fn radices(mut count: usize) -> Vec<usize> {
    let mut radices = Vec::new();
    for radix in [4, 2, 3, 5, 7] {
        while count.is_multiple_of(radix) {
            radices.insert(0, radix);
            count /= radix;
        }
    }
    radices
}

/// The bin that a transform in place, by decimation in frequency, leaves at this place.
pub(super) fn in_reversed_digits(mut place: usize, radices: &[usize]) -> usize {
    radices.iter().rev().fold(0, |bin, radix| {
        let digit = place % radix;
        place /= radix;
        bin * radix + digit
    })
}

/// With the absorbing layers, and for the spectral operator rounded up to sizes that transform quickly.
pub(crate) fn padded_shape(medium: &Medium, peak_hz: f64) -> [usize; 2] {
    let layers = layers(medium, peak_hz);
    [0, 1].map(|axis| medium.plane.shape[axis] + layers[axis][0] + layers[axis][1])
}

/// The cells before and after the medium, along x and along z.
fn layers(medium: &Medium, peak_hz: f64) -> [[usize; 2]; 2] {
    let shape = medium.plane.shape;
    let is_quick = |count: &usize| {
        let rest = [2, 3, 5].into_iter().fold(*count, |mut rest, prime| {
            while rest.is_multiple_of(prime) {
                rest /= prime;
            }
            rest
        });
        rest == 1 || rest == 7 || medium.operator != Operator::Spectral
    };
    [0, 1].map(|axis| {
        let [first, last] = [0, shape[axis] - 1].map(|edge| wanted_width(medium, peak_hz, axis, edge));
        let (before, after) =
            (if axis == 1 { first.ceil() as usize - MARGIN_CELLS } else { first as usize }, last as usize);
        let least = shape[axis] + before + after;
        let spare = (least.next_multiple_of(TILE)..).step_by(TILE).find(is_quick).unwrap_or(least) - least;
        let spare_before = if axis == 1 { 0 } else { spare / 2 };
        [before + spare_before, after + spare - spare_before]
    })
}

/// In cells, of the layer beside the nodes that have this index along this axis.
fn wanted_width(medium: &Medium, peak_hz: f64, axis: usize, edge: usize) -> f64 {
    let count = medium.plane.shape[1 - axis];
    let along = (0..count).map(|k| if axis == 0 { [0, edge, k] } else { [0, k, edge] });
    let mean = along.map(|node| f64::from(medium.velocity.at(node))).sum::<f64>() / count as f64;
    let [slowest, _] = span(medium.velocity.values.iter().map(|it| f64::from(*it)));
    let wavelengths = if (axis, edge) == (1, 0) { TOP_WAVELENGTHS } else { LAYER_WAVELENGTHS };
    let metres = (wavelengths * mean).max(LEAST_WAVELENGTHS * slowest) * medium.layer_widening / peak_hz;
    (metres / medium.plane.spacing[0]).clamp(LAYER_CELLS[0], LAYER_CELLS[1])
}

/// C = Rᵀ diag(1 + 2ε, 2(1 + δ), 1) R, where R turns (kx², kx·kz, kz²) to the frame of the axis.
fn stiffness(medium: &Medium, cell: usize) -> [f32; 6] {
    let (s, c) = medium.tilt.values[cell].sin_cos();
    let turn = [[c * c, -2.0 * c * s, s * s], [c * s, c * c - s * s, -c * s], [s * s, 2.0 * c * s, c * c]];
    let diagonal = [1.0 + 2.0 * medium.epsilon.values[cell], 2.0 + 2.0 * medium.delta.values[cell], 1.0];
    [[0, 0], [0, 1], [0, 2], [1, 1], [1, 2], [2, 2]]
        .map(|[i, j]| (0..3).map(|k| turn[k][i] * diagonal[k] * turn[k][j]).sum())
}
