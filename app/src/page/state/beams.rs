//! Double-beam analysis and its network's training: their jobs, and what came of them.

use std::collections::HashMap;
use std::sync::Arc;

use compute::{Command, Job, Result};
use fissura_app::{Request, new_file};
use js_sys::Array;
use leptos::prelude::*;
use serde::Deserialize;
use wasm_bindgen_futures::spawn_local;
use web_sys::File;

use super::{Plate, Report, RunState, Screen, Workspace};
use crate::engine::{Ticket, Update};

const SAMPLES: &str = "samples";
const TRAINED_NETWORK: &str = "trained.safetensors";

#[derive(Clone, Copy)]
pub struct Beams {
    pub job: RwSignal<Job>,
    pub result: RwSignal<Option<Arc<BeamResult>>>,
    pub report: RwSignal<Option<Report>>,
    /// The sources, receivers and targets of a job that has no result yet, from its first target.
    pub layout: RwSignal<Option<[Vec<[f64; 2]>; 3]>>,
    pub target: RwSignal<usize>,
    /// The playground's spacing and angle, while that example is open.
    pub playground: RwSignal<Option<[f64; 2]>>,
    pub training_job: RwSignal<Job>,
    pub training_report: RwSignal<Option<Report>>,
    /// For a few models in turn: the truth, the Fourier picture and the network's.
    pub samples: RwSignal<Arc<Vec<f32>>>,
    /// 0 for the analysis, and 1 for the training.
    pub showing: RwSignal<usize>,
}

#[derive(Deserialize)]
pub struct BeamResult {
    pub targets: Vec<Target>,
    pub frequencies_hz: Vec<f64>,
    pub spacings_m: Vec<f64>,
    pub angle_step_deg: f64,
    /// By the names of the job's previews. Places on the map count from the first target.
    #[serde(skip)]
    arrays: HashMap<String, Vec<f32>>,
}

#[derive(Deserialize)]
pub struct Target {
    pub x: f64,
    pub y: f64,
    pub z: f64,
    pub verdict: String,
    pub sets: Vec<FoundSet>,
    pub finest_spacing_m: Option<[f64; 2]>,
    pub pixel_m: f64,
}

#[derive(Deserialize)]
pub struct FoundSet {
    pub spacing_m: f64,
    pub normal_deg: f64,
    pub strength: f64,
    pub frequencies_agree: bool,
    pub beams: Vec<[[f64; 2]; 2]>,
}

impl Beams {
    pub(super) fn new() -> Self {
        Self {
            job: RwSignal::new(Job::new(Command::Fractures)),
            result: RwSignal::default(),
            report: RwSignal::default(),
            layout: RwSignal::default(),
            target: RwSignal::default(),
            playground: RwSignal::default(),
            training_job: RwSignal::new(Job::new(Command::Train)),
            training_report: RwSignal::default(),
            samples: RwSignal::default(),
            showing: RwSignal::default(),
        }
    }

    fn draw(self, report: &Report) {
        let Some(mut result) =
            BeamResult::deserialize(&report.summary).ok().filter(|it| !it.targets.is_empty())
        else {
            return;
        };
        result.arrays =
            report.plates.iter().map(|plate| (plate.name.clone(), plate.values.to_vec())).collect();
        let strength = |k: &usize| result.targets[*k].sets.iter().map(|set| set.strength).sum::<f64>();
        if self.result.read_untracked().as_ref().is_none_or(|old| old.targets.len() != result.targets.len()) {
            self.target.set(
                (0..result.targets.len()).max_by(|a, b| strength(a).total_cmp(&strength(b))).unwrap_or(0),
            );
        }
        self.result.set(Some(Arc::new(result)));
    }
}

impl BeamResult {
    pub fn array(&self, name: &str) -> &[f32] {
        self.arrays.get(name).map_or(&[], Vec::as_slice)
    }

    /// One of so many equal parts of an array.
    pub fn part(&self, name: &str, number: usize, count: usize) -> &[f32] {
        let length = self.array(name).len() / count;
        &self.array(name)[number * length..][..length]
    }

    pub fn places(&self, name: &str) -> impl Iterator<Item = [f64; 2]> {
        self.array(name)
            .as_chunks()
            .0
            .iter()
            .map(|[x, y]| [self.targets[0].x + f64::from(*x), self.targets[0].y + f64::from(*y)])
    }
}

impl Workspace {
    pub(super) fn open_beams(self, job: Job, files: Vec<File>) {
        files.into_iter().for_each(|file| self.add_input(file));
        self.leave_example(Screen::Fractures);
        self.run.cancel_on(Screen::Fractures);
        self.beams.job.set(job);
        self.beams.result.set(None);
        self.beams.report.set(None);
        self.beams.playground.set(None);
        self.beams.showing.set(0);
        self.show(Screen::Fractures);
    }

    /// Keeps the rest of the form, but not another survey's known fractures.
    pub fn look_for_fractures(self, shots: File) {
        let mut job = self.beams.job.get_untracked();
        if job.get("truth").is_some() {
            job = Job::new(Command::Fractures);
        }
        self.report(job.set("data", &shots.name()));
        self.open_beams(job, vec![shots]);
    }

