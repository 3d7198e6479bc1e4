//! Modelling and migrating pairs of shots: full waves, the Born operator L, and its adjoint, which is RTM.
//!
//! The reflectivity m is δv/v. With A for the wave operator, the source wavefield p₀ scatters once:
//!
//! ```text
//! A p₀ = f,    A δp = 2 m p̈₀ / v²,    Lm = δp at the receivers
//! A q = d, backward in time,    Lᵀd = Σₜ 2 p̈₀ q / v²
//! ```

use std::ops::Range;

use fissura_core::devices::{Device, Gpu};
use fissura_core::signal::peak_amplitude;
use fissura_core::volumes::{Axis, Block};
use fissura_core::{Error, Result};
use serde::{Deserialize, Serialize};

use crate::imaging_condition::ImagingCondition;
use crate::line::{Spread, Weights};
use crate::medium::Medium;
use crate::section::Place;
use crate::source_frames::Storage;
use crate::source_wavelet::SourceWavelet;
use crate::time_stepping::{DispersionTransform, Phase, TimeStepping};
use crate::waves::{Ground, LANES, Plan, Scheme, Station, Stepped, Wavefields, padded_shape, wavefields};

pub(crate) const SHOTS_AT_ONCE: usize = LANES;

/// Its traces are those of its spreads in turn, and its images lie on the medium's refined plane.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct ShotPair {
    pub medium: Medium,
    pub wavelet: SourceWavelet,
    pub stepping: TimeStepping,
    pub time: Axis,
    pub spreads: Vec<Spread>,
    /// Part of L, so that the muted samples count for nothing.
    pub weights: Weights,
    pub budget_bytes: u64,
}

/// What is asked of L and its adjoint.
#[derive(Serialize, Deserialize)]
pub(crate) enum Input {
    /// To be migrated.
    Traces(Block),
    /// To be modelled. It is those traces that are migrated.
    Image(Block),
}

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Response {
    /// L times an image.
    pub traces: Option<Block>,
    /// With traces, the energy of the source's wavefield on the medium's own plane.
    pub illumination: Option<Block>,
    /// One for each condition.
    pub images: Vec<Block>,
}

/// The time loops of pairs that step together.
struct Propagator<'a> {
    gpu: Option<&'a Gpu>,
    pairs: &'a [ShotPair],
    plan: Plan<'a>,
    waves: Box<dyn Wavefields + 'a>,
    stepping: TimeStepping,
    storage: Storage,
    transform: &'a DispersionTransform,
}

/// Each pair's whole wavefield at its receivers, with no weights. The pairs have one wavelet, stepping and operator.
pub(crate) async fn model(device: &Device, pairs: &[ShotPair]) -> Result<Vec<Block>> {
    let (transform, mut all) = (pairs[0].transform(), Vec::new());
    for batch in pairs.chunks(at_once(device, pairs)) {
        let grounds: Vec<_> = batch.iter().map(ShotPair::ground).collect();
        let mut propagator = Propagator::new(device, batch, &grounds, &transform, &[]);
        let strength = propagator.shoot(|_| 1.0, 0.0);
        for frame in 0..propagator.stepping.frames {
            propagator.advance(Stepped::RecordedSource, frame).await?;
        }
        for recorded in propagator.waves.recorded().await? {
            all.push(scaled(&transform.to_traces(&recorded), strength)?);
        }
    }
    Ok(all)
}

/// As for `model`. Each pair has an input, and all are of one kind.
pub(crate) async fn respond(
    device: &Device,
    pairs: &[ShotPair],
    inputs: &[Input],
    conditions: &[ImagingCondition],
) -> Result<Vec<Response>> {
    let (transform, count, mut all) = (pairs[0].transform(), at_once(device, pairs), Vec::new());
    for (batch, inputs) in pairs.chunks(count).zip(inputs.chunks(count)) {
        let grounds: Vec<_> = batch.iter().map(ShotPair::ground).collect();
        all.extend(Propagator::new(device, batch, &grounds, &transform, conditions).respond(inputs).await?);
    }
    Ok(all)
}

