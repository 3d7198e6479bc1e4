//! Fault detection: train if there are picks, apply the network, thin, trace sticks.

mod input;
mod observe;
mod summary;
mod tasks;
mod views;
mod windows;

use attributes::Sampling;
use fissura_core::volumes::{Block, Grid, Label, Pick, Tile, Volume};
use fissura_core::{Error, Result};
use formats::{DatasetKind, File, Import, Marks, Survey, read_whole, stick_files};
use input::{Input, check_suitable};
use jobs::{
    Execution, Image, Needs, Results, RunSummary, Running, Scale, SurveyFiles, Tiling, WorkKind, Workflow,
    Workload, open_alone, open_survey,
};
use parameters::Parameters;
pub use summary::FaultsSummary;
use tasks::{Classify, MeasureInputs, Probabilities, ReadSection, Thin};
use views::View;

use crate::convolutional::largest_array_bytes;
use crate::convolutional::tuning::tune;
use crate::held_out::Training;
use crate::names::NETWORK_FILE;
use crate::network::{Network, Preset};
use crate::paths::Following;
use crate::sticks::trace_sticks;
use crate::thinning::THINNING_HALO;
use crate::truth::score_against_mask;
use crate::tuning::train_on_picks;

/// A CPU is quickest while a slab's fields stay in cache from one kernel to the next, and a GPU when
/// each dispatch is large.
const CPU_SLAB_SAMPLES: usize = 140_000;
const GPU_SLAB_SAMPLES: usize = 2_000_000;
const TERMS_A_SAMPLE: f64 = 5000.0;
const THINNING_FIELDS: usize = 12;

#[derive(Parameters)]
pub struct FaultsJob {
    #[parameter(group)]
    pub survey: SurveyFiles,
    /// To train on: a table of inline,crossline,z,label or trace,z,label, with labels fault or other; or OpendTect
    /// or Charisma picks or sticks.
    #[parameter(label = "Picks")]
    pub picks: Option<String>,
    /// Points that are all on no fault, such as a second OpendTect pick set.
    #[parameter(label = "Other picks")]
    pub other_picks: Option<String>,
    /// A saved network to apply, or to start from if there are picks.
    #[parameter(label = "Network", absent = "built-in")]
    pub network: Option<String>,
    /// Convolutional finds the most. The one named default is a quicker network on attributes alone. The paper's
    /// 12-6-2 network learns from picks alone.
    #[parameter(label = "Method", choice)]
    pub preset: Preset,
    /// The probability, from 0 to 1, at which a fault stick starts.
    #[parameter(label = "Stick threshold", default = 0.5, check = check_threshold)]
    pub threshold: f64,
    /// Sets the length of every vertical window. Measured from the data when absent.
    #[parameter(label = "Dominant period", absent = "auto", unit = "ms", check = check_period)]
    pub period: Option<f64>,
    /// In training a perceptron, inputs with less than this share of the strongest one's importance are dropped.
    #[parameter(label = "Drop inputs below", default = 0.05, check = check_drop_below)]
    pub drop_below: f64,
    /// A mask on the same grid. The finished result is scored against it.
    #[parameter(label = "Known faults")]
    pub truth: Option<String>,
    #[parameter(group)]
    pub running: Running,
}

impl Workflow for FaultsJob {
    const NAME: &'static str = "faults";
    const ABOUT: &'static str = "Find faults, with or without picks";
    const TASKS: &'static [WorkKind] = &[
        WorkKind::of::<MeasureInputs>(),
        WorkKind::of::<ReadSection>(),
        WorkKind::of::<Classify>(),
        WorkKind::of::<Thin>(),
    ];

    type Summary = FaultsSummary;

    async fn run(self, execution: &mut Execution<'_>) -> Result<Results<FaultsSummary>> {
        find_faults(&self, execution).await
    }

    fn describe(summary: &FaultsSummary, _: &RunSummary) -> Vec<String> {
        summary.lines()
    }
}

