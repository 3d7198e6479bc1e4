//! One job of a workflow, with what came of its last run.

use compute::{Command, Job};
use corridors::DiffractionsJob;
use fissura_app::base_name;
use jobs::{Kills, SurveyFiles};
use js_sys::Float32Array;
use leptos::prelude::*;
use web_sys::File;

use crate::summary::Summary;

#[derive(Clone, Copy)]
pub struct Step {
    /// On its tab.
    pub name: &'static str,
    pub command: Command,
    pub job: RwSignal<Job>,
    pub report: RwSignal<Option<Report>>,
}

/// What came of a finished job.
#[derive(Clone)]
pub struct Report {
    pub job: Job,
    pub summary: Summary,
    pub files: Vec<File>,
    pub arrays: Vec<NamedArray>,
}

/// An array that a job sent for the page to draw.
#[derive(Clone)]
pub struct NamedArray {
    pub name: String,
    pub rows: usize,
    pub values: Float32Array,
}

impl Step {
    pub fn new(name: &'static str, command: Command) -> Self {
        Self { name, command, job: RwSignal::new(Job::new(command)), report: RwSignal::default() }
    }

    /// The files of traces that its job reads.
    pub fn data(self) -> Option<String> {
        data_of(&self.job.read())
    }

    /// Whether its job takes shot gathers, and names some.
    pub fn reads_gathers(self) -> bool {
        let job = self.job.read();
        let is_an_array = job
            .get(DiffractionsJob::DATA_SPACING.name)
            .or(job.get(DiffractionsJob::DATA_SHAPE.name))
            .is_some();
        job.uses(Kills::KILL.name) && !is_an_array && self.data().is_some()
    }

    /// The key of the parameter that names this file.
    pub fn key_naming(self, name: &str) -> Option<&'static str> {
        let files = self.job.read_untracked().files();
        files.into_iter().find(|(_, path)| base_name(path) == name).map(|(key, _)| key)
    }
}

impl NamedArray {
    /// Adds a flat array, in place of an earlier one of its name.
    pub fn replace_in(arrays: &mut Vec<Self>, name: String, values: Float32Array) {
        arrays.retain(|earlier| earlier.name != name);
        arrays.push(Self { name, rows: 1, values });
    }
}

impl Report {
    /// Empty if there is none of this name.
    pub fn values(&self, name: &str) -> Vec<f32> {
        self.arrays
            .iter()
            .find(|array| array.name == name)
            .map_or_else(Vec::new, |array| array.values.to_vec())
    }

    pub fn file(&self, name: &str) -> Option<File> {
        self.files.iter().find(|file| file.name() == name).cloned()
    }
}

/// The files of traces that a job reads, as text. Every job that reads any has the same key for them.
pub fn data_of(job: &Job) -> Option<String> {
    job.get(SurveyFiles::DATA.name)
}

/// As `Job::get`, which would take files that have only numbers for names for a list of numbers.
pub fn text_in(job: &Job, key: &str) -> Option<String> {
    let text = job.get(key)?;
    if !text.contains(',') {
        return Some(text);
    }
    let names: Vec<_> = job.files().into_iter().filter(|it| it.0 == key).map(|(_, name)| name).collect();
    Some(if names.is_empty() { text } else { names.join("; ") })
}

/// Another command, with the parameters that the two share.
pub fn like(job: &Job, command: Command) -> Job {
    let mut other = Job::new(command);
    for parameter in command.parameters() {
        text_in(job, parameter.key).inspect(|text| drop(other.set(parameter.key, text)));
    }
    other
}