fn at_once(device: &Device, pairs: &[ShotPair]) -> usize {
    if device.gpu().is_some() { pairs.len() } else { 1 }
}

impl ShotPair {
    /// With the absorbing layers.
    pub fn cells(&self) -> [usize; 2] {
        padded_shape(&self.medium, self.wavelet.peak_hz)
    }

    pub fn storage(&self) -> Storage {
        Storage::within(self.budget_bytes, self.stepping.frames, self.frame_bytes(), 2 * self.field_bytes())
    }

    /// All that it holds, and the largest of its arrays on a GPU but for the frames, which are kept to what fits.
    pub fn bytes(&self) -> [u64; 2] {
        // Three wavefields with their transforms, the coefficients, and up to four images with their terms.
        const FIELDS: u64 = 90;
        let traces: usize = self.spreads.iter().map(|spread| spread.receivers.len()).sum();
        let series = 4 * traces as u64 * (self.stepping.steps() as u64 + self.time.count as u64);
        let transform = self.stepping.transform_bytes(&self.wavelet, self.time) as u64;
        let all = self.storage().bytes + FIELDS * self.field_bytes() + 4 * series + transform;
        [all, (2 * series).max(8 * self.field_bytes()).max(24 * self.frame_bytes())]
    }

    fn field_bytes(&self) -> u64 {
        // The halos are sixteen columns.
        let [nx, nz] = self.cells().map(|count| count as u64);
        4 * LANES as u64 * (nx + 16) * nz
    }

    fn frame_bytes(&self) -> u64 {
        4 * (LANES * self.medium.plane.len()) as u64
    }

    fn transform(&self) -> DispersionTransform {
        DispersionTransform::new(self.stepping, &self.wavelet, self.time)
    }

    fn ground(&self) -> Ground {
        let stations = |places: fn(&Spread) -> &[Place]| {
            let lanes = self.spreads.iter().enumerate();
            lanes
                .flat_map(|(lane, spread)| places(spread).iter().map(move |&place| Station { lane, place }))
                .collect()
        };
        Ground {
            scheme: Scheme::new(&self.medium, self.stepping.step_s, self.wavelet.peak_hz),
            sources: stations(|spread| std::slice::from_ref(&spread.source)),
            receivers: stations(|spread| &spread.receivers),
        }
    }
}

impl<'a> Propagator<'a> {
    fn new(
        device: &'a Device,
        pairs: &'a [ShotPair],
        grounds: &'a [Ground],
        transform: &'a DispersionTransform,
        conditions: &'a [ImagingCondition],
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
        let plan =
            Plan { grounds, steps: stepping.steps(), frames_kept: storage.frames_a_stretch, conditions };
        Self { gpu, pairs, plan, waves: wavefields(device, plan), stepping, storage, transform }
    }

