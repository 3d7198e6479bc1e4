//! Selective images from traces. Each task sums a batch of the traces into a part of the image.

use std::cell::RefCell;
use std::ops::Range;
use std::sync::Arc;

use conditioning::{Conditioner, ConditioningSummary, Steps};
use fissura_core::devices::Device;
use fissura_core::volumes::{Block, Lattice, Point, Region};
use fissura_core::{Error, Result};
use formats::{Findings, Format, Import, Storage, depth_image_segy, is_line};
use jobs::{
    Execution, Interim, Kills, ModelDomain, MoreData, Needs, NoiseEditing, Results, RunSummary, Running,
    Shots, StationCorrections, Work, WorkKind, Workflow, open_data, read_velocity,
};
use parameters::ParameterKind::Numbers;
use parameters::{Given, Parameters};
use serde::{Deserialize, Serialize};

use super::groups::{Angles, ImageGrid, PER_AXIS, place};
use super::outputs::publish;
use super::select::{SelectAngles, make_room, select};
use crate::kirchhoff::{Imaging, LateralCorrection, TraceBatch, edge_weights};
use crate::names;
use crate::selection::FEWEST_CELLS_A_WAVELENGTH;

const SAMPLES_A_PART: usize = 1 << 21;
const TILES_A_TRACING_TASK: usize = 16;
/// The prepared traces, a tile's terms and a part of the image.
const BYTES_PER_TASK: u64 = 120_000_000;
const EDGE_WAVELENGTHS: f64 = 1.5;
/// Each shot lights a patch of a reflector, and the patches must overlap smoothly.
const EDGE_SHOT_SPACINGS: f64 = 4.0;
/// A shot with fewer traces has no outline to fade toward.
const FEWEST_IN_A_SPREAD: usize = 50;

#[derive(Parameters)]
pub struct DiffractionsJob {
    /// 3D shot gathers or zero-offset traces as SEG-Y, or an unmigrated stack as SEG-Y or .npy.
    #[parameter(label = "Traces", absent = "required")]
    pub data: Option<String>,
    /// Of P waves: a number, a depth table or a grid file.
    #[parameter(label = "Velocity", absent = "required", unit = "m/s")]
    pub velocity: Option<Given>,
    #[parameter(group)]
    pub grid: ImageGrid,
    #[parameter(group, default = Angles::dipping(20.0, 50.0))]
    pub angles: Angles,
    /// Half the angle between the two rays: one, or from and to.
    #[parameter(label = "Opening", unit = "°", kind = Numbers { fewest: 1, most: 2 }, default = vec![0.0, 30.0], check = opening_range)]
    pub opening: Vec<f64>,
    /// Of a velocity grid. Its own, or else the image's, when absent.
    #[parameter(label = "Velocity's spacing", absent = "auto", unit = "m", kind = PER_AXIS)]
    pub velocity_spacing: Option<Vec<f64>>,
    /// Of a velocity grid. When absent it is its own, or the image's if they are alike in shape, or else above that at a depth of 0.
    #[parameter(label = "Velocity's origin", absent = "auto", unit = "m")]
    pub velocity_origin: Option<[f64; 3]>,
    /// For a stack that is an array.
    #[parameter(label = "Stack's spacing", absent = "required for an array", unit = "m, m, ms")]
    pub data_spacing: Option<[f64; 3]>,
    /// For a stack that is an array. 0 when absent.
    #[parameter(label = "Stack's origin", absent = "0,0,0", unit = "m, m, ms")]
    pub data_origin: Option<[f64; 3]>,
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
    pub traces_used: usize,
    pub peak_hz: f64,
    pub trace_spacing_m: f64,
    /// What was done to the traces, in a sentence.
    pub filters: String,
    /// If any of its steps was asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub conditioning: Option<ConditioningSummary>,
}

/// Gives each tile's correction for a velocity that changes sideways.
#[derive(Serialize, Deserialize)]
struct TraceRays {
    imaging: Imaging,
    tiles: Vec<Region>,
    /// The stations' least and greatest x and y.
    survey: [[f64; 2]; 2],
}

/// Gives what the traces add to each tile.
#[derive(Serialize, Deserialize)]
struct SumTraces {
    imaging: Imaging,
    batch: Arc<TraceBatch>,
    tiles: Vec<Region>,
    corrections: Vec<LateralCorrection>,
}

impl Work for TraceRays {
    type Output = Vec<LateralCorrection>;

