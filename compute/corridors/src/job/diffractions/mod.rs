//! Selective images from traces.

mod continuing;
mod scanning;
mod summing;
mod traces;

use std::sync::Arc;

use conditioning::{ConditioningSummary, Steps};
use continuing::{MigrateBand, continue_down};
use fissura_core::models::Property;
use fissura_core::volumes::{Block, Lattice};
use fissura_core::{Error, Result};
use formats::{File, Format, Import, Storage, depth_image_segy};
use jobs::{
    Execution, Kills, ModelDomain, MoreData, NoiseEditing, Results, RunSummary, Running, StationCorrections,
    WorkKind, Workflow, read_velocity,
};
use parameters::ParameterKind::{Numbers, Shape};
use parameters::{Given, Parameters};
use scanning::{ScanLine, scan_velocity};
use serde::{Deserialize, Serialize};
use summing::{SumTraces, TraceRays, sum_traces};
use traces::Traces;

use super::groups::{Angles, ImageGrid, PER_AXIS, RANGES, Separation, check_azimuths, check_dips, place};
use super::outputs::publish;
use super::select::{RemoveReflectors, SelectAngles, selective_image};
use crate::focusing::VelocityScan;
use crate::names;
use crate::preparation::{Reflectors, RemovedReflectors};
use crate::selection::FEWEST_CELLS_A_WAVELENGTH;

/// Phase shift images so many more depths above and below, so that the filter does not meet the image's ends.
const MARGIN_DEPTHS: usize = 10;
/// A line has no azimuths to tell corridors apart by, and its points are sharpest with nearly every dip.
const USUAL_DIPS: [[f64; 2]; 2] = [[20.0, 50.0], [5.0, 70.0]];
const USUAL_VELOCITY: f64 = 3000.0;

#[derive(Parameters)]
pub struct DiffractionsJob {
    /// Shot gathers or zero-offset traces as SEG-Y, or an unmigrated stack, which may be a cube or a line.
    #[parameter(label = "Traces", absent = "required")]
    pub data: Option<String>,
    /// Of P waves: a number, a depth table or a grid file. A stack's is found from its diffractions when absent.
    #[parameter(label = "Velocity", absent = "best focus", unit = "m/s")]
    pub velocity: Option<Given>,
    #[parameter(group)]
    pub grid: ImageGrid,
    /// From and to, in pairs. When absent they are 20 to 50, or for a line 5 to 70 with its reflectors taken out.
    #[parameter(label = "Dips", absent = "20,50, or 5,70 for a line", unit = "°", kind = RANGES, check = check_dips)]
    pub dip: Vec<f64>,
    /// From and to, in pairs, counter-clockwise from +x and square to the corridors. Each takes its opposite too.
    #[parameter(label = "Azimuths", absent = "all", unit = "°", kind = RANGES, check = check_azimuths)]
    pub azimuth: Vec<f64>,
    #[parameter(group)]
    pub separation: Separation,
    /// Half the angle between the two rays: one, or from and to.
    #[parameter(label = "Opening", unit = "°", kind = Numbers { fewest: 1, most: 2 }, default = vec![0.0, 30.0], check = opening_range)]
    pub opening: Vec<f64>,
    /// Of a velocity grid. Its own, or else the image's, when absent.
    #[parameter(label = "Velocity's spacing", absent = "auto", unit = "m", kind = PER_AXIS)]
    pub velocity_spacing: Option<Vec<f64>>,
    /// Of a velocity grid. When absent it is its own, or the image's if they are alike in shape, or else above that at a depth of 0.
    #[parameter(label = "Velocity's origin", absent = "auto", unit = "m")]
    pub velocity_origin: Option<[f64; 3]>,
    /// Reads the stack as raw binary with these counts, time changing fastest, as in 1000,800.
    #[parameter(label = "Stack's shape", absent = "off", kind = Shape)]
    pub data_shape: Option<Vec<u64>>,
    /// For a stack that is an array: one value an axis, as in 12.5,4 for a line.
    #[parameter(label = "Stack's spacing", absent = "required for an array", unit = "m, ms", kind = Numbers { fewest: 2, most: 3 })]
    pub data_spacing: Option<Vec<f64>>,
    /// For a stack that is an array. 0 when absent.
    #[parameter(label = "Stack's origin", absent = "0,0,0", unit = "m, ms", kind = Numbers { fewest: 2, most: 3 })]
    pub data_origin: Option<Vec<f64>>,
    #[parameter(group)]
    pub editing: NoiseEditing,
    #[parameter(group)]
    pub corrections: StationCorrections,
    #[parameter(group)]
    pub kills: Kills,
    #[parameter(group)]
    pub model_domain: ModelDomain,
    #[parameter(group)]
    pub more: MoreData,
    #[parameter(group)]
    pub storage: Storage,
    #[parameter(group)]
    pub running: Running,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct DiffractionsSummary {
    pub grid: Lattice,
    /// From and to, in pairs.
    #[serde(default)]
    pub dips_deg: Vec<f64>,
    pub traces_used: usize,
    pub peak_hz: f64,
    pub trace_spacing_m: f64,
    /// What was done to the traces, in a sentence.
    pub filters: String,
    /// If any of its steps was asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub conditioning: Option<ConditioningSummary>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reflectors: Option<RemovedReflectors>,
    /// If no velocity was given.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub velocity_scan: Option<VelocityScan>,
}

impl Workflow for DiffractionsJob {
    const NAME: &'static str = "diffractions";
    const ABOUT: &'static str =
        "Image the diffractions in a stack or in shots, by dip, azimuth and opening angle";
    const TASKS: &'static [WorkKind] = &[
        WorkKind::of::<ScanLine>(),
        WorkKind::of::<MigrateBand>(),
        WorkKind::of::<TraceRays>(),
        WorkKind::of::<SumTraces>(),
        WorkKind::of::<RemoveReflectors>(),
        WorkKind::of::<SelectAngles>(),
    ];
    type Summary = DiffractionsSummary;

