//! What the picks on one window of a section ask of the network.

use fissura_core::devices::Device;
use fissura_core::signal::bell;
use fissura_core::volumes::Block;
use learning::{Layer, UNet};

use super::architecture::{Framed, logistic};
use super::inputs::{HAS_DATA, turned, turned_inputs};

/// In traces and in the network's samples.
pub(crate) const WINDOW: [usize; 2] = [128, 128];
/// A click or a drawn line is often this many traces off.
const SLIP_TRACES: usize = 3;
/// Within these traces and samples of a fault pick, a fault counts as picked.
const PICKED_REACH: [usize; 2] = [6, 10];
/// Of a sample at a pick, against one that keeps the starting network's answer.
const FAULT_WEIGHT: f32 = 1.5;
const OTHER_WEIGHT: f32 = 10.0;

/// A part of a section as the network reads it.
pub(crate) struct Window {
    pub inputs: Vec<Block>,
    pub calibration: Block,
    pub picks: Vec<WindowPick>,
}

#[derive(Clone, Copy)]
pub(crate) struct WindowPick {
    /// Among all the job's picks. Windows overlap, so several may hold it.
    pub number: usize,
    pub at: [usize; 2],
    pub is_fault: bool,
}

/// What a window should give, and how much each sample counts.
pub(super) struct Lesson {
    target: Block,
    weights: Block,
}

impl Window {
    pub(super) fn answers(&self, device: &Device, net: &UNet) -> Block {
        let logits = Framed::new(net, &turned_inputs(device, &self.inputs, [false; 2]), 0).logits(net);
        let shifted = logits.host_values().iter().zip(&self.calibration.values);
        Block::new(logits.shape(), shifted.map(|(logit, shift)| logistic(logit + shift)).collect())
    }

    /// 1 near a fault pick.
    pub(super) fn picked(&self) -> Block {
        let mut picked = Block::zeros(self.inputs[0].shape);
        for pick in self.picks.iter().filter(|pick| pick.is_fault) {
            near(&picked, pick.at, PICKED_REACH).for_each(|[y, z]| picked.trace_mut(0, y)[z] = 1.0);
        }
        picked
    }
}

impl WindowPick {
    /// The strongest answer that it may have been meant for, and where that is.
    pub(super) fn answer(&self, answers: &Block) -> (f32, [usize; 2]) {
        let nearby = near(answers, self.at, [if self.is_fault { SLIP_TRACES } else { 0 }, 0]);
        nearby
            .map(|[y, z]| (answers.at([0, y, z]), [y, z]))
            .fold((0.0, self.at), |a, b| if b.0 > a.0 { b } else { a })
    }
}

impl Lesson {
    /// `answers` are the starting network's. Away from every fault pick they are lowered by the share `doubt`.
    pub fn of(window: &Window, answers: &Block, doubt: f32, is_left_out: &[bool]) -> Self {
        let (mut target, mut weights) =
            (answers.clone(), window.inputs[HAS_DATA].map(|it| f32::from(it > 0.0)));
        for (target, picked) in target.values.iter_mut().zip(window.picked().values) {
            *target *= 1.0 - doubt * (1.0 - picked);
        }
        for pick in window.picks.iter().filter(|pick| !is_left_out[pick.number]) {
            let (answer, strongest) = pick.answer(answers);
            let middle = if answer > 0.1 { strongest } else { pick.at };
            for [y, z] in near(answers, middle, if pick.is_fault { [2, 2] } else { [1, 2] }) {
                let (wanted, aside) = (&mut target.trace_mut(0, y)[z], y.abs_diff(middle[0]) as f32 / 1.8);
                *wanted = if pick.is_fault { wanted.max(0.95 * bell(aside)) } else { 0.0 };
                weights.trace_mut(0, y)[z] = if pick.is_fault { FAULT_WEIGHT } else { OTHER_WEIGHT };
            }
        }
        Self { target, weights }
    }

    /// Of the first `layers`, with the answers that the network gave. `turns` are as for [`turned_inputs`].
    pub fn gradient(
        &self,
        device: &Device,
        window: &Window,
        net: &UNet,
        layers: usize,
        turns: [bool; 2],
    ) -> (Vec<Layer>, Block) {
        let [mut errors, weights, shifts] =
            [&self.target, &self.weights, &window.calibration].map(|block| turned(block, [1.0; 2], turns));
        let mut answers = Block::zeros(errors.shape);
        let gradient = Framed::new(net, &turned_inputs(device, &window.inputs, turns), 0).gradient(
            net,
            layers,
            &mut |logits| {
                for (k, &logit) in logits.host_values().iter().enumerate() {
                    answers.values[k] = logistic(logit + shifts.values[k]);
                    errors.values[k] = weights.values[k] * (answers.values[k] - errors.values[k]);
                }
                device.upload(&errors)
            },
        );
        (gradient, turned(&answers, [1.0; 2], turns))
    }
}

fn near(
    block: &Block,
    [y, z]: [usize; 2],
    [traces, samples]: [usize; 2],
) -> impl Iterator<Item = [usize; 2]> + use<> {
    let [_, width, depth] = block.shape;
    (y.saturating_sub(traces)..width.min(y + traces + 1))
        .flat_map(move |y| (z.saturating_sub(samples)..depth.min(z + samples + 1)).map(move |z| [y, z]))
}
