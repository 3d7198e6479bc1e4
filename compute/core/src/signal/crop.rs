//! Cutting a field down to some of its traces, on its device.

use fearless_simd::Simd;

use crate::devices::{Field, Kernel, Shader, apply};
use crate::volumes::{Region, Shape};

pub fn crop(field: &Field, region: Region) -> Field {
    if region == Region::whole(field.shape()) { field.clone() } else { apply(&Crop(region), &[field]) }
}

struct Crop(Region);

impl Kernel for Crop {
    fn output_shape(&self, [_, _, nz]: Shape) -> Shape {
        [self.0.count[0], self.0.count[1], nz]
    }

    fn shader(&self, [_, ny, _]: Shape) -> Shader {
        Shader::new(include_str!("crop.wgsl"), 1, [self.0.start[0], self.0.start[1], ny].map(|n| n as f32))
    }

    fn run<S: Simd>(&self, _: S, [_, ny, nz]: Shape, inputs: &[&[f32]], output: &mut [f32]) {
        for ([x, y], trace) in self.0.traces().zip(output.chunks_exact_mut(nz)) {
            trace.copy_from_slice(&inputs[0][(x * ny + y) * nz..][..nz]);
        }
    }
}
