//! Training on burn, by Adam on the mean squared error, and scoring on unseen models.

use burn::module::{Module, Param};
use burn::nn::Linear;
use burn::optim::{AdamConfig, GradientsParams, ModuleOptimizer};
use burn::tensor::activation::{relu, sigmoid};
use burn::tensor::{Device, Tensor, TensorData};
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use serde::{Deserialize, Serialize};

use super::dense::Dense;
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
    learner: Learner,
}

enum Learner {
    Burn(Box<OnBurn>),
    /// The paper's network on the CPU, with the summed loss of the steps since it was last read.
    Dense(Dense, f32),
}

struct OnBurn {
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
    /// `cpu_threads` is `None` if the device is a GPU.
    pub fn new(start: &Network, device: &Device, cpu_threads: Option<usize>) -> Self {
        let (device, mut start) = (device.clone().autodiff(), start.clone());
        start.scale_first_layer(start.preset.input_gain().recip());
        let learner = match cpu_threads.filter(|_| start.preset == Preset::Paper) {
            Some(threads) => Learner::Dense(Dense::new(&start.layers, threads), 0.0),
            None => {
                let (perceptron, optimizer) = (Perceptron::of(&start, &device), AdamConfig::new().init());
                Learner::Burn(OnBurn { perceptron, optimizer, device, losses: Vec::new() }.into())
            }
        };
        Self { preset: start.preset, learner }
    }

    /// An epoch's rows, shuffled into batches.
    pub fn batches(&self, lessons: &Lessons, random: &mut Random) -> Vec<Vec<usize>> {
        let mut rows: Vec<usize> = (0..lessons.outputs.len() / self.preset.widths()[3]).collect();
        rows.shuffle(random);
        rows.chunks(if self.preset == Preset::Paper { 100 } else { 512 }).map(<[usize]>::to_vec).collect()
    }

    pub fn step(&mut self, lessons: &Lessons, rows: &[usize], share_done: f64, random: &mut Random) {
        let (preset, [inputs, .., outputs]) = (self.preset, self.preset.widths());
        let gathered = |values: &[f32], width: usize, gain: f32| -> Vec<f32> {
            rows.iter().flat_map(|row| &values[row * width..][..width]).map(|value| value * gain).collect()
        };
        let (given, wanted) = (
            gathered(&lessons.inputs, inputs, preset.input_gain()),
            gathered(&lessons.outputs, outputs, 1.0),
        );
        // The masks come from the job's own generator, so that a seed gives one result.
        let mut mask =
            |count: usize| (0..count).map(|_| 2.0 * f32::from(random.random::<bool>())).collect::<Vec<f32>>();
        let rate = if preset == Preset::Paper { 1e-3 } else { 6e-3 * (1.01 - share_done) };
        let OnBurn { perceptron, optimizer, device, losses } = match &mut self.learner {
            Learner::Dense(dense, loss) => return *loss += dense.step(given, &wanted, rate as f32, mask),
            Learner::Burn(burn) => &mut **burn,
        };
        let tensor = |values: Vec<f32>, width: usize| {
            Tensor::<2>::from_data(TensorData::new(values, [rows.len(), width]), &*device)
        };
        let drop_half = |values: Tensor<2>| match (preset, values.dims()) {
            (Preset::Compact, _) => values,
            (Preset::Paper, [count, width]) => values * tensor(mask(count * width), width),
        };
        let errors = perceptron.forward(preset, tensor(given, inputs), drop_half) - tensor(wanted, outputs);
        let loss = (errors.clone() * errors).mean();
        let gradients = GradientsParams::from_grads(loss.backward(), perceptron);
        *perceptron = optimizer.step(rate, perceptron.clone(), gradients);
        losses.push(loss.detach());
    }

    /// The summed loss of the steps since the last call, of which there must be one.
    pub async fn take_loss(&mut self) -> Result<f32> {
        match &mut self.learner {
            Learner::Dense(_, loss) => Ok(std::mem::take(loss)),
            Learner::Burn(burn) => {
                Ok(read_tensor(Tensor::cat(std::mem::take(&mut burn.losses), 0)).await?.iter().sum())
            }
        }
    }

    pub async fn network(&self, epochs: usize) -> Result<Network> {
        let layers = match &self.learner {
            Learner::Dense(dense, _) => dense.layers(),
            Learner::Burn(burn) => burn.perceptron.layers().await?,
        };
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

    async fn layers(&self) -> Result<Vec<Layer>> {
        let mut layers = Vec::new();
        for linear in &self.layers {
            layers.push(Layer {
                weights: read_tensor(linear.weight.val()).await?,
                biases: read_tensor(linear.bias.as_ref().expect("every layer has biases").val()).await?,
            });
        }
        Ok(layers)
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

    #[test]
    fn the_cpus_own_steps_follow_burns_with_any_count_of_threads() {
        let ([inputs, .., outputs], device) = (Preset::Paper.widths(), Device::flex());
        let start =
            Network::with_widths(Preset::Paper, [inputs, 130, 64, outputs], &mut Random::seed_from_u64(0));
        let lessons = Lessons::from_models(Preset::Paper, 0..437);
        let [burn, one, three] = [None, Some(1), Some(3)].map(|threads| {
            let (mut trainer, random) =
                (Trainer::new(&start, &device, threads), &mut Random::seed_from_u64(1));
            trainer
                .batches(&lessons, random)
                .iter()
                .for_each(|rows| trainer.step(&lessons, rows, 0.0, random));
            pollster::block_on(async {
                (trainer.take_loss().await.unwrap(), trainer.network(1).await.unwrap().layers)
            })
        });
        assert!(one == three && (one.0 / burn.0 - 1.0).abs() < 1e-4, "{} and {}", one.0, burn.0);
        let distance = |a: &[f32], b: &[f32]| a.iter().zip(b).map(|(a, b)| (a - b).abs()).sum::<f32>();
        for ((own, burn), start) in one.1.iter().zip(&burn.1).zip(&start.layers) {
            assert!(distance(&own.weights, &burn.weights) < 1e-3 * distance(&burn.weights, &start.weights));
            assert!(distance(&own.biases, &burn.biases) < 1e-3 * distance(&burn.biases, &start.biases));
        }
    }

    #[test]
    fn the_papers_design_learns_when_it_is_narrowed() {
        let (random, device) = (&mut Random::seed_from_u64(0), Device::flex());
        let [inputs, .., outputs] = Preset::Paper.widths();
        let start = Network::with_widths(Preset::Paper, [inputs, 256, 256, outputs], random);
        let (mut trainer, lessons) =
            (Trainer::new(&start, &device, Some(1)), Lessons::from_models(Preset::Paper, 0..5000));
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
