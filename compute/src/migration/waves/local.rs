//! The operator where ε = δ, by finite differences: A = −∇² + GᵀG, where G is √(2ε) times the derivative
//! across the axis. Both parts are symmetric and positive whatever the medium.
//!
//! The field is one flat array, so the bottom of a column meets the top of the next. Both are in the
//! absorbing layer.

use fearless_simd::prelude::*;

use super::scheme::{LANES, Scheme};

pub(super) const RADIUS: usize = 8;
/// Least-squares fits to k² and to k, down to 2.5 cells a wavelength.
pub(super) const SECOND: [f32; RADIUS] = [
    1.908_600_5,
    -0.413_605_4,
    0.143_516_5,
    -0.055_814_3,
    0.021_195_1,
    -0.007_060_7,
    0.001_778_6,
    -0.000_244_6,
];
pub(super) const FIRST: [f32; RADIUS] = [
    0.960_167_9,
    -0.424_079_7,
    0.228_179_4,
    -0.124_453_5,
    0.063_538_7,
    -0.028_141_1,
    0.009_539_4,
    -0.001_806_2,
];
/// Of `SECOND`, at Nyquist.
pub(in crate::migration) const GREATEST_STENCIL_RESPONSE: f64 =
    4.0 * (SECOND[0] + SECOND[2] + SECOND[4] + SECOND[6]) as f64;

pub(super) struct Local {
    /// The two components of the anisotropic flux, with halos. There are none in isotropic rock.
    flux: Vec<Vec<f32>>,
}

/// The columns, or the same column moved up and down, that a stencil reads.
struct Neighbours<'a> {
    ahead: [&'a [f32]; RADIUS],
    behind: [&'a [f32]; RADIUS],
}

impl Local {
    pub fn new(scheme: &Scheme) -> Self {
        Self { flux: vec![vec![0.0; scheme.len() + 2 * scheme.halo()]; scheme.anisotropy.len()] }
    }

    /// `field` has its halo, and `response` has none.
    #[inline(always)]
    pub fn apply<S: Simd>(&mut self, simd: S, scheme: &Scheme, field: &[f32], response: &mut [f32]) {
        let (halo, stride, count, width) = (scheme.halo(), scheme.stride(), scheme.len(), S::f32s::LEN);
        let (centre, response) = (&field[halo..][..count], &mut response[..count]);
        let total: f32 = SECOND.iter().sum();
        for (number, step) in [stride, LANES].into_iter().enumerate() {
            let near = Neighbours::new(field, halo, step, count);
            for at in (0..count / width).map(|run| run * width) {
                let mut sum = if number == 0 {
                    load(simd, centre, at) * (4.0 * total)
                } else {
                    load(simd, response, at)
                };
                for ((ahead, behind), weight) in near.ahead.iter().zip(&near.behind).zip(SECOND) {
                    sum -= (load(simd, ahead, at) + load(simd, behind, at)) * weight;
                }
                sum.store_slice(&mut response[at..at + width]);
            }
        }
        let ([flux_x, flux_z], [along_x, along_z]) = (&mut self.flux[..], &scheme.anisotropy[..]) else {
            return;
        };
        let (across, down) = (&mut flux_x[halo..][..count], &mut flux_z[halo..][..count]);
        let near = Neighbours::new(field, halo, stride, count);
        for at in (0..count / width).map(|run| run * width) {
            near.slope(simd, at).store_slice(&mut across[at..at + width]);
        }
        let near = Neighbours::new(field, halo, LANES, count);
        for at in (0..count / width).map(|run| run * width) {
            let (x, z) = (load(simd, along_x, at), load(simd, along_z, at));
            let strain = x * load(simd, across, at) + z * near.slope(simd, at);
            (x * strain).store_slice(&mut across[at..at + width]);
            (z * strain).store_slice(&mut down[at..at + width]);
        }
        for (flux, step) in self.flux.iter().zip([stride, LANES]) {
            let near = Neighbours::new(flux, halo, step, count);
            for at in (0..count / width).map(|run| run * width) {
                (load(simd, response, at) - near.slope(simd, at)).store_slice(&mut response[at..at + width]);
            }
        }
    }
}

impl<'a> Neighbours<'a> {
    #[inline(always)]
    fn new(values: &'a [f32], first: usize, step: usize, count: usize) -> Self {
        let mut near = Self { ahead: [&[]; RADIUS], behind: [&[]; RADIUS] };
        for k in 0..RADIUS {
            near.ahead[k] = &values[first + (k + 1) * step..][..count];
            near.behind[k] = &values[first - (k + 1) * step..][..count];
        }
        near
    }

    #[inline(always)]
    fn slope<S: Simd>(&self, simd: S, at: usize) -> S::f32s {
        let mut sum = S::f32s::splat(simd, 0.0);
        for ((ahead, behind), weight) in self.ahead.iter().zip(&self.behind).zip(FIRST) {
            sum += (load(simd, ahead, at) - load(simd, behind, at)) * weight;
        }
        sum
    }
}

#[inline(always)]
fn load<S: Simd>(simd: S, values: &[f32], at: usize) -> S::f32s {
    S::f32s::from_slice(simd, &values[at..at + S::f32s::LEN])
}
