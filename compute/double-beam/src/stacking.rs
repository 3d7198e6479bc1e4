//! The double-beam stack at every wavenumber of a scan: S(k) = Σ exp(Q(k − q)) D, over the samples D of the spectrum
//! at their wavenumbers q. Each has its own complex quadratic form Q, which `beams` derives.

use std::f32::consts::TAU;

use fearless_simd::f32x16;
use fearless_simd::prelude::*;
use fissura_core::Result;
use fissura_core::devices::{Device, Kernel, Shader, apply};
use fissura_core::volumes::{Block, Shape};
use realfft::num_complex::Complex32;

/// A sample is left out where the real part of Q is below this. Weights taper to nothing over the last two units,
/// since an edge would draw a ring of the reflections.
pub(crate) const LEAST_EXPONENT: f32 = -6.0;
const ROWS: usize = 12;
const LANES: usize = 16;

/// Along the horizon, in radians a metre.
pub(crate) type Wavenumber = [f32; 2];

#[derive(Clone, Copy)]
pub(crate) struct BeamSample {
    pub q: Wavenumber,
    /// Q's coefficients of x², xy and y².
    pub exponents: [Complex32; 3],
    pub value: Complex32,
    /// Its traces' summed weight, and their summed power.
    pub weight: f32,
    pub power: f32,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Stack {
    pub value: Complex32,
    /// What the same beams make of the weights alone.
    pub coverage: f32,
    /// The power that the value would have if the traces were unrelated.
    pub noise: f32,
    /// Whether the survey's rays reach this wavenumber.
    pub is_seen: bool,
}

struct Stacking<'a>(&'a [Wavenumber]);

/// The caller settles which of them are seen.
pub(crate) async fn stack_all(
    device: &Device,
    samples: impl ExactSizeIterator<Item = &BeamSample>,
    wavenumbers: &[Wavenumber],
) -> Result<Vec<Stack>> {
    let mut rows = Block::zeros([1, ROWS, samples.len().max(1).next_multiple_of(LANES)]);
    for (number, &BeamSample { q, exponents: [xx, xy, yy], value, weight, power }) in samples.enumerate() {
        let column =
            [q[0], q[1], xx.re, xy.re, yy.re, xx.im, xy.im, yy.im, value.re, value.im, weight, power];
        rows.traces_mut().zip(column).for_each(|(row, value)| row[number] = value);
    }
    let sums = apply(&Stacking(wavenumbers), &[&device.upload(&rows)]).read().await?;
    let stack = |&[re, im, coverage, noise]: &[f32; 4]| Stack {
        value: Complex32::new(re, im),
        coverage,
        noise,
        is_seen: false,
    };
    Ok(sums.values.as_chunks().0.iter().map(stack).collect())
}

pub(crate) fn length([x, y]: Wavenumber) -> f32 {
    x.hypot(y)
}

pub(crate) fn opposite(k: Wavenumber) -> Wavenumber {
    k.map(|part| -part)
}

impl Stack {
    /// In power. It is about 1 for noise.
    pub fn signal_to_noise(&self) -> f32 {
        if self.noise > 0.0 { self.value.norm_sqr() / self.noise } else { 0.0 }
    }
}

impl Kernel for Stacking<'_> {
    fn output_shape(&self, _: Shape) -> Shape {
        [1, self.0.len(), 4]
    }

    fn shader(&self, [_, _, samples]: Shape) -> Shader {
        Shader::new(
            include_str!("stacking.wgsl"),
            ROWS * samples,
            [samples as f32, LEAST_EXPONENT].into_iter().chain(self.0.as_flattened().iter().copied()),
        )
    }

    #[inline(always)]
    fn run<S: Simd>(&self, simd: S, [_, _, samples]: Shape, inputs: &[&[f32]], output: &mut [f32]) {
        let zero = f32x16::splat(simd, 0.0);
        let mut sums = vec![[zero; 4]; self.0.len()];
        for first in (0..samples).step_by(LANES) {
            let mut rows = [zero; ROWS];
            for (number, row) in rows.iter_mut().enumerate() {
                *row = f32x16::from_slice(simd, &inputs[0][number * samples + first..][..LANES]);
            }
            let [qx, qy, xx_re, xy_re, yy_re, xx_im, xy_im, yy_im, value_re, value_im, weight, power] = rows;
            for (k, [stack_re, stack_im, coverage, noise]) in self.0.iter().zip(&mut sums) {
                let (x, y) = (qx - k[0], qy - k[1]);
                let (xx, xy, yy) = (x * x, x * y, y * y);
                let exponent = xx_re * xx + xy_re * xy + yy_re * yy;
                if exponent.simd_gt(LEAST_EXPONENT).all_false() {
                    continue;
                }
                let cycles = (xx_im * xx + xy_im * xy + yy_im * yy) * (1.0 / TAU);
                let [re, im] =
                    exponential(exponent.max(LEAST_EXPONENT), (cycles - cycles.round_ties_even()) * TAU);
                let taper = ((exponent - LEAST_EXPONENT) * 0.5).max(0.0).min(1.0);
                let (re, im) = (re * taper, im * taper);
                let squared = re * re + im * im;
                *stack_re += value_re * re - value_im * im;
                *stack_im += value_re * im + value_im * re;
                *coverage += weight * squared.sqrt();
                *noise += power * squared;
            }
        }
        output
            .iter_mut()
            .zip(sums.as_flattened())
            .for_each(|(value, lanes)| *value = lanes.as_slice().iter().sum());
    }
}

/// exp(re + i im) for arguments up to about 6: a series for a sixteenth of it, squared four times.
#[inline(always)]
fn exponential<S: Simd>(re: f32x16<S>, im: f32x16<S>) -> [f32x16<S>; 2] {
    let (x, y) = (re * (1.0 / 16.0), im * (1.0 / 16.0));
    let (mut re, mut im) = (x * (1.0 / 120.0) + 1.0 / 24.0, y * (1.0 / 120.0));
    for coefficient in [1.0 / 6.0, 0.5, 1.0, 1.0] {
        (re, im) = (re * x - im * y + coefficient, re * y + im * x);
    }
    for _ in 0..4 {
        (re, im) = (re * re - im * im, (re + re) * im);
    }
    [re, im]
}
