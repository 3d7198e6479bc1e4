//! Tilted transversely isotropic rock on a plane.

use std::f64::consts::PI;
use std::ops::Range;

use fissura_core::signal::span;
use fissura_core::volumes::Block;
use serde::{Deserialize, Serialize};

use crate::section::{Blend, Plane, columns_of};
use crate::stencil::GREATEST_STENCIL_RESPONSE;

/// ε and δ closer than this change no phase velocity by more than 0.003%.
const SAME: f32 = 1e-4;
/// Keeps the edge of an image's interpolation, and the start of the absorbing layer, off the model.
pub(super) const MARGIN_CELLS: usize = 2;

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Medium {
    pub plane: Plane,
    /// Along the symmetry axis.
    pub velocity: Block,
    pub epsilon: Block,
    pub delta: Block,
    /// Of the axis, in radians from +z toward +x.
    pub tilt: Block,
    pub operator: Operator,
    /// Its depth, which a row of the plane's nodes has.
    pub free_surface: Option<f64>,
    /// How many times wider than a migration's its absorbing layers are.
    pub layer_widening: f64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Operator {
    #[default]
    Isotropic,
    /// ε = δ ≥ 0. Like the isotropic operator it is local, and needs no transform.
    Elliptical,
    Spectral,
}

impl Medium {
    /// With the cheapest operator that is exact for it.
    pub fn new(plane: Plane, [velocity, epsilon, delta, tilt]: [Block; 4]) -> Self {
        let all =
            |test: fn(f32, f32) -> bool| epsilon.values.iter().zip(&delta.values).all(|(e, d)| test(*e, *d));
        let operator = if all(|epsilon, delta| epsilon.abs().max(delta.abs()) < SAME) {
            Operator::Isotropic
        } else if all(|epsilon, delta| (epsilon - delta).abs() < SAME && epsilon >= 0.0) {
            Operator::Elliptical
        } else {
            Operator::Spectral
        };
        Self { plane, velocity, epsilon, delta, tilt, operator, free_surface: None, layer_widening: 1.0 }
    }

    pub fn without_anisotropy(&self) -> Self {
        let properties = [self.velocity.clone(), self.plane.zeros(), self.plane.zeros(), self.plane.zeros()];
        Self { free_surface: self.free_surface, ..Self::new(self.plane, properties) }
    }

    /// The plane on which the slowest wave of this frequency has so many cells to its length.
    pub fn working_plane(&self, frequency_hz: f64, cells_a_wavelength: f64) -> Plane {
        let slowest = (0..self.plane.len()).map(|cell| {
            let [epsilon, delta] = [&self.epsilon, &self.delta].map(|it| f64::from(it.values[cell]));
            f64::from(self.velocity.values[cell]) * (1.0 + 2.0 * epsilon).min(1.0 + delta).min(1.0).sqrt()
        });
        self.plane.with_cells(span(slowest)[0] / frequency_hz / cells_a_wavelength, MARGIN_CELLS)
    }

    pub fn on(&self, plane: Plane) -> Self {
        let moved = |values: &Block| self.plane.resample(values, &plane, Blend::Linear);
        // An axis has no sign, so it is its doubled angle that can be averaged.
        let [sines, cosines] =
            [f32::sin, f32::cos].map(|part| moved(&self.tilt.map(|tilt| part(2.0 * tilt))));
        let tilt = sines.values.iter().zip(&cosines.values).map(|(sine, cosine)| 0.5 * sine.atan2(*cosine));
        Self {
            plane,
            velocity: moved(&self.velocity.map(f32::recip)).map(f32::recip),
            epsilon: moved(&self.epsilon),
            delta: moved(&self.delta),
            tilt: Block::new(sines.shape, tilt.collect()),
            ..*self
        }
    }

    pub fn columns(&self, columns: &Range<usize>) -> Self {
        let [velocity, epsilon, delta, tilt] = [&self.velocity, &self.epsilon, &self.delta, &self.tilt]
            .map(|values| columns_of(values, columns));
        Self { plane: self.plane.columns(columns), velocity, epsilon, delta, tilt, ..*self }
    }

    /// The phase velocity along a unit vector.
    pub fn speed(&self, cell: usize, [x, z]: [f32; 2]) -> f32 {
        let (sine, cosine) = self.tilt.values[cell].sin_cos();
        let across = (x * cosine - z * sine).powi(2);
        let excess = across * (self.epsilon.values[cell] * across + self.delta.values[cell] * (1.0 - across));
        self.velocity.values[cell] * (1.0 + 2.0 * excess).sqrt()
    }

    /// The Courant–Friedrichs–Lewy (CFL) limit: the longest time step at which no wave on this plane grows.
    pub fn cfl_step_s(&self) -> f64 {
        const SAFETY: f64 = 0.96;
        // The operator reaches beyond a cell, so fast rock feels its neighbours' anisotropy.
        const NEAR: usize = 2;
        let [nx, nz] = self.plane.shape;
        let response = |cell: usize| {
            let [epsilon, delta] = [&self.epsilon, &self.delta].map(|it| f64::from(it.values[cell]));
            match self.operator {
                Operator::Spectral => PI * PI * (1.0 + 2.0 * epsilon).max(1.0 + delta).max(1.0),
                _ => 2.0 * GREATEST_STENCIL_RESPONSE * (1.0 + 2.0 * epsilon),
            }
        };
        let around = |node: usize, count: usize| node.saturating_sub(NEAR)..(node + NEAR + 1).min(count);
        let rates = (0..nx * nz).map(|cell| {
            let near = around(cell / nz, nx).flat_map(|x| around(cell % nz, nz).map(move |z| x * nz + z));
            f64::from(self.velocity.values[cell]) * span(near.map(response))[1].sqrt()
        });
        SAFETY * 2.0 * self.plane.spacing[0] / span(rates)[1]
    }
}
