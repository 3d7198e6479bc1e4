//! Modelling and migrating pairs of shots: full waves, the Born operator L, and its adjoint, which is RTM.
//!
//! The reflectivity m is δv/v. With A for the wave operator, the source wavefield p₀ scatters once:
//!
//! ```text
//! A p₀ = f,    A δp = 2 m p̈₀ / v²,    Lm = δp at the receivers
//! A q = d, backward in time,    Lᵀd = Σₜ 2 p̈₀ q / v²
//! ```

use fissura_core::Result;
use fissura_core::devices::Device;
use fissura_core::signal::add_scaled;
use fissura_core::volumes::Block;
use serde::{Deserialize, Serialize};

use crate::imaging_condition::ImagingCondition;
use crate::propagator::{Propagator, at_once, scaled, with_unit_peak};
use crate::shot_pair::ShotPair;
use crate::time_stepping::Phase;
use crate::waves::{Imaged, Stepped};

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
    /// With traces, each shot's own part of the first image.
    pub shots: Vec<Block>,
}

/// Each pair's whole wavefield at its receivers, with no weights. The pairs have one wavelet, stepping and operator.
pub(crate) async fn model(device: &Device, pairs: &[ShotPair]) -> Result<Vec<Block>> {
    let (transform, mut all) = (pairs[0].transform(), Vec::new());
    for batch in pairs.chunks(at_once(device, pairs)) {
        let grounds: Vec<_> = batch.iter().map(ShotPair::ground).collect();
        let mut propagator = Propagator::new(device, batch, &grounds, &transform, (&[], Imaged::Together));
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
        let imaged = if matches!(inputs[0], Input::Traces(_)) { Imaged::ByShot } else { Imaged::Together };
        all.extend(
            Propagator::new(device, batch, &grounds, &transform, (conditions, imaged))
                .respond(inputs)
                .await?,
        );
    }
    Ok(all)
}

impl Propagator<'_> {
    async fn respond(&mut self, inputs: &[Input]) -> Result<Vec<Response>> {
        // The field of the wavelet's second derivative is p̈₀. It runs a step late, because a frame's
        // scattering belongs to the step before it.
        let (strength, grounds) = (self.shoot(|omega| -omega * omega, 1.0), self.plan.grounds);
        // A fine cell is a quarter of a cell.
        let gains: Vec<f64> = self.gains(strength / 4.0);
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
        let pairs = self.pairs;
        let weighted = pairs.iter().zip(traces).map(|(pair, traces)| pair.weights.apply(traces, pair.time));
        let peaks = if self.plan.conditions.is_empty() {
            Vec::new()
        } else {
            self.run_back(weighted, Phase::Plain).await?
        };
        for (pair, (response, sums)) in responses.iter_mut().zip(self.waves.sums().await?).enumerate() {
            let medium = &pairs[pair].medium;
            let finished =
                |image: &Block| scaled(&medium.without_its_mirror(image), gains[pair] * peaks[pair]);
            response.images = sums.images.iter().map(finished).collect::<Result<_>>()?;
            if let Some(first) = sums.first_shot.as_ref().map(finished).transpose()? {
                let mut second = response.images[0].clone();
                add_scaled(&mut second.values, -1.0, &first.values);
                response.shots = [first, second].into_iter().take(pairs[pair].spreads.len()).collect();
            }
            if !is_of_images {
                // A frame holds only one of the two slownesses in the gain.
                response.illumination = Some(scaled(
                    &medium.without_its_mirror(&sums.energy),
                    (gains[pair] * grounds[pair].scheme.unit_speed).powi(2),
                )?);
            }
        }
        Ok(responses)
    }

    /// Lm.
    async fn demigrate(&mut self, images: &[&Block], gains: &[f64]) -> Result<Vec<Block>> {
        let (images, peaks): (Vec<_>, Vec<_>) = images
            .iter()
            .zip(self.pairs)
            .map(|(image, pair)| with_unit_peak(&pair.medium.mirrored(image, 1.0)))
            .unzip();
        self.waves.reflect(&images);
        self.run_source(Stepped::Scattering).await?;
        let recorded = self.waves.recorded().await?;
        let traces = |(number, pair): (usize, &ShotPair)| {
            let traces = self.transform.to_traces(&recorded[number]);
            scaled(&pair.weights.apply(&traces, pair.time), gains[number] * peaks[number])
        };
        self.pairs.iter().enumerate().map(traces).collect()
    }
}
