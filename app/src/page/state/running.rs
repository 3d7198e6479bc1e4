//! Running a job on a dataset. One runs at a time.

use compute::{Command, Epoch, Error, Estimate, Event, Job, Result, picks_csv};
use fissura_app::{Request, new_file};
use js_sys::Array;
use leptos::prelude::*;
use wasm_bindgen_futures::spawn_local;
use web_sys::File;

use super::preview::Preview;
use super::{Dataset, Layer, Report, Screen, Worker, Workspace};
use crate::browser::text_file;
use crate::engine::{Answer, Ticket, Update};
use crate::remote::Errand;

#[derive(Clone, Copy, Default)]
pub struct Run {
    pub state: RwSignal<RunState>,
    /// The screen that started it.
    pub screen: RwSignal<Screen>,
    pub dataset: RwSignal<Option<Dataset>>,
    /// The stage's name, and how much of it is done if that is known.
    pub progress: RwSignal<(String, Option<f64>)>,
    pub estimate: RwSignal<Option<Estimate>>,
    pub curve: RwSignal<Vec<Epoch>>,
    pub worker: Worker,
    ticket: RwSignal<Option<Ticket>>,
    /// A run that another will follow. It is taken from here if it succeeds.
    pub(super) ends_quietly: StoredValue<Option<Ticket>>,
}

#[derive(Clone, Default, PartialEq)]
pub enum RunState {
    #[default]
    Idle,
    Running,
    Done,
    Failed(String),
    /// For the tab.
    TooLarge(String),
    Cancelled,
}

impl RunState {
    pub fn name(&self) -> &'static str {
        match self {
            Self::Idle => "idle",
            Self::Running => "running",
            Self::Done => "done",
            Self::Failed(_) | Self::TooLarge(_) => "failed",
            Self::Cancelled => "cancelled",
        }
    }

    pub(super) fn after(error: Error) -> Self {
        match error {
            Error::Cancelled => Self::Cancelled,
            Error::TooLarge { .. } => Self::TooLarge(error.to_string()),
            _ => Self::Failed(error.to_string()),
        }
    }
}

impl Run {
    pub fn is_running(self) -> bool {
        *self.state.read() == RunState::Running
    }

    /// Its state's name, as the panel of this screen should give it.
    pub fn state_on(self, screen: Screen) -> &'static str {
        if self.screen.get() == screen || self.is_running() {
            self.state.read().name()
        } else {
            RunState::Idle.name()
        }
    }

    pub fn cancel(self) {
        if let Some(ticket) = self.ticket.get_untracked() {
            ticket.cancel();
            self.end(ticket, RunState::Cancelled);
        }
    }

    /// For a screen that is given another job.
    pub(super) fn cancel_on(self, screen: Screen) {
        if self.screen.get_untracked() == screen {
            self.cancel();
        }
    }

    /// Clears a finished run from the panel, once the panel shows something else.
    pub fn forget(self) {
        if self.ticket.get_untracked().is_none() {
            self.state.set(RunState::Idle);
        }
    }

    pub(super) fn begin(self, screen: Screen, dataset: Option<Dataset>, stage: &str) -> Ticket {
        let ticket = Ticket::new();
        self.ticket.write().replace(ticket).inspect(|earlier| earlier.leave_errand());
        let there = self.worker.reopening.write_value().take();
        if let Some(link) =
            self.worker.link().filter(|_| there.is_some() || self.worker.is_chosen.get_untracked())
        {
            ticket.send_on(Errand::new(link, there));
        }
        self.screen.set(screen);
        self.dataset.set(dataset);
        self.progress.set((stage.to_owned(), None));
        self.estimate.set(None);
        self.curve.set(Vec::new());
        self.state.set(RunState::Running);
        ticket
    }

    /// For a result that was there already.
    pub(super) fn show_as_done(self, screen: Screen) {
        self.screen.set(screen);
        self.state.set(RunState::Done);
    }

    pub(super) fn ticket(self) -> Option<Ticket> {
        self.ticket.get_untracked()
    }

    pub(super) fn job_on_worker(self) -> Option<String> {
        self.ticket.get_untracked()?.errand()?.id.borrow().clone()
    }

    pub(super) fn is_current(self, ticket: Ticket) -> bool {
        self.ticket.get_untracked() == Some(ticket)
    }

    pub(super) fn end(self, ticket: Ticket, state: RunState) {
        if self.is_current(ticket) {
            ticket.leave_errand();
            self.ticket.set(None);
            let is_followed = |quiet: &mut Ticket| *quiet == ticket && state == RunState::Done;
            let is_quiet = self.ends_quietly.write_value().take_if(is_followed).is_some();
            self.state.set(if is_quiet { RunState::Idle } else { state });
        }
    }

    pub(super) fn show(self, event: Event) {
        match event {
            Event::Estimate(estimate) => self.estimate.set(Some(estimate)),
            Event::Progress { stage, done, total } => {
                self.progress.set((stage, Some(done as f64 / total as f64)))
            }
            Event::Epoch(epoch) => self.curve.write().push(epoch),
            _ => {}
        }
    }
}

