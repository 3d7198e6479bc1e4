//! Training by Adam on the mean squared error.

use fissura_core::{Random, Result};
use learning::{Descent, GpuTraining, Regressor, Step, descent_on_cpu};
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use serde::{Deserialize, Serialize};

use super::models::{Conditions, FIRST_UNSEEN, Model};
use super::{Network, Preset, inputs};

const PIXELS_A_MODEL: usize = 40;

/// Rows of inputs and of the outputs that they should give.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct TrainingSet {
    inputs: Vec<f32>,
    outputs: Vec<f32>,
}

pub(crate) struct Trainer {
    preset: Preset,
    /// Of each layer's input.
    widths: Vec<usize>,
    descent: Box<dyn Descent>,
}

impl TrainingSet {
    pub fn from_models(preset: Preset, seeds: std::ops::Range<u64>) -> Self {
        let (view, mut training_set) = (preset.view(), Self::default());
        for seed in seeds.map(|seed| seed % FIRST_UNSEEN) {
            if preset == Preset::Paper {
                let Model { pattern, truth } = Model::random(&view, Conditions::Ideal, seed);
                training_set.append(Self { inputs: inputs::paper(&pattern), outputs: truth });
                continue;
            }
            let Model { pattern, truth } = Model::random(&view, Conditions::Varied, seed);
            let pixels =
                rand::seq::index::sample(&mut Random::seed_from_u64(!seed), truth.len(), PIXELS_A_MODEL);
            let outputs = pixels.iter().flat_map(|pixel| [truth[pixel], truth[pixel].powi(2)]).collect();
            training_set.append(Self { inputs: inputs::compact(&view, &pattern, pixels.iter()), outputs });
        }
        training_set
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

impl Trainer {
    pub fn on_cpu(start: &Network, threads: usize) -> Self {
        Self::new(start, descent_on_cpu(&without_input_gain(start), threads))
    }

    pub async fn on_gpu(start: &Network, gpu: &dyn GpuTraining) -> Result<Self> {
        Ok(Self::new(start, gpu.start(&without_input_gain(start)).await?))
    }

    fn new(start: &Network, descent: Box<dyn Descent>) -> Self {
        Self {
            preset: start.preset,
            widths: start.perceptron.layers.iter().map(|it| it.shape()[0]).collect(),
            descent,
        }
    }

    /// An epoch's rows, shuffled into batches.
    pub fn batches(&self, training_set: &TrainingSet, random: &mut Random) -> Vec<Vec<usize>> {
        let mut rows: Vec<usize> = (0..training_set.outputs.len() / self.preset.widths()[3]).collect();
        rows.shuffle(random);
        rows.chunks(if self.preset == Preset::Paper { 100 } else { 512 }).map(<[usize]>::to_vec).collect()
    }

    pub fn step(&mut self, training_set: &TrainingSet, rows: &[usize], share_done: f64, random: &mut Random) {
        let (preset, [inputs, .., outputs]) = (self.preset, self.preset.widths());
        let gathered = |values: &[f32], width: usize, gain: f32| -> Vec<f32> {
            rows.iter().flat_map(|row| &values[row * width..][..width]).map(|value| value * gain).collect()
        };
        let (given, wanted) = (
            gathered(&training_set.inputs, inputs, preset.input_gain()),
            gathered(&training_set.outputs, outputs, 1.0),
        );
        // The masks come from the job's own generator, so that a seed gives one result.
        let mask = |width: &usize| {
            (0..rows.len() * width).map(|_| 2.0 * f32::from(random.random::<bool>())).collect()
        };
        let dropout = self.widths.iter().filter(|_| preset == Preset::Paper).map(mask).collect();
        let rate = if preset == Preset::Paper { 1e-3 } else { 6e-3 * (1.01 - share_done) };
        self.descent.step(Step { inputs: given, targets: wanted, dropout, rate });
    }

    /// The summed loss of the steps since the last call, of which there must be one.
    pub async fn take_loss(&mut self) -> Result<f32> {
        self.descent.take_loss().await
    }

    pub async fn network(&self, epochs: usize) -> Result<Network> {
        let perceptron = self.preset.perceptron(self.descent.layers().await?);
        let mut network = Network { preset: self.preset, view: self.preset.view(), epochs, perceptron };
        network.scale_first_layer(self.preset.input_gain());
        Ok(network)
    }
}

fn without_input_gain(network: &Network) -> Regressor {
    let mut network = network.clone();
    network.scale_first_layer(network.preset.input_gain().recip());
    network.perceptron
}

#[cfg(test)]
mod tests {
    use fissura_core::devices::Device;

    use super::*;

    #[test]
    fn the_papers_design_learns_when_it_is_narrowed() {
        let (random, device) = (&mut Random::seed_from_u64(0), Device::cpu());
        let [inputs, .., outputs] = Preset::Paper.widths();
        let start = Network::with_widths(Preset::Paper, [inputs, 256, 256, outputs], random);
        let (mut trainer, training_set) =
            (Trainer::on_cpu(&start, 1), TrainingSet::from_models(Preset::Paper, 0..5000));
        for _ in 0..6 {
            for rows in trainer.batches(&training_set, random) {
                trainer.step(&training_set, &rows, 0.0, random);
            }
        }
        let score = async { trainer.network(1).await?.score(&device, 100, Conditions::Ideal).await };
        let correlation = pollster::block_on(score).unwrap().correlations.network;
        println!("{correlation}");
        assert!(correlation > 0.2, "{correlation}");
    }
}
