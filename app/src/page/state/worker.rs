//! The native worker that the page knows, if any, and the jobs on it.

use std::time::Duration;

use compute::{Command, Error, Job, Result};
use js_sys::{Function, Reflect};
use leptos::prelude::*;
use serde::Deserialize;
use serde_json::Value;
use wasm_bindgen::{JsCast, JsValue};
use wasm_bindgen_futures::spawn_local;

use super::Workspace;
use super::opening::read_job;
use crate::browser::download;
use crate::remote::{Link, Status, pause};

const STORAGE_KEY: &str = "fissura.worker";
const LOOK_EVERY: Duration = Duration::from_millis(1500);
/// Larger traces are not fetched back just to show what came of them.
const LARGEST_SPARE_INPUT_BYTES: f64 = 2e8;

#[derive(Clone, Copy, Default)]
pub struct Worker {
    pub connection: RwSignal<Option<(Link, Facts)>>,
    pub jobs: RwSignal<Vec<Status>>,
    /// Whether Run goes to it.
    pub is_chosen: RwSignal<bool>,
    /// A job that is there already, for the next run to follow.
    pub(super) reopening: StoredValue<Option<String>>,
    is_watching: StoredValue<bool>,
}

#[derive(Clone, PartialEq, Deserialize)]
pub struct Facts {
    pub device: String,
    pub gpu: Option<String>,
    pub limits: Limits,
}

#[derive(Clone, PartialEq, Deserialize)]
pub struct Limits {
    pub memory_bytes: f64,
    pub threads: u32,
}

impl Worker {
    pub(super) fn link(self) -> Option<Link> {
        self.connection.get_untracked().map(|(link, _)| link)
    }

    pub fn forget(self) {
        stored("removeItem", "");
        self.connection.set(None);
        self.is_chosen.set(false);
    }
}

impl Workspace {
    /// The worker that serves this page, or else the one that it was last given.
    pub fn find_worker(self) {
        let address = location().href().ok().filter(|address| Link::parse(address).is_some());
        if let Some(address) = address {
            self.connect(address);
        } else if let Some(link) = stored("getItem", "").as_deref().and_then(Link::parse) {
            // It may well not be running today, which is nothing to complain of.
            spawn_local(async move { drop(self.greet(link).await) });
        }
    }

    pub fn connect(self, address: String) {
        let work = async move {
            let unlike = || {
                Error::Unsuitable(
                    "paste the whole address that `fissura serve` printed, with its token".into(),
                )
            };
            self.greet(Link::parse(&address).ok_or_else(unlike)?).await?;
            stored("setItem", &address);
            Ok(())
        };
        spawn_local(async move { _ = self.report(work.await) });
    }

    /// Keeps the list current for as long as anything is under way.
    pub fn watch_worker(self) {
        let worker = self.run.worker;
        if std::mem::replace(&mut *worker.is_watching.write_value(), true) {
            return;
        }
        spawn_local(async move {
            while let Some(link) = worker.link() {
                let was_running = untrack(|| self.run.is_running());
                let Ok(jobs) = link.get::<Vec<Status>>("jobs").await else { break };
                let is_busy =
                    was_running || jobs.iter().any(|job| job.is_active() && job.state != "uploading");
                worker.jobs.maybe_update(|old| std::mem::replace(old, jobs) != *old);
                if !is_busy {
                    break;
                }
                pause(LOOK_EVERY).await;
            }
            worker.is_watching.set_value(false);
        });
    }

    /// Shows it on its own screen, as far as it has come.
    pub fn open_from_worker(self, status: Status) {
        self.with_worker("Fetching the job", async move |link| {
            let path = format!("jobs/{}", status.id);
            let job = read_job(&link.file(&path, "job.toml").await?).await?;
            let (command, mut files) = (job.command(), Vec::new());
            let shows_input = [Command::Faults, Command::Attribute, Command::Model].contains(&command);
            for input in status.inputs.iter().filter(|it| shows_input || it.size < LARGEST_SPARE_INPUT_BYTES)
            {
                files.push(link.file(&format!("{path}/inputs"), &input.name).await?);
            }
            self.run.cancel();
            if self.set_up(job, files).await? {
                self.run.worker.reopening.set_value(Some(status.id));
                self.start_step(command);
            }
            Ok(())
        });
    }

    pub fn save_from_worker(self, id: String, name: String) {
        self.with_worker("Fetching the file", async move |link| {
            download(&link.file(&format!("jobs/{id}/results"), &name).await?, &name)
        });
    }

    pub fn remove_from_worker(self, id: String) {
        self.with_worker("Removing the job", async move |link| {
            link.json::<Value>("DELETE", &format!("jobs/{id}"), &JsValue::UNDEFINED).await.map(drop)
        });
    }

    /// Stops the run wherever it is. Merely turning to something else leaves a worker's job going.
    pub fn cancel_run(self) {
        if let Some(id) = self.run.job_on_worker() {
            self.with_worker("Cancelling", async move |link| {
                link.json::<Value>("POST", &format!("jobs/{id}/cancel"), &JsValue::UNDEFINED).await.map(drop)
            });
        }
        self.run.cancel();
    }

    async fn greet(self, link: Link) -> Result<()> {
        let facts = link.get("worker").await?;
        self.run.worker.connection.set(Some((link, facts)));
        self.watch_worker();
        Ok(())
    }

    fn with_worker(self, doing: &'static str, work: impl AsyncFnOnce(Link) -> Result<()> + 'static) {
        let Some(link) = self.run.worker.link() else { return };
        spawn_local(async move {
            self.chore(doing.into(), work(link)).await;
            self.watch_worker();
        });
    }

    /// Opens the job's screen, unless the user declines.
    async fn set_up(self, job: Job, files: Vec<web_sys::File>) -> Result<bool> {
        let (command, data) =
            (job.command(), files.iter().find(|file| Some(file.name()) == job.get("data")).cloned());
        for file in files {
            let is_network = command == Command::Faults && file.name().ends_with(".safetensors");
            if is_network { self.add_network(file) } else { self.add_input(file) }
        }
        match (command, data) {
            (Command::Model, _) => return Ok(self.open_model(job)),
            (Command::Fractures, _) => self.open_beams(job, Vec::new()),
            (Command::Train, _) => self.job(command).set(job),
            (Command::Dfn | Command::Diffractions | Command::Corridors, _) => self.open_corridor_job(job),
            (Command::Prepare | Command::Velocity | Command::Migrate, _) => self.open_line(job),
            (Command::Faults | Command::Attribute, Some(data)) => {
                self.open_survey(data, super::step::like(&job, Command::Info), None).await?;
                self.job(command).set(job);
            }
            _ => {
                return Err(Error::Unsuitable(format!(
                    "the page has no screen for {}; save its files from the worker's list",
                    command.name()
                )));
            }
        }
        self.show_step(command);
        Ok(true)
    }
}

/// Calls a method of the browser's local storage, which a private window may not have.
fn stored(method: &str, value: &str) -> Option<String> {
    let storage = Reflect::get(&window(), &"localStorage".into()).ok()?;
    let method: Function = Reflect::get(&storage, &method.into()).ok()?.dyn_into().ok()?;
    method.call2(&storage, &STORAGE_KEY.into(), &value.into()).ok()?.as_string()
}
