//! Trains either of the fault networks that need no picks.

use fissura_core::devices::{Device, DeviceChoice};
use fissura_core::{Error, Result};
use formats::{File, read_whole};
use jobs::{
    Event, Execution, Interim, Needs, Results, RunSummary, Running, Work, WorkKind, Workflow, Workload,
};
use learning::{Epoch, Examples};
use parameters::{Parameters, Values};
use serde::{Deserialize, Serialize};

use crate::convolutional::pretraining::{Apprentice, SECTIONS_PER_EPOCH, Schedule};
use crate::held_out::held_out_line;
use crate::names::NETWORK_FILE;
use crate::network::{Network, Preset};
use crate::pretraining::{pretrain, synthetic_examples};

const HELD_OUT_EVERY: u64 = 10;
const USUAL_CUBES: usize = 2000;
const MOST_CUBES: usize = 100_000;
/// Generous figures for one cube: the numbers kept from it, and the memory to make it.
const NUMBERS_PER_CUBE: u64 = 50_000;
const TERMS_A_CUBE: f64 = 2e9;
const BYTES_PER_TASK: u64 = 20_000_000;
const MOST_EPOCHS: usize = 100_000;
/// Generous, for one section as the network reads it.
const NUMBERS_PER_SECTION: u64 = 400_000;

#[derive(Parameters)]
pub struct TrainFaultsJob {
    /// Which network to train. It is the one named default if cubes are given.
    #[parameter(label = "Method", choice, check = check_preset)]
    pub preset: Preset,
    /// For the network named default: how many synthetic cubes to learn from. When absent, 2000.
    #[parameter(label = "Cubes", absent = "auto", check = check_cubes)]
    pub cubes: Option<usize>,
    /// For the convolutional network. Each takes 120 new synthetic sections.
    #[parameter(label = "Epochs", default = 640, check = check_epochs)]
    pub epochs: usize,
    /// The checkpoint of a convolutional network whose training was stopped.
    #[parameter(label = "Go on from")]
    pub network: Option<String>,
    #[parameter(group)]
    pub running: Running,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct TrainFaultsSummary {
    pub training: Pretraining,
}

/// How the training on synthetic data went.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Pretraining {
    pub training_examples: usize,
    pub held_out_examples: usize,
    pub held_out_misclassification: Option<f32>,
    pub curve: Vec<Epoch>,
}

/// Gives the examples of one random cube.
#[derive(Serialize, Deserialize)]
struct SampleCube {
    seed: u64,
}

impl Workflow for TrainFaultsJob {
    const NAME: &'static str = "train-faults";
    const ABOUT: &'static str = "Train a fault network on synthetic data, as the built-in ones were";
    const TASKS: &'static [WorkKind] = &[WorkKind::of::<SampleCube>()];

    type Summary = TrainFaultsSummary;

    fn defaults(given: &Values) -> Self {
        let preset =
            if given.contains_key(Self::CUBES.name) { Preset::Default } else { Preset::Convolutional };
        Self { preset, ..Self::default() }
    }

    fn uses(given: &Values, key: &str) -> bool {
        let preset = given.get(Self::PRESET.name).and_then(|preset| Preset::deserialize(preset).ok());
        preset.unwrap_or(Self::defaults(given).preset) == Preset::Convolutional
            || ![Self::EPOCHS.name, Self::NETWORK.name].contains(&key)
    }

    async fn run(self, execution: &mut Execution<'_>) -> Result<Results<TrainFaultsSummary>> {
        let (training, network) = match (self.preset, self.cubes) {
            (Preset::Convolutional, Some(_)) => {
                return Err(Error::bad_parameter(
                    "cubes",
                    "the convolutional network learns from sections; give epochs",
                ));
            }
            (Preset::Convolutional, None) => train_convolutional(&self, execution).await?,
            (_, cubes) => train_perceptron(cubes.unwrap_or(USUAL_CUBES), execution).await?,
        };
        let files = vec![File::new(NETWORK_FILE, network)];
        Ok(Results { files, ..Results::of(TrainFaultsSummary { training }) })
    }

    fn describe(TrainFaultsSummary { training }: &TrainFaultsSummary, _: &RunSummary) -> Vec<String> {
        let loss = || Some(format!("Loss on new sections: {:.4}", training.curve.last()?.held_out_loss?));
        held_out_line(training.held_out_misclassification, training.held_out_examples)
            .or_else(loss)
            .into_iter()
            .collect()
    }
}

impl Work for SampleCube {
    type Output = Examples;

    async fn run(&self, device: &Device, _: &dyn Fn(Interim)) -> Result<Examples> {
        synthetic_examples(device, self.seed).await
    }
}

