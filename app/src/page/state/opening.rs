//! Opening surveys, picks, networks and examples.

use compute::{Command, Error, Example, Job, Result, Scale};
use fissura_app::Request;
use leptos::prelude::*;
use plot::ColourMap;
use wasm_bindgen_futures::spawn_local;
use web_sys::File;

use super::dataset::Origin;
use super::{Dataset, Layer, Mark, RunState, Screen, Workspace};
use crate::browser::read_table;
use crate::engine::{Answer, Ticket};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum FileKind {
    Job,
    Survey,
    Picks,
    Network,
}

const PLAYGROUND_START: [f64; 2] = [35.0, 30.0];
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

impl Workspace {
    /// Job files and surveys first, so that the files dropped with one find it open.
    pub fn open_files(self, mut files: Vec<File>) {
        files.sort_by_key(kind_of);
        self.notices.set(Vec::new());
        spawn_local(async move {
            for file in files {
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

    pub fn open_example(self, name: String) {
        self.run.cancel();
        spawn_local(async move {
            let ticket = self.run.begin(Screen::Survey, None, "Making the example");
            if let Err(error) = self.run_example(name, ticket).await {
                self.run.end(ticket, RunState::after(error));
            }
        });
    }

    async fn open_file(self, file: File) -> Result<()> {
        let (kind, model_key) = (kind_of(&file), untrack(|| self.part_in_the_model(&file.name())));
        if let Some((key, is_new)) = model_key.filter(|_| kind != FileKind::Job) {
            if is_new {
                self.model.job.write().set(key, &file.name())?;
                self.model.has_edits.set(true);
            }
            self.add_input(file);
            return Ok(());
        }
        if self.screen.get_untracked() == Screen::Fractures && kind != FileKind::Job {
            return self.add_to_beams(file, kind);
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
        let named = self
            .model
            .job
            .read()
            .files()
            .into_iter()
            .find(|(_, path)| path.rsplit(['/', '\\']).next() == Some(name));
        let name = name.to_lowercase();
        let is_seismic = name.ends_with("gy");
        let suggested = || MODEL_FILE_WORDS.into_iter().find(|(word, _)| !is_seismic && name.contains(word));
        let part = named.map(|(key, _)| (key, false)).or_else(|| suggested().map(|(_, key)| (key, true)));
        part.filter(|_| self.screen.get() == Screen::Model)
    }

    /// As what the job names it, or else as the shots, the velocity or the network.
    fn add_to_beams(self, file: File, kind: FileKind) -> Result<()> {
        let name = file.name();
        let is_named = self
            .beams
            .job
            .read_untracked()
            .files()
            .iter()
            .any(|(_, path)| path.rsplit(['/', '\\']).next() == Some(&name));
        match kind {
            _ if is_named => {}
            FileKind::Network => self.beams.job.write().set("network", &name)?,
            FileKind::Survey if !name.to_lowercase().ends_with(".npy") => {
                self.look_for_fractures(file.clone())
            }
            _ => self.beams.job.write().set("velocity", &name)?,
        }
        self.add_input(file);
        Ok(())
    }

    async fn open_job(self, file: File) -> Result<()> {
        let answer = Ticket::new().ask(Request::ReadJob, std::slice::from_ref(&file), drop).await?;
        let mut job = answer.delivery.job.expect("the engine sent a job");
        if job.command() == Command::Fractures {
            self.open_beams(job, Vec::new());
            return Ok(());
        } else if job.command() != Command::Model {
            let cause =
                "the page opens the job files of Model and Fractures; run this one with `fissura run`".into();
            return Err(Error::Unreadable { file: file.name(), cause });
        }
        // The command line makes no film unless asked, but here it is what there is to see.
        if job.get("frames").as_deref() == Some("0") {
            job.set("frames", FRAMES_ON_THE_PAGE)?;
        }
        self.open_model(job);
        Ok(())
    }

    async fn open_survey(self, file: File, reading: Job, truth: Option<File>) -> Result<Dataset> {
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

    async fn run_example(self, name: String, ticket: Ticket) -> Result<()> {
        Example::named(&name)?;
        let Answer { delivery, files, .. } =
            ticket.ask(Request::PrepareExample(name.clone()), &[], drop).await?;
        let job = delivery.job.expect("an example has a job");
        if job.command() == Command::Model {
            self.run.end(ticket, RunState::Idle);
            if self.open_model(job) {
                self.start_model();
            }
        } else if job.command() == Command::Fractures {
            if self.run.is_current(ticket) {
                self.open_beams(job, files);
                self.beams.playground.set((name == "dbi-playground").then_some(PLAYGROUND_START));
                self.start_beams();
            }
        } else {
            let dataset = self.open_fault_example(job, files).await?;
            if self.run.is_current(ticket) {
                self.start(dataset, Command::Faults);
            }
        }
        Ok(())
    }

    async fn open_fault_example(self, mut job: Job, files: Vec<File>) -> Result<Dataset> {
        let named = |key: &str| files.iter().find(|file| Some(file.name()) == job.get(key)).cloned();
        let (survey, truth) = (named("data").expect("an example has data"), named("truth"));
        let is_untouched_copy =
            |old: &Dataset| old.origin().truth.is_some() && !old.marks.read_untracked().can_undo();
        let copies: Vec<_> = self.datasets.get_untracked().into_iter().filter(is_untouched_copy).collect();

        let dataset = self.open_survey(survey, Job::new(Command::Info), truth.clone()).await?;
        copies.into_iter().for_each(|old| self.close(old));
        if let Some(truth) = truth {
            let (mut header, values) = read(&truth, Job::new(Command::Info)).await?.1.images.remove(0);
            (header.name, header.title, header.scale) =
                ("true_faults".into(), "True faults".into(), Scale::Probability);
            let mut layer = Layer::new(header, values);
            layer.style.overlay_map = ColourMap::Ice;
            dataset.add_layer(layer);
        }
        job.set("truth", "")?;
        self.job(Command::Faults).set(job);
        self.command.set(Command::Faults);
        Ok(dataset)
    }
}

async fn read(file: &File, mut reading: Job) -> Result<(Job, Answer)> {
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
