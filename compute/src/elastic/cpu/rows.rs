//! The inner loops: a few rows of one quantity at a time, which keeps their pointers in registers.
//!
//! Multiplies and adds are not fused, so that every processor and WebAssembly round alike.

use std::ops::Range;

use fearless_simd::{Simd, prelude::*};

use super::targets::{Target, load, store, sum};
use crate::elastic::scheme::Scheme;

/// The runs of rows whose differences make a derivative.
#[derive(Clone, Copy)]
pub(super) struct Derivative<'a, const R: usize> {
    pub ahead: [&'a [f32]; R],
    pub behind: [&'a [f32]; R],
    pub axis: usize,
    pub is_forward: bool,
}

/// Neighbouring rows of a plane.
pub(super) struct Rows<'a> {
    pub scheme: &'a Scheme,
    pub x: usize,
    pub ys: Range<usize>,
    /// The absorbing layers' memories that these rows have not used yet.
    pub memories: &'a mut [f32],
    /// The sign of the differentiated field's image above a free surface.
    pub mirror: f32,
}

impl<const R: usize> Derivative<'_, R> {
    pub const NONE: Self = Self { ahead: [&[]; R], behind: [&[]; R], axis: 0, is_forward: false };
}

impl Rows<'_> {
    /// In whole vectors: where the top's treatment ends, where the bottom's starts, and a row's end.
    #[inline(always)]
    pub fn bounds(scheme: &Scheme, lanes: usize) -> [usize; 3] {
        let (mesh, [first, end]) = (&scheme.mesh, scheme.damping[2].clear);
        let top = if mesh.has_free_surface { mesh.order.radius() } else { first }.next_multiple_of(lanes);
        let length = mesh.shape()[2].next_multiple_of(lanes);
        [top, if end == mesh.shape()[2] { length } else { (end - end % lanes).max(top) }, length]
    }

    /// Of the values that the rows span.
    #[inline(always)]
    pub fn length(&self) -> usize {
        self.ys.len() * self.scheme.mesh.stride
    }

    /// Every slice must be `length` long, so that one check of the bounds serves them all.
    /// `coefficients` are rows of the medium's columns.
    #[inline(always)]
    pub fn update<S: Simd, const N: usize, const C: usize, const R: usize>(
        &mut self,
        simd: S,
        terms: [Derivative<R>; N],
        coefficients: [usize; C],
        mut target: impl Target<N, C>,
    ) {
        let (scheme, lanes, stride) = (self.scheme, S::f32s::LEN, self.scheme.mesh.stride);
        let [top, bottom, length] = Self::bounds(scheme, lanes);
        let mut weights = [[S::f32s::splat(simd, 0.0); R]; N];
        for (weights, term) in weights.iter_mut().zip(&terms) {
            for (vector, weight) in weights.iter_mut().zip(scheme.weights[term.axis]) {
                *vector = S::f32s::splat(simd, weight);
            }
        }
        let is_damped_across = scheme.damping[0].reaches(self.x);
        for (row, y) in (0..).step_by(stride).zip(self.ys.clone()) {
            let (column, mut medium) = (scheme.medium.column(self.x, y), [&[][..]; C]);
            for (values, coefficient) in medium.iter_mut().zip(coefficients) {
                *values = &column[coefficient * stride..][..length];
            }
            for (part, [start, end]) in [[0, top], [top, bottom], [bottom, length]].into_iter().enumerate() {
                let (mut z, damped_axes) =
                    (start, [is_damped_across, scheme.damping[1].reaches(y), part != 1]);
                if start == end || !terms.iter().any(|term| damped_axes[term.axis]) {
                    while z < end {
                        let values = derivatives(simd, &terms, &weights, row + z);
                        target.add(simd, row + z, values, load_each(simd, medium, z));
                        z += lanes;
                    }
                    continue;
                }

                let mut memories = [(); N].map(|_| &mut [][..]);
                for (memory, term) in memories.iter_mut().zip(&terms) {
                    if damped_axes[term.axis] {
                        *memory =
                            self.memories.split_off_mut(..end - start).expect("the memories were counted");
                        if term.axis == 2 && part == 0 && scheme.mesh.has_free_surface {
                            self.reflect(term, row, memory);
                        }
                    }
                }
                while z < end {
                    let mut values = derivatives(simd, &terms, &weights, row + z);
                    for n in 0..N {
                        if damped_axes[terms[n].axis] {
                            let [gain, decay] = self.damping(simd, &terms[n], y, z);
                            let memory = decay * load(simd, memories[n], z - start) + gain * values[n];
                            store::<S>(memory, memories[n], z - start);
                            values[n] += memory;
                        }
                    }
                    target.add(simd, row + z, values, load_each(simd, medium, z));
                    z += lanes;
                }
            }
        }
    }

    #[inline(always)]
    fn damping<S: Simd, const R: usize>(
        &self,
        simd: S,
        term: &Derivative<R>,
        y: usize,
        z: usize,
    ) -> [S::f32s; 2] {
        let (damping, half) = (&self.scheme.damping[term.axis], usize::from(term.is_forward));
        let (gain, decay) = (&damping.gain[half], &damping.decay[half]);
        match [self.x, y].get(term.axis) {
            Some(&node) => [S::f32s::splat(simd, gain[node]), S::f32s::splat(simd, decay[node])],
            None => [load(simd, gain, z), load(simd, decay, z)],
        }
    }

    /// Above a free surface the stencil met zeros, where it should have met the field's image. The missing
    /// terms take the place of an absorbing layer's memory, which is added unchanged where nothing is damped.
    #[inline(always)]
    fn reflect<const R: usize>(&self, term: &Derivative<R>, row: usize, memory: &mut [f32]) {
        let field = if term.is_forward { term.behind[0] } else { term.ahead[0] };
        for (z, missing) in memory[..R].iter_mut().enumerate() {
            let reaching = z + usize::from(term.is_forward)..R;
            *missing =
                -self.mirror * reaching.map(|k| self.scheme.weights[2][k] * field[row + k - z]).sum::<f32>();
        }
    }
}

#[inline(always)]
fn derivatives<S: Simd, const N: usize, const R: usize>(
    simd: S,
    terms: &[Derivative<R>; N],
    weights: &[[S::f32s; R]; N],
    at: usize,
) -> [S::f32s; N] {
    let mut values = [weights[0][0]; N];
    for n in 0..N {
        let mut products = weights[n];
        for (k, product) in products.iter_mut().enumerate() {
            *product *= load(simd, terms[n].ahead[k], at) - load(simd, terms[n].behind[k], at);
        }
        values[n] = sum::<S, R>(products);
    }
    values
}

#[inline(always)]
fn load_each<S: Simd, const C: usize>(simd: S, rows: [&[f32]; C], at: usize) -> [S::f32s; C] {
    let mut vectors = [S::f32s::splat(simd, 0.0); C];
    for (vector, row) in vectors.iter_mut().zip(rows) {
        *vector = load(simd, row, at);
    }
    vectors
}
