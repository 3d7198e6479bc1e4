//! Running the double-beam analysis, and training its network.

use std::sync::Arc;

use compute::{Job, Region, Result};
use double_beam::names::TRAINING_SAMPLES;
use double_beam::{FracturesJob, TrainJob};
use fissura_app::Request;
use js_sys::Float32Array;
use leptos::prelude::*;
use parameters::Key;
use web_sys::File;

use super::state::{DoubleBeam, places_of};
use crate::browser::file_named;
use crate::engine::Ticket;
use crate::state::{Finished, NamedArray, Report, Runner, Step};

const TRAINED_NETWORK: &str = "trained.safetensors";

struct AnalysisRun {
    beams: DoubleBeam,
    /// The playground's fracture set, as it was when the job was prepared.
    playground: Option<[f64; 2]>,
    arrays: Vec<NamedArray>,
}

struct TrainingRun(DoubleBeam);

impl DoubleBeam {
    pub fn start_analysis(self) {
        let run = AnalysisRun { beams: self, playground: None, arrays: Vec::new() };
        self.workspace.start_run(Self::SCREEN, None, run);
    }

    pub fn start_training(self) {
        self.workspace.start_run(Self::SCREEN, None, TrainingRun(self));
    }

    /// Does nothing unless the playground is open.
    pub fn move_playground(self, set: [f64; 2]) {
        if self.playground.get_untracked().is_some_and(|old| old != set) {
            self.playground.set(Some(set));
            if !untrack(|| self.workspace.run.is_running()) {
                self.start_analysis();
            }
        }
    }

    fn give_network(self, step: Step, key: Key<String>, file: File) {
        let result = step.job.write().put(key, file.name());
        self.workspace.add_input(file);
        self.workspace.report(result);
    }
}

impl Runner for AnalysisRun {
    async fn prepare(&mut self, ticket: Ticket) -> Result<(Job, Vec<File>)> {
        let (beams, workspace) = (self.beams, self.beams.workspace);
        self.playground = beams.playground.get_untracked();
        if let Some(set) = self.playground.filter(|_| untrack(|| beams.has_born_data())) {
            let files = ticket.ask(Request::Playground(set), &[], drop).await?.files;
            files.into_iter().for_each(|file| workspace.add_input(file));
        }
        Ok((beams.analysis().job.get_untracked(), workspace.inputs.get_untracked()))
    }

    fn preview(&mut self, name: String, _: Region, values: Float32Array) {
        NamedArray::replace_in(&mut self.arrays, name, values);
        if let [sources, receivers, targets] = &self.arrays[..] {
            self.beams
                .layout
                .set(Some([sources, receivers, targets].map(|array| places_of(&array.values.to_vec()))));
        }
    }

    fn clear_previews(&mut self) {
        self.beams.layout.set(None);
    }

    fn finish(&mut self, finished: Finished) -> Result<()> {
        let report = Report { arrays: std::mem::take(&mut self.arrays), ..finished.report };
        self.beams.draw(&report);
        self.beams.analysis().report.set(Some(report));
        Ok(())
    }

    /// A drag goes on while its last place is being worked on, so that is done again until it rests.
    fn is_outdated(&self) -> bool {
        self.beams.playground.get_untracked() != self.playground
    }
}

impl Runner for TrainingRun {
    async fn prepare(&mut self, _: Ticket) -> Result<(Job, Vec<File>)> {
        Ok((self.0.training().job.get_untracked(), self.0.workspace.inputs.get_untracked()))
    }

    fn preview(&mut self, _: String, _: Region, values: Float32Array) {
        self.0.samples.set(Arc::new(values.to_vec()));
    }

    /// Each epoch's network is kept as the one to go on from, so stopping loses at most that epoch.
    fn checkpoint(&mut self, file: File) {
        self.0.give_network(self.0.training(), TrainJob::NETWORK, file);
    }

    fn finish(&mut self, Finished { report, .. }: Finished) -> Result<()> {
        let beams = self.0;
        beams.give_network(
            beams.analysis(),
            FracturesJob::NETWORK,
            file_named(TRAINED_NETWORK, &report.files[0])?,
        );
        beams.training().job.write().set(TrainJob::NETWORK.name, "")?;
        let samples = NamedArray {
            name: TRAINING_SAMPLES.into(),
            rows: 1,
            values: beams.samples.read_untracked()[..].into(),
        };
        beams.training().report.set(Some(Report { arrays: vec![samples], ..report }));
        Ok(())
    }
}
