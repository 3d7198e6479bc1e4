//! Everything that is open in the tab.

use compute::{Command, Job, Result};
use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use web_sys::File;

use super::{Beams, Corridors, Dataset, Import, Keeping, Lesson, Line, Modelling, Run};

/// What fills the workbench.
#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Screen {
    #[default]
    Home,
    /// The current dataset.
    Survey,
    Import,
    Model,
    Fractures,
    Corridors,
    Migrate,
    Device,
}

impl Screen {
    pub(super) fn of(command: Command) -> Self {
        match command {
            Command::Model => Self::Model,
            Command::Fractures | Command::Train => Self::Fractures,
            Command::Dfn | Command::Diffractions | Command::Decompose | Command::Corridors => Self::Corridors,
            Command::Prepare | Command::Velocity | Command::Migrate => Self::Migrate,
            _ => Self::Survey,
        }
    }
}

#[derive(Clone, Copy)]
pub struct Workspace {
    pub screen: RwSignal<Screen>,
    pub model: Modelling,
    pub beams: Beams,
    pub line: Line,
    pub corridors: Corridors,
    /// The tables and grids that jobs name.
    pub inputs: RwSignal<Vec<File>>,
    pub datasets: RwSignal<Vec<Dataset>>,
    pub current: RwSignal<Option<Dataset>>,
    /// Networks that were dropped in or trained here.
    pub networks: RwSignal<Vec<File>>,
    /// The job whose form is showing.
    pub command: RwSignal<Command>,
    pub(super) faults_job: RwSignal<Job>,
    pub(super) attribute_job: RwSignal<Job>,
    pub importing: RwSignal<Option<Import>>,
    pub(super) lesson: RwSignal<Option<Lesson>>,
    /// How many addresses are being acted on.
    pub(super) following: RwSignal<u32>,
    pub keeping: Keeping,
    pub run: Run,
    /// What is being opened or saved.
    pub chores: RwSignal<Vec<String>>,
    pub notices: RwSignal<Vec<String>>,
    /// A word that something was done, which soon goes.
    pub aside: RwSignal<Option<&'static str>>,
    /// Owns the datasets' signals, which must outlive whichever view asked for them.
    pub(super) owner: StoredValue<Owner>,
}

impl Workspace {
    pub fn provide() -> Self {
        let workspace = Self {
            screen: RwSignal::default(),
            model: Modelling::new(),
            beams: Beams::new(),
            line: Line::new(),
            corridors: Corridors::new(),
            inputs: RwSignal::default(),
            datasets: RwSignal::default(),
            current: RwSignal::default(),
            networks: RwSignal::default(),
            command: RwSignal::new(Command::Faults),
            faults_job: RwSignal::new(Job::new(Command::Faults)),
            attribute_job: RwSignal::new(Job::new(Command::Attribute)),
            importing: RwSignal::default(),
            lesson: RwSignal::default(),
            following: RwSignal::default(),
            keeping: Keeping::default(),
            run: Run::default(),
            chores: RwSignal::default(),
            notices: RwSignal::default(),
            aside: RwSignal::default(),
            owner: StoredValue::new(Owner::current().expect("the app is being built")),
        };
        provide_context(workspace);
        workspace
    }

    pub fn get() -> Self {
        expect_context()
    }

    /// The screen, or the first one where that has nothing to show.
    pub fn showing(self) -> Screen {
        match self.screen.get() {
            Screen::Import if self.importing.read().is_some() => Screen::Import,
            Screen::Survey | Screen::Import if self.current.read().is_none() => Screen::Home,
            Screen::Import => Screen::Survey,
            other => other,
        }
    }

    /// Where to go on from the first screen.
    pub fn screen_with_work(self) -> Screen {
        let has_data = |command: &Command| self.job(*command).read_untracked().get("data").is_some();
        match [Command::Fractures, Command::Corridors, Command::Migrate].into_iter().find(has_data) {
            _ if self.current.read_untracked().is_some() => Screen::Survey,
            None if untrack(|| self.model.is_open()) => Screen::Model,
            found => found.map_or(Screen::Corridors, Screen::of),
        }
    }

    pub fn select(self, dataset: Option<Dataset>) {
        self.current.set(dataset);
        self.importing.set(None);
        self.show(if dataset.is_none() && untrack(|| self.model.is_open()) {
            Screen::Model
        } else {
            Screen::Survey
        });
    }

    pub fn show(self, screen: Screen) {
        self.screen.set(screen);
        self.run.forget();
    }

    pub fn close(self, dataset: Dataset) {
        if self.run.dataset.get_untracked() == Some(dataset) {
            self.run.cancel();
        }
        self.datasets.write().retain(|open| *open != dataset);
        if self.current.get_untracked() == Some(dataset) {
            self.select(self.datasets.read_untracked().last().copied());
        }
        dataset.release();
    }

    pub fn add_network(self, file: File) {
        replace_namesake(self.networks, file);
    }

    pub fn add_input(self, file: File) {
        replace_namesake(self.inputs, file);
    }

    /// Shows the user what went wrong.
    pub fn report<T>(self, result: Result<T>) -> Option<T> {
        result.inspect_err(|error| self.notify(error.to_string())).ok()
    }

    pub fn notify(self, text: String) {
        let mut notices = self.notices.write();
        notices.retain(|notice| *notice != text);
        notices.push(text);
    }

    pub(super) fn input_named(self, path: &str) -> Option<File> {
        self.inputs.read_untracked().iter().find(|file| file.name() == fissura_app::base_name(path)).cloned()
    }

    /// An example ends when its screen is given another job. One with steps ends with its last.
    pub(super) fn leave_example(self, screen: Screen) {
        self.lesson
            .maybe_update(|lesson| lesson.take_if(|it| Screen::of(it.job.command()) == screen).is_some());
    }

    /// Shows what is going on while it does, and reports a failure.
    pub async fn chore<T>(self, doing: String, work: impl Future<Output = Result<T>>) -> Option<T> {
        self.chores.write().push(doing.clone());
        let result = work.await;
        self.chores
            .update(|chores| drop(chores.iter().position(|chore| *chore == doing).map(|k| chores.remove(k))));
        self.report(result)
    }
}

fn replace_namesake(files: RwSignal<Vec<File>>, file: File) {
    let mut files = files.write();
    files.retain(|old| old.name() != file.name());
    files.push(file);
}
