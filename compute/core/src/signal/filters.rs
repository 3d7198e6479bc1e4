//! Gaussian smoothing, shifts and derivatives of fields.

use super::Stencil;
use super::series::bell;
use crate::devices::{Field, pointwise};

/// Gaussian windows end at this many standard deviations.
const GAUSSIAN_REACH: f32 = 2.5;

pub fn gaussian_radius(sigma: f32) -> usize {
    (GAUSSIAN_REACH * sigma + 0.5) as usize
}

/// Offsets and weights, summing to 1, of a Gaussian window.
pub fn gaussian(sigma: f32) -> Vec<(i32, f32)> {
    let radius = gaussian_radius(sigma) as i32;
    let bell = |offset: i32| bell(offset as f32 / sigma.max(1e-3));
    let total: f32 = (-radius..=radius).map(bell).sum();
    (-radius..=radius).map(|offset| (offset, bell(offset) / total)).collect()
}

/// Gaussian smoothing, with zeros beyond the edges. An axis one sample long is left alone.
pub fn smooth(field: &Field, sigmas: [f32; 3]) -> Field {
    (0..3)
        .filter(|&axis| gaussian_radius(sigmas[axis]) > 0 && field.shape()[axis] > 1)
        .fold(field.clone(), |field, axis| Stencil::along(axis, gaussian(sigmas[axis])).apply(&field))
}

/// The Gaussian mean of the samples where `valid` is 1, so that edges and gaps pull it nowhere.
pub fn mean_where(field: &Field, valid: &Field, sigmas: [f32; 3]) -> Field {
    let total = smooth(&pointwise!(field, valid => { field * valid }), sigmas);
    let weight = smooth(valid, sigmas);
    pointwise!(total, weight => { total / max(weight, 1e-6) })
}

/// The field `offset` away from each sample, and zero beyond the edges.
pub fn neighbour(field: &Field, offset: [i32; 3]) -> Field {
    Stencil::best_of(vec![vec![(offset, 1.0)]]).apply(field)
}

/// The derivative down the trace, per sample. Sixth order: within 1% at six samples a period.
pub fn vertical_derivative(field: &Field) -> Field {
    let half = [(1, 3.0 / 4.0), (2, -3.0 / 20.0), (3, 1.0 / 60.0)];
    let taps =
        half.into_iter().flat_map(|(offset, weight): (i32, f32)| [(offset, weight), (-offset, -weight)]);
    Stencil::along(2, taps).repeating_edges().apply(field)
}

/// A field of one value, shaped like another.
pub fn constant(like: &Field, value: f32) -> Field {
    pointwise!(like; value => { 0.0 * like + value })
}