fn check_preset(preset: &Preset) -> Result<()> {
    let refusal =
        || Error::bad_parameter("preset", "the paper's network learns from picks, in the job faults");
    (*preset != Preset::Paper).then_some(()).ok_or_else(refusal)
}

fn check_epochs(epochs: &usize) -> Result<()> {
    let refusal = || Error::bad_parameter("epochs", format!("must be from 1 to {MOST_EPOCHS}"));
    (1..=MOST_EPOCHS).contains(epochs).then_some(()).ok_or_else(refusal)
}

fn check_cubes(cubes: &Option<usize>) -> Result<()> {
    let refusal = || Error::bad_parameter("cubes", format!("must be from 2 to {MOST_CUBES}"));
    cubes.is_none_or(|cubes| (2..=MOST_CUBES).contains(&cubes)).then_some(()).ok_or_else(refusal)
}

/// On the CPU, and on this thread and its helpers: a step is too short to be a task.
async fn train_convolutional(
    job: &TrainFaultsJob,
    execution: &mut Execution<'_>,
) -> Result<(Pretraining, Vec<u8>)> {
    let (host, started) = (execution.host, execution.host.seconds());
    let samples = SECTIONS_PER_EPOCH as u64 * NUMBERS_PER_SECTION;
    execution.estimate(Needs { samples, volumes: 1, tasks: 0, bytes_per_task: BYTES_PER_TASK })?;
    if job.running.device == DeviceChoice::Gpu {
        execution
            .warnings
            .push("The convolutional network is trained on the CPU, whatever the device.".into());
    }
    let mut apprentice = match &job.network {
        Some(name) => Apprentice::from_checkpoint(name, &read_whole(&*host.open(name)?)?)?,
        None => Apprentice::new(job.running.seed, job.epochs),
    };
    let Schedule { seed, epochs, epochs_done } = apprentice.schedule;
    if (seed, epochs) != (job.running.seed, job.epochs) {
        return Err(Error::bad_parameter(
            "network",
            format!("its training has the seed {seed} and {epochs} epochs; give the same"),
        ));
    }
    let (attribute_network, mut curve) = (Network::attribute_network(), Vec::new());
    for done in epochs_done..epochs {
        // The page never asks for it. Refusing here leaves the generator out of its download.
        if cfg!(target_arch = "wasm32") {
            return Err(Error::Unsuitable("the convolutional network is trained on the command line".into()));
        }
        let epoch = apprentice.learn(&attribute_network, host.worker_count().max(1));
        curve.push(epoch);
        if done + 1 < epochs {
            host.report(Event::Checkpoint {
                name: "unfinished.safetensors".into(),
                bytes: apprentice.checkpoint_bytes(),
            });
        }
        execution.observe_training(epoch).await?;
    }
    execution.time("Training", started);
    let training = Pretraining {
        training_examples: epochs * SECTIONS_PER_EPOCH,
        held_out_examples: 0,
        held_out_misclassification: None,
        curve,
    };
    Ok((training, apprentice.finished_bytes()))
}

/// Each synthetic cube is a task.
async fn train_perceptron(cubes: usize, execution: &mut Execution<'_>) -> Result<(Pretraining, Vec<u8>)> {
    let samples = cubes as u64 * NUMBERS_PER_CUBE;
    execution.open_device(Workload::of_filters(cubes as u64, TERMS_A_CUBE, cubes)).await?;
    execution.estimate(Needs { samples, volumes: 1, tasks: cubes, bytes_per_task: BYTES_PER_TASK })?;

    let (seed, width) = (execution.running.seed, Network::untrained(Preset::Default, true).input_names.len());
    let (mut training, mut held_out) = (Examples::new(width), Examples::new(width));
    execution
        .round(
            "Making cubes",
            &(0..cubes as u64).collect::<Vec<_>>(),
            |cube| SampleCube { seed: seed.wrapping_mul(MOST_CUBES as u64).wrapping_add(*cube) },
            |cube, examples| {
                let set = if cube % HELD_OUT_EVERY == 1 { &mut held_out } else { &mut training };
                set.append(&examples);
            },
        )
        .await?;

    let (started, mut curve) = (execution.host.seconds(), Vec::new());
    let observe = async |epoch| {
        curve.push(epoch);
        execution.observe_training(epoch).await
    };
    let network = pretrain(&training, &held_out, seed, observe).await?;
    execution.time("Training", started);
    let training = Pretraining {
        training_examples: training.len(),
        held_out_examples: held_out.len(),
        held_out_misclassification: curve.last().and_then(|epoch| epoch.held_out_misclassification),
        curve,
    };
    Ok((training, network.to_bytes()))
}
