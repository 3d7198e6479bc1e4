//! The misfit of pairs of shots, and its gradient.
//!
//! With r for the misfit's derivative by the traces, and q for r sent back from the receivers:
//!
//! ```text
//! ∂J/∂ln v = Σₜ 2 p q̈ / v²,    ∂J/∂ε = −2 Σₜ (bᵀBp)(bᵀBq)
//! ```
//!
//! where b is the row of B's turn to the axis that ε weighs.

use fissura_core::Result;
use fissura_core::devices::Device;
use fissura_core::volumes::Block;
use serde::{Deserialize, Serialize};

use super::misfit::{Observed, ShotFit, fit_waveforms};
use super::traveltime::fit_traveltimes;
use crate::imaging_condition::ImagingCondition;
use crate::propagator::{Propagator, at_once, scaled};
use crate::section::columns_of;
use crate::shot_pair::ShotPair;
use crate::time_stepping::Phase;
use crate::waves::{Imaged, Stepped};

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Misfit {
    /// The squared difference of traces that are each scaled to one length.
    #[default]
    Normalised,
    /// The squared difference of the traces as they are.
    Plain,
    /// Of the lags between their envelopes.
    Traveltime,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) enum Wanted {
    Misfit,
    Velocity,
    VelocityAndEpsilon,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Comparison {
    pub misfit: Misfit,
    /// The dominant one, in samples.
    pub period: f64,
    pub wanted: Wanted,
}

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct PairFit {
    pub shots: Vec<ShotFit>,
    /// By ln v and then by ε, as far as they are wanted, on the medium's plane.
    pub gradients: Vec<Block>,
    pub illumination: Option<Block>,
}

/// `observed` has a list of shots for each pair.
pub(crate) async fn fit_pairs(
    device: &Device,
    pairs: &[ShotPair],
    observed: &[Vec<Observed>],
    comparison: Comparison,
) -> Result<Vec<PairFit>> {
    let (transform, count, mut all) = (pairs[0].transform(), at_once(device, pairs), Vec::new());
    let plain = [ImagingCondition::Plain];
    for (batch, observed) in pairs.chunks(count).zip(observed.chunks(count)) {
        let grounds: Vec<_> = batch.iter().map(ShotPair::ground).collect();
        let conditions = if comparison.wanted == Wanted::Misfit { &[][..] } else { &plain };
        let mut propagator =
            Propagator::new(device, batch, &grounds, &transform, (conditions, Imaged::AtNodes));
        // A frame is correlated with the step before it, so the source runs a step late.
        let strength = propagator.shoot(|_| 1.0, 1.0);
        propagator.run_source(Stepped::RecordedSource).await?;
        let (mut fits, mut residuals) = (Vec::new(), Vec::new());
        for (mut recorded, observed) in propagator.waves.recorded().await?.into_iter().zip(observed) {
            let stations = recorded.len() / propagator.stepping.steps();
            recorded.rotate_left(stations);
            let (shots, residual) =
                comparison.of(&scaled(&transform.to_traces(&recorded), strength)?, observed);
            fits.push(PairFit { shots, ..PairFit::default() });
            residuals.push(residual);
        }
        if comparison.wanted != Wanted::Misfit {
            let peaks = propagator.run_back(residuals.iter().cloned(), Phase::Acceleration).await?;
            let (gains, sums) = (propagator.gains(strength), propagator.waves.sums().await?);
            for (k, (fit, sums)) in fits.iter_mut().zip(sums).enumerate() {
                let on_its_plane =
                    |values: &Block, factor: f64| scaled(&batch[k].medium.without_its_mirror(values), factor);
                fit.gradients.push(on_its_plane(&sums.images[0], gains[k] * peaks[k])?);
                fit.illumination =
                    Some(on_its_plane(&sums.energy, (1e3 / grounds[k].scheme.unit_speed).powi(2))?);
            }
        }
        drop(propagator);
        for (k, fit) in
            fits.iter_mut().enumerate().filter(|_| comparison.wanted == Wanted::VelocityAndEpsilon)
        {
            let cpu = Device::cpu();
            let mut propagator = Propagator::new(
                &cpu,
                &batch[k..=k],
                &grounds[k..=k],
                &transform,
                (&plain, Imaged::AcrossTheAxis),
            );
            propagator.shoot(|_| 1.0, 1.0);
            propagator.run_source(Stepped::Source).await?;
            let peak = propagator.run_back([residuals[k].clone()].into_iter(), Phase::Plain).await?[0];
            let products = batch[k].medium.without_its_mirror(&propagator.waves.sums().await?[0].images[0]);
            fit.gradients
                .push(scaled(&products, -2.0 * strength * peak * propagator.stepping.steps_a_frame as f64)?);
        }
        all.extend(fits);
    }
    Ok(all)
}

impl Comparison {
    /// Each shot's fit, and the derivative of their misfits by the traces.
    fn of(self, traces: &Block, observed: &[Observed]) -> (Vec<ShotFit>, Block) {
        let (mut derivative, mut fits) = (Vec::with_capacity(traces.values.len()), Vec::new());
        for shot in observed {
            let first = derivative.len() / traces.shape[2];
            let modelled = columns_of(traces, &(first..first + shot.traces.shape[1]));
            let (fit, own) = match self.misfit {
                Misfit::Traveltime => fit_traveltimes(&modelled, shot, self.period),
                other => fit_waveforms(&modelled, shot, self.period, other == Misfit::Normalised),
            };
            fits.push(fit);
            derivative.extend(own.values);
        }
        (fits, Block::new(traces.shape, derivative))
    }
}