async fn find_faults(job: &FaultsJob, execution: &mut Execution<'_>) -> Result<Results<FaultsSummary>> {
    require(
        job.preset != Preset::Paper || job.picks.is_some() || job.network.is_some(),
        "preset",
        "the paper's network learns from picks; add fault and other picks, or use another method",
    )?;
    let host = execution.host;
    let mut survey = open_survey(execution.job, host)?;
    let grid = survey.grid().clone();
    check_suitable(&grid, survey.name())?;
    let picks = job.read_picks(execution, &grid)?;
    let truth = job.truth.as_ref().map(|name| open_truth(execution, name, &survey)).transpose()?;
    let mut network = job.starting_network(execution, &grid)?;

    // The survey, two views of it, the probability and its ridges; scoring holds as much again.
    let needs = Needs {
        samples: grid.sample_count(),
        volumes: if truth.is_some() { 10 } else { 5 },
        ..Needs::default()
    };
    Error::check_memory(needs.samples.saturating_mul(4 * needs.volumes), host.memory_limit_bytes())?;
    let load = Workload::of_filters(
        needs.samples,
        TERMS_A_SAMPLE,
        needs.samples.div_ceil(GPU_SLAB_SAMPLES as u64) as usize,
    );
    let slab_samples = if execution.open_device(load).await? { GPU_SLAB_SAMPLES } else { CPU_SLAB_SAMPLES };
    let (views, thinning) = (
        View::all(&grid, &network, slab_samples),
        Tiling::columns(grid.shape(), THINNING_HALO, THINNING_FIELDS),
    );
    execution
        .estimate(views.iter().map(|view| &view.tiling).chain([&thinning]).fold(needs, Needs::with_round))?;
    let input = Input::prepare(execution.read(&mut survey)?, job.period, network.preset, survey.name())?;
    if DatasetKind::of(&survey, &[], Some(&input.volume)) == DatasetKind::Model {
        execution.warnings.push("The values are those of a model, such as velocities, and not seismic amplitudes, so the result may mean nothing.".into());
    }

    let (period_ms, unit) =
        (f64::from(input.period.times(1.0)) * grid.interval_ms(), grid.axes[2].kind.unit());
    if job.period.is_some_and(|given| (given - period_ms).abs() > grid.interval_ms()) {
        execution
            .warnings
            .push(format!("The period must be from 4 to 64 samples, so {period_ms} {unit} is used."));
    }

    if network.unet.is_some() {
        let samples = network.output_samples(grid.shape()[2], input.period);
        for View { tiling, .. } in &views {
            let bytes =
                |tile: &Tile| largest_array_bytes([tile.padded.count[0], tile.padded.count[1], samples]);
            execution.fit_gpu(tiling.tiles.iter().map(bytes).max().unwrap_or(0), tiling.bytes_per_task)?;
        }
    }

    let mut training = None;
    if let Some(picks) = &picks {
        let picks = input.live_picks(picks, &mut execution.warnings)?;
        let (trained, report) = teach(execution, &input, network, &picks, job.drop_below as f32).await?;
        (network, training) = (trained, Some(report));
    }
    let Probabilities { faulted, thinned } = detect(execution, &input, &views, &thinning, &network).await?;

    let started = host.seconds();
    execution.progress("Tracing sticks", 0, 1);
    let following = if network.unet.is_some() { Following::Onward(input.period) } else { Following::Nearest };
    let sticks = trace_sticks(&thinned, input.period, job.threshold as f32, following);
    execution.time("Tracing sticks", started);
    let mask = truth.map(|mut truth| truth.read(|_, _| Ok(()))).transpose()?;
    let summary = FaultsSummary {
        preset: network.preset,
        shape: survey.array_shape(),
        conditioning: "Mutes and dead traces are left out, the bias is removed and the gain is normalised."
            .into(),
        period_ms,
        sample_unit: unit.into(),
        layers: network.widths(),
        picks: picks.map_or(0, |picks| picks.len()),
        training,
        faults: sticks.last().map_or(0, |stick| stick.fault),
        sticks: sticks.len(),
        score: mask.map(|mask| score_against_mask(&faulted, &thinned, job.threshold as f32, &mask.block)),
    };

    let non_faulted = faulted.map(|probability| 1.0 - probability);
    let image = |name, title: &str, block: Block| {
        let volume = Volume { grid: grid.clone(), block, present: input.volume.present.clone() };
        Image::new(name, title.into(), "", Scale::Probability, volume)
    };
    Ok(Results {
        summary,
        survey: Some(survey),
        images: vec![
            image("thinned", "Faults, thinned", thinned),
            image("faulted", "Fault probability", faulted),
            image("non_faulted", "Non-fault probability", non_faulted),
        ],
        files: [File::new(NETWORK_FILE, network.to_bytes())]
            .into_iter()
            .chain(stick_files(&sticks, &grid))
            .collect(),
        sticks,
    })
}

async fn teach(
    execution: &mut Execution<'_>,
    input: &Input,
    network: Network,
    picks: &[Pick],
    drop_below: f32,
) -> Result<(Network, Training)> {
    // The random samples are drawn from the tiles that hold picks, so those are the same on any device.
    let views = View::all(&input.volume.grid, &network, CPU_SLAB_SAMPLES);
    let (host, seed) = (execution.host, execution.running.seed);
    let started;
    let taught = if let Some(unet) = &network.unet {
        let (windows, picks) = windows::about_picks(execution, input, &views, picks).await?;
        started = host.seconds();
        let observe = async |epoch| execution.observe_training(epoch).await;
        let (unet, report) = tune(unet, &windows, &picks, seed, host.worker_count(), observe).await?;
        (Network::convolutional(unet), report)
    } else {
        let observations = observe::at_picks(execution, input, &views, &network, picks).await?;
        started = host.seconds();
        let observe = async |epoch| execution.observe_training(epoch).await;
        train_on_picks(network, observations, drop_below, seed, observe).await?
    };
    execution.time("Training", started);
    Ok(taught)
}

