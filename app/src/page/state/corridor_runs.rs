//! Running the Corridors workflow's jobs, and passing one's results to the next.

use std::sync::Arc;

use compute::{Command, Error, Job, Result};
use fissura_app::new_file;
use js_sys::Array;
use leptos::prelude::*;
use serde::Deserialize;
use wasm_bindgen_futures::{JsFuture, spawn_local};
use web_sys::File;

use super::findings::{Cube, Nodes, Readings, Trees};
use super::step::like;
use super::{Corridors, Report, RunState, Screen, Workspace};
use crate::engine::Ticket;

/// Of the model that a network is sent to, so that a shot takes seconds.
const MODEL_CELLS: f64 = 5e5;

impl Workspace {
    pub(super) fn open_corridor_job(self, job: Job) {
        let state = self.corridors;
        self.run.cancel_on(Screen::Corridors);
        self.leave_example(Screen::Corridors);
        let step = state.steps.iter().position(|it| it.job.read_untracked().command() == job.command());
        let (step, job) = step.map_or_else(
            || (Corridors::RECOVERY, like(&job, Command::Corridors)),
            |step| (step, job.clone()),
        );
        state.steps[step].job.set(job);
        state.steps[step].report.set(None);
        state.showing.set(step);
        self.show(Screen::Corridors);
        if step == Corridors::RECOVERY {
            self.show_new_image();
        }
    }

    /// As traces to migrate, or as an image. The rest of the form is kept, but not another image's network.
    pub fn send_to_corridors(self, file: File, are_traces: bool) {
        let mut job =
            self.corridors.steps[if are_traces { 1 } else { Corridors::RECOVERY }].job.get_untracked();
        if job.get("truth").is_some() {
            job = Job::new(job.command());
        }
        self.report(job.set("data", &file.name()));
        self.add_input(file);
        self.open_corridor_job(job);
    }

    /// Shows the image at the job's dips and azimuths. If they change meanwhile, it is done again.
    pub fn select_angles(self) {
        let state = self.corridors;
        state.shows_bodies.set(false);
        if std::mem::replace(&mut *state.is_selecting.write(), true) {
            return;
        }
        let wanted = move || {
            let mut job = like(&state.recovery().read_untracked(), Command::Decompose);
            if state.recovery().read_untracked().get("dip").is_none() {
                job.set("dip", "0,90").ok()?;
            }
            let file = self.input_named(&job.get("data")?)?;
            Some((job, file))
        };
        spawn_local(async move {
            let mut done = None;
            while let Some((job, file)) = wanted().filter(|it| Some(it) != done.as_ref()) {
                let finished = self.work(Ticket::new(), job.clone()).await;
                if wanted().is_some_and(|now| now.1 == file)
                    && let Some(report) = self.report(finished)
                {
                    state.show_cube(cube_of(&report));
                    state
                        .cube_files
                        .set(report.files.into_iter().filter(|it| it.name().starts_with("image.")).collect());
                }
                done = Some((job, file));
            }
            state.is_selecting.set(false);
        });
    }

    pub fn start_corridors(self) {
        let (step, ticket) = (
            self.corridors.steps[self.corridors.showing.get_untracked()],
            self.run.begin(Screen::Corridors, None, "Starting"),
        );
        spawn_local(async move {
            let work = async {
                let report = self.work(ticket, step.job.get_untracked()).await?;
                let readings = readings_of(&report).await;
                self.still_wanted(ticket)?;
                self.keep_corridors(&report, readings)?;
                step.report.set(Some(report));
                Ok(())
            };
            self.run.end(ticket, work.await.map_or_else(RunState::after, |()| RunState::Done));
        });
    }

