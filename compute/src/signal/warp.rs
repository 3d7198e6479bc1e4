//! Reading a neighbouring trace at a shift that changes down the trace.

use std::ops::{Add, Mul, Sub};

use fearless_simd::{f32x16, prelude::*};

use crate::devices::lanes::{store_vector, vector};
use crate::devices::{Field, Kernel, Shader, apply};
use crate::volumes::Shape;

/// Shifts are held within this many samples, far beyond any dip that is not aliased.
const LARGEST_SHIFT: f32 = 64.0;
const PADDING: usize = LARGEST_SHIFT as usize + 5;

/// At each sample, `field` on the trace `offset` away and `shift` samples further down, by six-point
/// Lagrange interpolation. Zero where that place is more than half a sample outside the field.
pub(crate) fn warp(field: &Field, offset: [i32; 3], shift: &Field) -> Field {
    warp_scaled(field, offset, shift, 1.0)
}

/// [`warp`] by `scale` times the shift.
pub(crate) fn warp_scaled(field: &Field, offset: [i32; 3], shift: &Field, scale: f32) -> Field {
    debug_assert_eq!(offset[2], 0);
    apply(&Warp { offset: [offset[0], offset[1]], scale }, &[field, shift])
}

struct Warp {
    offset: [i32; 2],
    scale: f32,
}

impl Kernel for Warp {
    fn shader(&self, _: Shape) -> Shader {
        Shader::new(
            include_str!("warp.wgsl"),
            [self.offset[0] as f32, self.offset[1] as f32, LARGEST_SHIFT, self.scale],
        )
    }

    #[inline(always)]
    fn run<S: Simd>(&self, simd: S, [nx, ny, nz]: Shape, inputs: &[&[f32]], output: &mut [f32]) {
        let mut padded = vec![0.0; nz + 2 * PADDING + 16];
        for (number, (trace, shifts)) in
            output.chunks_exact_mut(nz).zip(inputs[1].chunks_exact(nz)).enumerate()
        {
            let x = (number / ny).wrapping_add_signed(self.offset[0] as isize);
            let y = (number % ny).wrapping_add_signed(self.offset[1] as isize);
            if x >= nx || y >= ny {
                trace.fill(0.0);
                continue;
            }
            let source = &inputs[0][(x * ny + y) * nz..][..nz];
            padded[..PADDING].fill(source[0]);
            padded[PADDING..PADDING + nz].copy_from_slice(source);
            padded[PADDING + nz..].fill(source[nz - 1]);
            let (whole, rest) = shifts.as_chunks::<16>();
            // Spare lanes repeat the last, so that they add no whole shift of their own.
            let mut last = [shifts[nz - 1]; 16];
            last[..rest.len()].copy_from_slice(rest);
            for (place, chunk) in trace.chunks_mut(16).enumerate() {
                let shift = f32x16::from_slice(simd, whole.get(place).unwrap_or(&last)) * self.scale;
                store_vector(interpolate(simd, &padded, 16 * place, nz, shift), chunk);
            }
        }
    }
}

/// For the samples from 2 before to 3 after a place that lies `t` of the way to the next.
#[inline(always)]
pub(crate) fn lagrange_weights<T>(t: T) -> [T; 6]
where
    T: Copy + Add<f32, Output = T> + Sub<f32, Output = T> + Mul<f32, Output = T> + Mul<T, Output = T>,
{
    let (outer, middle, inner) = ((t + 2.0) * (t - 3.0), (t + 1.0) * (t - 2.0), t * (t - 1.0));
    [
        middle * inner * (t - 3.0) * (-1.0 / 120.0),
        outer * inner * (t - 2.0) * (1.0 / 24.0),
        outer * middle * (t - 1.0) * (-1.0 / 12.0),
        outer * middle * t * (1.0 / 12.0),
        outer * inner * (t + 1.0) * (-1.0 / 24.0),
        middle * inner * (t + 2.0) * (1.0 / 120.0),
    ]
}

/// Dips are smooth, so 16 lanes hold few distinct whole shifts. Interpolating all lanes once
/// for each two of them uses contiguous loads and beats gathering, and the loop seldom repeats.
#[inline(always)]
fn interpolate<S: Simd>(simd: S, padded: &[f32], first_z: usize, nz: usize, shift: f32x16<S>) -> f32x16<S> {
    const COUNTING: [f32; 16] = [0., 1., 2., 3., 4., 5., 6., 7., 8., 9., 10., 11., 12., 13., 14., 15.];
    let (zero, shift) = (f32x16::splat(simd, 0.0), shift.max(-LARGEST_SHIFT).min(LARGEST_SHIFT));
    let wholes = shift.floor();
    let (weights, mut values) = (lagrange_weights(shift - wholes), zero);
    let (mut whole, mut left) = (wholes.reduce_min(), wholes.simd_ge(-LARGEST_SHIFT));
    while left.any_true() {
        let window = &padded[(PADDING + first_z - 2).wrapping_add_signed(whole as isize)..][..22];
        let (mut sum, is_first) = (zero, wholes.simd_eq(whole));
        for (tap, &weight) in weights.iter().enumerate() {
            sum += weight * is_first.select(vector(simd, window, tap), vector(simd, window, tap + 1));
        }
        whole += 2.0;
        (values, left) = (left.select(sum, values), wholes.simd_ge(whole));
    }
    let z = f32x16::from_slice(simd, &COUNTING) + first_z as f32 + shift;
    (z.simd_ge(-0.5) & z.simd_le(nz as f32 - 0.5)).select(values, zero)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::on_both_devices;
    use crate::volumes::Block;

    #[test]
    fn reads_a_sine_between_samples_and_zero_outside() {
        let shape = [1, 3, 100];
        let wave = |y: usize, z: f32| (0.7 * z + y as f32).sin();
        let field = Block::from_fn(shape, |[_, y, z]| wave(y, z as f32));
        let shift = Block::from_fn(shape, |[_, _, z]| 0.083 * z as f32 - 4.0);
        for result in
            on_both_devices(|device| warp(&device.upload(&field), [0, 1, 0], &device.upload(&shift)))
        {
            for z in 8..90 {
                assert!((result.at([0, 0, z]) - wave(1, z as f32 + shift.at([0, 0, z]))).abs() < 1e-3);
            }
            assert_eq!(result.at([0, 0, 0]), 0.0);
            assert!(result.trace(0, 2).iter().all(|&value| value == 0.0));
        }
    }
}
