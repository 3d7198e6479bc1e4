//! Opening a fault job with its survey, the example with its true faults, and picks.

use compute::{Command, Error, Job, Label, Result, Scale};
use faults::FaultsJob;
use fissura_app::Request;
use jobs::SurveyFiles;
use leptos::prelude::*;
use plot::ColourMap;
use web_sys::File;

use super::state::Faults;
use crate::engine::Ticket;
use crate::requests::read_marks;
use crate::state::{Dataset, JobSource, Layer, Mark, SurveySource, like, no_screen_for};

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
        self.steps[if command == Command::Attribute { Self::ATTRIBUTES } else { Self::DETECTION }]
            .job
            .set(job);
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

    pub(super) async fn open_picks(self, file: &File) -> Result<()> {
        let no_survey =
            || Error::Unreadable { file: file.name(), cause: "open the survey of these picks first".into() };
        let dataset = self.workspace.current.get_untracked().ok_or_else(no_survey)?;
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
        datasets.filter(|dataset| dataset.name() == survey.name() && !dataset.has_picks()).collect()
    }
}
