//! A U-Net on vertical sections: convolutions at ever coarser resolutions and
//! back again, with each finer result added on the way back. It is applied on either device, and trained on the CPU.

mod convolution;
mod folding;

pub use convolution::CHANNEL_GROUP;
use convolution::Convolution;
use fissura_core::Random;
use fissura_core::devices::{Field, apply, pointwise};
use folding::Folding;
use rand::RngExt;
use rand_distr::StandardNormal;
use serde::{Deserialize, Serialize};

use crate::Layer;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Stage {
    /// A 3 × 3 convolution to so many channels, and a ReLU.
    Convolve(usize),
    /// A weighted sum of each sample's channels, to so many.
    Mix(usize),
    /// To half the traces and samples, with four times the channels.
    Fold,
    Unfold,
    /// Sets the values aside for the matching `Join`, which adds them.
    Keep,
    Join,
}

/// Its fields have the shape `[sections, traces, samples × channels]`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct UNet {
    inputs: usize,
    stages: Vec<Stage>,
    /// One for each `Convolve` and `Mix`.
    pub layers: Vec<Layer>,
}

/// A stage, with the channels that it is given and the number of its layer or the next.
type Placed = (Stage, usize, usize);

impl UNet {
    /// With all its weights zero.
    pub fn new(inputs: usize, stages: &[Stage]) -> Self {
        let mut net = Self { inputs, stages: stages.to_vec(), layers: Vec::new() };
        for (stage, channels, _) in net.placed() {
            let (inputs, outputs) = match stage {
                Stage::Convolve(outputs) => (9 * channels, outputs),
                Stage::Mix(outputs) => (channels, outputs),
                _ => continue,
            };
            assert!(channels % CHANNEL_GROUP == 0 && outputs % CHANNEL_GROUP == 0);
            net.layers.push(Layer { weights: vec![0.0; inputs * outputs], biases: vec![0.0; outputs] });
        }
        net
    }

    /// Each layer then keeps its input's variance, short of what a ReLU takes and a `Join` gives.
    pub fn randomise(&mut self, random: &mut Random) {
        for layer in &mut self.layers {
            let spread = (layer.shape()[0] as f32).sqrt().recip();
            layer.weights.fill_with(|| spread * random.sample::<f32, _>(StandardNormal));
        }
    }

    /// The input's traces and samples must be multiples of this.
    pub fn stride(&self) -> usize {
        1 << self.stages.iter().filter(|stage| **stage == Stage::Fold).count()
    }

    pub fn apply(&self, input: &Field) -> Field {
        self.forward(input, &mut drop)
    }

    /// Of a loss, for each of the first `layers`. `errors_of` gives that loss's derivative from the output.
    pub fn gradient(
        &self,
        input: &Field,
        layers: usize,
        errors_of: &mut dyn FnMut(&Field) -> Field,
    ) -> Vec<Layer> {
        let mut passed = Vec::new();
        let mut output = self.forward(input, &mut |field| passed.push(field));
        let (mut errors, mut kept, mut gradient) = (errors_of(&output), Vec::new(), Vec::new());
        for ((stage, channels, layer), input) in self.placed().into_iter().zip(passed).rev() {
            match stage {
                Stage::Convolve(_) | Stage::Mix(_) => {
                    let convolution = self.convolution(stage, layer);
                    if convolution.is_rectified {
                        errors = pointwise!(errors, output => { select(0.0, errors, output > 0.0) });
                    }
                    gradient.extend((layer < layers).then(|| convolution.gradient(&input, &errors)));
                    if layer == 0 {
                        break;
                    }
                    let layer = &convolution.adjoint();
                    errors = apply(&Convolution { layer, is_rectified: false, ..convolution }, &[&errors]);
                }
                Stage::Fold => errors = apply(&Folding { channels, unfolds: true }, &[&errors]),
                Stage::Unfold => {
                    errors = apply(&Folding { channels: channels / 4, unfolds: false }, &[&errors])
                }
                Stage::Keep => errors = joined(&errors, &mut kept),
                Stage::Join => kept.push(errors.clone()),
            }
            output = input;
        }
        gradient.reverse();
        gradient
    }

    /// `note` is given each stage's input.
    fn forward(&self, input: &Field, note: &mut dyn FnMut(Field)) -> Field {
        let (mut values, mut kept) = (input.clone(), Vec::new());
        for (stage, channels, layer) in self.placed() {
            note(values.clone());
            match stage {
                Stage::Convolve(_) | Stage::Mix(_) => {
                    values = apply(&self.convolution(stage, layer), &[&values])
                }
                Stage::Fold => values = apply(&Folding { channels, unfolds: false }, &[&values]),
                Stage::Unfold => {
                    values = apply(&Folding { channels: channels / 4, unfolds: true }, &[&values])
                }
                Stage::Keep => kept.push(values.clone()),
                Stage::Join => values = joined(&values, &mut kept),
            }
        }
        values
    }

