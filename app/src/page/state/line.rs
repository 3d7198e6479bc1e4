//! The Migrate workflow: a 2D line's three jobs, and the pictures that they send as they go.

use std::collections::HashMap;
use std::sync::Arc;

use compute::{Command, Job, Result};
use fissura_app::{Request, new_file};
use js_sys::Array;
use leptos::prelude::*;
use wasm_bindgen_futures::spawn_local;
use web_sys::File;

use super::{Plate, Report, RunState, Screen, Step, Workspace};
use crate::browser::npy_file;
use crate::engine;

const MORE_ITERATIONS: usize = 4;

/// A 2D array, the last axis fastest.
pub struct Sheet {
    pub shape: [usize; 2],
    pub values: Vec<f32>,
}

/// By the names of the job's previews, and those names in the order that they first came.
#[derive(Clone, Default)]
pub struct Sheets {
    by_name: HashMap<String, (Arc<Sheet>, Plate)>,
    pub names: Vec<String>,
}

#[derive(Clone, Copy)]
pub struct Line {
    pub steps: [Step; 3],
    pub sheets: [RwSignal<Sheets>; 3],
    pub showing: RwSignal<usize>,
    /// The migration that can be gone on with, and the file of its last iteration.
    pub unfinished: RwSignal<Option<(Job, File)>>,
}

impl Sheet {
    pub fn at(&self, [row, column]: [usize; 2]) -> f32 {
        self.values.get(row * self.shape[1] + column).copied().unwrap_or(0.0)
    }
}

impl Sheets {
    pub fn get(&self, name: &str) -> Option<Arc<Sheet>> {
        self.by_name.get(name).map(|(sheet, _)| sheet.clone())
    }

    pub fn numbers(&self, name: &str) -> Vec<f64> {
        self.by_name
            .get(name)
            .iter()
            .flat_map(|(sheet, _)| &sheet.values)
            .map(|value| f64::from(*value))
            .collect()
    }

    pub(super) fn of(plates: Vec<Plate>) -> Self {
        let mut sheets = Self::default();
        plates.into_iter().for_each(|plate| sheets.add(plate));
        sheets
    }

    pub(super) fn plates(&self) -> impl Iterator<Item = &Plate> {
        self.names.iter().map(|name| &self.by_name[name].1)
    }

    fn add(&mut self, plate: Plate) {
        let (name, values) = (plate.name.clone(), plate.values.to_vec());
        let sheet = Sheet { shape: [plate.rows, values.len() / plate.rows.max(1)], values };
        if self.by_name.insert(name.clone(), (Arc::new(sheet), plate)).is_none() {
            self.names.push(name);
        }
    }
}

impl Line {
    pub const PREPARE: usize = 0;
    pub const VELOCITY: usize = 1;
    pub const MIGRATE: usize = 2;

    pub(super) fn new() -> Self {
        Self {
            steps: [Command::Prepare, Command::Velocity, Command::Migrate].map(Step::new),
            sheets: std::array::from_fn(|_| RwSignal::default()),
            showing: RwSignal::new(Self::MIGRATE),
            unfinished: RwSignal::default(),
        }
    }

    /// The three jobs are about one line, so what is set in one is set in those that have it too.
    pub fn share_from(self, step: usize) {
        let job = self.steps[step].job.get_untracked();
        let shared =
            job.command().parameters().into_iter().map(|it| it.key).filter(|key| *key != "iterations");
        for (key, other) in shared.flat_map(|key| self.steps.map(|other| (key, other.job))) {
            let (text, own) = (job.get(key), other.get_untracked());
            // A job's own defaults are not the user's choice.
            let is_default = |job: &Job| job.get(key) == Job::new(job.command()).get(key);
            if own.uses(key) && own.get(key) != text && !(is_default(&job) && is_default(&own)) {
                drop(other.write().set(key, &text.filter(|_| !is_default(&job)).unwrap_or_default()));
            }
        }
    }
}

impl Workspace {
    pub(super) fn open_line(self, job: Job) {
        let line = self.line;
        self.run.cancel_on(Screen::Migrate);
        self.leave_example(Screen::Migrate);
        for (number, step) in line.steps.into_iter().enumerate() {
            let command = step.job.read_untracked().command();
            step.job.set(if command == job.command() { job.clone() } else { Job::new(command) });
            step.report.set(None);
            line.sheets[number].set(Sheets::default());
            if command == job.command() {
                line.showing.set(number);
            }
        }
        line.share_from(line.showing.get_untracked());
        line.unfinished.set(None);
        self.show(Screen::Migrate);
    }