    /// The series is scaled to a peak of 1. Gives what that divided it by.
    fn shoot(&mut self, filter: impl Fn(f64) -> f64, late_steps: f64) -> f64 {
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

    /// Through the steps of one frame.
    async fn advance(&mut self, fields: Stepped, frame: usize) -> Result<()> {
        let steps = self.stepping.steps_a_frame;
        self.waves.advance(fields, frame * steps..(frame + 1) * steps);
        match self.gpu {
            Some(gpu) => gpu.pace().await,
            None => Ok(()),
        }
    }

    async fn respond(&mut self, inputs: &[Input]) -> Result<Vec<Response>> {
        // The field of the wavelet's second derivative is p̈₀. It runs a step late, because a frame's
        // scattering belongs to the step before it.
        let (strength, grounds) = (self.shoot(|omega| -omega * omega, 1.0), self.plan.grounds);
        // A frame stands for several steps, and a fine cell for a quarter of a cell.
        let gain = |(pair, ground): (&ShotPair, &Ground)| {
            let crossing_s = pair.medium.plane.spacing[0] / ground.scheme.unit_speed;
            strength * 2.0 * crossing_s.powi(2) * pair.stepping.steps_a_frame as f64 / 4.0
        };
        let gains: Vec<f64> = self.pairs.iter().zip(grounds).map(gain).collect();
        let given: Vec<&Block> =
            inputs.iter().map(|(Input::Traces(block) | Input::Image(block))| block).collect();
        let mut responses: Vec<_> = given.iter().map(|_| Response::default()).collect();
        let is_of_images = matches!(inputs[0], Input::Image(_));
        if is_of_images {
            let modelled = self.demigrate(&given, &gains).await?;
            responses.iter_mut().zip(modelled).for_each(|(response, traces)| response.traces = Some(traces));
            if self.plan.conditions.is_empty() {
                return Ok(responses);
            }
        } else {
            self.run_source(Stepped::Source).await?;
        }

        let traces: Vec<&Block> =
            responses.iter().zip(given).map(|(it, given)| it.traces.as_ref().unwrap_or(given)).collect();
        let peaks = if self.plan.conditions.is_empty() { Vec::new() } else { self.migrate(&traces).await? };
        for (pair, (response, sums)) in responses.iter_mut().zip(self.waves.sums().await?).enumerate() {
            for image in &sums.images {
                response.images.push(scaled(image, gains[pair] * peaks[pair])?);
            }
            if !is_of_images {
                // A frame holds only one of the two slownesses in the gain.
                response.illumination =
                    Some(scaled(&sums.energy, (gains[pair] * grounds[pair].scheme.unit_speed).powi(2))?);
            }
        }
        Ok(responses)
    }

    /// Lm.
    async fn demigrate(&mut self, images: &[&Block], gains: &[f64]) -> Result<Vec<Block>> {
        let (images, peaks): (Vec<_>, Vec<_>) = images.iter().map(|image| with_unit_peak(image)).unzip();
        self.waves.reflect(&images);
        self.run_source(Stepped::Scattering).await?;
        let recorded = self.waves.recorded().await?;
        let traces = |(number, pair): (usize, &ShotPair)| {
            let traces = self.transform.to_traces(&recorded[number]);
            scaled(&pair.weights.apply(&traces, pair.time), gains[number] * peaks[number])
        };
        self.pairs.iter().enumerate().map(traces).collect()
    }

    /// From start to end. It leaves the last stretch's frames kept, and the states that the others start from saved.
    async fn run_source(&mut self, fields: Stepped) -> Result<()> {
        for stretch in self.storage.stretches().rev() {
            if stretch.end < self.stepping.frames && !self.plan.conditions.is_empty() {
                self.waves.save();
            }
            self.keep_frames(stretch, fields, fields == Stepped::Source).await?;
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

    /// Lᵀd: the traces run back in time from the receivers, and are correlated with the source wavefield.
    /// Gives what each pair's traces were divided by.
    async fn migrate(&mut self, traces: &[&Block]) -> Result<Vec<f64>> {
        let weighted =
            |(pair, traces): (&ShotPair, &&Block)| with_unit_peak(&pair.weights.apply(traces, pair.time));
        let (traces, peaks): (Vec<_>, Vec<_>) = self.pairs.iter().zip(traces).map(weighted).unzip();
        for phase in
            [Phase::Plain, Phase::Quadrature].into_iter().take(1 + usize::from(self.plan.separates()))
        {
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

fn with_unit_peak(block: &Block) -> (Block, f64) {
    let peak = peak_amplitude(&block.values);
    (block.map(|value| value / peak), peak.into())
}

fn scaled(block: &Block, factor: f64) -> Result<Block> {
    let block = block.map(|value| (f64::from(value) * factor) as f32);
    let cause = "the waves grew without bound; smooth the model where its velocity and anisotropy both jump";
    block
        .values
        .iter()
        .all(|value| value.is_finite())
        .then_some(block)
        .ok_or_else(|| Error::Unsuitable(cause.into()))
}
