//! Bringing a survey's amplitudes to a standard level, and telling data from its absence.

use std::cell::OnceCell;
use std::f64::consts::TAU;
use std::ops::Range;

use fissura_core::Order;
use fissura_core::devices::Device;
use fissura_core::volumes::{Block, Region, Volume};
use serde::{Deserialize, Serialize};

use super::{Sampling, Seismic};

/// A run of equal samples this long is a mute at a trace's end, and a gap within it.
const SHORTEST_MUTE: usize = 4;
const SHORTEST_GAP: usize = 12;
/// Keeps a spike's fourth power within `f32`.
const LARGEST_AMPLITUDE: f64 = 1e8;

/// Measured once a survey and applied to every tile.
#[derive(Clone, Debug)]
pub struct Conditioning {
    bias: f64,
    pub gain: f64,
    /// The least and greatest sample, where mutes are looked for. Runs at these are clipping, not mutes.
    clip_levels: Option<[f32; 2]>,
}

/// Conditioned traces on their way to a task. Samples without data are NaN.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Excerpt {
    block: Block,
    sampling: Sampling,
}

impl Conditioning {
    /// Changes the exponent alone, which loses nothing and keeps the typical trace's squares within `f32`.
    pub fn lossless(volume: &Volume) -> Self {
        let unchanged = Self { bias: 0.0, gain: 1.0, clip_levels: None };
        let power = unchanged.typical_power(volume).unwrap_or_else(|| volume.statistics().rms.powi(2));
        Self { gain: if power > 0.0 { (-0.5 * power.log2()).round().exp2() } else { 1.0 }, ..unchanged }
    }

    /// The level at which samples are clipped, if any is beyond it.
    pub fn clipping(&self, volume: &Volume) -> Option<f64> {
        let limit = LARGEST_AMPLITUDE / self.gain;
        volume.values().iter().any(|&value| f64::from(value.abs()) > limit).then_some(limit)
    }

    /// Removes mutes, dead traces and bias, and brings the typical trace to an RMS of 1.
    /// `None` if nothing is left.
    pub fn standardising(volume: &Volume) -> Option<Self> {
        let statistics = volume.statistics();
        let mut conditioning =
            Self { bias: 0.0, gain: 1.0, clip_levels: Some([statistics.min, statistics.max]) };
        // Medians over traces, so that a few spikes set neither figure.
        conditioning.bias = conditioning.median_over_traces(volume, |runs| mean(runs, |pair| pair[0]))?;
        let power = conditioning.typical_power(volume)?;
        conditioning.gain = power.sqrt().recip();
        conditioning.gain.is_finite().then_some(conditioning)
    }

    /// With the polarity that makes the typical trace's peaks larger than its troughs, whichever way it was stored.
    pub fn with_peaks_positive(self, volume: &Volume) -> Self {
        let skew = self.median_over_traces(volume, |runs| mean(runs, |pair| pair[0].powi(3)));
        Self { gain: self.gain.copysign(skew.unwrap_or(1.0)), ..self }
    }

    pub fn in_own_polarity(self) -> Self {
        Self { gain: self.gain.abs(), ..self }
    }

    /// A conditioned sample as it was in the survey.
    pub fn undone(&self, value: f32) -> f32 {
        (f64::from(value) / self.gain + self.bias) as f32
    }

    /// The period, in samples, of the sinusoid that is as smooth as the typical trace.
    pub fn dominant_period(&self, volume: &Volume) -> Option<f64> {
        let correlation = self.median_over_traces(volume, |runs| {
            mean(runs, |[a, b]| a * b) / mean(runs, |[a, b]| 0.5 * (a * a + b * b))
        })?;
        Some(TAU / correlation.clamp(-1.0, 0.9999).acos())
    }

    pub fn excerpt(&self, volume: &Volume, region: Region) -> Excerpt {
        let mut block = Block::zeros([region.count[0], region.count[1], volume.block.shape[2]]);
        for ([x, y], conditioned) in region.traces().zip(block.traces_mut()) {
            conditioned.fill(f32::NAN);
            if volume.present[x * volume.block.shape[1] + y] {
                let trace = volume.block.trace(x, y);
                for run in self.live_runs(trace) {
                    for (result, &value) in conditioned[run.clone()].iter_mut().zip(&trace[run]) {
                        *result = self.condition(value) as f32;
                    }
                }
            }
        }
        Excerpt { block, sampling: Sampling::of(&volume.grid) }
    }

