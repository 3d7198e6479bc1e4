//! Running a perceptron over every sample of a volume.
//!
//! A tensor library would write each layer's output to memory. Here a run of samples passes through
//! all the layers while it is in cache or in registers.

use fearless_simd::f32x16;
use fearless_simd::prelude::*;
use fissura_core::devices::lanes::{LANES, load, store};
use fissura_core::devices::{Device, Field, Kernel, Shader, apply};
use fissura_core::volumes::{Block, Shape};

use super::mlp::INPUT_LIMIT;
use super::{Activation, Examples, Layer, Mlp};

/// As many sums as fit in the registers.
const GROUP: usize = if cfg!(target_arch = "x86_64") { 4 } else { 2 };

impl Mlp {
    /// The probability of the positive class, from one field an input.
    pub fn probability(&self, inputs: &[Field]) -> Field {
        assert_eq!(inputs.len(), self.input_means.len());
        apply(self, &inputs.iter().collect::<Vec<_>>())
    }

    pub fn predict(&self, examples: &Examples) -> Vec<f32> {
        let (device, shape) = (Device::cpu(), [1, 1, examples.len()]);
        let column =
            |k: usize| device.upload(&Block::new(shape, examples.rows().map(|row| row[k]).collect()));
        self.probability(&(0..examples.width).map(column).collect::<Vec<_>>()).host_values().to_vec()
    }
}

impl Kernel for Mlp {
    fn shader(&self, _: Shape) -> Shader {
        let widths = self.widths();
        let widest = widths.iter().max().unwrap_or(&1);
        let source = format!("const WIDEST = {widest};\n{}", include_str!("apply.wgsl"));
        let mut table =
            vec![(self.activation == Activation::Sigmoid).into(), INPUT_LIMIT, self.layers.len() as f32];
        table.extend(widths.iter().map(|&width| width as f32));
        table.extend(
            self.input_means.iter().zip(&self.input_scales).flat_map(|(&mean, &scale)| [mean, scale]),
        );
        table.extend(self.layers.iter().flat_map(|layer| layer.biases.iter().chain(&layer.weights)));
        Shader::new(&source, table.len(), table)
    }

    #[inline(always)]
    fn run<S: Simd>(&self, simd: S, _: Shape, inputs: &[&[f32]], output: &mut [f32]) {
        let layers: Vec<_> = self.layers.iter().map(groups_of).collect();
        let zero = f32x16::splat(simd, 0.0);
        let (mut values, mut next) = (vec![zero; Self::WIDEST], vec![zero; Self::WIDEST]);
        for (run, chunk) in output.chunks_mut(LANES).enumerate() {
            let mut probability = [0.0; LANES];
            for half in [0, 16].into_iter().filter(|&half| half < chunk.len()) {
                for (k, input) in inputs.iter().enumerate() {
                    let raw = f32x16::from_slice(simd, &load(&input[run * LANES + half..])[..16]);
                    values[k] = ((raw - self.input_means[k]) * self.input_scales[k])
                        .max(-INPUT_LIMIT)
                        .min(INPUT_LIMIT);
                }
                for (depth, groups) in layers.iter().enumerate() {
                    for (group, results) in groups.iter().zip(next.as_chunks_mut::<GROUP>().0) {
                        let mut sums = [zero; GROUP];
                        for (&value, weights) in values.iter().zip(&group.weights) {
                            for (sum, &weight) in sums.iter_mut().zip(weights) {
                                *sum = value.mul_add(weight, *sum);
                            }
                        }
                        for ((result, sum), bias) in results.iter_mut().zip(sums).zip(group.biases) {
                            *result = match self.activation {
                                _ if depth + 1 == layers.len() => sum + bias,
                                Activation::Relu => (sum + bias).max(0.0),
                                Activation::Sigmoid => sigmoid(sum + bias),
                            };
                        }
                    }
                    std::mem::swap(&mut values, &mut next);
                }
                sigmoid(values[0] - values[1]).store_slice(&mut probability[half..half + 16]);
            }
            store(&probability, chunk);
        }
    }
}

/// Nodes that are summed together, so that each input is loaded once for all of them.
struct Group {
    /// For each input.
    weights: Vec<[f32; GROUP]>,
    biases: [f32; GROUP],
}

/// The last group is filled up with nodes that nothing reads.
fn groups_of(layer: &Layer) -> Vec<Group> {
    let nodes = layer.biases.len();
    let from =
        |row: &[f32], first: usize| std::array::from_fn(|k| row.get(first + k).copied().unwrap_or(0.0));
    let group = |first: usize| Group {
        weights: layer.weights.chunks_exact(nodes).map(|row| from(row, first)).collect(),
        biases: from(&layer.biases, first),
    };
    (0..nodes).step_by(GROUP).map(group).collect()
}

/// Vectorises, which a call to `exp` does not: a series at x/64, squared six times. Good to 1e-5.
#[inline(always)]
fn sigmoid<S: Simd>(x: f32x16<S>) -> f32x16<S> {
    let t = x.max(-30.0).min(30.0) * (-1.0 / 64.0);
    let mut exponential =
        t * (t * (t * (t * (t * (1.0 / 120.0) + 1.0 / 24.0) + 1.0 / 6.0) + 0.5) + 1.0) + 1.0;
    for _ in 0..6 {
        exponential *= exponential;
    }
    1.0 / (exponential + 1.0)
}
