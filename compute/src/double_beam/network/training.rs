//! Training on burn, by Adam on the mean squared error, and scoring on unseen models.

use burn::module::{Module, Param};
use burn::nn::Linear;
use burn::optim::{AdamConfig, GradientsParams, ModuleOptimizer};
use burn::tensor::activation::{relu, sigmoid};
use burn::tensor::{Device, Tensor, TensorData};
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use serde::{Deserialize, Serialize};

use super::models::{Conditions, Model};
use super::{Network, PIXELS, Preset, View, correlation, inputs};
use crate::learning::{Layer, Random};

const PIXELS_A_MODEL: usize = 40;
/// Seeds from here on are never trained on.
const FIRST_UNSEEN: u64 = 1 << 63;

/// Rows of inputs and of the outputs that they should give.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Lessons {
    inputs: Vec<f32>,
    outputs: Vec<f32>,
}

/// The mean correlation of predicted and true maps.
#[derive(Clone, Copy, Debug, Serialize)]
pub(crate) struct Scores {
    pub network: f32,
    /// Of the inverse Fourier transform on the paper's scan, with no learning.
    pub fourier: f32,
    #[serde(skip)]
    pub loss: f32,
}

pub(crate) struct Trainer {
    preset: Preset,
    perceptron: Perceptron,
    optimizer: ModuleOptimizer,
    device: Device,
}

#[derive(Module, Debug)]
pub(super) struct Perceptron {
    layers: Vec<Linear>,
}

impl Lessons {
    pub fn from_models(preset: Preset, seeds: std::ops::Range<u64>) -> Self {
        let (view, mut lessons) = (View::of(preset), Self::default());
        for seed in seeds.map(|seed| seed % FIRST_UNSEEN) {
            if preset == Preset::Paper {
                let Model { pattern, truth } = Model::random(&view, Conditions::Ideal, seed);
                lessons.append(Self { inputs: inputs::paper(&pattern), outputs: truth });
                continue;
            }
            let Model { pattern, truth } = Model::random(&view, Conditions::Varied, seed);
            let pixels =
                rand::seq::index::sample(&mut Random::seed_from_u64(!seed), truth.len(), PIXELS_A_MODEL);
            let outputs = pixels.iter().map(|pixel| truth[pixel]).collect();
            lessons.append(Self { inputs: inputs::compact(&view, &pattern, pixels.iter()), outputs });
        }
        lessons
    }

    pub fn numbers_a_model(preset: Preset) -> usize {
        let [inputs, .., outputs] = preset.widths();
        (inputs + outputs) * if preset == Preset::Compact { PIXELS_A_MODEL } else { 1 }
    }

    pub fn append(&mut self, other: Self) {
        self.inputs.extend(other.inputs);
        self.outputs.extend(other.outputs);
    }
}

impl Network {
    /// With full coverage, and then with spacings under 20 m hidden and 30% noise.
    pub fn scores(&self, models: u64) -> [Scores; 2] {
        [Conditions::Ideal, Conditions::Degraded].map(|conditions| {
            let made = |view: &View| -> Vec<Model> {
                (0..models).map(|k| Model::random(view, conditions, FIRST_UNSEEN + k)).collect()
            };
            let (own, papers) = (made(&self.view), View::of(Preset::Paper));
            let maps = self.maps(own.iter().map(|model| &model.pattern));
            let pairs = || maps.chunks(PIXELS * PIXELS).zip(&own);
            let errors = pairs()
                .flat_map(|(map, model)| map.iter().zip(&model.truth).map(|(a, b)| f64::from(a - b).powi(2)));
            Scores {
                network: pairs().map(|(map, model)| correlation(map, &model.truth)).sum::<f32>()
                    / models as f32,
                fourier: made(&papers)
                    .iter()
                    .map(|it| correlation(&papers.fourier(&it.pattern), &it.truth))
                    .sum::<f32>()
                    / models as f32,
                loss: (errors.sum::<f64>() / maps.len() as f64) as f32,
            }
        })
    }

    /// For a few unseen models in turn: the truth, the Fourier picture and the network's.
    pub fn samples(&self, count: u64) -> Vec<f32> {
        let pictures = |k: u64| {
            let Model { pattern, truth } = Model::random(&self.view, Conditions::Ideal, FIRST_UNSEEN + k);
            [truth, self.view.fourier(&pattern), self.maps([&pattern].into_iter())].concat()
        };
        (0..count).flat_map(pictures).collect()
    }
}

