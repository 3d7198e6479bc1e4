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
use crate::error::Result;
use crate::learning::{Layer, Random, read_tensor};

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
    /// Of the steps since they were last read. Reading each would leave a GPU waiting.
    losses: Vec<Tensor<1>>,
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
    pub async fn scores(&self, device: &Device, models: u64) -> Result<[Scores; 2]> {
        Ok([
            self.score(device, models, Conditions::Ideal).await?,
            self.score(device, models, Conditions::Degraded).await?,
        ])
    }

    /// For a few unseen models in turn: the truth, the Fourier picture and the network's.
    pub async fn samples(&self, device: &Device, count: u64) -> Result<Vec<f32>> {
        let models = unseen(&self.view, Conditions::Ideal, count);
        let maps = self.maps(device, models.iter().map(|model| &model.pattern)).await?;
        let pictures =
            |(model, map): (&Model, &[f32])| [&model.truth, &self.view.fourier(&model.pattern), map].concat();
        Ok(models.iter().zip(maps.chunks(PIXELS * PIXELS)).flat_map(pictures).collect())
    }

    async fn score(&self, device: &Device, models: u64, conditions: Conditions) -> Result<Scores> {
        let (own, papers) = (unseen(&self.view, conditions, models), View::of(Preset::Paper));
        let maps = self.maps(device, own.iter().map(|model| &model.pattern)).await?;
        let pairs = || maps.chunks(PIXELS * PIXELS).zip(&own);
        let errors = pairs()
            .flat_map(|(map, model)| map.iter().zip(&model.truth).map(|(a, b)| f64::from(a - b).powi(2)));
        Ok(Scores {
            network: pairs().map(|(map, model)| correlation(map, &model.truth)).sum::<f32>() / models as f32,
            fourier: unseen(&papers, conditions, models)
                .iter()
                .map(|it| correlation(&papers.fourier(&it.pattern), &it.truth))
                .sum::<f32>()
                / models as f32,
            loss: (errors.sum::<f64>() / maps.len() as f64) as f32,
        })
    }
}

impl Trainer {
    pub fn new(start: &Network, device: &Device) -> Self {
        let (device, mut start) = (device.clone().autodiff(), start.clone());
        start.scale_first_layer(start.preset.input_gain().recip());
        Self {
            preset: start.preset,
            perceptron: Perceptron::of(&start, &device),
            optimizer: AdamConfig::new().init(),
            device,
            losses: Vec::new(),
        }
    }

    /// An epoch's rows, shuffled into batches.
    pub fn batches(&self, lessons: &Lessons, random: &mut Random) -> Vec<Vec<usize>> {
        let mut rows: Vec<usize> = (0..lessons.outputs.len() / self.preset.widths()[3]).collect();
        rows.shuffle(random);
        rows.chunks(if self.preset == Preset::Paper { 100 } else { 512 }).map(<[usize]>::to_vec).collect()
    }

    pub fn step(&mut self, lessons: &Lessons, rows: &[usize], share_done: f64, random: &mut Random) {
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
        let errors = self.perceptron.forward(
            self.preset,
            gathered(&lessons.inputs, inputs) * self.preset.input_gain(),
            drop_half,
        ) - gathered(&lessons.outputs, outputs);
        let loss = (errors.clone() * errors).mean();
        let rate = if self.preset == Preset::Paper { 1e-3 } else { 6e-3 * (1.01 - share_done) };
        let gradients = GradientsParams::from_grads(loss.backward(), &self.perceptron);
        self.perceptron = self.optimizer.step(rate, self.perceptron.clone(), gradients);
        self.losses.push(loss.detach());
    }

    /// The summed loss of the steps since the last call, of which there must be one.
    pub async fn take_loss(&mut self) -> Result<f32> {
        Ok(read_tensor(Tensor::cat(std::mem::take(&mut self.losses), 0)).await?.iter().sum())
    }

    pub async fn network(&self, epochs: usize) -> Result<Network> {
        let mut layers = Vec::new();
        for linear in &self.perceptron.layers {
            layers.push(Layer {
                weights: read_tensor(linear.weight.val()).await?,
                biases: read_tensor(linear.bias.as_ref().expect("every layer has biases").val()).await?,
            });
        }
        let mut network = Network { preset: self.preset, view: View::of(self.preset), epochs, layers };
        network.scale_first_layer(self.preset.input_gain());
        Ok(network)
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

    pub async fn predict(&self, preset: Preset, device: &Device, inputs: Vec<f32>) -> Result<Vec<f32>> {
        const ROWS_AT_ONCE: usize = 2048;
        let (width, mut outputs) = (preset.widths()[0], Vec::new());
        for rows in inputs.chunks(ROWS_AT_ONCE * width) {
            let rows = Tensor::from_data(TensorData::new(rows.to_vec(), [rows.len() / width, width]), device);
            outputs.extend(read_tensor(self.forward(preset, rows, |values| values)).await?);
        }
        Ok(outputs)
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

fn unseen(view: &View, conditions: Conditions, count: u64) -> Vec<Model> {
    (0..count).map(|k| Model::random(view, conditions, FIRST_UNSEEN + k)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// At its full width a step takes a second.
    #[test]
    fn the_papers_design_learns_when_it_is_narrowed() {
        let (random, device) = (&mut Random::seed_from_u64(0), Device::flex());
        let [inputs, .., outputs] = Preset::Paper.widths();
        let start = Network::with_widths(Preset::Paper, [inputs, 256, 256, outputs], random);
        let (mut trainer, lessons) =
            (Trainer::new(&start, &device), Lessons::from_models(Preset::Paper, 0..5000));
        for _ in 0..6 {
            for rows in trainer.batches(&lessons, random) {
                trainer.step(&lessons, &rows, 0.0, random);
            }
        }
        let score = async { trainer.network(1).await?.score(&device, 100, Conditions::Ideal).await };
        let correlation = pollster::block_on(score).unwrap().network;
        assert!(correlation > 0.2, "{correlation}");
    }
}
