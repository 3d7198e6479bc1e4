//! Everything that is open in the tab.

use compute::{Command, Job, Result};
use leptos::prelude::*;
use web_sys::File;

use super::{Beams, Corridors, Dataset, Line, Modelling, Run};

/// What fills the workbench.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Screen {
    /// The current dataset.
    #[default]
    Survey,
    Model,
    Fractures,
    Corridors,
    Migrate,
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
    faults_job: RwSignal<Job>,
    attribute_job: RwSignal<Job>,
    pub run: Run,
    /// What is being opened or saved.
    pub chores: RwSignal<Vec<String>>,
    pub notices: RwSignal<Vec<String>>,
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
            run: Run::default(),
            chores: RwSignal::default(),
            notices: RwSignal::default(),
            owner: StoredValue::new(Owner::current().expect("the app is being built")),
        };
        provide_context(workspace);
        workspace
    }

    pub fn get() -> Self {
        expect_context()
    }

    pub fn job(self, command: Command) -> RwSignal<Job> {
        if command == Command::Attribute { self.attribute_job } else { self.faults_job }
    }

    pub fn select(self, dataset: Option<Dataset>) {
        self.current.set(dataset);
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
        let notify = |error: &compute::Error| {
            let mut notices = self.notices.write();
            notices.retain(|notice| *notice != error.to_string());
            notices.push(error.to_string());
        };
        result.inspect_err(notify).ok()
    }

    /// Shows what is going on while it does, and reports a failure.
    pub(super) async fn chore<T>(self, doing: String, work: impl Future<Output = Result<T>>) -> Option<T> {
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
