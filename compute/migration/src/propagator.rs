//! The time loops of pairs of shots: out from their sources, and back from their receivers.

use std::ops::Range;

use fissura_core::devices::{Device, Gpu};
use fissura_core::signal::peak_amplitude;
use fissura_core::volumes::Block;
use fissura_core::{Error, Result};

use crate::imaging_condition::ImagingCondition;
use crate::shot_pair::ShotPair;
use crate::source_frames::Storage;
use crate::time_stepping::{DispersionTransform, Phase, TimeStepping};
use crate::waves::{Ground, Imaged, Plan, Stepped, Wavefields, wavefields};

/// Of pairs that step together. They have one wavelet, stepping and operator.
pub(crate) struct Propagator<'a> {
    gpu: Option<&'a Gpu>,
    pub pairs: &'a [ShotPair],
    pub plan: Plan<'a>,
    pub waves: Box<dyn Wavefields + 'a>,
    pub stepping: TimeStepping,
    storage: Storage,
    pub transform: &'a DispersionTransform,
}

pub(crate) fn at_once(device: &Device, pairs: &[ShotPair]) -> usize {
    if device.gpu().is_some() { pairs.len() } else { 1 }
}

impl<'a> Propagator<'a> {
    pub fn new(
        device: &'a Device,
        pairs: &'a [ShotPair],
        grounds: &'a [Ground],
        transform: &'a DispersionTransform,
        (conditions, imaged): (&'a [ImagingCondition], Imaged),
    ) -> Self {
        let (gpu, stepping) = (device.gpu(), pairs[0].stepping);
        let widest = pairs.iter().max_by_key(|pair| pair.frame_bytes()).expect("a batch has a pair");
        let fitting =
            gpu.map_or(u64::MAX, Gpu::largest_array_bytes) / (pairs.len() as u64 * widest.frame_bytes());
        // Where nothing is imaged, a frame is needed only as it scatters.
        let storage = widest.storage().at_most(if conditions.is_empty() {
            1
        } else {
            fitting.min(u32::MAX.into()) as usize
        });
        let plan = Plan {
            grounds,
            steps: stepping.steps(),
            frames_kept: storage.frames_a_stretch,
            conditions,
            imaged,
        };
        Self { gpu, pairs, plan, waves: wavefields(device, plan), stepping, storage, transform }
    }

    /// The series is scaled to a peak of 1. Gives what that divided it by.
    pub fn shoot(&mut self, filter: impl Fn(f64) -> f64, late_steps: f64) -> f64 {
        let series = self.transform.source_series(&self.pairs[0].wavelet, filter, late_steps);
        let peak = series.iter().fold(f64::MIN_POSITIVE, |peak, value| peak.max(value.abs()));
        let at_each = |ground: &Ground| {
            series
                .iter()
                .flat_map(|value| std::iter::repeat_n((value / peak) as f32, ground.sources.len()))
                .collect()
        };
        self.waves.shoot(self.plan.grounds.iter().map(at_each).collect());
        peak
    }

    /// What turns the correlation of p̈₀ with the receivers' field into Lᵀd at a node. A frame stands for several steps.
    pub fn gains(&self, strength: f64) -> Vec<f64> {
        let gain = |(pair, ground): (&ShotPair, &Ground)| {
            let crossing_s = pair.medium.plane.spacing[0] / ground.scheme.unit_speed;
            strength * 2.0 * crossing_s.powi(2) * pair.stepping.steps_a_frame as f64
        };
        self.pairs.iter().zip(self.plan.grounds).map(gain).collect()
    }

    /// Through the steps of one frame.
    pub async fn advance(&mut self, fields: Stepped, frame: usize) -> Result<()> {
        let steps = self.stepping.steps_a_frame;
        self.waves.advance(fields, frame * steps..(frame + 1) * steps);
        match self.gpu {
            Some(gpu) => gpu.pace().await,
            None => Ok(()),
        }
    }

    /// From start to end. It leaves the last stretch's frames kept, and the states that the others start from saved.
    pub async fn run_source(&mut self, fields: Stepped) -> Result<()> {
        for stretch in self.storage.stretches().rev() {
            if stretch.end < self.stepping.frames && !self.plan.conditions.is_empty() {
                self.waves.save();
            }
            self.keep_frames(stretch, fields, fields != Stepped::Scattering).await?;
        }
        Ok(())
    }

    async fn keep_frames(&mut self, stretch: Range<usize>, fields: Stepped, adds_energy: bool) -> Result<()> {
        for (slot, frame) in stretch.enumerate() {
            self.waves.keep_frame(slot, frame * self.stepping.steps_a_frame, adds_energy);
            if fields == Stepped::Scattering {
                self.waves.scatter(slot, frame * self.stepping.steps_a_frame);
            }
            self.advance(fields, frame).await?;
        }
        Ok(())
    }

    /// The traces run back in time from the receivers, and are correlated with the source wavefield.
    /// Gives what each pair's traces were divided by.
    pub async fn run_back(&mut self, traces: impl Iterator<Item = Block>, phase: Phase) -> Result<Vec<f64>> {
        let (traces, peaks): (Vec<_>, Vec<_>) = traces.map(|it| with_unit_peak(&it)).unzip();
        for phase in [phase, Phase::Quadrature].into_iter().take(1 + usize::from(self.plan.separates())) {
            let series =
                traces.iter().map(|traces| self.transform.to_steps_reversed(traces, phase)).collect();
            self.waves.send_back(series, matches!(phase, Phase::Quadrature));
        }
        let TimeStepping { frames, steps_a_frame, .. } = self.stepping;
        for stretch in self.storage.stretches() {
            if stretch.end < frames {
                self.waves.restore();
                self.keep_frames(stretch.clone(), Stepped::Source, false).await?;
            }
            for (slot, frame) in stretch.enumerate().rev() {
                self.advance(Stepped::Receivers, frames - 1 - frame).await?;
                self.waves.image(slot, (frames - frame) * steps_a_frame);
            }
        }
        Ok(peaks)
    }
}

pub(crate) fn with_unit_peak(block: &Block) -> (Block, f64) {
    let peak = peak_amplitude(&block.values);
    (block.map(|value| value / peak), peak.into())
}

pub(crate) fn scaled(block: &Block, factor: f64) -> Result<Block> {
    let block = block.map(|value| (f64::from(value) * factor) as f32);
    let cause = "the waves grew without bound; smooth the model where its velocity and anisotropy both jump";
    block
        .values
        .iter()
        .all(|value| value.is_finite())
        .then_some(block)
        .ok_or_else(|| Error::Unsuitable(cause.into()))
}