    async fn run(&self, _: &Device, _: &dyn Fn(Interim)) -> Result<Vec<LateralCorrection>> {
        Ok(self.tiles.iter().map(|tile| LateralCorrection::of(&self.imaging, *tile, self.survey)).collect())
    }
}

impl Work for SumTraces {
    type Output = Vec<Block>;

    async fn run(&self, device: &Device, _: &dyn Fn(Interim)) -> Result<Vec<Block>> {
        self.imaging.sum(device, &self.batch, &self.tiles, &self.corrections).await
    }
}

impl Workflow for DiffractionsJob {
    const NAME: &'static str = "diffractions";
    const ABOUT: &'static str = "Image the diffractions in 3D traces, by dip, azimuth and opening angle";
    const TASKS: &'static [WorkKind] =
        &[WorkKind::of::<TraceRays>(), WorkKind::of::<SumTraces>(), WorkKind::of::<SelectAngles>()];
    type Summary = DiffractionsSummary;

    async fn run(self, execution: &mut Execution<'_>) -> Result<Results<DiffractionsSummary>> {
        let lattice = self.grid.lattice()?;
        let shots = open_traces(&self, execution)?;
        let imaging = imaging(&self, &shots, lattice, execution)?;
        let finest = imaging.velocity.at(lattice.centre()) / imaging.peak_hz / FEWEST_CELLS_A_WAVELENGTH;
        if lattice.spacing[2] > finest {
            execution.warnings.push(format!(
                "The image is aliased: at {:.0} Hz it needs {finest:.1} m or less between depths.",
                imaging.peak_hz
            ));
        }
        let steps = self.editing.added_to(self.corrections.steps(), imaging.velocity.at(lattice.centre()));
        let conditioner = shots.conditioner(execution, steps, &|_| true).await?;
        execution.warnings.extend(conditioner.warning());
        let full = Arc::new(migrate(&imaging, &shots, &conditioner, execution).await?);
        let task =
            SelectAngles { image: full.clone(), lattice, selection: imaging.selection, wavelength_m: None };
        let image = select(execution, task).await?;
        let summary = DiffractionsSummary {
            grid: lattice,
            traces_used: shots.places.len(),
            peak_hz: (10.0 * imaging.peak_hz).round() / 10.0,
            trace_spacing_m: imaging.trace_spacing_m.round(),
            filters: "The traces were weighted by frequency, low-passed where the sum would alias, and faded toward the survey's edges.".into(),
            conditioning: (steps != Steps::default()).then_some(conditioner.summary),
        };
        let mut files = Vec::new();
        for (name, block) in [(names::IMAGE, image), (names::FULL_IMAGE, Arc::unwrap_or_clone(full))] {
            let (metres, segy_name) = (shots.survey.local_metres(), format!("{name}.sgy"));
            let has_headers = shots.survey.format() == Format::Segy;
            let segy = has_headers
                .then(|| depth_image_segy(&segy_name, &lattice, ([0.0; 2], 0.0), &metres, &block.values));
            files.push(publish(execution, name, block));
            match segy {
                Some(Err(_)) => execution
                    .warnings
                    .push(format!("SEG-Y cannot hold the grid of {name}.npy, so there is no {segy_name}.")),
                segy => files.extend(segy.into_iter().flatten()),
            }
        }
        Ok(Results { files, ..Results::of(summary) })
    }

    fn describe(summary: &DiffractionsSummary, _: &RunSummary) -> Vec<String> {
        summary.conditioning.iter().map(ConditioningSummary::sentence).collect()
    }
}