    /// In uniform rock, on a grid that holds them.
    pub fn send_corridors_to_model(self, report: &Report) {
        let Some(table) = report.file("corridors.csv").or_else(|| report.file("fractures.csv")) else {
            return;
        };
        let [x, y, [top, bottom]] = [0, 1, 2].map(|axis| grid_of(report).ends(axis));
        let ends = [x, y, [(2.0 * top - bottom).max(top.min(0.0)), bottom]];
        let spacing = (ends.iter().map(|[from, to]| to - from).product::<f64>() / MODEL_CELLS).cbrt().ceil();
        let listed = |value: &dyn Fn([f64; 2]) -> f64| ends.map(|it| value(it).to_string()).join(",");
        let settings = [
            ("shape", listed(&|[from, to]| ((to - from) / spacing).ceil().max(12.0) + 1.0)),
            ("origin", listed(&|[from, _]| from.round())),
            ("spacing", spacing.to_string()),
            ("vp", "3000".into()),
            ("frequency", (130.0 / spacing).floor().max(1.0).to_string()),
            ("frames", "100".into()),
            ("fractures", table.name()),
        ];
        let mut job = Job::new(Command::Model);
        self.add_input(table);
        if self.report(settings.iter().try_for_each(|(key, text)| job.set(key, text))).is_some() {
            self.open_model(job);
        }
    }

    /// From the reports alone. The image is read again.
    pub(super) async fn redraw_corridors(self) {
        let state = self.corridors;
        let report = state.steps[Corridors::RECOVERY].report.get_untracked();
        self.show_new_image();
        if let Some(report) = report {
            self.report(self.keep_corridors(&report, readings_of(&report).await));
            state.steps[Corridors::RECOVERY].report.set(Some(report));
        }
    }

    fn keep_corridors(self, report: &Report, readings: Readings) -> Result<()> {
        let job = &report.job;
        if job.command() == Command::Corridors {
            let mut trees = Trees::deserialize(&report.summary).map_err(super::stored::damaged)?;
            for (number, sector) in trees.sectors.iter_mut().enumerate() {
                sector.voxels = report.values(&format!("voxels {number}"));
                sector.branches = report.values(&format!("branches {number}")).as_chunks().0.to_vec();
            }
            self.corridors.show_trees(trees, readings);
            return Ok(());
        }
        let mut next = Job::new(Command::Corridors);
        let (made, keys) = match job.command() {
            Command::Dfn => (
                &[("data", "image.npy", "predicted.npy"), ("truth", "fractures.csv", "true_corridors.csv")][..],
                &["spacing", "origin", "dip", "device"][..],
            ),
            _ => (
                &[("data", "full.npy", "migrated.npy")][..],
                &["spacing", "origin", "dip", "azimuth", "device"][..],
            ),
        };
        for (key, own_name, name) in made {
            self.add_input(new_file(
                name,
                &Array::of1(&report.file(own_name).ok_or(Error::Cancelled)?.into()),
            )?);
            next.set(key, name)?;
        }
        keys.iter().try_for_each(|key| next.set(key, &job.get(key).unwrap_or_default()))?;
        self.leave_example(Screen::Corridors);
        self.corridors.recovery().set(next);
        self.corridors.forget_corridors();
        self.corridors.show_cube(cube_of(report));
        self.corridors.cube_files.set(Vec::new());
        self.corridors.readings.set((!readings.readings.is_empty()).then(|| Arc::new(readings)));
        Ok(())
    }

    fn show_new_image(self) {
        self.corridors.forget_corridors();
        self.corridors.cube.set(None);
        self.corridors.cube_files.set(Vec::new());
        self.select_angles();
    }
}

fn cube_of(report: &Report) -> Cube {
    let values = report.values("image");
    Cube { grid: grid_of(report), clip: plot::magnitude_at(&values, 0.998).max(f32::MIN_POSITIVE), values }
}

fn grid_of(report: &Report) -> Nodes {
    Nodes::deserialize(&report.summary["grid"]).expect("the engine sent its grid")
}

async fn readings_of(report: &Report) -> Readings {
    let Some(file) = report.file("readings.json") else { return Readings::default() };
    let text = JsFuture::from(file.text()).await.ok().and_then(|text| text.as_string());
    text.and_then(|text| serde_json::from_str(&text).ok()).unwrap_or_default()
}
