//! Double-beam analysis and its network's training: their jobs, and what came of them.

use std::collections::HashMap;
use std::sync::Arc;

use compute::{Axis, Command, Job};
use double_beam::examples::BORN_SHOTS;
use double_beam::{FracturesJob, FracturesSummary, TargetSummary};
use leptos::prelude::*;

use crate::state::{Report, Screen, Step, Workspace};

/// The sources, the receivers and the targets, from the first target.
pub type Layout = [Vec<[f64; 2]>; 3];

#[derive(Clone, Copy)]
pub struct DoubleBeam {
    pub workspace: Workspace,
    pub steps: [Step; 2],
    pub tab: RwSignal<usize>,
    pub result: RwSignal<Option<Arc<BeamResult>>>,
    /// Of a job that has no result yet.
    pub layout: RwSignal<Option<Layout>>,
    pub target: RwSignal<usize>,
    pub shown: RwSignal<Shown>,
    /// The playground's spacing and angle, while that example is open.
    pub playground: RwSignal<Option<[f64; 2]>>,
    /// For a few models in turn: the truth, the Fourier picture and the network's.
    pub samples: RwSignal<Arc<Vec<f32>>>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Shown {
    Results,
    Conditioning,
    Design,
}

pub struct BeamResult {
    pub targets: Vec<TargetSummary>,
    pub frequencies_hz: Vec<f64>,
    pub spacings_m: Vec<f64>,
    pub angle_step_deg: f64,
    pub time: Option<Axis>,
    /// What was done to the traces, as a sentence.
    pub conditioning: String,
    /// By the names of the job's previews. Places on the map count from the first target.
    arrays: HashMap<String, Vec<f32>>,
}

impl DoubleBeam {
    pub const SCREEN: Screen = Screen("fractures");
    pub const ANALYSIS: usize = 0;
    pub const TRAINING: usize = 1;

    pub fn new(workspace: Workspace) -> Self {
        Self {
            workspace,
            steps: [Step::new("Fractures", Command::Fractures), Step::new("Train", Command::Train)],
            tab: RwSignal::new(Self::ANALYSIS),
            result: RwSignal::default(),
            layout: RwSignal::default(),
            target: RwSignal::default(),
            shown: RwSignal::new(Shown::Results),
            playground: RwSignal::default(),
            samples: RwSignal::default(),
        }
    }

    pub fn analysis(self) -> Step {
        self.steps[Self::ANALYSIS]
    }

    pub fn training(self) -> Step {
        self.steps[Self::TRAINING]
    }

    /// Whether the shots are an example's, made by the Born approximation.
    pub fn has_born_data(self) -> bool {
        self.analysis().data().as_deref() == Some(BORN_SHOTS)
    }

    pub fn open_analysis(self, job: Job) {
        self.workspace.clear_screen(Self::SCREEN);
        self.analysis().job.set(job);
        self.analysis().report.set(None);
        self.result.set(None);
        self.shown.set(Shown::Results);
        self.playground.set(None);
        self.tab.set(Self::ANALYSIS);
        self.workspace.show(Self::SCREEN);
    }

    /// For other shots: the rest of the form, but not another survey's known fractures or its other component.
    pub fn fresh_analysis(self) -> Job {
        let mut job = self.analysis().job.get_untracked();
        drop(job.set(FracturesJob::DATA_Y.name, ""));
        if job.value(FracturesJob::TRUTH).is_some() { Job::new(Command::Fractures) } else { job }
    }

    pub fn draw(self, report: &Report) {
        let Some(result) = BeamResult::of(report) else { return };
        let strength = |k: &usize| result.targets[*k].sets.iter().map(|set| set.strength).sum::<f64>();
        if self.result.read_untracked().as_ref().is_none_or(|old| old.targets.len() != result.targets.len()) {
            self.target.set(
                (0..result.targets.len()).max_by(|a, b| strength(a).total_cmp(&strength(b))).unwrap_or(0),
            );
        }
        self.result.set(Some(Arc::new(result)));
        if self.shown.get_untracked() == Shown::Design {
            self.shown.set(Shown::Results);
        }
    }
}

pub fn places_of(values: &[f32]) -> Vec<[f64; 2]> {
    values.as_chunks().0.iter().map(|it| it.map(f64::from)).collect()
}

impl BeamResult {
    /// `None` unless it has a target.
    fn of(report: &Report) -> Option<Self> {
        let FracturesSummary {
            targets, frequencies_hz, spacings_m, angle_step_deg, time, conditioning, ..
        } = report.summary.read().ok()?;
        let arrays = report.arrays.iter().map(|array| (array.name.clone(), array.values.to_vec())).collect();
        let (angle_step_deg, conditioning) =
            (angle_step_deg.into(), conditioning.unwrap_or_default().sentence());
        (!targets.is_empty()).then_some(Self {
            targets,
            frequencies_hz,
            spacings_m,
            angle_step_deg,
            time,
            conditioning,
            arrays,
        })
    }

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
