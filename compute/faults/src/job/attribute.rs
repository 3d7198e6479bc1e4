//! One attribute over a whole survey.

use attributes::{Attribute, Conditioning, Excerpt, Kind, Sampling};
use fissura_core::devices::Device;
use fissura_core::signal::crop;
use fissura_core::volumes::{Block, Region};
use fissura_core::{Error, Result};
use jobs::{
    Execution, Image, Interim, Job, Needs, Results, Running, Scale, SurveyFiles, Tiling, Work, WorkKind,
    Workflow, Workload, open_survey,
};
use parameters::{Parameters, Values};
use serde::{Deserialize, Serialize};

const IMAGE: &str = "attribute";

#[derive(Parameters)]
pub struct AttributeJob {
    #[parameter(group)]
    pub survey: SurveyFiles,
    #[parameter(group)]
    pub attribute: Attribute,
    #[parameter(group)]
    pub running: Running,
}

/// A statistic that is not finite is stored as null.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct AttributeSummary {
    pub kind: Kind,
    pub unit: String,
    pub shape: Vec<usize>,
    pub min: Option<f32>,
    pub max: Option<f32>,
    pub rms: Option<f64>,
}

/// Gives the attribute in the `core` of an excerpt.
#[derive(Serialize, Deserialize)]
struct ComputeTile {
    attribute: Attribute,
    excerpt: Excerpt,
    core: Region,
}

impl Workflow for AttributeJob {
    const NAME: &'static str = "attribute";
    const ABOUT: &'static str = "Compute one seismic attribute";
    const TASKS: &'static [WorkKind] = &[WorkKind::of::<ComputeTile>()];

    type Summary = AttributeSummary;

    fn defaults(given: &Values) -> Self {
        Self { attribute: defaults_of_kind(given), ..Self::default() }
    }

    fn uses(given: &Values, key: &str) -> bool {
        defaults_of_kind(given).uses(key)
    }

    async fn run(self, execution: &mut Execution<'_>) -> Result<Results<AttributeSummary>> {
        compute(self.attribute, execution).await
    }
}

impl Work for ComputeTile {
    type Output = Block;

    async fn run(&self, device: &Device, _: &dyn Fn(Interim)) -> Result<Block> {
        let values = crop(&self.attribute.compute(&self.excerpt.upload(device)), self.core);
        values.read().await
    }
}

fn defaults_of_kind(given: &Values) -> Attribute {
    let kind = given.get(Attribute::KIND.name).and_then(|kind| Kind::deserialize(kind).ok());
    kind.map_or_else(Attribute::default, Attribute::of)
}

/// For each sample of each field that an attribute holds.
const TERMS_A_FIELD: f64 = 40.0;

async fn compute(attribute: Attribute, execution: &mut Execution<'_>) -> Result<Results<AttributeSummary>> {
    let mut survey = open_survey(execution.job, execution.host)?;
    let (shape, samples) = (survey.grid().shape(), survey.grid().sample_count());
    attribute.validate(&Sampling::of(survey.grid()))?;
    Error::check_memory(samples.saturating_mul(8), execution.host.memory_limit_bytes())?;
    let tiling = Tiling::columns(shape, attribute.halo(), attribute.field_count());
    execution
        .open_device(Workload::of_filters(
            samples,
            TERMS_A_FIELD * attribute.field_count() as f64,
            tiling.tiles.len(),
        ))
        .await?;
    execution.estimate(Needs { samples, volumes: 2, ..Needs::default() }.with_round(&tiling))?;

    let input = execution.read(&mut survey)?;
    let conditioning = Conditioning::lossless(&input);
    if let Some(limit) = conditioning.clipping(&input) {
        execution.warnings.push(format!(
            "Samples beyond ±{limit:.1e}, far above the rest and perhaps null values, are clipped there."
        ));
    }
    let undo_gain = conditioning.gain.powi(-attribute.amplitude_power());
    let (host, mut result) = (execution.host, Block::zeros(shape));
    execution
        .round(
            "Computing",
            &tiling.tiles,
            |tile| ComputeTile {
                attribute: attribute.clone(),
                excerpt: conditioning.excerpt(&input, tile.padded),
                core: tile.core_in_padded(),
            },
            |tile, scaled| {
                let part = scaled.map(|value| ((f64::from(value) * undo_gain) as f32).min(f32::MAX));
                result.paste(tile.core, &part);
                Execution::preview(host, IMAGE, tile.core, part);
            },
        )
        .await?;

    let (kind, volume) = (attribute.reported_kind(), input.with_block(result));
    let statistics = volume.statistics();
    let summary = AttributeSummary {
        kind: attribute.kind,
        unit: kind.unit().to_owned(),
        shape: survey.array_shape(),
        min: Some(statistics.min),
        max: Some(statistics.max),
        rms: Some(statistics.rms),
    };
    let title = title(execution.job, attribute.kind)?;
    let image = Image::new(IMAGE, title, kind.unit(), scale(kind), volume);
    Ok(Results { survey: Some(survey), images: vec![image], ..Results::of(summary) })
}

/// With the parameters that are not at their defaults, so that two results can be told apart.
fn title(job: &Job, kind: Kind) -> Result<String> {
    let mut plain = Job::new(AttributeJob::DECLARATION);
    plain.put(Attribute::KIND, kind)?;
    let mut title = kind.name().replace('-', " ");
    title[..1].make_ascii_uppercase();
    for parameter in Attribute::list() {
        if let Some(value) =
            job.get(parameter.key).filter(|value| Some(value) != plain.get(parameter.key).as_ref())
        {
            title += &format!(", {} {value}", parameter.label.to_lowercase());
        }
    }
    Ok(title)
}

fn scale(kind: Kind) -> Scale {
    match kind {
        Kind::Phase | Kind::DipAzimuth => Scale::Angle,
        Kind::CosinePhase => Scale::Amplitude,
        kind if kind.is_dip() || kind.is_curvature() => Scale::Signed,
        _ => Scale::Magnitude,
    }
}
