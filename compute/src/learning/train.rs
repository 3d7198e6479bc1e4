//! Gradient descent on burn.
//!
//! Always on its CPU back end: the networks have little more than a thousand weights, too few to
//! be worth a GPU's cost for each step.

use burn::module::{Module, Param};
use burn::nn::Linear;
use burn::optim::{AdamConfig, GradientsParams, ModuleOptimizer};
use burn::tensor::activation::{log_softmax, relu, sigmoid};
use burn::tensor::{Device, Tensor, TensorData};

use super::{Activation, Examples, Layer, Mlp};

pub(crate) struct Trainer {
    /// The perceptron as it was before training; its standardisation is never trained.
    start: Mlp,
    model: Model,
    optimizer: ModuleOptimizer,
    device: Device,
}

/// Examples as tensors. The loss is their weighted sum.
pub(crate) struct Batch {
    inputs: Tensor<2>,
    weighted_targets: Tensor<2>,
}

#[derive(Module, Debug)]
struct Model {
    layers: Vec<Linear>,
}

impl Trainer {
    pub fn new(start: &Mlp) -> Self {
        let device = Device::flex().autodiff();
        let linear = |layer: &Layer| {
            let (weight, bias) = layer.tensors(&device);
            Linear { weight: Param::from_tensor(weight), bias: Some(Param::from_tensor(bias)) }
        };
        let model = Model { layers: start.layers.iter().map(linear).collect() };
        Self { start: start.clone(), model, optimizer: AdamConfig::new().init(), device }
    }

    /// Each set's mean loss counts with the weight beside it.
    pub fn batch(&self, sets: &[(&Examples, f32)]) -> Batch {
        let (mut inputs, mut targets) = (Vec::new(), Vec::new());
        for &(examples, weight) in sets {
            let each = weight / examples.len() as f32;
            let standard = |(k, &value)| self.start.standardise(k, value);
            inputs.extend(examples.rows().flat_map(|row| row.iter().enumerate().map(standard)));
            targets
                .extend(examples.targets.iter().flat_map(|&target| [each * target, each * (1.0 - target)]));
        }
        let (rows, width) = (targets.len() / 2, self.start.input_means.len());
        Batch {
            inputs: Tensor::from_data(TensorData::new(inputs, [rows, width]), &self.device),
            weighted_targets: Tensor::from_data(TensorData::new(targets, [rows, 2]), &self.device),
        }
    }

    /// One step of Adam on the cross-entropy plus `stiffness` times half the weights' squared distance
    /// from where they started.
    pub fn step(&mut self, batch: &Batch, rate: f64, stiffness: f32) {
        let mut loss = -(self.log_probabilities(batch) * batch.weighted_targets.clone()).sum();
        for (linear, start) in self.model.layers.iter().zip(&self.start.layers) {
            let moved = linear.weight.val() - start.tensors(&self.device).0;
            loss = loss + (moved.clone() * moved).sum() * (0.5 * stiffness);
        }
        let gradients = GradientsParams::from_grads(loss.backward(), &self.model);
        self.model = self.optimizer.step(rate, self.model.clone(), gradients);
    }

    pub fn mlp(&self) -> Mlp {
        let values = |data: TensorData| data.try_into_vec().expect("the weights are f32");
        let layer = |linear: &Linear| Layer {
            weights: values(linear.weight.val().into_data()),
            biases: values(linear.bias.as_ref().expect("every layer has biases").val().into_data()),
        };
        Mlp { layers: self.model.layers.iter().map(layer).collect(), ..self.start.clone() }
    }

    fn log_probabilities(&self, batch: &Batch) -> Tensor<2> {
        let activate = match self.start.activation {
            Activation::Relu => relu,
            Activation::Sigmoid => sigmoid,
        };
        let (last, hidden) = self.model.layers.split_last().expect("there is an output layer");
        log_softmax(
            last.forward(hidden.iter().fold(batch.inputs.clone(), |x, layer| activate(layer.forward(x)))),
            1,
        )
    }
}

impl Layer {
    pub fn tensors(&self, device: &Device) -> (Tensor<2>, Tensor<1>) {
        let nodes = self.biases.len();
        (
            Tensor::from_data(
                TensorData::new(self.weights.clone(), [self.weights.len() / nodes, nodes]),
                device,
            ),
            Tensor::from_data(TensorData::new(self.biases.clone(), [nodes]), device),
        )
    }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;

    use super::*;
    use crate::learning::{Random, importances};
    use crate::testing::{assert_close, noise, on_both_devices};
    use crate::volumes::Block;

    /// The class is the sign of the first two inputs' product. The other six are noise.
    fn exclusive_or(seed: u64) -> Examples {
        let mut examples = Examples::new(8);
        for row in noise([1, 1000, 8], seed).traces() {
            examples.push(row, f32::from(row[0] * row[1] > 0.0));
        }
        examples
    }

    #[test]
    fn learns_exclusive_or_and_ranks_its_two_inputs_first() {
        let (examples, unseen, mut random) = (exclusive_or(1), exclusive_or(2), Random::seed_from_u64(0));
        let mut trainer = Trainer::new(&Mlp::untrained(&examples, &[12], Activation::Relu, &mut random));
        let batch = trainer.batch(&[(&examples, 1.0)]);
        for _ in 0..300 {
            trainer.step(&batch, 0.02, 0.0);
        }
        let mlp = trainer.mlp();
        assert!(unseen.misclassification(&mlp.predict(&unseen)) < 0.06);
        let importances = importances(&mlp, &unseen, &mut random);
        assert!(importances[..2].iter().all(|&importance| importance > 0.7), "{importances:?}");
        assert!(importances[2..].iter().all(|&importance| importance < 0.1), "{importances:?}");
    }

    #[test]
    fn the_kernels_agree_with_burn() {
        let examples = exclusive_or(3);
        let shape = [1, 1, examples.len()];
        for activation in [Activation::Relu, Activation::Sigmoid] {
            let mut mlp = Mlp::untrained(&examples, &[9, 5], activation, &mut Random::seed_from_u64(4));
            mlp.layers
                .iter_mut()
                .for_each(|layer| layer.biases = noise([1, 1, layer.biases.len()], 5).values);
            let trainer = Trainer::new(&mlp);
            let logs = trainer.log_probabilities(&trainer.batch(&[(&examples, 1.0)])).into_data();
            let expected = Block::new(shape, logs.iter::<f32>().step_by(2).map(f32::exp).collect());
            let column = |k: usize| Block::new(shape, examples.rows().map(|row| row[k]).collect());
            let run = |device: &crate::devices::Device| {
                mlp.probability(&(0..8).map(|k| device.upload(&column(k))).collect::<Vec<_>>())
            };
            for result in on_both_devices(run) {
                assert_close(&result, &expected, 2e-5);
            }
        }
    }
}
