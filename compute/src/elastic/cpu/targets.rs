//! What the derivatives of a run of rows add to.

use fearless_simd::{Simd, prelude::*};

/// Adding and then taking away this much rounds the faint tail ahead of a wavefront to zero. Left alone
/// it would be subnormal, which is slow on many processors, and WebAssembly cannot turn that off.
const FLUSH: f32 = 1e-12;

/// Takes `N` derivatives and `C` of the medium's coefficients.
pub(super) trait Target<const N: usize, const C: usize> {
    fn add<S: Simd>(&mut self, simd: S, at: usize, derivatives: [S::f32s; N], coefficients: [S::f32s; C]);
}

pub(super) struct Velocity<'a> {
    pub values: &'a mut [f32],
    /// Rows that the next plane will need from main memory. They are never read through these.
    pub coming: [*const f32; 3],
}

pub(super) struct Normals<'a, const D: usize>(pub [&'a mut [f32]; D]);

pub(super) struct Shear<'a>(pub &'a mut [f32]);

impl<const D: usize> Target<D, 1> for Velocity<'_> {
    #[inline(always)]
    fn add<S: Simd>(&mut self, simd: S, at: usize, forces: [S::f32s; D], [buoyancy]: [S::f32s; 1]) {
        for rows in self.coming {
            prefetch(rows.wrapping_add(at));
        }
        let value = load(simd, self.values, at) + buoyancy * sum::<S, D>(forces);
        store::<S>(value + FLUSH - FLUSH, self.values, at);
    }
}

impl<const D: usize> Target<D, 2> for Normals<'_, D> {
    #[inline(always)]
    fn add<S: Simd>(&mut self, simd: S, at: usize, rates: [S::f32s; D], [lambda, two_mu]: [S::f32s; 2]) {
        let swelling = lambda * sum::<S, D>(rates);
        for (values, rate) in self.0.iter_mut().zip(rates) {
            store::<S>(load(simd, values, at) + (swelling + two_mu * rate), values, at);
        }
    }
}

impl Target<2, 1> for Shear<'_> {
    #[inline(always)]
    fn add<S: Simd>(&mut self, simd: S, at: usize, [first, second]: [S::f32s; 2], [mu]: [S::f32s; 1]) {
        store::<S>(load(simd, self.0, at) + mu * (first + second), self.0, at);
    }
}

#[inline(always)]
pub(super) fn sum<S: Simd, const N: usize>(values: [S::f32s; N]) -> S::f32s {
    let mut sum = values[0];
    for value in &values[1..] {
        sum += *value;
    }
    sum
}

#[inline(always)]
pub(super) fn load<S: Simd>(simd: S, values: &[f32], at: usize) -> S::f32s {
    S::f32s::from_slice(simd, &values[at..at + S::f32s::LEN])
}

#[inline(always)]
pub(super) fn store<S: Simd>(vector: S::f32s, values: &mut [f32], at: usize) {
    vector.store_slice(&mut values[at..at + S::f32s::LEN]);
}

/// A sweep reads more streams at once than a processor follows by itself.
#[inline(always)]
#[cfg(target_arch = "x86_64")]
#[expect(unsafe_code, reason = "stable Rust has no safe prefetch")]
fn prefetch(address: *const f32) {
    use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
    // SAFETY: every x86-64 processor has the instruction, and it is a hint that may name any address.
    unsafe { _mm_prefetch::<_MM_HINT_T1>(address.cast()) }
}

#[inline(always)]
#[cfg(not(target_arch = "x86_64"))]
fn prefetch(_address: *const f32) {}
