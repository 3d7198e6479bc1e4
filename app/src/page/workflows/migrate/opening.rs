//! Jobs and files on their way into the Migrate workflow, and its velocity on its way onward.

use compute::{Command, Error, Job, Result};
use leptos::prelude::*;
use migration::{
    GeometryOptions, InversionOptions, KnownAnswer, ModelOptions, ShotFiles, VelocityJob, VelocitySummary,
    WaveletOptions, names,
};
use parameters::Given;
use web_sys::File;

use super::rasters::Rasters;
use super::state::Migration;
use crate::browser::file_named;
use crate::keys::keys;
use crate::state::FileKind;

/// A word in a file's name, and the parameter that it suggests.
const FILE_WORDS: [(&str, &str); 13] = [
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
    (".safetensors", InversionOptions::RESUME.name),
    ("vel", ModelOptions::VELOCITY.name),
    ("vp", ModelOptions::VELOCITY.name),
];

impl Migration {
    pub fn open_job(self, job: Job) {
        self.workspace.clear_screen(Self::SCREEN);
        for (tab, step) in self.steps.into_iter().enumerate() {
            step.job.set(if step.command == job.command() { job.clone() } else { Job::new(step.command) });
            step.report.set(None);
            self.rasters[tab].set(Rasters::default());
            if step.command == job.command() {
                self.tab.set(tab);
            }
        }
        self.share_from(self.tab.get_untracked());
        self.unfinished.set(None);
        self.workspace.show(Self::SCREEN);
    }

    /// As a new line.
    pub fn open_shots(self, shots: Vec<File>) {
        let mut job = Job::new(Command::Prepare);
        self.workspace.report(job.put(ShotFiles::DATA, shots.iter().map(File::name).collect()));
        shots.into_iter().for_each(|file| self.workspace.add_input(file));
        self.open_job(job);
    }

    /// Shots come together, as one line. A grid or a table is what the job names it, or what its name suggests.
    pub fn open_files(self, mut files: Vec<(FileKind, File)>) -> Result<()> {
        let is_named = |file: &File| self.steps.iter().any(|step| step.key_naming(&file.name()).is_some());
        let key_of =
            |file: &File| FILE_WORDS.into_iter().find(|(word, _)| file.name().to_lowercase().contains(word));
        let is_shots = |(kind, file): &mut (FileKind, File)| {
            *kind == FileKind::Survey && !file.name().to_lowercase().ends_with(".npy") && !is_named(file)
        };
        let mut shots: Vec<File> = files.extract_if(.., is_shots).map(|(_, file)| file).collect();
        if !shots.is_empty() {
            shots.sort_by_key(|file| (file.name().len(), file.name()));
            self.open_shots(shots);
        }
        for (_, file) in files {
            if !is_named(&file) {
                let unknown = || Error::Unreadable {
                    file: file.name(),
                    cause: "its name does not say what it is for; choose it with a File button".into(),
                };
                let (_, key) = key_of(&file).ok_or_else(unknown)?;
                let tab = if key == VelocityJob::PICKS.name { Self::VELOCITY } else { Self::MIGRATE };
                self.steps[tab].job.write().set(key, &file.name())?;
                self.share_from(tab);
            }
            self.workspace.add_input(file);
        }
        Ok(())
    }

    pub fn use_found_velocity(self) {
        let Some(report) = self.steps[Self::VELOCITY].report.get_untracked() else { return };
        let build = || -> Result<()> {
            let tomogram = || report.file(&format!("{}.npy", names::VELOCITY));
            let Some(file) = report.file(names::LAYERS_FILE).or_else(tomogram) else {
                return Ok(());
            };
            let (name, mut job) = (format!("found_{}", file.name()), self.steps[Self::MIGRATE].job.write());
            self.workspace.add_input(file_named(&name, &file)?);
            for key in keys![ModelOptions::{SHAPE, SPACING, ORIGIN}] {
                job.set(key, "")?;
            }
            if let Ok(VelocitySummary { grid: Some(grid), .. }) = report.summary.read() {
                job.put(ModelOptions::SPACING, grid.spacing.into())?;
                job.put(ModelOptions::ORIGIN, grid.origin)?;
            }
            job.put(ModelOptions::VELOCITY, Given::File(name))
        };
        self.workspace.report(build());
        self.share_from(Self::MIGRATE);
        self.tab.set(Self::MIGRATE);
        self.workspace.run.forget();
    }
}
