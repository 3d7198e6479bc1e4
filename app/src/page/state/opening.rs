//! Opening surveys, picks, networks and job files, each where the screen has a use for it.

use compute::{Command, Error, Job, Result};
use fissura_app::{Request, base_name};
use leptos::prelude::*;
use wasm_bindgen_futures::spawn_local;
use web_sys::File;

use super::dataset::Origin;
use super::{Dataset, Layer, Line, Mark, Screen, Workspace};
use crate::browser::read_table;
use crate::engine::{Answer, Ticket};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum FileKind {
    Job,
    Survey,
    Picks,
    Network,
}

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
    /// Job files and surveys first, so that the files dropped with one find it open.
    pub fn open_files(self, mut files: Vec<File>) {
        files.sort_by_key(kind_of);
        self.notices.set(Vec::new());
        spawn_local(async move {
            let (jobs, mut others): (Vec<_>, Vec<_>) =
                files.into_iter().partition(|file| kind_of(file) == FileKind::Job);
            for file in jobs {
                self.chore(format!("Opening {}", file.name()), self.open_job(file)).await;
            }
            if self.screen.get_untracked() == Screen::Migrate {
                self.report(self.add_to_line(std::mem::take(&mut others)));
            }
            for file in others {
                self.chore(format!("Opening {}", file.name()), self.open_file(file)).await;
            }
        });
    }

    pub fn open_as_survey(self, file: File) {
        let doing = format!("Opening {}", file.name());
        spawn_local(async move {
            _ = self.chore(doing, self.open_survey(file, Job::new(Command::Info), None)).await
        });
    }

    /// Reads the survey again with other options. The picks carry over if the grid keeps its shape.
    pub fn reopen(self, old: Dataset, reading: Job) {
        spawn_local(async move {
            let origin = old.origin();
            let work = self.open_survey(origin.file, reading, origin.truth);
            let Some(new) = self.chore(format!("Opening {}", old.name()), work).await else { return };
            let marks = old.marks.get_untracked();
            if new.grid().shape() == old.grid().shape() {
                new.marks.set(marks);
            } else if !marks.present().is_empty() {
                return;
            }
            self.close(old);
        });
    }

    async fn open_file(self, file: File) -> Result<()> {
        let (kind, model_key) = (kind_of(&file), untrack(|| self.part_in_the_model(&file.name())));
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
            Screen::Corridors if [FileKind::Survey, FileKind::Picks].contains(&kind) => {
                return self.add_to_corridors(file, kind);
            }
            _ => {}
        }
        match kind {
            FileKind::Job => self.open_job(file).await,
            FileKind::Picks if self.screen.get_untracked() == Screen::Model => Err(Error::Unreadable {
                file: file.name(),
                cause: "its name does not say what it is for; choose it under From tables, or as Vp, Vs or density".into(),
            }),
            FileKind::Survey => self.open_survey(file, Job::new(Command::Info), None).await.map(drop),
            FileKind::Picks => self.open_picks(file).await,
            FileKind::Network => {
                self.job(Command::Faults).write().set("network", &file.name())?;
                self.add_network(file);
                self.command.set(Command::Faults);
                Ok(())
            }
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
            _ if is_imaging && (kind == FileKind::Picks || is_grid) => job.write().set("velocity", &name)?,
            (_, FileKind::Picks) => self.corridors.recovery().write().set("truth", &name)?,
            _ => self.send_to_corridors(file.clone(), is_imaging),
        }
        self.add_input(file);
        Ok(())
    }

    /// Shots come together, as one line. A grid or a table is what the job names it, or what its name suggests.
    fn add_to_line(self, mut files: Vec<File>) -> Result<()> {
        let is_named =
            |file: &File| self.line.steps.iter().any(|step| key_naming(step.job, &file.name()).is_some());
        let key_of = |file: &File| {
            LINE_FILE_WORDS.into_iter().find(|(word, _)| file.name().to_lowercase().contains(word))
        };
        let is_shots =
            |file: &File| kind_of(file) == FileKind::Survey && !file.name().to_lowercase().ends_with(".npy");
        let mut shots: Vec<File> = files.extract_if(.., |file| is_shots(file) && !is_named(file)).collect();
        if !shots.is_empty() {
            shots.sort_by_key(|file| (file.name().len(), file.name()));
            self.send_to_migrate(shots);
        }
        for file in files {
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

    pub(super) async fn open_survey(self, file: File, reading: Job, truth: Option<File>) -> Result<Dataset> {
        let (reading, mut answer) = read(&file, reading).await?;
        let grid = answer.delivery.grid.expect("a survey has a grid");
        let origin = Origin { file, reading, summary: answer.delivery.summary, grid, truth };
        let dataset = self.owner.get_value().with(|| Dataset::new(origin));
        let (header, values) = answer.images.remove(0);
        let layer = Layer::new(header, values);
        dataset.present(&layer);
        dataset.add_layer(layer);
        self.datasets.write().push(dataset);
        self.select(Some(dataset));
        Ok(dataset)
    }

    async fn open_picks(self, file: File) -> Result<()> {
        let no_survey =
            || Error::Unreadable { file: file.name(), cause: "open the survey of these picks first".into() };
        let dataset = self.current.get_untracked().ok_or_else(no_survey)?;
        let picks = compute::read_picks(&read_table(&file).await?, &dataset.grid())?;
        dataset.edit_marks(|marks| {
            marks.extend(picks.iter().map(|pick| Mark { label: pick.label, points: vec![pick.at] }))
        });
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

pub(super) async fn read(file: &File, mut reading: Job) -> Result<(Job, Answer)> {
    reading.set("data", &file.name())?;
    let answer = Ticket::new().ask(Request::Run(reading.clone()), std::slice::from_ref(file), drop).await?;
    Ok((reading, answer))
}

/// Whatever is not named as a table or a network goes to the seismic reader, which looks at the content.
fn kind_of(file: &File) -> FileKind {
    match file.name().to_lowercase().rsplit('.').next() {
        Some("csv" | "tsv" | "txt") => FileKind::Picks,
        Some("toml") => FileKind::Job,
        Some("safetensors") => FileKind::Network,
        _ => FileKind::Survey,
    }
}
