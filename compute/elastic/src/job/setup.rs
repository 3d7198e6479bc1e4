//! A modelling job once it is read and checked, and before anything large is made.

use std::sync::Arc;

use fissura_core::models::Extremes;
use fissura_core::signal::Wavelet;
use fissura_core::volumes::{Lattice, Point};
use fissura_core::{Error, Result};
use formats::read_wavelet;
use jobs::{Execution, Needs, Workload};

use super::checks::{
    check_length, check_source, two_digits, warning_of_grid, warnings_of_layers, warnings_of_record,
};
use super::ground;
use super::layout::Layout;
use super::model_job::{ModelJob, Scattered, Surface};
use super::summary::{FilmSummary, GridSummary, ModelSummary};
use crate::film::Film;
use crate::mesh::Edges;
use crate::shot::Shot;
use crate::timing::Timing;

/// The estimate looks at no more shots than this.
const SHOTS_SAMPLED: usize = 64;

pub(super) struct Setup {
    pub layout: Layout,
    /// The first shot. The others differ in their source, receivers and window, and have no film.
    pub first: Shot,
    /// Where the film's section and plan cross.
    pub focus: Point,
    pub gives_scattered: bool,
    /// By when the slowest wave has had time to cross the model and come back.
    pub clearing_ms: f64,
    cells_per_wavelength: f64,
}

impl Setup {
    pub fn new(job: &ModelJob, execution: &mut Execution) -> Result<Self> {
        let (host, seed) = (execution.host, job.running.seed);
        let earth = ground::earth(job, execution)?;
        let (lattice, rocks) = (earth.lattice, earth.extremes()?);
        check_source(job.source_type, &lattice)?;
        let mut fractures = ground::fractures(job, &lattice, seed, execution)?;
        let layout = Layout::new(job, &lattice, seed, execution)?;
        let wavelet = match &job.wavelet {
            Some(name) => read_wavelet(&*host.open(name)?, &mut execution.warnings)?,
            None => Wavelet::Ricker { peak_hz: job.frequency },
        };
        let duration = job.duration.unwrap_or_else(|| usual_duration_ms(&lattice, rocks));
        let timing = Timing::choose(&lattice, job.order, rocks, &wavelet, duration, job.interval);
        check_length(&timing)?;

        let given = fractures.len();
        fractures.retain(|fracture| fracture.spans_in(&lattice).is_some());
        if fractures.len() < given {
            execution
                .warnings
                .push(format!("{} of the {given} fractures lie outside the model.", given - fractures.len()));
        }
        if job.scattered == Scattered::Yes && fractures.is_empty() {
            execution.warnings.push("There are no fractures, so there is no scattered field.".into());
        }
        let coarsest = lattice.axes().iter().map(|&axis| lattice.spacing[axis]).fold(0.0, f64::max);
        let highest_hz = wavelet.band().highest_hz;
        let cells_per_wavelength = rocks.slowest / highest_hz / coarsest;
        execution.warnings.extend(warnings_of_layers(&earth));
        execution.warnings.extend(warnings_of_record(job, &timing, &wavelet, duration));
        execution.warnings.extend(warning_of_grid(
            cells_per_wavelength,
            rocks.slowest,
            highest_hz,
            job.order,
        ));

        let source = layout.sources[0].1;
        let depth = match fractures.len() {
            0 => lattice.centre()[2],
            count => fractures[count / 2].centre[2].clamp(lattice.origin[2], lattice.end()[2]),
        };
        let focus = [0, 1, 2].map(|axis| {
            lattice.coordinate(axis, lattice.nearest(axis, [source[0], source[1], depth][axis]) as f64)
        });
        let gives_scattered = job.scattered == Scattered::Yes && !fractures.is_empty();
        let first = Shot {
            earth: Arc::new(earth),
            fractures: fractures.into(),
            lattice: layout.window(source, &lattice),
            order: job.order,
            edges: Edges {
                absorbing: job.absorbing as usize,
                has_free_surface: job.surface == Surface::Free,
            },
            timing,
            wavelet,
            source_kind: job.source_type,
            source,
            receivers: layout.receivers_of(source),
            film: (job.frames > 0).then(|| Film::new(&lattice, focus, &timing, job.frames as usize)),
            threads: 1,
        };
        if first.receivers.is_empty() {
            let problem = format!("no receiver is that near to source {}", layout.sources[0].0);
            return Err(Error::bad_parameter("max_offset", problem));
        }
        Ok(Self {
            layout,
            first,
            focus,
            gives_scattered,
            clearing_ms: 2e3 * lattice.diagonal_m() / rocks.slowest,
            cells_per_wavelength,
        })
    }

