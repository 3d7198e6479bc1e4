//! Training a perceptron on the user's picks, by Adam. With H the mean cross-entropy and w₀ the starting weights, tuning minimises
//!
//! ```text
//! α H(picks) + (1 − α) H(surroundings) + 0.1 α ‖w − w₀‖² / 2        α = 0.6 n / (n + 120) for n picks
//! ```
//!
//! where the surroundings' targets are the starting network's answers. A new network has the picks alone.

use fissura_core::{Error, Order, Random, Result};
use learning::{Activation, Epoch, Examples, Mlp, Trainer, importances};
use rand::SeedableRng;

use crate::held_out::{RankedInput, Training, split_by_area};
use crate::network::Network;
use crate::paper;

const STEPS_PER_EPOCH: usize = 10;
const LARGEST_BATCH: usize = 1024;
const TUNING_EPOCHS: usize = 20;
const MOST_FRESH_EPOCHS: usize = 150;
/// Fresh training stops once the misclassification has stayed within this band for this many epochs.
const SETTLED: (f32, usize) = (0.005, 12);
/// The limit of α, and how many picks earn half of it.
const GREATEST_PICK_WEIGHT: f32 = 0.6;
const PICKS_FOR_HALF_WEIGHT: f32 = 120.0;

/// In tuning, a pick says that a fault is at least or at most this likely. Aiming at 1 and 0 would flatten
/// the difference between clear faults and faint ones.
const PICK_BOUNDS: [f32; 2] = [0.75, 0.02];

/// The network's inputs at the picks and around them.
pub(crate) struct Observations {
    /// A target of 1 is a fault pick and 0 is not.
    pub picks: Examples,
    /// The lateral indices of each row of `picks`.
    pub traces: Vec<[usize; 2]>,
    /// Random samples of the survey. Their targets mean nothing.
    pub surroundings: Examples,
}

/// A trained network is tuned, and held to its own answers elsewhere so that a few picks cannot
/// spoil it; after the held-out error is measured it is tuned again on all the picks. An untrained
/// network starts from random weights. Either way, inputs weaker than `drop_below` are dropped and
/// the training repeated without them.
pub(crate) async fn train_on_picks(
    network: Network,
    observations: Observations,
    drop_below: f32,
    seed: u64,
    observe: impl AsyncFnMut(Epoch) -> Result<()>,
) -> Result<(Network, Training)> {
    let Observations { picks, traces, mut surroundings } = observations;
    let mut random = Random::seed_from_u64(seed);
    let [training, held_out] = split_by_area(&picks, &traces, &mut random).map(|rows| picks.select(rows));
    let mut start = match &network.mlp {
        Some(mlp) => {
            surroundings.targets = mlp.predict(&surroundings);
            mlp.clone()
        }
        None if has_both_classes(&picks) => {
            surroundings = Examples::new(picks.width);
            Mlp::untrained(&training, &[paper::HIDDEN_NODES], Activation::Sigmoid, &mut random)
        }
        None => {
            return Err(Error::Unsuitable("a new network needs picks of both kinds, fault and other".into()));
        }
    };
    let error_of =
        |mlp: &Mlp| (!held_out.is_empty()).then(|| held_out.misclassification(&mlp.predict(&held_out)));
    let held_out_misclassification_before = network.mlp.as_ref().and_then(error_of);

    let mut fitter = Fitter { surroundings: &surroundings, random, observe, curve: Vec::new() };
    let mut mlp = fitter.fit(&start, &training, &held_out).await?;
    let mut varied = training.clone();
    varied.append(&surroundings);
    let importances = importances(&mlp, &varied, &mut fitter.random);
    let weak: Vec<_> =
        (0..picks.width).filter(|&k| importances[k] < drop_below && start.uses_input(k)).collect();
    if !weak.is_empty() && weak.len() < picks.width {
        weak.into_iter().for_each(|input| start.drop_input(input));
        mlp = fitter.fit(&start, &training, &held_out).await?;
    }
    let held_out_misclassification = error_of(&mlp);
    if network.mlp.is_some() && !held_out.is_empty() {
        mlp = fitter.fit(&start, &picks, &Examples::new(picks.width)).await?;
    }

    let mut ranking: Vec<usize> = (0..picks.width).collect();
    ranking.order_by(|&a, &b| importances[b].total_cmp(&importances[a]));
    let ranked = |k: usize| RankedInput {
        name: network.input_names[k].clone(),
        importance: Some(importances[k]).filter(|importance| importance.is_finite()),
        dropped: !mlp.uses_input(k),
    };
    let report = Training {
        training_examples: training.len(),
        held_out_examples: held_out.len(),
        held_out_misclassification,
        held_out_misclassification_before,
        inputs: ranking.into_iter().map(ranked).collect(),
        curve: fitter.curve,
    };
    Ok((Network { mlp: Some(mlp), ..network }, report))
}

struct Fitter<'a, F> {
    /// With the starting network's answers as targets. Empty for a new network.
    surroundings: &'a Examples,
    random: Random,
    observe: F,
    curve: Vec<Epoch>,
}

impl<F: AsyncFnMut(Epoch) -> Result<()>> Fitter<'_, F> {
    async fn fit(&mut self, start: &Mlp, training: &Examples, held_out: &Examples) -> Result<Mlp> {
        let is_tuning = !self.surroundings.is_empty();
        let epochs = if is_tuning { TUNING_EPOCHS } else { MOST_FRESH_EPOCHS };
        let pick_weight =
            GREATEST_PICK_WEIGHT * training.len() as f32 / (training.len() as f32 + PICKS_FOR_HALF_WEIGHT);
        let (mut trainer, mut errors) = (Trainer::new(start), Vec::new());
        let mut softened = training.clone();
        if is_tuning {
            for (target, prior) in softened.targets.iter_mut().zip(start.predict(training)) {
                *target = if *target > 0.5 { prior.max(PICK_BOUNDS[0]) } else { prior.min(PICK_BOUNDS[1]) };
            }
        }
        self.record(Epoch::measure(start, training, held_out, [0, epochs])).await?;
        for epoch in 0..epochs {
            let picks = softened.draw(LARGEST_BATCH, &mut self.random);
            let (batch, rate, damping) = if is_tuning {
                let batch = trainer.batch(&[
                    (&picks, pick_weight),
                    (&self.surroundings.draw(LARGEST_BATCH, &mut self.random), 1.0 - pick_weight),
                ]);
                (batch, 0.004 * (1.0 - epoch as f64 / epochs as f64), 0.1 * pick_weight)
            } else {
                (trainer.batch(&[(&picks, 1.0)]), 0.02, 0.001)
            };
            for _ in 0..STEPS_PER_EPOCH {
                trainer.step(&batch, rate, damping);
            }
            let mlp = trainer.mlp();
            self.record(Epoch::measure(&mlp, training, held_out, [epoch + 1, epochs])).await?;
            errors.push(training.misclassification(&mlp.predict(training)));
            if !is_tuning && has_settled(&errors) {
                break;
            }
        }
        Ok(trainer.mlp())
    }

    async fn record(&mut self, epoch: Epoch) -> Result<()> {
        self.curve.push(epoch);
        (self.observe)(epoch).await
    }
}

fn has_settled(errors: &[f32]) -> bool {
    let (band, epochs) = SETTLED;
    errors.len() >= epochs
        && errors.iter().rev().take(epochs).all(|error| (error - errors[errors.len() - 1]).abs() <= band)
}

fn has_both_classes(examples: &Examples) -> bool {
    [0.0, 1.0].iter().all(|class| examples.targets.contains(class))
}
