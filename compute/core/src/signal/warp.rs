//! Reading a neighbouring trace at a shift that changes down the trace.

use fearless_simd::f32x16;
use fearless_simd::prelude::*;

use super::{PaddedTrace, interpolate, with_interpolation};
use crate::devices::lanes::store_vector;
use crate::devices::{Field, Kernel, Shader, apply};
use crate::volumes::Shape;

/// At each sample, `field` on the trace `offset` away and `shift` samples further down, by six-point
/// Lagrange interpolation. Zero where that place is more than half a sample outside the field.
pub fn warp(field: &Field, offset: [i32; 3], shift: &Field) -> Field {
    warp_scaled(field, offset, shift, 1.0)
}

/// [`warp`] by `scale` times the shift.
pub fn warp_scaled(field: &Field, offset: [i32; 3], shift: &Field, scale: f32) -> Field {
    debug_assert_eq!(offset[2], 0);
    apply(&Warp { offset: [offset[0], offset[1]], scale }, &[field, shift])
}

struct Warp {
    offset: [i32; 2],
    scale: f32,
}

impl Kernel for Warp {
    fn shader(&self, _: Shape) -> Shader {
        let table = [self.offset[0] as f32, self.offset[1] as f32, self.scale];
        Shader::new(&with_interpolation(include_str!("warp.wgsl")), 12, table)
    }

    #[inline(always)]
    fn run<S: Simd>(&self, simd: S, [nx, ny, nz]: Shape, inputs: &[&[f32]], output: &mut [f32]) {
        let mut padded = PaddedTrace::new(nz);
        for (number, (trace, shifts)) in
            output.chunks_exact_mut(nz).zip(inputs[1].chunks_exact(nz)).enumerate()
        {
            let x = (number / ny).wrapping_add_signed(self.offset[0] as isize);
            let y = (number % ny).wrapping_add_signed(self.offset[1] as isize);
            if x >= nx || y >= ny {
                trace.fill(0.0);
                continue;
            }
            padded.fill(&inputs[0][(x * ny + y) * nz..][..nz]);
            let (whole, rest) = shifts.as_chunks::<16>();
            // Spare lanes repeat the last, so that they add no whole shift of their own.
            let mut last = [shifts[nz - 1]; 16];
            last[..rest.len()].copy_from_slice(rest);
            for (place, chunk) in trace.chunks_mut(16).enumerate() {
                let shift = f32x16::from_slice(simd, whole.get(place).unwrap_or(&last)) * self.scale;
                store_vector(interpolate(simd, [&padded], 16 * place, shift)[0], chunk);
            }
        }
    }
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
