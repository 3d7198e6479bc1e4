//! The Fourier transform along one axis of a block of complex numbers.

use fearless_simd::Simd;
use fissura_core::devices::{Kernel, Shader};
use fissura_core::signal::FftPlanner;
use fissura_core::volumes::Shape;
use rustfft::FftDirection;
use rustfft::num_complex::Complex32;

/// Lines that lie side by side in memory are gathered together.
const LINES_AT_ONCE: usize = 16;

/// Real and imaginary parts alternate along the last axis. Lines are filled up with zeros to the period,
/// and only the first `kept` results are given.
pub(super) struct Transform {
    pub axis: usize,
    pub period: usize,
    pub kept: usize,
    pub direction: FftDirection,
}

/// The least that is no shorter and has no prime factor above 5.
pub(super) fn quick_length(count: usize) -> usize {
    let without = |mut rest: usize, prime: usize| {
        while rest.is_multiple_of(prime) {
            rest /= prime;
        }
        rest
    };
    (count.max(1)..).find(|length| [2, 3, 5].into_iter().fold(*length, without) == 1).unwrap_or(count)
}

impl Transform {
    /// A line's length, and the complex numbers between its neighbouring samples.
    fn lines(&self, [nx, ny, parts]: Shape) -> (usize, usize) {
        let counts = [nx, ny, parts / 2];
        (counts[self.axis], counts[self.axis + 1..].iter().product())
    }
}

impl Kernel for Transform {
    fn output_shape(&self, mut shape: Shape) -> Shape {
        shape[self.axis] = self.kept * if self.axis == 2 { 2 } else { 1 };
        shape
    }

    /// The plain sum. Lines are a few hundred samples long, and there are many of them.
    fn shader(&self, shape: Shape) -> Shader {
        let ((count, stride), period) = (self.lines(shape), self.period);
        let turn = std::f64::consts::TAU / period as f64
            * if self.direction == FftDirection::Forward { -1.0 } else { 1.0 };
        let roots =
            (0..period).flat_map(|k| [(turn * k as f64).cos() as f32, (turn * k as f64).sin() as f32]);
        let sizes = [count, stride, period, self.kept].map(|size| size as f32);
        Shader::new(include_str!("fourier.wgsl"), 4 * count, sizes.into_iter().chain(roots))
    }

    /// rustfft chooses its own vector instructions.
    fn run<S: Simd>(&self, _: S, shape: Shape, inputs: &[&[f32]], output: &mut [f32]) {
        let ((count, stride), &Self { period, kept, .. }) = (self.lines(shape), self);
        let transform = FftPlanner::default().plan_fft(period, self.direction);
        let mut scratch = vec![Complex32::ZERO; transform.get_inplace_scratch_len()];
        let mut lines = vec![Complex32::ZERO; LINES_AT_ONCE * period];
        let slabs = inputs[0].as_chunks::<2>().0.chunks(count * stride);
        for (slab, results) in slabs.zip(output.as_chunks_mut::<2>().0.chunks_mut(kept * stride)) {
            for first in (0..stride).step_by(LINES_AT_ONCE) {
                let width = LINES_AT_ONCE.min(stride - first);
                let lines = &mut lines[..width * period];
                lines.chunks_mut(period).for_each(|line| line[count..].fill(Complex32::ZERO));
                for (sample, row) in slab.chunks(stride).enumerate() {
                    for (line, &[re, im]) in row[first..first + width].iter().enumerate() {
                        lines[line * period + sample] = Complex32::new(re, im);
                    }
                }
                transform.process_with_scratch(lines, &mut scratch);
                for (sample, row) in results.chunks_mut(stride).enumerate() {
                    for (line, result) in row[first..first + width].iter_mut().enumerate() {
                        *result = [lines[line * period + sample].re, lines[line * period + sample].im];
                    }
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use fissura_core::devices::apply;
    use testing::{assert_close, noise, on_both_devices};

    use super::*;

    #[test]
    fn the_fast_transform_equals_the_plain_sum_along_every_axis() {
        for (axis, direction) in
            [FftDirection::Forward, FftDirection::Inverse, FftDirection::Forward].into_iter().enumerate()
        {
            let transform = Transform { axis, period: 12, kept: 7, direction };
            let [cpu, gpu] =
                on_both_devices(|device| apply(&transform, &[&device.upload(&noise([5, 9, 20], 1))]));
            assert_close(&cpu, &gpu, 1e-5);
        }
    }
}
