//! The Hilbert transform of every trace, taken as periodic.

use fearless_simd::Simd;
use realfft::num_complex::Complex;

use super::fourier::RealFftPlanner;
use crate::devices::{Field, Kernel, Shader, apply};
use crate::volumes::Shape;

/// The imaginary part of the analytic trace.
pub fn quadrature(field: &Field) -> Field {
    apply(&Hilbert, &[field])
}

struct Hilbert;

impl Kernel for Hilbert {
    /// A circular convolution with the transform's impulse response.
    fn shader(&self, [_, _, nz]: Shape) -> Shader {
        let (mut impulse, mut response) = (vec![0.0; nz], vec![0.0; nz]);
        impulse[0] = 1.0;
        transform(nz, &impulse, &mut response);
        Shader::new(include_str!("hilbert.wgsl"), 2 * nz, response)
    }

    /// rustfft chooses its own vector instructions.
    fn run<S: Simd>(&self, _: S, [_, _, nz]: Shape, inputs: &[&[f32]], output: &mut [f32]) {
        transform(nz, inputs[0], output);
    }
}

fn transform(nz: usize, traces: &[f32], output: &mut [f32]) {
    let mut planner = RealFftPlanner::default();
    let (forward, inverse) = (planner.plan_fft_forward(nz), planner.plan_fft_inverse(nz));
    let mut spectrum = forward.make_output_vec();
    let mut scratch = vec![Complex::default(); forward.get_scratch_len().max(inverse.get_scratch_len())];
    for (trace, result) in traces.chunks_exact(nz).zip(output.chunks_exact_mut(nz)) {
        result.copy_from_slice(trace);
        forward
            .process_with_scratch(result, &mut spectrum, &mut scratch)
            .expect("the lengths are the plan's");
        for (k, value) in spectrum.iter_mut().enumerate() {
            let has_quadrature = k > 0 && 2 * k < nz;
            *value = if has_quadrature { Complex::new(value.im, -value.re) / nz as f32 } else { 0.0.into() };
        }
        inverse
            .process_with_scratch(&mut spectrum, result, &mut scratch)
            .expect("the lengths are the plan's");
    }
}
