//! Trains the double-beam network. Making the models is shared among tasks.

use std::ops::Range;

use fissura_core::devices::Device;
use fissura_core::volumes::{Block, Region};
use fissura_core::{Error, Random, Result};
use formats::File;
use jobs::{
    Event, Execution, Host, Interim, Needs, Results, RunSummary, Running, Work, WorkKind, Workflow, Workload,
};
use learning::Epoch;
use parameters::Parameters;
use rand::SeedableRng;
use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::names;
use crate::network::{Conditions, Correlations, Network, PIXELS, Preset, Trainer, TrainingSet, Validation};

const MODELS_A_TASK: u64 = 250;
const MOST_MODELS: u64 = 1_000_000;
const SCORED_MODELS: u64 = 500;
const WATCHED_MODELS: u64 = 40;
const STEPS_A_READING: usize = 64;
const SAMPLES: u64 = 4;
/// Training holds the paper's network, its gradients, two moments and copies in passing.
const PAPER_TRAINING_BYTES: u64 = 1_200_000_000;

#[derive(Parameters)]
pub struct TrainJob {
    /// The compact one corrects the Fourier picture and trains in a minute. The paper's has 25 million weights.
    #[parameter(label = "Network", choice, default = Preset::Compact)]
    pub preset: Preset,
    /// How many random fracture models to learn from.
    #[parameter(label = "Models", default = 10_000, check = check_models)]
    pub models: u64,
    /// In all. When absent, 20 for the compact network and 1000 for the paper's.
    #[parameter(label = "Epochs", absent = "auto")]
    pub epochs: Option<usize>,
    /// A network whose training was stopped.
    #[parameter(label = "Go on from")]
    pub network: Option<String>,
    #[parameter(group)]
    pub running: Running,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct TrainSummary {
    pub preset: Preset,
    pub epochs: usize,
    pub models: u64,
    /// The mean time of one batch.
    pub step_ms: f64,
    /// The epochs of this run.
    pub curve: Vec<CurvePoint>,
    pub correlation: Validation,
}

/// A loss is `None` if training diverged.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct CurvePoint {
    pub epoch: usize,
    pub loss: Option<f32>,
    pub held_out_loss: Option<f32>,
    /// Of the network's maps of unseen models, and of their Fourier pictures.
    pub correlation: f32,
    pub fourier: f32,
}

#[derive(Serialize, Deserialize)]
struct MakeModels {
    preset: Preset,
    seeds: Range<u64>,
}

/// Outlasts a failure of the GPU, so that the CPU goes on from the last epoch.
struct Training {
    network: Network,
    training_set: TrainingSet,
    epochs: usize,
    curve: Vec<CurvePoint>,
    steps: u32,
    stepping_s: f64,
}

impl Workflow for TrainJob {
    const NAME: &'static str = "train";
    const ABOUT: &'static str = "Train the network that maps single fractures";
    const TASKS: &'static [WorkKind] = &[WorkKind::of::<MakeModels>()];
    type Summary = TrainSummary;

    async fn run(self, execution: &mut Execution<'_>) -> Result<Results<TrainSummary>> {
        let Self { preset, models, .. } = self;
        let epochs = self.epochs.unwrap_or(if preset == Preset::Paper { 1000 } else { 20 });
        let firsts: Vec<u64> = (0..models).step_by(MODELS_A_TASK as usize).collect();
        let samples = models * TrainingSet::numbers_a_model(preset) as u64
            + if preset == Preset::Paper { PAPER_TRAINING_BYTES / 4 } else { 0 };
        execution.open_device(workload(preset, models)).await?;
        execution.estimate(Needs { samples, volumes: 1, tasks: firsts.len(), bytes_per_task: 10_000_000 })?;
        let network = self.starting_network(execution.host, epochs)?;

        let (mut training_set, start) =
            (TrainingSet::default(), self.running.seed.wrapping_mul(MOST_MODELS) >> 1);
        let work = |first: &u64| MakeModels {
            preset,
            seeds: start + first..start + models.min(first + MODELS_A_TASK),
        };
        execution.round("Making models", &firsts, work, |_, more| training_set.append(more)).await?;

        let started = execution.host.seconds();
        let mut training =
            Training { network, training_set, epochs, curve: Vec::new(), steps: 0, stepping_s: 0.0 };
        let correlation = execution
            .on_this_thread(async |execution, device| training.finish(execution, device).await)
            .await?;
        execution.time("Training", started);

        let step_ms = 1e3 * training.stepping_s / f64::from(training.steps);
        Ok(Results {
            files: vec![File::new(names::NETWORK_FILE, training.network.to_bytes())],
            ..Results::of(TrainSummary {
                preset,
                epochs,
                models,
                step_ms,
                curve: training.curve,
                correlation,
            })
        })
    }

