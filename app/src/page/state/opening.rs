//! Opening surveys, picks, networks and job files, each where the screen has a use for it.

use compute::{Command, Error, Job, Label, Marks, Result};
use fissura_app::{Request, base_name};
use leptos::prelude::*;
use wasm_bindgen_futures::spawn_local;
use web_sys::File;

use super::file_kind::FileKind;
use super::{Line, Mark, Screen, Workspace};
use crate::browser::read_table;
use crate::engine::Ticket;

const FRAMES_ON_THE_PAGE: &str = "100";
/// A word in a file's name, and the model's parameter that it suggests.
const MODEL_FILE_WORDS: [(&str, &str); 9] = [
    ("wavelet", "wavelet"),
    ("source", "sources"),
    ("receiver", "receivers"),
    ("fracture", "fractures"),
    ("dens", "density"),
    ("rho", "density"),
    ("vp", "vp"),
    ("vs", "vs"),
    ("vel", "vp"),
];

/// The same for a line.
const LINE_FILE_WORDS: [(&str, &str); 13] = [
    ("true", "truth"),
    ("eps", "epsilon"),
    ("delta", "delta"),
    ("tilt", "tilt"),
    ("theta", "tilt"),
    ("wavelet", "wavelet"),
    ("elev", "elevations"),
    ("topo", "elevations"),
    ("break", "picks"),
    ("pick", "picks"),
    (".safetensors", "resume"),
    ("vel", "velocity"),
    ("vp", "velocity"),
];

impl Workspace {
    pub fn open_files(self, files: Vec<File>) {
        self.notices.set(Vec::new());
        spawn_local(async move {
            let mut known = Vec::new();
            for file in files {
                known.push((FileKind::of(&file).await, file));
            }
            known.sort_by_key(|(kind, _)| *kind);
            let mut others = known.split_off(known.partition_point(|(kind, _)| *kind <= FileKind::Job));
            for (kind, file) in known {
                self.chore(format!("Opening {}", file.name()), self.open_file(kind, file)).await;
            }
            // An example's screen has its own data, and a survey that is dropped on it is the user's.
            let is_example = untrack(|| self.lesson_here()).is_some();
            for (_, file) in
                others.extract_if(.., |(kind, _)| is_example && *kind == FileKind::Survey).collect::<Vec<_>>()
            {
                self.chore(format!("Opening {}", file.name()), self.open_or_ask(file)).await;
            }
            if self.screen.get_untracked() == Screen::Migrate {
                self.report(self.add_to_line(std::mem::take(&mut others)));
            }
            for (kind, file) in others {
                self.chore(format!("Opening {}", file.name()), self.open_file(kind, file)).await;
            }
        });
    }

    async fn open_file(self, kind: FileKind, file: File) -> Result<()> {
        match kind {
            FileKind::Project => return self.open_project(file).await,
            FileKind::Job => return self.open_job(file).await,
            _ => {}
        }
        let model_key = untrack(|| self.part_in_the_model(&file.name()));
        if let Some((key, is_new)) = model_key {
            if is_new {
                self.model.job.write().set(key, &file.name())?;
                self.model.has_edits.set(true);
            }
            self.add_input(file);
            return Ok(());
        }
        match self.screen.get_untracked() {
            Screen::Fractures => return self.add_to_beams(file, kind),
            Screen::Corridors if [FileKind::Survey, FileKind::Table].contains(&kind) => {
                return self.add_to_corridors(file, kind);
            }
            _ => {}
        }
        match kind {
            FileKind::Table if self.screen.get_untracked() == Screen::Model => Err(Error::Unreadable {
                file: file.name(),
                cause: "its name does not say what it is for; choose it under From tables, or as Vp, Vs or density".into(),
            }),
            FileKind::Table => self.open_picks(file).await,
            FileKind::Network => {
                self.job(Command::Faults).write().set("network", &file.name())?;
                self.add_network(file);
                self.command.set(Command::Faults);
                Ok(())
            }
            _ => self.open_or_ask(file).await,
        }
    }

    /// While the model is showing: the parameter that names this file, or else the one that its name suggests.
    fn part_in_the_model(self, name: &str) -> Option<(&'static str, bool)> {
        let named = key_naming(self.model.job, name);
        let name = name.to_lowercase();
        let is_seismic = name.ends_with("gy");
        let suggested = || MODEL_FILE_WORDS.into_iter().find(|(word, _)| !is_seismic && name.contains(word));
        let part = named.map(|key| (key, false)).or_else(|| suggested().map(|(_, key)| (key, true)));
        part.filter(|_| self.screen.get() == Screen::Model)
    }

    /// As what the job names it, or else as the shots, the velocity or the network.
    fn add_to_beams(self, file: File, kind: FileKind) -> Result<()> {
        let name = file.name();
        match kind {
            _ if key_naming(self.beams.job, &name).is_some() => {}
            FileKind::Network => self.beams.job.write().set("network", &name)?,
            FileKind::Survey if !name.to_lowercase().ends_with(".npy") => {
                self.look_for_fractures(file.clone())
            }
            _ => self.beams.job.write().set("velocity", &name)?,
        }
        self.add_input(file);
        Ok(())
    }

