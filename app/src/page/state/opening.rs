//! Opening surveys, picks, networks and examples.

use compute::{Command, Error, Example, Job, Result, Scale};
use fissura_app::Request;
use leptos::prelude::*;
use plot::ColourMap;
use wasm_bindgen_futures::spawn_local;
use web_sys::File;

use super::dataset::Origin;
use super::{Dataset, Layer, Mark, RunState, Workspace};
use crate::browser::read_table;
use crate::engine::{Answer, Ticket};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum FileKind {
    Survey,
    Picks,
    Network,
}

impl Workspace {
    /// Surveys first, so that picks dropped with one find it open.
    pub fn open_files(self, mut files: Vec<File>) {
        files.sort_by_key(kind_of);
        self.notices.set(Vec::new());
        spawn_local(async move {
            for file in files {
                self.chore(format!("Opening {}", file.name()), self.open_file(file)).await;
            }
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
            let ticket = self.run.begin(None, "Making the example");
            match self.prepare_example(name, ticket).await {
                Ok(dataset) if self.run.is_current(ticket) => self.start(dataset, Command::Faults),
                Ok(_) => {}
                Err(error) => self.run.end(ticket, RunState::after(error)),
            }
        });
    }

    async fn open_file(self, file: File) -> Result<()> {
        match kind_of(&file) {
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

    async fn prepare_example(self, name: String, ticket: Ticket) -> Result<Dataset> {
        Example::named(&name)?;
        let Answer { delivery, files, .. } = ticket.ask(Request::PrepareExample(name), &[], drop).await?;
        let mut job = delivery.job.expect("an example has a job");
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
        Some("safetensors") => FileKind::Network,
        _ => FileKind::Survey,
    }
}