    fn describe(summary: &TrainSummary, _: &RunSummary) -> Vec<String> {
        let Validation { full_coverage, degraded } = summary.correlation;
        let line = |(Correlations { network, fourier }, conditions)| {
            format!(
                "Correlation on unseen models, with {conditions}: {network:.3}, and {fourier:.3} for the Fourier picture"
            )
        };
        [(full_coverage, "full coverage"), (degraded, "spacings under 20 m hidden and 30% noise")]
            .map(line)
            .into()
    }
}

impl TrainJob {
    fn starting_network(&self, host: &dyn Host, epochs: usize) -> Result<Network> {
        let network = match &self.network {
            Some(name) => Network::read(&*host.open(name)?)?,
            None => Network::untrained(self.preset, &mut Random::seed_from_u64(self.running.seed)),
        };
        if network.preset != self.preset {
            return Err(Error::bad_parameter(
                "preset",
                format!("the network to go on from is the {} one", json!(network.preset)),
            ));
        }
        if network.epochs >= epochs {
            return Err(Error::bad_parameter(
                "epochs",
                format!("must be more than the {} that it has had", network.epochs),
            ));
        }
        Ok(network)
    }
}

/// Of twenty epochs, however many are asked for, so that a job which is resumed makes the same choice of device.
fn workload(preset: Preset, models: u64) -> Workload {
    let (widths, numbers) =
        (preset.widths(), 20.0 * models as f64 * TrainingSet::numbers_a_model(preset) as f64);
    let (rows, weights) =
        (numbers / (widths[0] + widths[3]) as f64, widths.array_windows().map(|[a, b]| a * b).sum::<usize>());
    // A tiled product reads a number for several of its multiplications.
    let terms = rows * weights as f64;
    Workload {
        cpu_terms: terms,
        gpu_terms: terms,
        dispatches: rows,
        waits: 100.0,
        bytes_moved: 4.0 * numbers,
    }
}

impl Work for MakeModels {
    type Output = TrainingSet;
    const MAY_USE_A_GPU: bool = false;

    async fn run(&self, _: &Device, _: &dyn Fn(Interim)) -> Result<TrainingSet> {
        Ok(TrainingSet::from_models(self.preset, self.seeds.clone()))
    }
}

impl Training {
    async fn finish(&mut self, execution: &Execution<'_>, device: &Device) -> Result<Validation> {
        let host = execution.host;
        let mut trainer = match device.gpu() {
            Some(_) => Trainer::on_gpu(&self.network, execution.gpu_training).await?,
            None => Trainer::on_cpu(&self.network, host.worker_count()),
        };
        for epoch in self.network.epochs..self.epochs {
            let loss = self.run_epoch(execution, &mut trainer, epoch).await?;
            self.network = trainer.network(epoch + 1).await?;
            self.curve.push(report_epoch(host, &self.network, device, loss).await?);
            // After the last there would be nothing to go on with.
            if self.network.epochs < self.epochs {
                host.report(Event::Checkpoint {
                    name: "unfinished.safetensors".into(),
                    bytes: self.network.to_bytes(),
                });
            }
        }
        self.network.validate(device, SCORED_MODELS).await
    }

