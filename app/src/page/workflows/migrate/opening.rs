//! Jobs and files on their way into the Migrate workflow, and its velocity on its way onward.

use compute::{Command, Error, Job, Result};
use info::DatasetKind;
use leptos::prelude::*;
use migration::{
    FwiSummary, GeometryOptions, InversionOptions, KnownAnswer, ModelOptions, VelocityJob, VelocitySummary,
    WaveletOptions, names,
};
use parameters::Given;
use web_sys::File;

use super::rasters::Rasters;
use super::state::Migration;
use crate::browser::file_named;
use crate::keys::keys;
use crate::state::{Dataset, FileKind, Handover};

/// A word in a file's name, and the parameter that it suggests.
const FILE_WORDS: [(&str, &str); 14] = [
    ("true", KnownAnswer::TRUTH.name),
    ("eps", ModelOptions::EPSILON.name),
    ("delta", ModelOptions::DELTA.name),
    ("tilt", ModelOptions::TILT.name),
    ("theta", ModelOptions::TILT.name),
    ("wavelet", WaveletOptions::WAVELET.name),
    ("elev", GeometryOptions::ELEVATIONS.name),
    ("topo", GeometryOptions::ELEVATIONS.name),
    ("break", VelocityJob::PICKS.name),
    ("pick", VelocityJob::PICKS.name),
    (".sgt", VelocityJob::PICKS.name),
    (".safetensors", InversionOptions::RESUME.name),
    ("vel", ModelOptions::VELOCITY.name),
    ("vp", ModelOptions::VELOCITY.name),
];

fn key_suggested_by(lower_case_name: &str) -> Option<&'static str> {
    FILE_WORDS.into_iter().find(|(word, _)| lower_case_name.contains(word)).map(|(_, key)| key)
}

impl Migration {
    pub fn open_job(self, job: Job) {
        self.workspace.clear_screen(Self::SCREEN);
        for (tab, step) in self.steps.into_iter().enumerate() {
            step.job.set(if step.command == job.command() { job.clone() } else { Job::new(step.command) });
            step.report.set(None);
            self.unfinished[tab].set(None);
            self.rasters[tab].set(Rasters::default());
            if step.command == job.command() {
                self.tab.set(tab);
            }
        }
        self.share_from(self.tab.get_untracked());
        self.workspace.show(Self::SCREEN);
    }

    /// A grid or a table is what the job names it, or what its name suggests. Tells whether it has a use for it.
    pub fn open_file(self, kind: FileKind, file: &File) -> Result<bool> {
        let name = file.name();
        if self.steps.iter().all(|step| step.key_naming(&name).is_none()) {
            let lower_case = name.to_lowercase();
            let key = match key_suggested_by(&lower_case) {
                Some(key) => key,
                None if kind == FileKind::Model => ModelOptions::VELOCITY.name,
                None if kind == FileKind::Survey && !lower_case.ends_with(".npy") => return Ok(false),
                None => {
                    let cause = "its name does not say what it is for; choose it with a File button".into();
                    return Err(Error::Unreadable { file: name, cause });
                }
            };
            let is_of_fwi = key == InversionOptions::RESUME.name && lower_case.contains("fwi");
            let tab = if key == VelocityJob::PICKS.name {
                Self::VELOCITY
            } else if is_of_fwi {
                Self::FWI
            } else {
                Self::MIGRATE
            };
            self.steps[tab].job.write().set(key, &name)?;
            self.share_from(tab);
        }
        self.workspace.add_input(file.clone());
        Ok(true)
    }

    pub fn handovers_of(self, dataset: Dataset) -> Vec<Handover> {
        let workspace = self.workspace;
        if dataset.may_be(DatasetKind::Model) {
            let send = move || _ = workspace.report(self.use_model(dataset));
            return vec![Handover::new(
                "Use in Migrate",
                "As the velocity to migrate a 2D line with",
                1,
                send,
            )];
        }
        let offer = |(command, label, purpose)| {
            let send = move || {
                workspace.send_dataset(dataset, Job::new(command), |name| key_suggested_by(name).is_some())
            };
            Handover::new(label, purpose, 1, send)
        };
        let offers = [
            (Command::Prepare, "Clean the gathers", "Band-pass, ground roll, mute and gain, step by step"),
            (
                Command::Velocity,
                "Refraction tomography",
                "Picks the first breaks, and finds the velocity that fits them",
            ),
            (Command::Migrate, "Send to Migrate", "RTM and least-squares RTM of the line"),
        ];
        offers
            .into_iter()
            .filter(|_| dataset.may_be(DatasetKind::Gathers2d) || dataset.line_count() > 0)
            .map(offer)
            .collect()
    }

    /// An array has no headers, so the job takes the spacing and the origin that it was opened with.
    fn use_model(self, dataset: Dataset) -> Result<()> {
        let (mut job, reading) = (self.steps[Self::MIGRATE].job.get_untracked(), dataset.origin().reading);
        job.put(ModelOptions::VELOCITY, Given::File(self.workspace.lend_as_input(dataset)))?;
        for key in keys![ModelOptions::{SPACING, ORIGIN}] {
            reading.get(key).map(|text| job.set(key, &text)).transpose()?;
        }
        self.steps[Self::MIGRATE].job.set(job);
        self.share_from(Self::MIGRATE);
        self.workspace.show_step(Command::Migrate);
        Ok(())
    }

    /// That of the step `from` becomes the model of the step `to`, and of the others that have one.
    pub fn use_found_velocity(self, from: usize, to: usize) {
        let Some(report) = self.steps[from].report.get_untracked() else { return };
        let build = || -> Result<()> {
            let tomogram = || report.file(&format!("{}.npy", names::VELOCITY));
            let Some(file) = report.file(names::LAYERS_FILE).or_else(tomogram) else {
                return Ok(());
            };
            // A refined model may be refined again, and must not replace the start that its state belongs to.
            let is_taken =
                |name: &String| self.workspace.inputs.read_untracked().iter().any(|it| it.name() == *name);
            let refined = |file: &File| {
                (1..).map(|k| format!("fwi_{k}_{}", file.name())).find(|it| !is_taken(it)).unwrap_or_default()
            };
            let name = if from == Self::FWI { refined(&file) } else { format!("found_{}", file.name()) };
            let mut job = self.steps[to].job.write();
            if let Some(epsilon) = report.file(&format!("{}.npy", names::EPSILON)) {
                let name = refined(&epsilon);
                self.workspace.add_input(file_named(&name, &epsilon)?);
                job.put(ModelOptions::EPSILON, Given::File(name))?;
            }
            self.workspace.add_input(file_named(&name, &file)?);
            for key in keys![ModelOptions::{SHAPE, SPACING, ORIGIN}] {
                job.set(key, "")?;
            }
            let grid = if from == Self::FWI {
                report.summary.read().ok().map(|it: FwiSummary| it.grid)
            } else {
                report.summary.read().ok().and_then(|it: VelocitySummary| it.grid)
            };
            if let Some(grid) = grid {
                job.put(ModelOptions::SPACING, grid.spacing.into())?;
                job.put(ModelOptions::ORIGIN, grid.origin)?;
            }
            job.put(ModelOptions::VELOCITY, Given::File(name))
        };
        self.workspace.report(build());
        self.share_from(to);
        self.tab.set(to);
        self.workspace.run.forget();
    }
}