    /// As what the job names it, or else as the traces, their velocity, the image or the known network.
    fn add_to_corridors(self, file: File, kind: FileKind) -> Result<()> {
        let (name, step) = (file.name(), self.corridors.showing.get_untracked());
        let (job, is_imaging) = (self.corridors.steps[step].job, step == 1);
        let is_grid = name.to_lowercase().ends_with(".npy") && job.read_untracked().get("data").is_some();
        match (key_naming(job, &name), kind) {
            (Some("data"), _) => {
                self.add_input(file);
                self.open_corridor_job(job.get_untracked());
                return Ok(());
            }
            (Some(_), _) => {}
            _ if is_imaging && (kind == FileKind::Table || is_grid) => job.write().set("velocity", &name)?,
            (_, FileKind::Table) => self.corridors.recovery().write().set("truth", &name)?,
            _ => self.send_to_corridors(file.clone(), is_imaging),
        }
        self.add_input(file);
        Ok(())
    }

    /// Shots come together, as one line. A grid or a table is what the job names it, or what its name suggests.
    fn add_to_line(self, mut files: Vec<(FileKind, File)>) -> Result<()> {
        let is_named =
            |file: &File| self.line.steps.iter().any(|step| key_naming(step.job, &file.name()).is_some());
        let key_of = |file: &File| {
            LINE_FILE_WORDS.into_iter().find(|(word, _)| file.name().to_lowercase().contains(word))
        };
        let is_shots = |(kind, file): &mut (FileKind, File)| {
            *kind == FileKind::Survey && !file.name().to_lowercase().ends_with(".npy") && !is_named(file)
        };
        let mut shots: Vec<File> = files.extract_if(.., is_shots).map(|(_, file)| file).collect();
        if !shots.is_empty() {
            shots.sort_by_key(|file| (file.name().len(), file.name()));
            self.send_to_migrate(shots);
        }
        for (_, file) in files {
            if !is_named(&file) {
                let unknown = || Error::Unreadable {
                    file: file.name(),
                    cause: "its name does not say what it is for; choose it with a File button".into(),
                };
                let (_, key) = key_of(&file).ok_or_else(unknown)?;
                let step = if key == "picks" { Line::VELOCITY } else { Line::MIGRATE };
                self.line.steps[step].job.write().set(key, &file.name())?;
                self.line.share_from(step);
            }
            self.add_input(file);
        }
        Ok(())
    }

    async fn open_job(self, file: File) -> Result<()> {
        let mut job = read_job(&file).await?;
        match job.command() {
            Command::Fractures => self.open_beams(job, Vec::new()),
            Command::Dfn | Command::Diffractions | Command::Decompose | Command::Corridors => {
                self.open_corridor_job(job)
            }
            Command::Prepare | Command::Velocity | Command::Migrate => self.open_line(job),
            Command::Model => {
                // The command line makes no film unless asked, but here it is what there is to see.
                if job.get("frames").as_deref() == Some("0") {
                    job.set("frames", FRAMES_ON_THE_PAGE)?;
                }
                self.open_model(job);
            }
            command @ (Command::Faults | Command::Attribute) => {
                // Its reading options open its survey, if that is dropped with it or after it.
                self.job(command).set(job);
                self.command.set(command);
            }
            other => {
                let cause = format!(
                    "the page does not open a job file for {}; run it with `fissura run`",
                    other.name()
                );
                return Err(Error::Unreadable { file: file.name(), cause });
            }
        }
        Ok(())
    }

    async fn open_picks(self, file: File) -> Result<()> {
        let no_survey =
            || Error::Unreadable { file: file.name(), cause: "open the survey of these picks first".into() };
        let dataset = self.current.get_untracked().ok_or_else(no_survey)?;
        let read = Marks::read(&read_table(&file).await?, &dataset.grid())?;
        dataset.edit_marks(|marks| {
            marks.extend(read.picks.iter().map(|pick| Mark { label: pick.label, points: vec![pick.at] }));
            marks.extend(
                read.sticks.iter().map(|stick| Mark { label: Label::Fault, points: stick.samples() }),
            );
        });
        read.warnings.into_iter().for_each(|warning| self.notify(warning));
        self.command.set(Command::Faults);
        Ok(())
    }
}

pub(super) async fn read_job(file: &File) -> Result<Job> {
    let answer = Ticket::new().ask(Request::ReadJob, std::slice::from_ref(file), drop).await?;
    Ok(answer.delivery.job.expect("the engine sent a job"))
}

/// The key of the parameter that names this file.
fn key_naming(job: RwSignal<Job>, name: &str) -> Option<&'static str> {
    job.read_untracked().files().into_iter().find(|(_, path)| base_name(path) == name).map(|(key, _)| key)
}