    /// Gives the mean loss of its batches.
    async fn run_epoch(
        &mut self,
        execution: &Execution<'_>,
        trainer: &mut Trainer,
        epoch: usize,
    ) -> Result<f32> {
        let host = execution.host;
        let random = &mut Random::seed_from_u64(execution.running.seed ^ ((epoch as u64 + 1) << 32));
        let (batches, mut loss) = (trainer.batches(&self.training_set, random), 0.0);
        let total = self.epochs.saturating_mul(batches.len());
        for (number, rows) in (1..).zip(&batches) {
            let (done, before) = (epoch * batches.len() + number - 1, host.seconds());
            trainer.step(&self.training_set, rows, done as f64 / total as f64, random);
            if self.network.preset == Preset::Paper
                || number % STEPS_A_READING == 0
                || number == batches.len()
            {
                loss += trainer.take_loss().await? / batches.len() as f32;
                execution.progress("Training", done, total);
            }
            self.stepping_s += host.seconds() - before;
            self.steps += 1;
            host.checkpoint().await?;
        }
        Ok(loss)
    }
}

async fn report_epoch(host: &dyn Host, network: &Network, device: &Device, loss: f32) -> Result<CurvePoint> {
    let held_out = network.score(device, WATCHED_MODELS, Conditions::Ideal).await?;
    host.report(Event::Epoch(Epoch::of_losses(loss, held_out.mean_squared_error)));
    let pictures =
        Block::new([SAMPLES as usize, 3, PIXELS * PIXELS], network.samples(device, SAMPLES).await?);
    Execution::preview(host, names::TRAINING_SAMPLES, Region::whole(pictures.shape), pictures);
    let finite = |loss: f32| loss.is_finite().then_some(loss);
    Ok(CurvePoint {
        epoch: network.epochs,
        loss: finite(loss),
        held_out_loss: finite(held_out.mean_squared_error),
        correlation: held_out.correlations.network,
        fourier: held_out.correlations.fourier,
    })
}

fn check_models(models: &u64) -> Result<()> {
    if (1..=MOST_MODELS).contains(models) {
        return Ok(());
    }
    Err(Error::bad_parameter("models", format!("must be from 1 to {MOST_MODELS}")))
}

#[cfg(test)]
mod tests {
    use test_host::TestHost;

    use super::*;

    fn train(host: &TestHost, more: &[(&str, &str)]) -> TrainSummary {
        let outcome = host.run::<TrainJob>(&[&[("models", "600"), ("epochs", "2")], more].concat()).unwrap();
        TrainSummary::deserialize(&outcome.summary).unwrap()
    }

    fn losses(summary: &TrainSummary) -> Vec<(usize, f32)> {
        summary.curve.iter().map(|point| (point.epoch, point.loss.expect("the loss is finite"))).collect()
    }

    #[test]
    fn training_passes_the_fourier_picture_and_goes_on_from_where_it_was_stopped() {
        let host = TestHost::new([]);
        let whole = train(&host, &[]);
        let Correlations { network, fourier } = whole.correlation.full_coverage;
        assert!(network > fourier, "{whole:?}");
        assert!(matches!(losses(&whole)[..], [(1, 0.0..1.0), (2, 0.0..1.0)]), "{whole:?}");

        let saved = |event: &Event| match event {
            Event::Checkpoint { bytes, .. } => Some(File::new("half", bytes.clone())),
            _ => None,
        };
        let host = TestHost::new([host.events.borrow().iter().find_map(saved).unwrap()]);
        let rest = train(&host, &[("network", "half")]);
        assert!(matches!(losses(&rest)[..], [(2, 0.0..1.0)]), "{rest:?}");
        for (setting, cause) in [
            (("epochs", "1"), "more than the 1"),
            (("preset", "paper"), "is the \"compact\" one"),
            (("models", "0"), "must be from 1 to 1000000"),
        ] {
            let refusal = host.refusal::<TrainJob>(&[("network", "half"), setting]);
            assert!(refusal.contains(cause), "{refusal}");
        }
    }
}
