//! One job of a workflow, with what came of its last run.

use std::collections::HashMap;

use compute::{Command, Error, Job, Result};
use fissura_app::Request;
use leptos::prelude::*;
use web_sys::File;

use super::{Report, Workspace};
use crate::engine::{Ticket, Update};

#[derive(Clone, Copy)]
pub struct Step {
    pub job: RwSignal<Job>,
    pub report: RwSignal<Option<Report>>,
}

/// A finished job's report, and the last of each of its previews.
pub(super) struct Finished {
    pub report: Report,
    pub arrays: HashMap<String, Vec<f32>>,
}

impl Step {
    pub(super) fn new(command: Command) -> Self {
        Self { job: RwSignal::new(Job::new(command)), report: RwSignal::default() }
    }
}

impl Report {
    pub fn file(&self, name: &str) -> Option<File> {
        self.files.iter().find(|file| file.name() == name).cloned()
    }
}

impl Workspace {
    /// On the workspace's inputs. Its progress is shown if it is the current run.
    pub(super) async fn work(self, ticket: Ticket, job: Job) -> Result<Finished> {
        let (command, mut arrays) = (job.command(), HashMap::new());
        let on_update = |update| match update {
            Update::Event(event) if self.run.is_current(ticket) => self.run.show(event),
            Update::Preview(name, _, values) => drop(arrays.insert(name, values.to_vec())),
            _ => {}
        };
        let answer = ticket.ask(Request::Run(job), &self.inputs.get_untracked(), on_update).await?;
        Ok(Finished {
            report: Report { command, summary: answer.delivery.summary, files: answer.files },
            arrays,
        })
    }

    /// Fails if another run has taken this one's place.
    pub(super) fn still_wanted(self, ticket: Ticket) -> Result<()> {
        if self.run.is_current(ticket) { Ok(()) } else { Err(Error::Cancelled) }
    }
}

/// Another command, with the parameters that the two share.
pub(super) fn like(job: &Job, command: Command) -> Job {
    let mut other = Job::new(command);
    for parameter in command.parameters() {
        job.get(parameter.key).inspect(|text| drop(other.set(parameter.key, text)));
    }
    other
}