    pub fn model(&self) -> &Lattice {
        &self.first.earth.lattice
    }

    /// By its place among those to be shot.
    pub fn shot(&self, index: usize) -> Shot {
        let source = self.layout.sources[index].1;
        Shot {
            source,
            receivers: self.layout.receivers_of(source),
            lattice: self.layout.window(source, self.model()),
            film: self.first.film.filter(|_| index == 0),
            ..self.first.clone()
        }
    }

    /// With the fractures, and perhaps without.
    pub fn runs_per_shot(&self) -> usize {
        1 + usize::from(self.gives_scattered)
    }

    /// Also gives the size of the largest array. `holds_files` if the gathers stay in memory.
    pub fn needs(&self, holds_files: bool) -> (Needs, u64) {
        let memories: Vec<_> = self.sampled_shots().map(|shot| shot.memory()).collect();
        let grids: u64 = self.first.earth.grids().map(Lattice::node_count).sum();
        let film = self.first.film.map_or(0, |film| film.frames as u64 * film.values_per_frame() as u64);
        let files = if holds_files { self.output_bytes() / 4 } else { 0 };
        let needs = Needs {
            samples: (grids + film * self.runs_per_shot() as u64).saturating_add(files),
            volumes: 1,
            tasks: self.layout.sources.len() * self.runs_per_shot(),
            bytes_per_task: memories.iter().map(|memory| memory.total_bytes).max().unwrap_or(0),
        };
        (needs, memories.iter().map(|memory| memory.largest_array_bytes).max().unwrap_or(0))
    }

    /// As if every shot were the first.
    pub fn workload(&self, needs: &Needs) -> Workload {
        let (shot, runs) = (&self.first, needs.tasks as f64);
        let (steps, channels) = (runs * shot.timing.steps as f64, 3.0 * shot.receivers.len() as f64);
        let terms = steps * shot.cells() as f64 * shot.mesh().terms_a_step() as f64;
        Workload {
            cpu_terms: terms,
            gpu_terms: terms,
            dispatches: steps * if shot.fractures.is_empty() { 4.0 } else { 8.0 },
            waits: runs,
            bytes_moved: 4.0 * steps * channels + 32.0 * runs * shot.cells() as f64,
        }
    }

    pub fn summary(&self) -> ModelSummary {
        let (Shot { timing, fractures, film, .. }, model) = (&self.first, self.model());
        let film = film.map(|film| FilmSummary {
            frames: film.frames,
            samples_per_frame: film.samples_per_frame,
            section: GridSummary::along(&film.section, &[0, 2]),
            section_y: self.focus[1],
            plan: film.plan.map(|plan| GridSummary::along(&plan, &[0, 1])),
            plan_z: film.plan.map(|_| self.focus[2]),
        });
        ModelSummary {
            grid: GridSummary::along(model, model.axes()),
            cells: self.sampled_shots().map(|shot| shot.cells()).fold(0, u64::max),
            steps: timing.steps,
            time_step_ms: 1e3 * timing.step_s,
            cells_per_wavelength: self.cells_per_wavelength,
            fractures: fractures.len(),
            shots: self.layout.sources.len(),
            receivers: self.layout.receivers.len(),
            samples: timing.samples.count,
            sample_interval: timing.samples.step,
            first_sample: timing.samples.first,
            output_bytes: self.output_bytes(),
            film,
            traces: None,
            cells_stepped: None,
            plan: None,
        }
    }

    fn sampled_shots(&self) -> impl Iterator<Item = Shot> {
        let count = self.layout.sources.len();
        (0..count).step_by(count.div_ceil(SHOTS_SAMPLED)).map(|index| self.shot(index))
    }

    fn output_bytes(&self) -> u64 {
        let counts: Vec<f64> = self.sampled_shots().map(|shot| shot.receivers.len() as f64).collect();
        let traces = counts.iter().sum::<f64>() / counts.len() as f64 * self.layout.sources.len() as f64;
        let files = (self.model().axes().len() * self.runs_per_shot()) as f64;
        (files * (3600.0 + traces * (240 + 4 * self.first.timing.samples.count) as f64)) as u64
    }
}

/// Long enough for a wave of middling speed to cross the model and come part of the way back.
fn usual_duration_ms(lattice: &Lattice, rocks: Extremes) -> f64 {
    two_digits(2.6e3 * lattice.diagonal_m() / (rocks.fastest + rocks.slowest))
}