    fn convolution(&self, stage: Stage, layer: usize) -> Convolution<'_> {
        let is_rectified = matches!(stage, Stage::Convolve(_));
        Convolution { layer: &self.layers[layer], side: if is_rectified { 3 } else { 1 }, is_rectified }
    }

    fn placed(&self) -> Vec<Placed> {
        let (mut channels, mut layer) = (self.inputs, 0);
        let place = |&stage: &Stage| {
            let placed = (stage, channels, layer);
            match stage {
                Stage::Convolve(outputs) | Stage::Mix(outputs) => (channels, layer) = (outputs, layer + 1),
                Stage::Fold => channels *= 4,
                Stage::Unfold => channels /= 4,
                Stage::Keep | Stage::Join => {}
            }
            placed
        };
        self.stages.iter().map(place).collect()
    }
}

fn joined(values: &Field, kept: &mut Vec<Field>) -> Field {
    let earlier = kept.pop().expect("each Join has its Keep");
    pointwise!(values, earlier => { values + earlier })
}

#[cfg(test)]
mod tests {
    use fissura_core::devices::Device;
    use fissura_core::signal::inner;
    use fissura_core::volumes::Block;
    use rand::SeedableRng;
    use testing::on_both_devices;

    use super::Stage::*;
    use super::*;

    fn random_net(stages: &[Stage], random: &mut Random) -> UNet {
        let mut net = UNet::new(16, stages);
        net.randomise(random);
        net.layers.iter_mut().for_each(|layer| layer.biases.fill_with(|| random.random_range(-0.3..0.3)));
        net
    }

    fn noise(shape: [usize; 3], random: &mut Random) -> Block {
        Block::from_fn(shape, |_| random.random_range(-1.0..1.0))
    }

    #[test]
    fn a_convolution_is_its_defining_sum() {
        let random = &mut Random::seed_from_u64(1);
        let (net, input) = (random_net(&[Convolve(32)], random), noise([2, 5, 7 * 16], random));
        let expected = Block::from_fn([2, 5, 7 * 32], |[x, y, z]| {
            let term = |k: usize| {
                let (y, sample) = ((y + k / 48).checked_sub(1)?, (z / 32 + k / 16 % 3).checked_sub(1)?);
                (y < 5 && sample < 7)
                    .then(|| input.at([x, y, 16 * sample + k % 16]) * net.layers[0].weights[32 * k + z % 32])
            };
            (net.layers[0].biases[z % 32] + (0..144).filter_map(term).sum::<f32>()).max(0.0)
        });
        for found in on_both_devices(|device| net.apply(&device.upload(&input))) {
            assert!(found.values.iter().zip(&expected.values).all(|(a, b)| (a - b).abs() < 1e-5));
        }
    }

    #[test]
    fn folding_gathers_four_neighbours_and_unfolding_undoes_it() {
        let input = noise([2, 4, 6 * 16], &mut Random::seed_from_u64(2));
        for folded in on_both_devices(|device| UNet::new(16, &[Fold]).apply(&device.upload(&input))) {
            let from = |[x, y, z]: [usize; 3]| input.at([x, 2 * y + z / 32 % 2, z / 64 * 32 + z % 32]);
            assert_eq!(folded, Block::from_fn([2, 2, 3 * 64], from));
        }
        for same in on_both_devices(|device| UNet::new(16, &[Fold, Unfold]).apply(&device.upload(&input))) {
            assert_eq!(same, input);
        }
    }

    #[test]
    fn the_gradient_is_that_of_finite_differences() {
        let (random, device) = (&mut Random::seed_from_u64(3), Device::cpu());
        let stages = [Convolve(32), Keep, Fold, Mix(16), Convolve(16), Mix(128), Unfold, Join, Convolve(16)];
        let (net, input) = (random_net(&stages, random), device.upload(&noise([2, 14, 18 * 16], random)));
        let loss =
            |net: &UNet| net.apply(&input).host_values().iter().map(|&v| 0.5 * f64::from(v * v)).sum::<f64>();
        for (number, gradient) in net.gradient(&input, 5, &mut Field::clone).iter().enumerate() {
            let direction = random_net(&stages, random).layers.swap_remove(number);
            let moved = |step: f64| {
                let mut net = net.clone();
                net.layers[number].add_scaled(step, &direction);
                loss(&net)
            };
            let expected = (moved(1e-3) - moved(-1e-3)) / 2e-3;
            let found =
                inner(&gradient.weights, &direction.weights) + inner(&gradient.biases, &direction.biases);
            assert!(
                (found - expected).abs() < 0.01 * expected.abs().max(10.0),
                "{number}: {found} {expected}"
            );
        }
    }
}