async fn detect(
    execution: &mut Execution<'_>,
    input: &Input,
    views: &[View],
    thinning: &Tiling,
    network: &Network,
) -> Result<Probabilities> {
    let (host, shape) = (execution.host, input.volume.block.shape);
    let mut scanned: Vec<Block> = Vec::new();
    for view in views {
        let mut probability =
            Block::zeros([shape[0], shape[1], network.output_samples(shape[2], input.period)]);
        let work = |tile: &_| Classify {
            network: network.clone(),
            period: input.period,
            excerpt: view.excerpt(input, tile),
            core: tile.core_in_padded(),
            beyond: [tile.padded.start[1], view.turn(shape)[1] - tile.padded.start[1] - tile.padded.count[1]],
            is_line: views.len() == 1,
        };
        execution
            .round(view.stage, &view.tiling.tiles, work, |tile, values| {
                let (core, mut part) = view.in_survey(tile, values);
                probability.paste(core, &part);
                for earlier in &scanned {
                    part.values
                        .iter_mut()
                        .zip(earlier.cut(core).values)
                        .for_each(|(now, before)| *now = now.max(before));
                }
                Execution::preview(host, "faulted", core, part);
            })
            .await?;
        scanned.push(probability);
    }

    let mut whole = Probabilities { faulted: Block::zeros(shape), thinned: Block::zeros(shape) };
    execution
        .round(
            "Thinning",
            &thinning.tiles,
            |tile| Thin {
                views: scanned.iter().map(|view| view.cut(tile.padded)).collect(),
                preset: network.preset,
                sample_count: shape[2],
                core: tile.core_in_padded(),
            },
            |tile, part| {
                whole.faulted.paste(tile.core, &part.faulted);
                whole.thinned.paste(tile.core, &part.thinned);
            },
        )
        .await?;
    Ok(whole)
}

impl FaultsJob {
    fn read_picks(&self, execution: &mut Execution, grid: &Grid) -> Result<Option<Vec<Pick>>> {
        let mut all = None::<Vec<Pick>>;
        for (name, label) in [(&self.picks, None), (&self.other_picks, Some(Label::Other))] {
            let Some(name) = name else { continue };
            let mut marks = Marks::read(&*execution.host.open(name)?, grid)?;
            let labelled = |pick: Pick| Pick { label: label.unwrap_or(pick.label), ..pick };
            all.get_or_insert_default().extend(marks.all_picks().into_iter().map(labelled));
            marks.warnings.retain(|warning| label.is_none() || !warning.contains("have no labels"));
            execution.warnings.append(&mut marks.warnings);
        }
        Ok(all)
    }

    fn starting_network(&self, execution: &mut Execution, grid: &Grid) -> Result<Network> {
        let network = match (&self.network, self.preset) {
            (Some(name), _) => {
                let source = execution.host.open(name)?;
                Network::from_bytes(source.name(), &read_whole(&*source)?)?
            }
            (None, Preset::Paper) => Network::untrained(Preset::Paper, grid.is_cube()),
            (None, preset) => Network::built_in(preset),
        };
        if self.preset == Preset::Paper && network.preset != Preset::Paper {
            execution
                .warnings
                .push("The saved network brings its own inputs, so the paper preset has no effect.".into());
        }
        network.check_fit(&Sampling::of(grid))?;
        Ok(network)
    }
}

fn check_threshold(threshold: &f64) -> Result<()> {
    require(*threshold > 0.0 && *threshold <= 1.0, "threshold", "must be above 0 and at most 1")
}

fn check_period(period: &Option<f64>) -> Result<()> {
    require(period.is_none_or(|period| period > 0.0), "period", "must be above 0 ms")
}

fn check_drop_below(share: &f64) -> Result<()> {
    require((0.0..1.0).contains(share), "drop_below", "must be from 0 to below 1")
}

fn require(holds: bool, key: &str, problem: &str) -> Result<()> {
    if holds { Ok(()) } else { Err(Error::bad_parameter(key, problem)) }
}

/// Only its headers: the samples are read once the result is final.
fn open_truth(execution: &Execution, name: &str, survey: &Survey) -> Result<Survey> {
    let import = Import { axes: execution.job.get("axes").unwrap_or_default(), ..Import::default() };
    let mut truth = open_alone(execution.host.open(name)?, execution.host, &import)?;
    truth.crop_like(survey);
    let (found, wanted) = (truth.grid().shape(), survey.grid().shape());
    if found == wanted {
        Ok(truth)
    } else {
        Err(Error::bad_parameter("truth", format!("its shape is {found:?} and the survey's is {wanted:?}")))
    }
}
