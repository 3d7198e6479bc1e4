//! The two jobs that run on a survey, and the networks that they may use.

use compute::{Command, Job, Result, picks_csv};
use faults::FaultsJob;
use leptos::prelude::*;
use web_sys::File;

use crate::browser::{replace_namesake, text_file};
use crate::state::{Dataset, Step, Workspace};

#[derive(Clone, Copy)]
pub struct Faults {
    pub workspace: Workspace,
    /// Their reports stay with their surveys.
    pub steps: [Step; 2],
    pub tab: RwSignal<usize>,
    /// Those that were dropped in or trained here.
    pub networks: RwSignal<Vec<File>>,
}

impl Faults {
    pub const DETECTION: usize = 0;
    pub const ATTRIBUTES: usize = 1;

    pub fn new(workspace: Workspace) -> Self {
        Self {
            workspace,
            steps: [Step::new("Faults", Command::Faults), Step::new("Attributes", Command::Attribute)],
            tab: RwSignal::new(Self::DETECTION),
            networks: RwSignal::default(),
        }
    }

    pub fn detection(self) -> RwSignal<Job> {
        self.steps[Self::DETECTION].job
    }

    pub fn add_network(self, file: File) {
        replace_namesake(self.networks, file);
    }

    /// The survey comes first among the files.
    pub fn job_and_files(self, dataset: Dataset, step: Step) -> Result<(Job, Vec<File>)> {
        let (mut job, origin) = (dataset.job_on(&step.job.read())?, dataset.origin());
        let mut files = self.workspace.source_of(dataset).files;
        if step.command == Command::Faults {
            // The page holds both kinds of picks in one list.
            job.set(FaultsJob::OTHER_PICKS.name, "")?;
            let picks = dataset.picks();
            let picks = (!picks.is_empty())
                .then(|| text_file(&dataset.file_name("picks.csv"), &picks_csv(&picks, &origin.grid)));
            let network = self
                .networks
                .get()
                .into_iter()
                .find(|file| Some(file.name()) == job.value(FaultsJob::NETWORK));
            for (key, file) in [
                (FaultsJob::PICKS, picks.transpose()?),
                (FaultsJob::NETWORK, network),
                (FaultsJob::TRUTH, origin.truth),
            ] {
                job.put(key, file.as_ref().map(File::name).unwrap_or_default())?;
                files.extend(file);
            }
        }
        Ok((job, files))
    }
}
