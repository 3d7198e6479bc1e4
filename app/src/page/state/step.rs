//! One job of a workflow, with what came of its last run.

use compute::{Command, Error, Job, Result};
use fissura_app::Request;
use js_sys::Float32Array;
use leptos::prelude::*;
use serde_json::Value;
use web_sys::File;

use super::{Screen, Workspace};
use crate::engine::{Answer, Ticket, Update};

#[derive(Clone, Copy)]
pub struct Step {
    pub job: RwSignal<Job>,
    pub report: RwSignal<Option<Report>>,
}

/// What came of a finished job.
#[derive(Clone)]
pub struct Report {
    pub job: Job,
    pub summary: Value,
    pub files: Vec<File>,
    pub plates: Vec<Plate>,
}

/// An array that a job sent for the page to draw.
#[derive(Clone)]
pub struct Plate {
    pub name: String,
    pub rows: usize,
    pub values: Float32Array,
}

impl Step {
    pub(super) fn new(command: Command) -> Self {
        Self { job: RwSignal::new(Job::new(command)), report: RwSignal::default() }
    }
}

impl Report {
    pub(super) fn new(job: Job, answer: Answer, plates: Vec<Plate>) -> Self {
        Self { job, summary: answer.delivery.summary, files: answer.files, plates }
    }

    /// Empty if there is none of this name.
    pub(super) fn values(&self, name: &str) -> Vec<f32> {
        self.plates
            .iter()
            .find(|plate| plate.name == name)
            .map_or_else(Vec::new, |plate| plate.values.to_vec())
    }

    pub fn file(&self, name: &str) -> Option<File> {
        self.files.iter().find(|file| file.name() == name).cloned()
    }
}

impl Workspace {
    /// On the workspace's inputs. Its progress is shown if it is the current run.
    pub(super) async fn work(self, ticket: Ticket, job: Job) -> Result<Report> {
        self.work_and_watch(ticket, job, |_| ()).await
    }

    /// `watch` sees the plates so far, whenever one comes.
    pub(super) async fn work_and_watch(
        self,
        ticket: Ticket,
        job: Job,
        watch: impl Fn(&[Plate]),
    ) -> Result<Report> {
        let mut plates = Vec::<Plate>::new();
        let on_update = |update| match update {
            Update::Event(event) if self.run.is_current(ticket) => self.run.show(event),
            Update::Preview(name, _, values) => {
                plates.retain(|earlier| earlier.name != name);
                plates.push(Plate { name, rows: 1, values });
                watch(&plates);
            }
            _ => {}
        };
        let answer = ticket.ask(Request::Run(job.clone()), &self.inputs.get_untracked(), on_update).await?;
        Ok(Report::new(job, answer, plates))
    }

    /// Every job that has a form.
    pub(super) const COMMANDS: [Command; 11] = [
        Command::Faults,
        Command::Attribute,
        Command::Model,
        Command::Fractures,
        Command::Train,
        Command::Dfn,
        Command::Diffractions,
        Command::Corridors,
        Command::Prepare,
        Command::Velocity,
        Command::Migrate,
    ];

    pub fn job(self, command: Command) -> RwSignal<Job> {
        match command {
            Command::Attribute => self.attribute_job,
            _ => self.step(command).map_or(self.faults_job, |step| step.job),
        }
    }

    /// `None` for the jobs whose reports stay with their surveys.
    pub(super) fn report_of(self, command: Command) -> Option<RwSignal<Option<Report>>> {
        self.step(command).map(|step| step.report)
    }

    /// For a survey's job, on the current one.
    pub fn last_report(self, command: Command) -> Option<Report> {
        match self.report_of(command) {
            Some(report) => report.get(),
            None => self.current.get()?.reports.read().iter().find(|it| it.job.command() == command).cloned(),
        }
    }

    /// The job whose form is showing.
    pub fn command_in_hand(self) -> Command {
        let of = |steps: [Step; 3], tab: RwSignal<usize>| steps[tab.get()].job.read_untracked().command();
        match self.screen.get() {
            Screen::Model => Command::Model,
            Screen::Fractures => [Command::Fractures, Command::Train][self.beams.showing.get()],
            Screen::Corridors => of(self.corridors.steps, self.corridors.showing),
            Screen::Migrate => of(self.line.steps, self.line.showing),
            _ => self.command.get(),
        }
    }

    pub(super) fn show_step(self, command: Command) {
        let tab = |steps: [Step; 3]| {
            steps.iter().position(|it| it.job.read_untracked().command() == command).unwrap_or(0)
        };
        match Screen::of(command) {
            Screen::Fractures => self.beams.showing.set(usize::from(command == Command::Train)),
            Screen::Corridors => self.corridors.showing.set(tab(self.corridors.steps)),
            Screen::Migrate => self.line.showing.set(tab(self.line.steps)),
            Screen::Survey => self.command.set(command),
            _ => {}
        }
        self.show(Screen::of(command));
    }

    /// Its form must be showing.
    pub(super) fn start_step(self, command: Command) {
        match Screen::of(command) {
            Screen::Model => self.start_model(),
            Screen::Fractures if command == Command::Train => self.start_training(),
            Screen::Fractures => self.start_beams(),
            Screen::Corridors => self.start_corridors(),
            Screen::Migrate => self.start_line(),
            _ => self.current.get_untracked().into_iter().for_each(|dataset| self.start(dataset, command)),
        }
    }

    fn step(self, command: Command) -> Option<Step> {
        let Self { model, beams, corridors, line, .. } = self;
        Some(match command {
            Command::Model => Step { job: model.job, report: model.report },
            Command::Fractures => Step { job: beams.job, report: beams.report },
            Command::Train => Step { job: beams.training_job, report: beams.training_report },
            Command::Dfn => corridors.steps[0],
            Command::Diffractions => corridors.steps[1],
            Command::Corridors => corridors.steps[2],
            Command::Prepare => line.steps[0],
            Command::Velocity => line.steps[1],
            Command::Migrate => line.steps[2],
            _ => return None,
        })
    }

    /// Fails if another run has taken this one's place.
    pub(super) fn still_wanted(self, ticket: Ticket) -> Result<()> {
        if self.run.is_current(ticket) { Ok(()) } else { Err(Error::Cancelled) }
    }
}

/// Another command, with the parameters that the two share.
pub fn like(job: &Job, command: Command) -> Job {
    let mut other = Job::new(command);
    for parameter in command.parameters() {
        job.get(parameter.key).inspect(|text| drop(other.set(parameter.key, text)));
    }
    other
}