    /// As a new line, unless they are what the job names.
    pub fn send_to_migrate(self, shots: Vec<File>) {
        let mut job = Job::new(Command::Prepare);
        self.report(job.set("data", &shots.iter().map(File::name).collect::<Vec<_>>().join(";")));
        shots.into_iter().for_each(|file| self.add_input(file));
        self.open_line(job);
    }

    pub fn start_line(self) {
        let step = self.line.showing.get_untracked();
        self.run_line(step, self.line.steps[step].job.get_untracked(), true);
    }

    /// To the iterations that were asked for, or a few more if it has had those.
    pub fn go_on_migrating(self) {
        let Some((mut job, state)) = self.line.unfinished.get_untracked() else { return };
        let done = self.line.sheets[Line::MIGRATE].read_untracked().numbers("misfit").len();
        let asked: usize = job.get("iterations").and_then(|it| it.parse().ok()).unwrap_or(0);
        let total = if done < asked { asked } else { done + MORE_ITERATIONS };
        if self
            .report(job.set("resume", &state.name()).and_then(|()| job.set("iterations", &total.to_string())))
            .is_some()
        {
            self.add_input(state);
            self.run_line(Line::MIGRATE, job, false);
        }
    }

    pub fn use_found_velocity(self) {
        let Some(report) = self.line.steps[Line::VELOCITY].report.get_untracked() else { return };
        let build = || -> Result<()> {
            let Some(file) = report.file("velocity.csv").or_else(|| report.file("velocity.npy")) else {
                return Ok(());
            };
            let (name, mut job) =
                (format!("found_{}", file.name()), self.line.steps[Line::MIGRATE].job.write());
            self.add_input(new_file(&name, &Array::of1(&file))?);
            for key in ["spacing", "origin"] {
                let numbers = report.summary["grid"][key].as_array().filter(|_| name.ends_with(".npy"));
                job.set(
                    key,
                    &numbers.iter().copied().flatten().map(ToString::to_string).collect::<Vec<_>>().join(","),
                )?;
            }
            job.set("shape", "")?;
            job.set("velocity", &name)
        };
        self.report(build());
        self.line.share_from(Line::MIGRATE);
        self.line.showing.set(Line::MIGRATE);
        self.run.forget();
    }

    /// The image as it stands, which may be that of a run that was stopped.
    pub async fn migrated_image(self) -> Result<File> {
        let image =
            self.line.sheets[Line::MIGRATE].read_untracked().get("image").ok_or(compute::Error::Cancelled)?;
        new_file(
            "migrated_line.npy",
            &Array::of1(&npy_file(&image.shape, &image.values[..].into()).await?.into()),
        )
    }

    pub fn send_image_to_faults(self) {
        let grid = self.line.sheets[Line::MIGRATE].read_untracked().numbers("grid");
        let &[_, _, dx, dz, x, z] = grid.as_slice() else { return };
        let work = async move {
            let mut reading = Job::new(Command::Info);
            reading.set("spacing", &format!("{dx},{dz}"))?;
            reading.set("origin", &format!("{x},{z}"))?;
            reading.set("domain", "depth")?;
            self.command.set(Command::Faults);
            self.open_survey(self.migrated_image().await?, reading, None).await
        };
        spawn_local(async move { _ = self.chore("Opening the image".into(), work).await });
    }

    fn run_line(self, step: usize, job: Job, is_fresh: bool) {
        let (run, line, ticket) = (self.run, self.line, self.run.begin(Screen::Migrate, None, "Starting"));
        spawn_local(async move {
            let mut is_stale = is_fresh;
            let on_update = |update| match update {
                _ if !run.is_current(ticket) => {}
                engine::Update::Event(event) => run.show(event),
                engine::Update::Preview(name, region, values) => {
                    // The last run's pictures stay until this one has its own.
                    if std::mem::take(&mut is_stale) {
                        line.sheets[step].set(Sheets::default());
                        line.unfinished.update(|it| drop(it.take_if(|_| step == Line::MIGRATE)));
                    }
                    line.steps[step].report.maybe_update(|report| report.take().is_some());
                    line.sheets[step].write().add(Plate { name, rows: region.count[1], values });
                }
                engine::Update::Checkpoint(name, bytes) => {
                    line.unfinished.set(
                        self.report(new_file(&name, &Array::of1(&bytes))).map(|file| (job.clone(), file)),
                    );
                }
            };
            let answer = ticket.ask(Request::Run(job.clone()), &self.inputs.get_untracked(), on_update).await;
            let state = answer.and_then(|answer| {
                self.still_wanted(ticket)?;
                line.steps[step].report.set(Some(Report::new(job.clone(), answer, Vec::new())));
                Ok(RunState::Done)
            });
            run.end(ticket, state.unwrap_or_else(RunState::after));
        });
    }
}
