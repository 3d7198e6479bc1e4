//! Trading resolution for channels. Each of the two ways is the other's inverse and its adjoint.

use fearless_simd::Simd;
use fissura_core::devices::{Kernel, Shader};
use fissura_core::volumes::Shape;

/// Between two traces of two samples, and one sample with the channels of all four.
pub(super) struct Folding {
    /// At the finer resolution.
    pub channels: usize,
    pub unfolds: bool,
}

impl Kernel for Folding {
    fn output_shape(&self, [sections, traces, length]: Shape) -> Shape {
        if self.unfolds { [sections, 2 * traces, length / 2] } else { [sections, traces / 2, 2 * length] }
    }

    fn shader(&self, _: Shape) -> Shader {
        Shader::new(include_str!("folding.wgsl"), 1, [2.0 * self.channels as f32, self.unfolds.into()])
    }

    fn run<S: Simd>(&self, _: S, [_, _, length]: Shape, inputs: &[&[f32]], output: &mut [f32]) {
        let (run, fine_length) = (2 * self.channels, if self.unfolds { length / 2 } else { length });
        for (input, output) in inputs[0].chunks(2 * fine_length).zip(output.chunks_mut(2 * fine_length)) {
            for k in 0..2 * fine_length / run {
                let (folded, fine) = (k * run, k % 2 * fine_length + k / 2 * run);
                let (from, to) = if self.unfolds { (folded, fine) } else { (fine, folded) };
                output[to..][..run].copy_from_slice(&input[from..][..run]);
            }
        }
    }
}