impl Trainer {
    pub fn new(start: &Network) -> Self {
        let device = Device::flex().autodiff();
        Self {
            preset: start.preset,
            perceptron: Perceptron::of(start, &device),
            optimizer: AdamConfig::new().init(),
            device,
        }
    }

    /// An epoch's rows, shuffled into batches.
    pub fn batches(&self, lessons: &Lessons, random: &mut Random) -> Vec<Vec<usize>> {
        let mut rows: Vec<usize> = (0..lessons.outputs.len() / self.preset.widths()[3]).collect();
        rows.shuffle(random);
        rows.chunks(if self.preset == Preset::Paper { 100 } else { 512 }).map(<[usize]>::to_vec).collect()
    }

    /// Gives the batch's loss.
    pub fn step(&mut self, lessons: &Lessons, rows: &[usize], share_done: f64, random: &mut Random) -> f32 {
        let [inputs, .., outputs] = self.preset.widths();
        let gathered = |values: &[f32], width: usize| {
            let values: Vec<f32> =
                rows.iter().flat_map(|row| &values[row * width..][..width]).copied().collect();
            Tensor::<2>::from_data(TensorData::new(values, [rows.len(), width]), &self.device)
        };
        // The masks come from the job's own generator, so that a seed gives one result.
        let drop_half = |values: Tensor<2>| match self.preset {
            Preset::Compact => values,
            Preset::Paper => {
                let mask: Vec<f32> = (0..values.dims().iter().product())
                    .map(|_| 2.0 * f32::from(random.random::<bool>()))
                    .collect();
                let mask = Tensor::from_data(TensorData::new(mask, values.dims()), &self.device);
                values * mask
            }
        };
        let errors = self.perceptron.forward(self.preset, gathered(&lessons.inputs, inputs), drop_half)
            - gathered(&lessons.outputs, outputs);
        let loss = (errors.clone() * errors).mean();
        let rate = if self.preset == Preset::Paper { 1e-3 } else { 6e-3 * (1.01 - share_done) };
        let gradients = GradientsParams::from_grads(loss.backward(), &self.perceptron);
        self.perceptron = self.optimizer.step(rate, self.perceptron.clone(), gradients);
        values_of(loss)[0]
    }

    pub fn network(&self, epochs: usize) -> Network {
        let layer = |linear: &Linear| Layer {
            weights: values_of(linear.weight.val()),
            biases: values_of(linear.bias.as_ref().expect("every layer has biases").val()),
        };
        Network {
            preset: self.preset,
            view: View::of(self.preset),
            epochs,
            layers: self.perceptron.layers.iter().map(layer).collect(),
        }
    }
}

impl Perceptron {
    pub fn of(network: &Network, device: &Device) -> Self {
        let linear = |layer: &Layer| {
            let (weight, bias) = layer.tensors(device);
            Linear { weight: Param::from_tensor(weight), bias: Some(Param::from_tensor(bias)) }
        };
        Self { layers: network.layers.iter().map(linear).collect() }
    }

    pub fn predict(&self, preset: Preset, inputs: Vec<f32>) -> Vec<f32> {
        const ROWS_AT_ONCE: usize = 2048;
        let width = preset.widths()[0];
        let batch = |rows: &[f32]| {
            let rows = Tensor::from_data(
                TensorData::new(rows.to_vec(), [rows.len() / width, width]),
                &Device::flex(),
            );
            values_of(self.forward(preset, rows, |values| values))
        };
        inputs.chunks(ROWS_AT_ONCE * width).flat_map(batch).collect()
    }

    fn forward(
        &self,
        preset: Preset,
        inputs: Tensor<2>,
        mut drop_out: impl FnMut(Tensor<2>) -> Tensor<2>,
    ) -> Tensor<2> {
        self.layers.iter().enumerate().fold(inputs, |values, (number, layer)| {
            let is_sigmoid = preset == Preset::Paper || number + 1 == self.layers.len();
            (if is_sigmoid { sigmoid } else { relu })(layer.forward(drop_out(values)))
        })
    }
}

fn values_of<const D: usize>(tensor: Tensor<D>) -> Vec<f32> {
    tensor.into_data().try_into_vec().expect("the tensors are f32")
}
