//! The earth model in hand: its job, its picture, and what came of running it.

use std::sync::Arc;

use compute::{Command, Gather, Job, Result};
use fissura_app::Request;
use leptos::prelude::*;
use plot::Rows;
use wasm_bindgen_futures::spawn_local;
use web_sys::File;

use super::{Film, Report, RunState, Screen, Sketch, Workspace};
use crate::engine::{Ticket, Update};

/// Where a new model starts from.
const STARTING_EXAMPLE: &str = "waves";

#[derive(Clone, Copy)]
pub struct Modelling {
    pub job: RwSignal<Job>,
    /// Of the latest job that made sense.
    pub sketch: RwSignal<Option<Arc<Sketch>>>,
    /// What is wrong with the job as it stands.
    pub problem: RwSignal<Option<String>>,
    /// The parameter and the row that were last taken hold of on the picture.
    pub selected: RwSignal<Option<(&'static str, usize)>>,
    /// Of the run in hand, or the last.
    pub film: RwSignal<Option<Film>>,
    /// Counts the runs.
    pub take: RwSignal<u32>,
    pub report: RwSignal<Option<Report>>,
    pub has_edits: RwSignal<bool>,
    /// Whether a sketch is being made, and whether it is already out of date.
    sketching: StoredValue<Option<bool>>,
}

impl Modelling {
    pub(super) fn new() -> Self {
        Self {
            job: RwSignal::new(Job::new(Command::Model)),
            sketch: RwSignal::default(),
            problem: RwSignal::default(),
            selected: RwSignal::default(),
            film: RwSignal::default(),
            take: RwSignal::default(),
            report: RwSignal::default(),
            has_edits: RwSignal::default(),
            sketching: StoredValue::new(None),
        }
    }

    pub fn is_open(self) -> bool {
        *self.job.read() != Job::new(Command::Model)
    }

    pub fn rows(self, key: &str) -> Rows {
        Rows::parse(&self.job.read().get(key).unwrap_or_default())
    }

    /// Whether the film is of the model as it stands.
    pub fn is_film_current(self) -> bool {
        self.film.read().as_ref().is_some_and(|film| film.job == *self.job.read())
    }
}

impl Workspace {
    /// The model that is open, or else a new one.
    pub async fn show_model(self) {
        if untrack(|| self.model.is_open()) {
            return self.show(Screen::Model);
        }
        let work = Ticket::new().ask(Request::PrepareExample(STARTING_EXAMPLE.into()), &[], drop);
        if let Some(job) = self.chore("Making a model".into(), work).await.and_then(|it| it.delivery.job) {
            self.open_model(job);
        }
    }

    /// From the report alone. The gathers are in its files, and the film is not kept.
    pub(super) fn redraw_model(self) {
        let Modelling { film, sketch, report, take, .. } = self.model;
        film.set(None);
        sketch.set(None);
        let Some(Report { job, .. }) = report.get_untracked() else { return };
        spawn_local(async move {
            let sketch = Sketch::of(job.clone(), &self.inputs.get_untracked()).await;
            let is_wanted = film.read_untracked().is_none()
                && report.read_untracked().as_ref().is_some_and(|it| it.job == job);
            if let Some(sketch) = sketch.ok().filter(|_| is_wanted) {
                let mut kept = Film::new(job, &sketch);
                (kept.geometry, kept.is_saved) = (None, true);
                film.set(Some(kept));
                *take.write() += 1;
            }
        });
    }

    /// Tells whether it did, which the user may decline if that would lose their edits.
    pub(super) fn open_model(self, job: Job) -> bool {
        let question = "Replace the model that you have edited? Save its job file first to keep it.";
        if self.model.has_edits.get_untracked() && window().confirm_with_message(question) != Ok(true) {
            return false;
        }
        self.run.cancel_on(Screen::Model);
        self.leave_example(Screen::Model);
        let Modelling { film, report, sketch, selected, .. } = self.model;
        film.set(None);
        report.set(None);
        sketch.set(None);
        selected.set(None);
        self.model.job.set(job);
        self.model.has_edits.set(false);
        self.show(Screen::Model);
        true
    }

    /// One at a time, so that a drag does not queue up pictures that nobody will see.
    pub fn sketch_model(self) {
        let Modelling { job, sketch, problem, sketching, .. } = self.model;
        if sketching.write_value().replace(true).is_some() {
            return;
        }
        spawn_local(async move {
            while sketching.write_value().replace(false) == Some(true) {
                match Sketch::of(job.get_untracked(), &self.inputs.get_untracked()).await {
                    Ok(new) => {
                        problem.set(new.refusal.clone());
                        sketch.set(Some(Arc::new(new)));
                    }
                    Err(error) => problem.set(Some(error.to_string())),
                }
            }
            sketching.set_value(None);
        });
    }

    pub fn start_model(self) {
        let (run, model, ticket) = (self.run, self.model, self.run.begin(Screen::Model, None, "Starting"));
        let (job, files) = (model.job.get_untracked(), self.inputs.get_untracked());
        spawn_local(async move {
            let result = async {
                let sketch = Sketch::of(job.clone(), &files).await?;
                if !run.is_current(ticket) {
                    return Err(compute::Error::Cancelled);
                }
                let mut film = Some(Film::new(job.clone(), &sketch));
                let on_update = |update| match update {
                    _ if !run.is_current(ticket) => {}
                    Update::Event(event) => run.show(event),
                    Update::Checkpoint(..) => {}
                    Update::Preview(name, region, values) => {
                        // The last film stays until this one has something to show.
                        if let Some(film) = film.take() {
                            model.film.set(Some(film));
                            *model.take.write() += 1;
                        }
                        if let Some(film) = model.film.write().as_mut() {
                            film.add(&name, region.start[0], values.to_vec());
                        }
                    }
                };
                let answer = ticket.ask(Request::Run(job.clone()), &files, on_update).await?;
                Ok((answer, film))
            };
            match result.await {
                Ok((answer, unused_film)) if run.is_current(ticket) => {
                    if unused_film.is_some() {
                        model.film.set(unused_film);
                        *model.take.write() += 1;
                    }
                    if let Some(film) = model.film.write().as_mut() {
                        film.is_saved = true;
                    }
                    model.report.set(Some(Report::new(job, answer, Vec::new())));
                    run.end(ticket, RunState::Done);
                }
                Ok(_) => {}
                Err(error) => run.end(ticket, RunState::after(error)),
            }
        });
    }
}

/// From a SEG-Y file of shots, which count from 0.
pub async fn read_gather(file: File, shot: usize) -> Result<Gather> {
    let mut job = Job::new(Command::Info);
    job.set("data", &file.name())?;
    let answer = Ticket::new().ask(Request::Gather { job, shot }, &[file], drop).await?;
    Ok(answer.delivery.gather.expect("the engine sent a gather"))
}
