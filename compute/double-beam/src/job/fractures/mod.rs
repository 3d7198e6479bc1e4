//! Double-beam analysis. The gathers are conditioned and stream past groups of targets, and then each target is a task.

mod band;
mod design;
mod gathers;
mod parameters;
mod previews;
mod results;
mod rounding;
mod setup;
mod summary;
mod target;
mod tasks;
#[cfg(test)]
mod tests;
mod verdict;

use std::cell::RefCell;
use std::sync::Arc;

pub use design::{Alias, Design};
use fissura_core::Result;
use fissura_core::volumes::Point;
use futures::FutureExt;
use gathers::Gathers;
use jobs::{Execution, Needs, Results, RunSummary, WorkKind, Workflow, Workload};
pub use parameters::{FracturesJob, Polarity};
use setup::Setup;
pub use summary::{FocusSummary, FracturesSummary, MapScore, SetSummary, TargetSummary, Verdict};
use tasks::{Piece, SampleSpectra, StackBeams};

use crate::geometry::TraceGeometry;
use crate::spectrum::Spectrum;

/// Their spectra are held while the gathers are read once.
const TARGETS_A_READING: usize = 48;
const TARGETS_A_TASK: usize = 16;
/// A GPU answers for so many with each wait.
const TARGETS_A_GPU_STACKS: usize = 8;
const BINS_A_SPECTRUM: usize = 5000;
/// Generous figures: the numbers in a target's spectrum, and the memory to work on one piece of the gathers.
const NUMBERS_A_SPECTRUM: usize = 200_000;
const BYTES_PER_TASK: u64 = 60_000_000;
/// Held only while the gathers are read: what conditioning knows of a trace, and a spectrum's groups of shots.
const PASSING_BYTES_A_TRACE: u64 = 70;
const PASSING_BYTES_A_SPECTRUM: usize = 1_600_000;

impl Workflow for FracturesJob {
    const NAME: &'static str = "fractures";
    const ABOUT: &'static str = "Find fracture sets and single fractures in 3D shot gathers";
    const TASKS: &'static [WorkKind] = &[WorkKind::of::<SampleSpectra>(), WorkKind::of::<StackBeams>()];
    type Summary = FracturesSummary;

    async fn run(self, execution: &mut Execution<'_>) -> Result<Results<FracturesSummary>> {
        let started = execution.host.seconds();
        let setup = Setup::new(self, execution)?;
        execution.time("Reading headers", started);
        let (count, beamforming) = (setup.targets.len(), &setup.beamforming);
        let traces: usize = setup.files.iter().map(|file| file.places.len()).sum();
        let kept = count as u64 * (6 * (beamforming.frequencies.len() + 2) * setup.scan.len()) as u64;
        let samples = 12 * traces as u64 + (count.min(TARGETS_A_READING) * NUMBERS_A_SPECTRUM) as u64 + kept;
        // Each trace is windowed for each target, and each sample of a spectrum is tried at each wavenumber.
        let (windows, frequencies) = (traces as f64 * count as f64, beamforming.frequencies.len() as f64);
        let trials = (count * 4 * setup.scan.len() * traces.min(BINS_A_SPECTRUM)) as f64 * frequencies;
        let load = Workload {
            cpu_terms: 200.0 * windows * frequencies + 4.0 * trials,
            gpu_terms: 2000.0 * windows * frequencies + 50.0 * trials,
            dispatches: 4.0 * frequencies * count as f64,
            waits: count as f64,
            bytes_moved: 16.0 * windows * frequencies,
        };
        execution.open_device(load).await?;
        let passing = PASSING_BYTES_A_TRACE * traces as u64
            + (count.min(TARGETS_A_READING) * PASSING_BYTES_A_SPECTRUM) as u64;
        execution.estimate(Needs {
            samples,
            volumes: 1,
            tasks: count,
            bytes_per_task: BYTES_PER_TASK + passing,
        })?;
        previews::show_survey(execution, &setup);
        let mut gathers = Vec::new();
        for shots in &setup.files {
            gathers.push(Gathers::calibrated(execution, &setup, shots).await?);
        }

        let mut analyses = Vec::new();
        for targets in setup.targets.chunks(TARGETS_A_READING) {
            let spectra = RefCell::new(sample_spectra(execution, &setup, &gathers, targets).await?);
            let target = |number: usize| {
                (std::mem::take(&mut spectra.borrow_mut()[number]), setup.view_at(targets[number]))
            };
            let at_once = if execution.gpu_array_bytes().is_some() { TARGETS_A_GPU_STACKS } else { 1 };
            let work = |&first: &usize| StackBeams {
                beamforming: beamforming.clone(),
                scan: setup.scan.clone(),
                targets: (first..targets.len()).take(at_once).map(target).collect(),
            };
            let firsts: Vec<usize> = (0..targets.len()).step_by(at_once).collect();
            execution.round("Stacking beams", &firsts, work, |_, more| analyses.extend(more)).await?;
        }
        let started = execution.host.seconds();
        let results = results::gather(execution, &setup, &gathers[0], analyses).await;
        execution.time("Mapping", started);
        results
    }

    fn plan(self, execution: &mut Execution<'_>) -> Result<FracturesSummary> {
        let setup = Setup::new(self, execution)?;
        let design =
            design::design(execution, &setup).now_or_never().expect("the CPU keeps nobody waiting")?;
        Ok(FracturesSummary { design: Some(design), ..results::outline(&setup) })
    }

    fn describe(summary: &FracturesSummary, _: &RunSummary) -> Vec<String> {
        summary.lines()
    }
}

async fn sample_spectra(
    execution: &mut Execution<'_>,
    setup: &Setup,
    gathers: &[Gathers<'_>],
    targets: &[Point],
) -> Result<Vec<Spectrum>> {
    let pieces = gathers.iter().flat_map(|file| file.shots.pieces.iter().map(move |traces| (file, traces)));
    let items: Vec<_> = pieces
        .flat_map(|piece| (0..targets.len()).step_by(TARGETS_A_TASK).map(move |first| (piece, first)))
        .collect();
    // A piece is read for its first group of targets, and kept for the others.
    let latest = RefCell::new(None);
    let work = |&((file, traces), first): &((&Gathers, &std::ops::Range<usize>), usize)| {
        if first == 0 {
            let geometry = TraceGeometry::new(
                &file.shots.places[traces.clone()],
                file.shots.time(),
                file.shots.component,
            );
            let geometry =
                TraceGeometry { ground_roll: file.conditioner.ground_roll_left.clone(), ..geometry };
            latest.replace(Some(Arc::new(Piece { geometry, samples: file.read(traces.clone())? })));
        }
        let piece = latest.borrow().clone().expect("the first group came first");
        let targets = targets[first..].iter().take(TARGETS_A_TASK).copied().collect();
        Ok(SampleSpectra { beamforming: setup.beamforming.clone(), targets, piece })
    };
    let mut spectra = vec![Spectrum::default(); targets.len()];
    let reduce = |(_, first): &(_, usize), partial: Vec<Spectrum>| {
        spectra[*first..].iter_mut().zip(partial).for_each(|(sum, more)| *sum = sum.merged(&more));
        Ok(())
    };
    execution.try_round("Reading gathers", &items, work, reduce).await?;
    Ok(spectra)
}