    /// With the model's velocity under its middle, a target at its fractures, and those as the truth.
    pub fn send_model_to_fractures(self) {
        let (Some(report), Some(sketch)) =
            (self.model.report.get_untracked(), self.model.sketch.get_untracked())
        else {
            return;
        };
        let build = || -> Result<(Job, Vec<File>)> {
            let velocity = crate::browser::text_file("model_velocity.csv", &sketch.velocity_table())?;
            let ([x, y, _], mut job, mut files) = (sketch.middle(), Job::new(Command::Fractures), Vec::new());
            job.set("target", &format!("{x},{y},{}", sketch.plan.as_ref().map_or(0.0, |plan| plan.at)))?;
            job.set("vp_vs", &self.model.job.read_untracked().get("vp_vs").unwrap_or_default())?;
            for (key, file) in [
                ("data", report.file("vz.sgy")),
                ("velocity", Some(velocity)),
                ("truth", report.file("modelled_fractures.csv")),
            ] {
                job.set(key, &file.as_ref().map(File::name).unwrap_or_default())?;
                files.extend(file);
            }
            Ok((job, files))
        };
        if let Some((job, files)) = self.report(build()) {
            self.open_beams(job, files);
        }
    }

    pub fn start_beams(self) {
        let (run, beams, ticket) =
            (self.run, self.beams, self.run.begin(Screen::Fractures, None, "Starting"));
        spawn_local(async move {
            // A drag goes on while its last place is being worked on, so that is done again until it rests.
            let state = loop {
                let set = beams.playground.get_untracked();
                match self.analyse(ticket, set).await {
                    Ok(()) if beams.playground.get_untracked() != set && run.is_current(ticket) => {}
                    Ok(()) => break RunState::Done,
                    Err(error) => break RunState::after(error),
                }
            };
            run.end(ticket, state);
        });
    }

    /// Does nothing unless the playground is open.
    pub fn move_playground(self, set: [f64; 2]) {
        if self.beams.playground.get_untracked().is_some_and(|old| old != set) {
            self.beams.playground.set(Some(set));
            if !untrack(|| self.run.is_running()) {
                self.start_beams();
            }
        }
    }

    /// Each epoch's network is kept as the one to go on from, so stopping loses at most that epoch.
    pub fn start_training(self) {
        let (run, beams, ticket) =
            (self.run, self.beams, self.run.begin(Screen::Fractures, None, "Starting"));
        let (job, files) = (beams.training_job.get_untracked(), self.inputs.get_untracked());
        let keep = move |part: &wasm_bindgen::JsValue, name: &str, job: RwSignal<Job>| {
            if let Some(file) = self.report(new_file(name, &Array::of1(part))) {
                self.add_input(file);
                self.report(job.write().set("network", name));
            }
        };
        spawn_local(async move {
            let on_update = |update| match update {
                _ if !run.is_current(ticket) => {}
                Update::Event(event) => run.show(event),
                Update::Checkpoint(name, bytes) => keep(&bytes, &name, beams.training_job),
                Update::Preview(_, _, values) => beams.samples.set(Arc::new(values.to_vec())),
            };
            match ticket.ask(Request::Run(job.clone()), &files, on_update).await {
                Ok(answer) => {
                    keep(&answer.files[0], TRAINED_NETWORK, beams.job);
                    self.report(beams.training_job.write().set("network", ""));
                    let samples = Plate {
                        name: SAMPLES.into(),
                        rows: 1,
                        values: beams.samples.read_untracked()[..].into(),
                    };
                    beams.training_report.set(Some(Report::new(job, answer, vec![samples])));
                    run.end(ticket, RunState::Done);
                }
                Err(error) => run.end(ticket, RunState::after(error)),
            }
        });
    }

    async fn analyse(self, ticket: Ticket, playground: Option<[f64; 2]>) -> Result<()> {
        let beams = self.beams;
        if let Some(set) =
            playground.filter(|_| beams.job.read_untracked().get("data").as_deref() == Some("born_shots.sgy"))
        {
            ticket
                .ask(Request::Playground(set), &[], drop)
                .await?
                .files
                .into_iter()
                .for_each(|file| self.add_input(file));
        }
        let show_layout = |plates: &[Plate]| {
            if let [sources, receivers, targets] = plates {
                let places = |plate: &Plate| {
                    plate.values.to_vec().as_chunks().0.iter().map(|it| it.map(f64::from)).collect()
                };
                beams.layout.set(Some([sources, receivers, targets].map(places)));
            }
        };
        let report = self.work_and_watch(ticket, beams.job.get_untracked(), show_layout).await;
        beams.layout.set(None);
        let report = report?;
        self.still_wanted(ticket)?;
        beams.draw(&report);
        beams.report.set(Some(report));
        Ok(())
    }

    /// From the reports alone.
    pub(super) fn redraw_beams(self) {
        self.beams.result.set(None);
        self.beams.report.get_untracked().inspect(|report| self.beams.draw(report));
        let samples = self.beams.training_report.get_untracked().map(|report| report.values(SAMPLES));
        self.beams.samples.set(Arc::new(samples.unwrap_or_default()));
    }
}