    async fn run(self, execution: &mut Execution<'_>) -> Result<Results<DiffractionsSummary>> {
        let name = self.data.as_ref().ok_or_else(|| Error::bad_parameter("data", "name a file of traces"))?;
        let (spacing, origin, shape) =
            (self.data_spacing.clone(), self.data_origin.clone(), self.data_shape.clone());
        let import = Import { spacing, origin, shape, ..self.storage.clone().into() };
        let traces = Traces::open(name, &import, &self.kills, execution)?;
        // Only its depths wait for the velocity, and a mistake in it is named before a long scan.
        let rough = traces.lattice(&self.grid, &Property::Constant(USUAL_VELOCITY))?;
        let (velocity, velocity_scan) = match &self.velocity {
            None => scan_velocity(&traces, execution)
                .await
                .map(|(table, scan)| (Property::Table(table), Some(scan)))?,
            Some(_) => (given_velocity(&self, rough, execution)?, None),
        };
        let lattice = traces.lattice(&self.grid, &velocity)?;
        let dip = if self.dip.is_empty() {
            USUAL_DIPS[usize::from(traces.line.is_some())].into()
        } else {
            self.dip.clone()
        };
        let selection = Angles { dip: dip.clone(), azimuth: self.azimuth.clone() }.selection();
        let separation = match self.separation.reflectors {
            Reflectors::Auto if self.dip.is_empty() && traces.line.is_some() => Reflectors::Remove,
            asked => asked,
        };
        let mut imaging = traces.imaging(lattice, velocity, selection, opening_range(&self.opening)?)?;
        let speed = imaging.velocity.at(lattice.centre());
        let finest = speed / imaging.peak_hz / FEWEST_CELLS_A_WAVELENGTH;
        if lattice.spacing[2] > finest {
            execution.warnings.push(format!(
                "The image is aliased: at {:.0} Hz it needs {finest:.1} m or less between depths.",
                imaging.peak_hz
            ));
        }
        let steps = self.editing.added_to(self.corrections.steps(), speed);
        let conditioner = traces.shots.conditioner(execution, steps, &|_| true).await?;
        execution.warnings.extend(conditioner.warning());

        // Zero-offset traces have no opening, and the sum says so where that is not asked for.
        let layout =
            traces.layout.filter(|_| imaging.velocity.lattice().is_none() && imaging.openings_deg[0] == 0.0);
        let margin = layout.map_or(0, |_| MARGIN_DEPTHS);
        imaging.lattice.shape[2] += 2 * margin;
        imaging.lattice.origin[2] -= margin as f64 * lattice.spacing[2];
        let (full, filters) = match layout {
            Some(layout) => (
                continue_down(&imaging, layout, &traces, &conditioner, execution).await?,
                continuing::FILTERS,
            ),
            None => (Some(sum_traces(&imaging, &traces, &conditioner, execution).await?), summing::FILTERS),
        };
        let full = Arc::new(
            full.filter(|it| it.values.iter().any(|value| *value != 0.0))
                .ok_or_else(|| traces.out_of_reach(&lattice))?,
        );
        let (image, reflectors) =
            selective_image(execution, full.clone(), imaging.lattice, imaging.selection, separation).await?;

        let mut files = Vec::new();
        for (name, block) in [(names::IMAGE, &image), (names::FULL_IMAGE, &full)] {
            let block = Block::from_fn(lattice.shape, |[x, y, z]| block.at([x, y, z + margin]));
            files.extend(image_files(name, block, &lattice, &traces, execution));
        }
        if let (Some(_), Property::Table(table)) = (&velocity_scan, &*imaging.velocity) {
            let rows: String = table.0.iter().map(|[depth, speed]| format!("{depth},{speed}\n")).collect();
            files.push(File::new(names::VELOCITY_FILE, format!("depth,vp\n{rows}")));
        }
        let summary = DiffractionsSummary {
            grid: lattice,
            dips_deg: dip,
            traces_used: traces.shots.places.len(),
            peak_hz: (10.0 * imaging.peak_hz).round() / 10.0,
            trace_spacing_m: imaging.trace_spacing_m.round(),
            filters: filters.into(),
            conditioning: (steps != Steps::default()).then_some(conditioner.summary),
            reflectors,
            velocity_scan,
        };
        Ok(Results { files, ..Results::of(summary) })
    }

