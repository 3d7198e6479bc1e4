//! The jobs that run on a survey, and the networks that they may use.

use compute::{Command, Job, Label, Pick, Result, picks_csv};
use faults::{FaultsJob, HorizonJob};
use interpretation::FaultSet;
use leptos::prelude::*;
use web_sys::File;

use crate::browser::{file_named, replace_namesake, text_file};
use crate::state::{Dataset, Horizon, Step, Workspace};

#[derive(Clone, Copy)]
pub struct Faults {
    pub workspace: Workspace,
    /// Their reports stay with their surveys.
    pub steps: [Step; 3],
    pub tab: RwSignal<usize>,
    /// Those that were dropped in or trained here.
    pub networks: RwSignal<Vec<File>>,
}

impl Faults {
    pub const DETECTION: usize = 0;
    pub const ATTRIBUTES: usize = 1;
    pub const HORIZON: usize = 2;

    pub fn new(workspace: Workspace) -> Self {
        Self {
            workspace,
            steps: [
                Step::new("Faults", Command::Faults),
                Step::new("Attributes", Command::Attribute),
                Step::new("Horizon", Command::Horizon),
            ],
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
        if step.command == Command::Horizon {
            give_horizon(&mut job, dataset, &mut files)?;
        }
        // Such as a table of velocities, or the seeds of a job that was begun elsewhere.
        let others = job.files().into_iter().filter(|(_, name)| files.iter().all(|it| it.name() != *name));
        files.extend(others.filter_map(|(_, name)| self.workspace.input_named(&name)).collect::<Vec<_>>());
        Ok((job, files))
    }

    pub fn tab_for(self, command: Command) -> usize {
        self.steps.iter().position(|step| step.command == command).unwrap_or(Self::DETECTION)
    }
}

/// Names the horizon in hand and the faults in hand, where there are such.
fn give_horizon(job: &mut Job, dataset: Dataset, files: &mut Vec<File>) -> Result<()> {
    let mut given = Vec::new();
    if let Some(Horizon { seeds, source, .. }) = dataset.interpretation.with_horizon(Horizon::clone) {
        let picks: Vec<_> = seeds.present().iter().map(|&at| Pick { at, label: Label::Other }).collect();
        let table = picks_csv(&picks, &dataset.grid()).replace(",label", "").replace(",other", "");
        let seeds = (!picks.is_empty()).then(|| text_file(&dataset.file_name("seeds.csv"), &table));
        given.extend([(HorizonJob::PICKS, seeds.transpose()?), (HorizonJob::HORIZON, source)]);
    }
    let faults =
        dataset.interpretation.with_set(|set| file_named(&dataset.file_name(FaultSet::FILE), &set.file));
    given.extend(faults.transpose()?.map(|file| (HorizonJob::FAULTS, Some(file))));
    for (key, file) in given {
        job.put(key, file.as_ref().map(File::name).unwrap_or_default())?;
        files.extend(file);
    }
    Ok(())
}