/// The Kirchhoff sum of all the traces, with the reflectors still in it.
async fn migrate(
    imaging: &Imaging,
    shots: &Shots,
    conditioner: &Conditioner,
    execution: &mut Execution<'_>,
) -> Result<Block> {
    let (lattice, survey) = (imaging.lattice, extent(shots.places.as_flattened()));
    let wavelength_m = imaging.velocity.at([survey[0][0], survey[0][1], imaging.datum_m]) / imaging.peak_hz;
    let (weights, tiles) = (weights(&shots.places, EDGE_WAVELENGTHS * wavelength_m), imaging.tiles());
    let longest = imaging.traces_a_batch().max(1);
    let batches = shots
        .pieces
        .iter()
        .flat_map(|run| run.clone().step_by(longest).map(|first| first..run.end.min(first + longest)));
    let tiles_a_part = (SAMPLES_A_PART / (tiles[0].count[0] * tiles[0].count[1] * lattice.shape[2])).max(1);
    let parts =
        || (0..tiles.len()).step_by(tiles_a_part).map(|first| first..tiles.len().min(first + tiles_a_part));
    let samples = lattice.node_count().saturating_add(4 * shots.places.len() as u64);
    let tasks = batches.clone().count().saturating_mul(parts().count());
    make_room(execution, &lattice, Needs { samples, volumes: 4, tasks, bytes_per_task: BYTES_PER_TASK })
        .await?;

    let mut corrections = Vec::new();
    if imaging.velocity.lattice().is_some() {
        let work = |tiles: &&[Region]| TraceRays { imaging: imaging.clone(), tiles: tiles.to_vec(), survey };
        let groups: Vec<_> = tiles.chunks(TILES_A_TRACING_TASK).collect();
        execution.round("Tracing rays", &groups, work, |_, traced| corrections.extend(traced)).await?;
    }
    let items: Vec<_> = batches.flat_map(|traces| parts().map(move |part| (traces.clone(), part))).collect();
    // A batch is read for its first part of the image, and kept for the others.
    let (latest, mut full) = (RefCell::new(None), Block::zeros(lattice.shape));
    let work = |(traces, part): &(Range<usize>, Range<usize>)| {
        if part.start == 0 {
            let (places, weights) = (shots.places[traces.clone()].to_vec(), weights[traces.clone()].to_vec());
            let mut samples = shots.read(traces.clone())?;
            conditioner.apply(traces.start, &mut samples);
            latest.replace(Some(Arc::new(TraceBatch { places, weights, samples })));
        }
        let (batch, corrections) = (
            latest.borrow().clone().expect("the first part came first"),
            corrections.get(part.clone()).unwrap_or_default(),
        );
        Ok(SumTraces {
            imaging: imaging.clone(),
            batch,
            tiles: tiles[part.clone()].to_vec(),
            corrections: corrections.to_vec(),
        })
    };
    let reduce = |(_, part): &(_, Range<usize>), blocks: Vec<Block>| {
        for (tile, sums) in tiles[part.clone()].iter().zip(&blocks) {
            for ([x, y], more) in tile.traces().zip(sums.traces()) {
                full.trace_mut(x, y).iter_mut().zip(more).for_each(|(sum, more)| *sum += more);
            }
        }
        Ok(())
    };
    execution.try_round("Migrating", &items, work, reduce).await?;
    if full.values.iter().all(|value| *value == 0.0) {
        let ([west, south], [east, north], Lattice { origin: [x, y, _], .. }) =
            (survey[0], survey[1], lattice);
        return Err(Error::Unsuitable(format!(
            "no trace reaches the image at these angles and times: the stations lie from {west},{south} to {east},{north}, the record \
             ends at {:.0} ms, and the image starts at {x},{y}; check its origin, its depths and the opening",
            imaging.time.last()
        )));
    }
    Ok(full)
}

fn open_traces(job: &DiffractionsJob, execution: &mut Execution) -> Result<Shots> {
    let name = job.data.as_ref().ok_or_else(|| Error::bad_parameter("data", "name a file of 3D traces"))?;
    let import = Import {
        spacing: job.data_spacing.map(Vec::from),
        origin: job.data_origin.map(Vec::from),
        ..job.storage.clone().into()
    };
    let mut survey = open_data(execution.job, execution.host, &import, &mut Findings::default())?;
    if survey.format() == Format::Npy && !survey.findings.is_spacing_known {
        return Err(Error::bad_parameter(
            "data_spacing",
            "an array is read as a stack, and needs its metres along x and y and its ms",
        ));
    }
    let traces = survey.geometry().unwrap_or_default();
    let has_ends = [0, 1].map(|end| traces.iter().any(|it| [it.source, it.receiver][end][..2] != [0.0; 2]));
    let shots = if has_ends[1] && (has_ends[0] || !survey.grid().is_cube()) {
        Shots::new(survey, &traces, &job.kills.kill, 2, 1.0, 0)?
    } else if survey.grid().is_cube() && survey.grid().map.is_some() {
        Error::check_memory(
            survey.grid().sample_count().saturating_mul(8),
            execution.host.memory_limit_bytes(),
        )?;
        let volume = execution.read(&mut survey)?;
        Shots::stacked(survey, volume)?
    } else {
        return Err(Error::Unsuitable(format!(
            "{name} is neither a stacked cube with coordinates nor traces with those of their sources and receivers (bytes 73 to 88)"
        )));
    };
    execution.warnings.extend(shots.news());
    if is_line(&shots.places) {
        return Err(Error::Unsuitable(format!(
            "{name} is a 2D line, which has no azimuths; diffraction imaging needs a 3D survey"
        )));
    }
    Ok(shots)
}

