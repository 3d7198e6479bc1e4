//! Opening a fault job with its survey, the example with its true faults, and picks, horizons and surfaces.

use compute::{Command, Error, Job, Label, Result, Scale};
use faults::FaultsJob;
use fissura_app::Request;
use jobs::SurveyFiles;
use leptos::prelude::*;
use plot::ColourMap;
use web_sys::File;

use super::run;
use super::state::Faults;
use crate::engine::Ticket;
use crate::requests::{is_horizon, read_marks, read_seeds};
use crate::state::{Dataset, Faulting, JobSource, Layer, Mark, SurveySource, like, no_screen_for};

impl Faults {
    pub(super) async fn open_job(self, job: Job, source: JobSource) -> Result<()> {
        let (workspace, command) = (self.workspace, job.command());
        // A job file's reading options open its survey, if that is dropped with it or after it.
        let survey = job
            .value(SurveyFiles::DATA)
            .filter(|_| source != JobSource::User)
            .and_then(|it| workspace.input_named(&it));
        if let Some(file) = survey {
            let earlier = if source == JobSource::Example { self.unpicked_copies(&file) } else { Vec::new() };
            workspace.open_survey(file, like(&job, Command::Info), None).await?.take_as_stack();
            earlier.into_iter().for_each(|old| workspace.close(old));
        } else if source == JobSource::Worker {
            return Err(no_screen_for(command));
        }
        self.steps[self.tab_for(command)].job.set(job);
        if source == JobSource::Example {
            workspace.show_step(command)
        } else {
            workspace.choose_step(command)
        }
        Ok(())
    }

    pub(super) async fn open_example(self, job: &mut Job, files: &[File]) -> Result<()> {
        let workspace = self.workspace;
        let named = |key| files.iter().find(|file| Some(file.name()) == job.value(key)).cloned();
        let (survey, truth) =
            (named(SurveyFiles::DATA).expect("an example has data"), named(FaultsJob::TRUTH));
        let copies = self.unpicked_copies(&survey);

        let dataset = workspace.open_survey(survey, Job::new(Command::Info), truth.clone()).await?;
        copies.into_iter().filter(|old| old.origin().truth.is_some()).for_each(|old| workspace.close(old));
        if let Some(truth) = truth {
            let SurveySource { reading, files } = SurveySource::joining(&[truth], &[])?;
            let (mut header, values) =
                Ticket::new().ask(Request::Run(reading), &files, drop).await?.images.remove(0);
            (header.name, header.title, header.scale) =
                ("true_faults".into(), "True faults".into(), Scale::Probability);
            let mut layer = Layer::new(header, values);
            layer.style.overlay_map = ColourMap::Ice;
            dataset.add_layer(layer);
        }
        job.set(FaultsJob::TRUTH.name, "")?;
        job.set(SurveyFiles::DATA.name, "")
    }

    /// A horizon is known by its content. Other points are seeds on the Horizon tab, and picks elsewhere.
    pub(super) async fn open_table(self, file: &File) -> Result<()> {
        let dataset = self.survey_for(file, "picks")?;
        if is_horizon(file, dataset.grid()).await? {
            self.read_horizon(dataset, file.clone());
        } else if self.tab.get_untracked() == Self::HORIZON {
            let (seeds, warnings) = read_seeds(file, dataset.grid()).await?;
            dataset.interpretation.edit_seeds(|own| own.extend(seeds));
            warnings.into_iter().for_each(|warning| self.workspace.notify(warning));
        } else {
            self.open_picks(dataset, file).await?;
            self.tab.set(Self::DETECTION);
        }
        Ok(())
    }

    pub(super) fn read_horizon(self, dataset: Dataset, file: File) {
        dataset.interpretation.add_horizon(Some(file));
        self.tab.set(Self::HORIZON);
        run::start(self);
    }

    /// As a set that no run replaces.
    pub(super) async fn open_surfaces(self, file: &File) -> Result<()> {
        let dataset = self.survey_for(file, "faults")?;
        let set = Faulting::read(file.clone(), &dataset.grid()).await?;
        dataset.interpretation.add_set(Faulting { is_edited: true, ..set });
        Ok(())
    }

    fn survey_for(self, file: &File, contents: &str) -> Result<Dataset> {
        let cause = format!("open the survey of these {contents} first");
        self.workspace.current.get_untracked().ok_or(Error::Unreadable { file: file.name(), cause })
    }

    async fn open_picks(self, dataset: Dataset, file: &File) -> Result<()> {
        let (picks, sticks, warnings) = read_marks(file, dataset.grid()).await?;
        dataset.edit_marks(|marks| {
            marks.extend(picks.iter().map(|pick| Mark {
                label: pick.label,
                points: vec![pick.at],
                name: None,
            }));
            marks.extend(sticks.iter().map(|stick| Mark {
                label: Label::Fault,
                points: stick.samples(),
                name: stick.name.clone(),
            }));
        });
        warnings.into_iter().for_each(|warning| self.workspace.notify(warning));
        Ok(())
    }

    fn unpicked_copies(self, survey: &File) -> Vec<Dataset> {
        let datasets = self.workspace.datasets.get_untracked().into_iter();
        datasets.filter(|dataset| dataset.name() == survey.name() && !dataset.is_interpreted()).collect()
    }
}