    /// The whole survey, in its own memory. Samples without data are NaN.
    pub fn applied_to(&self, mut volume: Volume) -> Block {
        let [lines, traces, _] = volume.block.shape;
        for region in (0..lines).map(|line| Region::between([line, 0], [line + 1, traces])) {
            let excerpt = self.excerpt(&volume, region);
            volume.block.paste(region, &excerpt.block);
        }
        volume.block
    }

    pub fn is_live(&self, volume: &Volume, [x, y, z]: [usize; 3]) -> bool {
        let is_present = volume.present[x * volume.block.shape[1] + y];
        is_present && self.live_runs(volume.block.trace(x, y)).iter().any(|run| run.contains(&z))
    }

    fn typical_power(&self, volume: &Volume) -> Option<f64> {
        self.median_over_traces(volume, |runs| mean(runs, |pair| pair[0] * pair[0]))
    }

    fn condition(&self, value: f32) -> f64 {
        ((f64::from(value) - self.bias) * self.gain).clamp(-LARGEST_AMPLITUDE, LARGEST_AMPLITUDE)
    }

    fn live_runs(&self, trace: &[f32]) -> Vec<Range<usize>> {
        let Some(clip_levels) = self.clip_levels else { return std::iter::once(0..trace.len()).collect() };
        let (mut runs, mut live_from, mut start) = (Vec::new(), 0, 0);
        for equal in trace.chunk_by(|a, b| a == b) {
            let end = start + equal.len();
            let shortest = if start == 0 || end == trace.len() { SHORTEST_MUTE } else { SHORTEST_GAP };
            if equal.len() == trace.len() || (equal.len() >= shortest && !clip_levels.contains(&equal[0])) {
                runs.push(live_from..start);
                live_from = end;
            }
            start = end;
        }
        runs.push(live_from..trace.len());
        runs
    }

    /// The median of a figure computed from each trace's pairs of consecutive live samples, less the bias.
    fn median_over_traces(&self, volume: &Volume, figure: impl Fn(&[[f64; 2]]) -> f64) -> Option<f64> {
        const ENOUGH_TRACES: usize = 4000;
        let figure_of = |trace: &[f32]| {
            let pairs = self.live_runs(trace).into_iter().flat_map(|run| trace[run].windows(2));
            let pairs: Vec<_> = pairs.map(|pair| [0, 1].map(|k| f64::from(pair[k]) - self.bias)).collect();
            Some(figure(&pairs)).filter(|figure| figure.is_finite())
        };
        let varying: Vec<_> =
            volume.present_traces().filter(|trace| trace.iter().any(|v| *v != trace[0])).collect();
        let stride = varying.len() / ENOUGH_TRACES + 1;
        let mut figures: Vec<f64> = varying.into_iter().step_by(stride).filter_map(figure_of).collect();
        figures.order_by(f64::total_cmp);
        figures.get(figures.len() / 2).copied()
    }
}

fn mean(pairs: &[[f64; 2]], term: impl Fn([f64; 2]) -> f64) -> f64 {
    pairs.iter().copied().map(term).sum::<f64>() / pairs.len() as f64
}

impl Excerpt {
    pub fn upload(&self, device: &Device) -> Seismic {
        let amplitude = device.upload(&self.block.map(|value| if value.is_nan() { 0.0 } else { value }));
        let live = device.upload(&self.block.map(|value| f32::from(!value.is_nan())));
        Seismic::new(amplitude, live, self.sampling, OnceCell::new())
    }

    /// Along axis 1, and with its polarity reversed.
    pub fn turned_about(&self) -> Self {
        Self { block: self.block.mirrored().map(|value| -value), sampling: self.sampling }
    }

    pub fn transposed(&self) -> Self {
        let [across, along] = self.sampling.spacing_m;
        Self {
            block: self.block.transposed(),
            sampling: Sampling { spacing_m: [along, across], ..self.sampling },
        }
    }
}
