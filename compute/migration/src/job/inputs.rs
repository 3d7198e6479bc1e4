//! A line and its model, as `migrate` and `fwi` are given them.

use fissura_core::volumes::Block;
use fissura_core::{Error, Result};
use formats::Storage;
use jobs::Execution;

use super::outputs::Outputs;
use super::parameters::{
    GeometryOptions, KnownAnswer, ModelOptions, Resources, ShotFiles, WaveletOptions, WeightingOptions,
};
use super::{model, reading, synthetic};
use crate::line::SeismicLine;
use crate::medium::Medium;
use crate::names;

pub(super) struct Inputs<'a> {
    pub shots: &'a ShotFiles,
    pub storage: &'a Storage,
    pub geometry: &'a GeometryOptions,
    pub model: &'a ModelOptions,
    pub source: &'a WaveletOptions,
    pub known: &'a KnownAnswer,
    pub weighting: &'a WeightingOptions,
    pub resources: &'a Resources,
}

impl Inputs<'_> {
    /// The model, the shots within it, and the true velocity if that is known.
    pub async fn read(
        &self,
        execution: &mut Execution<'_>,
        outputs: &mut Outputs<'_>,
    ) -> Result<(Medium, SeismicLine, Option<Block>)> {
        let (medium, mut line) = self.recorded_or_modelled(execution, outputs).await?;
        let read_truth =
            |name| model::read_truth(execution, name, &medium.plane, outputs.summary.line.on_the_map);
        let truth = self.known.truth.as_deref().map(read_truth).transpose()?;
        model::check_stations(execution, &medium.plane, &mut line)?;
        execution.warnings.extend(model::warning_of_surface(&medium, &line));
        Ok((medium, line, truth))
    }

    async fn recorded_or_modelled(
        &self,
        execution: &mut Execution<'_>,
        outputs: &mut Outputs<'_>,
    ) -> Result<(Medium, SeismicLine)> {
        let read_line =
            || reading::read(execution, outputs, self.shots, self.storage, self.geometry, self.model.origin);
        let recorded = self.known.model_shots.is_none().then(read_line).transpose()?;
        let medium = model::read(
            execution,
            self.model,
            self.source.frequency,
            recorded.as_ref(),
            outputs.summary.line.on_the_map,
        )?;
        outputs.preview_grid(&medium.plane);
        outputs.array(names::MIGRATION_VELOCITY, &medium.velocity);
        if let Some(line) = recorded {
            return Ok((medium, line));
        } else if !self.shots.data.is_empty() {
            return Err(Error::bad_parameter("model_shots", "give data or have shots modelled, not both"));
        }
        let count = self.known.model_shots.unwrap_or(1);
        let line = synthetic::shoot(
            execution,
            self.known,
            self.source,
            self.weighting,
            self.resources,
            &medium,
            count,
        )
        .await?;
        outputs.describe(&line, None);
        Ok((medium, line))
    }
}
