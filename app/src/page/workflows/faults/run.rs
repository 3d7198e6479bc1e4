//! Running a job on the current survey, whose layers its images become.

use compute::{Command, Job, Region, Result};
use faults::FaultsJob;
use faults::names::{HORIZON_PREVIEWS, NETWORK_FILE, NETWORK_JOB_FILE};
use interpretation::FaultSet;
use js_sys::Float32Array;
use leptos::prelude::*;
use web_sys::File;

use super::preview::PreviewLayer;
use super::report::training_of;
use super::state::Faults;
use crate::browser::file_named;
use crate::engine::Ticket;
use crate::state::{Dataset, Faulting, Finished, Layer, NamedArray, Report, Runner, Screen, Step};

struct SurveyRun {
    faults: Faults,
    dataset: Dataset,
    step: Step,
    preview: PreviewLayer,
    /// The number of the horizon that was in hand, and its arrays as they come.
    horizon: (usize, Vec<NamedArray>),
    found: Option<Result<Faulting>>,
}

pub fn start(faults: Faults) {
    let Some(dataset) = faults.workspace.current.get_untracked() else { return };
    let step = faults.steps[faults.tab.get_untracked()];
    let (preview, horizon) =
        (PreviewLayer::new(dataset, step.command), dataset.interpretation.horizon_in_hand.get_untracked());
    let run = SurveyRun { faults, dataset, step, preview, horizon: (horizon, Vec::new()), found: None };
    faults.workspace.start_run(Screen::SURVEY, Some(dataset), run);
}

impl Runner for SurveyRun {
    async fn prepare(&mut self, _: Ticket) -> Result<(Job, Vec<File>)> {
        // Only now, since a run that this one replaces has had its turn to take its preview away.
        self.preview.note_overlay();
        untrack(|| self.faults.job_and_files(self.dataset, self.step))
    }

    fn preview(&mut self, name: String, region: Region, values: Float32Array) {
        if HORIZON_PREVIEWS.contains(&name.as_str()) {
            NamedArray::replace_in(&mut self.horizon.1, name, values);
        } else {
            self.preview.add(region, &values);
        }
    }

    async fn read_files(&mut self, report: &Report) {
        if let Some(file) = report.file(FaultSet::FILE) {
            self.found = Some(Faulting::read(file, &self.dataset.grid()).await);
        }
    }

    fn clear_previews(&mut self) {
        self.preview.remove();
    }

    fn finish(&mut self, Finished { mut report, images, sticks }: Finished) -> Result<()> {
        let (faults, dataset, command) = (self.faults, self.dataset, self.step.command);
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
        let (found, interpretation) = (self.found.take().transpose()?, dataset.interpretation);
        if command == Command::Faults {
            // A worker of an earlier release sends no surfaces.
            dataset.sticks.set(if found.is_some() { Vec::new() } else { sticks });
        }
        if let Some(set) = found {
            report.files.retain(|file| !is_of_a_set(&file.name()));
            interpretation.add_set(set);
        }
        if command == Command::Horizon {
            if interpretation.horizons.read_untracked().is_empty() {
                interpretation.add_horizon(None);
                self.horizon.0 = interpretation.horizon_in_hand.get_untracked();
            }
            report.arrays = std::mem::take(&mut self.horizon.1);
            interpretation.change_horizon(self.horizon.0, |horizon| horizon.report = Some(report));
            return Ok(());
        }
        // A network trained here is offered to other surveys, under a name that leaves its starting point as it was.
        if let Some(network) = report.file(NETWORK_FILE).filter(|_| training_of(&report).is_some()) {
            let mut name = dataset.file_name(NETWORK_FILE);
            if report.job.value(FaultsJob::NETWORK).as_ref() == Some(&name) {
                name = dataset.file_name("network_tuned.safetensors");
            }
            faults.workspace.report(file_named(&name, &network).map(|file| faults.add_network(file)));
        }
        let mut reports = dataset.reports.write();
        reports.retain(|earlier| earlier.job.command() != command);
        reports.push(report);
        Ok(())
    }
}

/// Such files are made again when they are asked for, from the faults as they then stand.
fn is_of_a_set(name: &str) -> bool {
    ["faults", "sticks", NETWORK_JOB_FILE].iter().any(|start| name.starts_with(start))
}
