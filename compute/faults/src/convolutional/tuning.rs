//! Tuning the convolutional network on the user's picks, by Adam, on windows of the sections that hold them.
//!
//! The loss is the cross-entropy against the picks, and elsewhere in the windows against the starting network's answers.

use fissura_core::devices::{Device, in_parallel};
use fissura_core::volumes::{Block, Label, Pick};
use fissura_core::{Random, Result};
use learning::{Epoch, Examples, LayerAdam, UNet};
use rand::{RngExt, SeedableRng};

use super::lesson::{Lesson, Window};
use crate::held_out::{Training, split_by_area};

const STEPS_PER_EPOCH: usize = 10;
/// Those without the held-out picks, and those after their error is measured.
const EPOCHS: [usize; 2] = [6, 4];
/// The first layers learn what a fault looks like on this survey. The deeper ones, which know how faults run, would
/// only learn the picked section by heart.
const TUNED_LAYERS: usize = 2;
const RATE: f32 = 2.5e-3;
const KEPT_SHARE: f64 = 0.75;
/// A user who has picked most of what the network finds has probably passed over the rest. Between these shares, what
/// is not picked comes to be doubted.
const THOROUGH_SHARES: [f32; 2] = [0.3, 0.55];
const GREATEST_DOUBT: f32 = 0.85;

/// Every pick must lie in a window.
pub(crate) async fn tune(
    start: &UNet,
    windows: &[Window],
    picks: &[Pick],
    seed: u64,
    threads: usize,
    mut observe: impl AsyncFnMut(Epoch) -> Result<()>,
) -> Result<(UNet, Training)> {
    let (random, device) = (&mut Random::seed_from_u64(seed), Device::cpu());
    let mut labels = Examples::new(1);
    picks.iter().for_each(|pick| labels.push(&[0.0], f32::from(pick.label == Label::Fault)));
    let traces: Vec<_> = picks.iter().map(|pick| [pick.at[0], pick.at[1]]).collect();
    let sides = split_by_area(&labels, &traces, random);
    let mut is_held_out = vec![false; picks.len()];
    sides[1].iter().for_each(|&number| is_held_out[number] = true);
    let measure = |answers: &[Block]| measure(windows, answers, &labels, &sides);

    let answers_of =
        |net: &UNet| windows.iter().map(|window| window.answers(&device, net)).collect::<Vec<_>>();
    let first_answers = answers_of(start);
    let (doubt, mut latest) = (doubt(windows, &first_answers), first_answers.clone());
    let (mut net, mut adam, mut curve) =
        (start.clone(), LayerAdam::new(&start.layers[..TUNED_LAYERS]), vec![measure(&latest)]);
    let (before, mut after) = (curve[0].held_out_misclassification, None);
    let (mut step, steps) = (0, (EPOCHS[0] + EPOCHS[1]) * STEPS_PER_EPOCH);
    for (stage, epochs) in EPOCHS.into_iter().enumerate() {
        let lessons: Vec<Lesson> = windows
            .iter()
            .zip(&first_answers)
            .map(|(window, answers)| Lesson::of(window, answers, doubt, &is_held_out))
            .collect();
        for _ in 0..epochs {
            for _ in 0..STEPS_PER_EPOCH {
                let mut batch = [0, 1].map(|k| ((2 * step + k) % windows.len(), random.random(), None));
                in_parallel(threads, batch.iter_mut(), |(k, turns, result)| {
                    *result =
                        Some(lessons[*k].gradient(&Device::cpu(), &windows[*k], &net, TUNED_LAYERS, *turns));
                });
                let [mut sum, more] = batch.map(|(k, _, result)| {
                    let (gradient, answers) = result.expect("every piece was worked on");
                    latest[k] = answers;
                    gradient
                });
                sum.iter_mut().zip(&more).for_each(|(sum, more)| sum.add_scaled(1.0, more));
                // The rate rises at first, while Adam's moments are unsure, and falls to nothing at the end.
                let share = (2.0 * (1.0 - step as f32 / steps as f32)).min((step + 1) as f32 / 8.0).min(1.0);
                adam.step(&mut net.layers, &sum, share * RATE);
                step += 1;
            }
            let mut epoch = measure(&latest);
            epoch.progress = [step, steps];
            curve.push(epoch);
            observe(epoch).await?;
        }
        if stage == 0 && before.is_some() {
            after = measure(&answers_of(&partway(start, &net))).held_out_misclassification;
            is_held_out.fill(false);
        }
    }
    let net = partway(start, &net);
    let training = Training {
        training_examples: sides[0].len(),
        held_out_examples: sides[1].len(),
        held_out_misclassification: after,
        held_out_misclassification_before: before,
        inputs: Vec::new(),
        curve,
    };
    Ok((net, training))
}

/// One section's picks teach something of the survey and something of that section alone. Part of the change keeps
/// most of the first, and little of the second.
fn partway(start: &UNet, tuned: &UNet) -> UNet {
    let mut net = start.clone();
    for ((layer, start), tuned) in
        net.layers.iter_mut().zip(&start.layers).zip(&tuned.layers).take(TUNED_LAYERS)
    {
        layer.add_scaled(-KEPT_SHARE, start);
        layer.add_scaled(KEPT_SHARE, tuned);
    }
    net
}

/// `sides` are the numbers of the training picks and of the held-out ones.
fn measure(windows: &[Window], answers: &[Block], labels: &Examples, sides: &[Vec<usize>; 2]) -> Epoch {
    let mut strongest = vec![0.0_f32; labels.len()];
    for (window, answers) in windows.iter().zip(answers) {
        window
            .picks
            .iter()
            .for_each(|pick| strongest[pick.number] = strongest[pick.number].max(pick.answer(answers).0));
    }
    let [training, held_out] = sides.each_ref().map(|side| labels.select(side.iter().copied()));
    let [at_training, at_held_out] =
        sides.each_ref().map(|side| side.iter().map(|&k| strongest[k]).collect::<Vec<_>>());
    Epoch::of_answers((&training, &at_training), (&held_out, &at_held_out), [0; 2])
}

fn doubt(windows: &[Window], answers: &[Block]) -> f32 {
    let (mut picked, mut found) = (0.0, 1.0);
    for (window, answers) in windows.iter().zip(answers) {
        for (_, is_picked) in
            answers.values.iter().zip(window.picked().values).filter(|(answer, _)| **answer > 0.5)
        {
            (picked, found) = (picked + is_picked, found + 1.0);
        }
    }
    let [least, most] = THOROUGH_SHARES;
    GREATEST_DOUBT * ((picked / found - least) / (most - least)).clamp(0.0, 1.0)
}
