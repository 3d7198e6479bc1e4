//! The Kirchhoff summation of the traces into one tile.

use fearless_simd::Simd;
use fissura_core::devices::pointwise::builtins::clamp;
use fissura_core::devices::{Kernel, Shader};
use fissura_core::volumes::Shape;

const LANES: usize = 16;
/// Adding it leaves the nearest whole number in a float's low bits.
const ROUNDER: f32 = (1 << 23) as f32;

/// What one trace adds at one depth. Times are in samples.
#[derive(Clone, Copy)]
pub(super) struct Term {
    /// The trace's place among the samples.
    pub start: f32,
    pub weight: f32,
    /// On the tile's axis.
    pub time: f32,
    /// The factors of x, y, x², xy and y², in cells from the axis.
    pub moveout: [f32; 5],
}

pub(super) struct Summation {
    /// 4 or 8 cells.
    pub side: usize,
    /// Of a trace.
    pub length: usize,
    pub depths: Vec<Vec<Term>>,
}

impl Summation {
    pub fn shape(&self) -> Shape {
        [self.side, self.side, self.depths.len()]
    }
}

impl Kernel for Summation {
    fn output_shape(&self, _: Shape) -> Shape {
        self.shape()
    }

    fn shader(&self, _: Shape) -> Shader {
        let ends = self.depths.iter().scan(0, |count, terms| {
            *count += terms.len();
            Some(*count as f32)
        });
        let terms = self
            .depths
            .iter()
            .flatten()
            .flat_map(|it| [it.start, it.weight, it.time].into_iter().chain(it.moveout));
        Shader::new(
            include_str!("summation.wgsl"),
            10 * self.depths.iter().map(Vec::len).max().unwrap_or(0),
            [(self.length - 1) as f32, 0.0].into_iter().chain(ends).chain(terms),
        )
    }

    #[inline(always)]
    fn run<S: Simd>(&self, _: S, _: Shape, inputs: &[&[f32]], output: &mut [f32]) {
        let (samples, last, middle) = (inputs[0], (self.length - 1) as f32, 0.5 * (self.side - 1) as f32);
        let Some(last_sample) = samples.len().checked_sub(1) else { return output.fill(0.0) };
        for (z, terms) in self.depths.iter().enumerate() {
            for first in (0..self.side * self.side).step_by(LANES) {
                let x: [f32; LANES] =
                    std::array::from_fn(|lane| ((first + lane) / self.side) as f32 - middle);
                let y: [f32; LANES] =
                    std::array::from_fn(|lane| ((first + lane) % self.side) as f32 - middle);
                let mut sums = [0.0; LANES];
                for &Term { start, weight, time, moveout: [a, b, xx, xy, yy] } in terms {
                    let mut places = [0; LANES];
                    for lane in 0..LANES {
                        let time =
                            time + x[lane] * (a + xx * x[lane] + xy * y[lane]) + y[lane] * (b + yy * y[lane]);
                        places[lane] = (clamp(time, 0.0, last) + (start + ROUNDER)).to_bits() & 0x7f_ffff;
                    }
                    for (sum, place) in sums.iter_mut().zip(places) {
                        *sum += weight * samples[(place as usize).min(last_sample)];
                    }
                }
                for (lane, sum) in sums.into_iter().enumerate() {
                    output[(first + lane) * self.depths.len() + z] = sum;
                }
            }
        }
    }
}