    fn describe(summary: &DiffractionsSummary, _: &RunSummary) -> Vec<String> {
        let Lattice { shape, spacing, origin } = summary.grid;
        let listed = |values: [f64; 3]| {
            summary.grid.axes().iter().map(|&axis| values[axis].to_string()).collect::<Vec<_>>().join(",")
        };
        let grid = format!(
            "Image: {} nodes, {} m apart, from {}",
            listed(shape.map(|count| count as f64)),
            listed(spacing),
            listed(origin)
        );
        let scan =
            summary.velocity_scan.iter().map(|it| format!("Velocity of the best focus: {}", it.sentence()));
        [grid]
            .into_iter()
            .chain(scan)
            .chain(summary.conditioning.iter().map(ConditioningSummary::sentence))
            .collect()
    }
}

/// As an array, and as SEG-Y if the traces were.
fn image_files(
    name: &str,
    block: Block,
    lattice: &Lattice,
    traces: &Traces,
    execution: &mut Execution,
) -> Vec<File> {
    let (survey, segy_name) = (&traces.shots.survey, format!("{name}.sgy"));
    let segy = (survey.format() == Format::Segy).then(|| {
        depth_image_segy(
            &segy_name,
            lattice,
            traces.line.unwrap_or_default(),
            &survey.local_metres(),
            &block.values,
        )
    });
    if let Some(Err(_)) = segy {
        execution
            .warnings
            .push(format!("SEG-Y cannot hold the grid of {name}.npy, so there is no {segy_name}."));
    }
    [publish(execution, name, block)].into_iter().chain(segy.into_iter().flatten()).collect()
}

fn given_velocity(job: &DiffractionsJob, lattice: Lattice, execution: &mut Execution) -> Result<Property> {
    let above = [lattice.origin[0], lattice.origin[1], 0.0];
    read_velocity(job.velocity.as_ref(), [lattice.origin, lattice.end()], execution, |shape, own, _| {
        if let Some(own) = own.filter(|_| job.velocity_spacing.is_none()) {
            return Ok(Lattice { origin: job.velocity_origin.unwrap_or(own.lattice.origin), ..own.lattice });
        }
        let given =
            job.velocity_spacing.as_deref().or(job.grid.spacing.as_ref().map(|_| &lattice.spacing[..]));
        let spacing = given.ok_or_else(|| {
            Error::bad_parameter("velocity_spacing", "give the metres between the velocity's nodes")
        })?;
        let usual =
            if shape == lattice.shape && job.velocity_spacing.is_none() { &lattice.origin } else { &above };
        place(
            shape,
            ["velocity_spacing", "velocity_origin"],
            spacing,
            Some(job.velocity_origin.as_ref().unwrap_or(usual)),
        )
    })
}

/// From and to. One angle is both.
fn opening_range(opening: &[f64]) -> Result<[f32; 2]> {
    match [opening.first(), opening.last()].map(|angle| angle.map(|angle| *angle as f32)) {
        [Some(from), Some(to)] if 0.0 <= from && from <= to && to <= 60.0 => Ok([from, to]),
        _ => Err(Error::bad_parameter("opening", "takes one angle or two from 0 to 60, the smaller first")),
    }
}
