//! The downward continuation of each plane wave through flat layers, and its sum over frequency at each depth.

use fearless_simd::Simd;
use fissura_core::devices::pointwise::builtins::{clamp, max, min};
use fissura_core::devices::{Kernel, Shader};
use fissura_core::volumes::Shape;

const LANES: usize = 16;
/// A wave fades as the squared sine of its angle from the vertical rises between these, which are 62° and 76°.
const FADE: [f32; 2] = [0.78, 0.94];
/// Adding it and taking it away again leaves the nearest whole number.
const ROUNDER: f32 = (3 << 22) as f32;

/// Takes (kx, ky, frequency) and gives (kx, ky, depth), each with real and imaginary parts in turn.
pub(super) struct Continuation<'a> {
    /// Between bins of kx, ky and ω.
    pub steps: [f32; 3],
    pub first_bin: usize,
    /// Each one's base and its two-way slowness.
    pub layers: &'a [[f32; 2]],
    /// Rising. The image is 0 at those above the stations.
    pub depths: &'a [f32],
}

impl Kernel for Continuation<'_> {
    fn output_shape(&self, [nx, ny, _]: Shape) -> Shape {
        [nx, ny, 2 * self.depths.len()]
    }

    fn shader(&self, [.., parts]: Shape) -> Shader {
        let counts = [self.first_bin, parts / 2, self.layers.len()].map(|count| count as f32);
        let head = self.steps.into_iter().chain(counts).chain(FADE);
        Shader::new(
            include_str!("continuation.wgsl"),
            2 * parts * (self.layers.len() + 4),
            head.chain(self.layers.as_flattened().iter().chain(self.depths).copied()),
        )
    }

    #[inline(always)]
    fn run<S: Simd>(&self, _: S, [nx, ny, parts]: Shape, inputs: &[&[f32]], output: &mut [f32]) {
        // In cycles, so that whole turns can be dropped.
        let [x_step, y_step, bin_step] = self.steps.map(|step| step / std::f32::consts::TAU);
        let (count, unlit) = (self.depths.len(), self.depths.partition_point(|depth| *depth <= 0.0));
        let mut sums = vec![[[0.0; LANES]; 2]; count];
        for (number, (spectrum, image)) in
            inputs[0].chunks_exact(parts).zip(output.chunks_exact_mut(2 * count)).enumerate()
        {
            let (x, y) = (number / ny, number % ny);
            let across_squared =
                (x.min(nx - x) as f32 * x_step).powi(2) + (y.min(ny - y) as f32 * y_step).powi(2);
            sums.fill([[0.0; LANES]; 2]);
            for (chunk, bins) in spectrum.as_chunks::<2>().0.chunks(LANES).enumerate() {
                let (mut re, mut im, mut hertz) = ([0.0; LANES], [0.0; LANES], [0.0; LANES]);
                for lane in 0..LANES {
                    [re[lane], im[lane]] = bins.get(lane).copied().unwrap_or_default();
                    hertz[lane] = (self.first_bin + chunk * LANES + lane) as f32 * bin_step;
                }
                let (mut phase, mut fade, mut down, mut top, mut z) =
                    ([0.0; LANES], [1.0; LANES], [0.0; LANES], 0.0, unlit);
                for &[base, slowness] in self.layers {
                    for lane in 0..LANES {
                        let whole_squared = (hertz[lane] * slowness) * (hertz[lane] * slowness);
                        down[lane] = max(whole_squared - across_squared, 0.0).sqrt();
                        fade[lane] = min(
                            fade[lane],
                            clamp((FADE[1] - across_squared / whole_squared) / (FADE[1] - FADE[0]), 0.0, 1.0),
                        );
                    }
                    if fade[LANES - 1] == 0.0 {
                        break;
                    }
                    while z < count && self.depths[z] <= base {
                        let (within, [real, imaginary]) = (self.depths[z] - top, &mut sums[z]);
                        for lane in 0..LANES {
                            let turns = phase[lane] + down[lane] * within;
                            let (sin, cos) = (fade[lane] * sine(turns), fade[lane] * sine(turns + 0.25));
                            real[lane] += re[lane] * cos - im[lane] * sin;
                            imaginary[lane] += re[lane] * sin + im[lane] * cos;
                        }
                        z += 1;
                    }
                    for lane in 0..LANES {
                        phase[lane] += down[lane] * (base - top);
                    }
                    top = base;
                }
            }
            for (value, lanes) in image.iter_mut().zip(sums.as_flattened()) {
                *value = lanes.iter().sum();
            }
        }
    }
}

/// Of so many turns, to 2e-4, with no call that would keep a loop from being vectorised.
#[inline(always)]
fn sine(turns: f32) -> f32 {
    let rest = turns - ((turns + ROUNDER) - ROUNDER);
    let x = std::f32::consts::TAU * max(min(rest, 0.5 - rest), -0.5 - rest);
    x * (1.0 + x * x * (-1.0 / 6.0 + x * x * (1.0 / 120.0 - x * x / 5040.0)))
}