fn imaging(
    job: &DiffractionsJob,
    shots: &Shots,
    lattice: Lattice,
    execution: &mut Execution,
) -> Result<Imaging> {
    let mut depths: Vec<f64> = shots.places.as_flattened().iter().map(|station| station[2]).collect();
    let middle = depths.len() / 2;
    let datum_m = *depths.select_nth_unstable_by(middle, f64::total_cmp).1;
    if lattice.end()[2] <= datum_m {
        return Err(Error::bad_parameter(
            "origin",
            format!("the image lies above the stations, which are at a depth of {datum_m} m"),
        ));
    }
    let above = [lattice.origin[0], lattice.origin[1], 0.0];
    let velocity =
        read_velocity(job.velocity.as_ref(), [lattice.origin, lattice.end()], execution, |shape, own, _| {
            if let Some(own) = own.filter(|_| job.velocity_spacing.is_none()) {
                return Ok(Lattice {
                    origin: job.velocity_origin.unwrap_or(own.lattice.origin),
                    ..own.lattice
                });
            }
            let spacing = job.velocity_spacing.as_deref().unwrap_or(&lattice.spacing);
            let usual = if shape == lattice.shape && job.velocity_spacing.is_none() {
                &lattice.origin
            } else {
                &above
            };
            place(
                shape,
                ["velocity_spacing", "velocity_origin"],
                spacing,
                Some(job.velocity_origin.as_ref().unwrap_or(usual)),
            )
        })?;
    Ok(Imaging {
        lattice,
        velocity: Arc::new(velocity),
        datum_m,
        selection: job.angles.selection(),
        openings_deg: opening_range(&job.opening)?,
        time: shots.time(),
        peak_hz: shots.peak_hz().max(shots.band_hz()[0]),
        trace_spacing_m: spacing_m(&shots.places, 1),
    })
}

/// From and to. One angle is both.
fn opening_range(opening: &[f64]) -> Result<[f32; 2]> {
    match [opening.first(), opening.last()].map(|angle| angle.map(|angle| *angle as f32)) {
        [Some(from), Some(to)] if 0.0 <= from && from <= to && to <= 60.0 => Ok([from, to]),
        _ => Err(Error::bad_parameter("opening", "takes one angle or two from 0 to 60, the smaller first")),
    }
}

/// Each shot's own spread is faded, or else the survey's.
fn weights(places: &[[Point; 2]], width_m: f64) -> Vec<f32> {
    let shots = || places.chunk_by(|a, b| a[0] == b[0]);
    if places.len() / shots().count() < FEWEST_IN_A_SPREAD {
        return edge_weights(places, width_m);
    }
    let width_m = width_m.max(EDGE_SHOT_SPACINGS * spacing_m(places, 0));
    shots().flat_map(|shot| edge_weights(shot, width_m)).collect()
}

/// Between the sources (0) or the receivers (1), were they spread evenly.
fn spacing_m(places: &[[Point; 2]], end: usize) -> f64 {
    let mut stations: Vec<[i64; 2]> =
        places.iter().map(|it| [0, 1].map(|axis| it[end][axis].round() as i64)).collect();
    stations.sort_unstable();
    stations.dedup();
    let (count, first) = (stations.len() as f64, stations[0]);
    let mean = |a: usize, b: Option<usize>| {
        let from_first = |it: &[i64; 2], axis: usize| it[axis] as f64 - first[axis] as f64;
        stations.iter().map(|it| from_first(it, a) * b.map_or(1.0, |b| from_first(it, b))).sum::<f64>()
            / count
    };
    let covariance = |a: usize, b: usize| mean(a, Some(b)) - mean(a, None) * mean(b, None);
    // The area of the rectangle with the same spread, however it is turned.
    (12.0 * (covariance(0, 0) * covariance(1, 1) - covariance(0, 1).powi(2)).max(0.0).sqrt() / count).sqrt()
}

/// The least and greatest x and y.
fn extent(stations: &[Point]) -> [[f64; 2]; 2] {
    let widen = |[low, high]: [[f64; 2]; 2], it: &Point| {
        [[0, 1].map(|k| low[k].min(it[k])), [0, 1].map(|k| high[k].max(it[k]))]
    };
    stations.iter().fold([[f64::MAX; 2], [f64::MIN; 2]], widen)
}