impl Workspace {
    pub fn start(self, dataset: Dataset, command: Command) {
        let (run, ticket) = (self.run, self.run.begin(Screen::Survey, Some(dataset), "Starting"));
        spawn_local(async move {
            let mut preview = Preview::new(dataset, command);
            let result = async {
                let (job, files) = untrack(|| self.job_and_files(dataset, command))?;
                let on_update = |update| match update {
                    _ if !run.is_current(ticket) => {}
                    Update::Event(event) => run.show(event),
                    Update::Preview(_, region, values) => preview.add(region, &values),
                    Update::Checkpoint(..) => {}
                };
                Ok((ticket.ask(Request::Run(job.clone()), &files, on_update).await?, job, files))
            };
            let result = result.await;
            preview.remove();
            match result {
                Ok((answer, job, inputs)) if run.is_current(ticket) => {
                    self.keep(dataset, job, answer, inputs);
                    run.end(ticket, RunState::Done);
                }
                Ok(_) => {}
                Err(error) => run.end(ticket, RunState::after(error)),
            }
        });
    }

    /// The survey comes first among the files.
    pub fn job_and_files(self, dataset: Dataset, command: Command) -> Result<(Job, Vec<File>)> {
        let (mut job, origin) = (dataset.job_on(&self.job(command).read())?, dataset.origin());
        let mut files = self.files_of_survey(origin.file, &origin.reading);
        if command == Command::Faults {
            // The page holds both kinds of picks in one list.
            job.set("other_picks", "")?;
            let picks = dataset.picks();
            let picks = (!picks.is_empty())
                .then(|| text_file(&dataset.file_name("picks.csv"), &picks_csv(&picks, &origin.grid)));
            let network =
                self.networks.get().into_iter().find(|file| Some(file.name()) == job.get("network"));
            for (key, file) in [("picks", picks.transpose()?), ("network", network), ("truth", origin.truth)]
            {
                job.set(key, &file.as_ref().map(File::name).unwrap_or_default())?;
                files.extend(file);
            }
        }
        Ok((job, files))
    }

    fn keep(self, dataset: Dataset, job: Job, answer: Answer, inputs: Vec<File>) {
        let (Answer { delivery, images, files }, command) = (answer, job.command());
        for (number, (header, values)) in images.into_iter().enumerate() {
            let mut layer = Layer::new(header, values);
            if command == Command::Attribute {
                layer.name = layer.title.to_lowercase().replace(", ", "_").replace([' ', ','], "_");
            }
            if number == 0 {
                dataset.present(&layer);
            }
            dataset.add_layer(layer);
        }
        if command == Command::Faults {
            dataset.sticks.set(delivery.sticks);
        }
        // A network trained here is offered to other surveys, under a name that leaves its starting point as it was.
        let trained = files
            .iter()
            .find(|file| file.name() == "network.safetensors" && !delivery.summary["training"].is_null());
        if let Some(network) = trained {
            let mut name = dataset.file_name("network.safetensors");
            if inputs.iter().any(|input| input.name() == name) {
                name = dataset.file_name("network_tuned.safetensors");
            }
            self.report(new_file(&name, &Array::of1(network)).map(|file| self.add_network(file)));
        }
        let mut reports = dataset.reports.write();
        reports.retain(|report| report.job.command() != command);
        reports.push(Report { job, summary: delivery.summary, files, plates: Vec::new() });
    }
}
