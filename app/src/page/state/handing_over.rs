//! Giving gathers, and later their geometry, to a dataset or to a workflow's job.

use compute::{Job, Result};
use formats::Storage;
use jobs::Kills;
use leptos::prelude::*;
use wasm_bindgen_futures::spawn_local;
use web_sys::File;

use super::dataset::Dataset;
use super::file_kind::FileKind;
use super::screen::Screen;
use super::survey_source::{SurveySource, names_of};
use super::workflow::{JobSource, Workflow};
use super::workspace::Workspace;

impl Workspace {
    /// Opens the job on its screen, with the dataset's files, reading options and killed traces. The tables that
    /// came with the dataset go too, if the workflow `wants` them by their names in lower case.
    pub fn send_dataset(self, dataset: Dataset, job: Job, wants: fn(&str) -> bool) {
        let (source, workflow) = (self.source_of(dataset), self.workflow_of(job.command()));
        let left_behind = source.options_lost_on(&job);
        if !left_behind.is_empty() {
            self.notify(format!(
                "This job reads the whole file in its own way, so these options are not applied: {}.",
                left_behind.join(", ")
            ));
        }
        let work = async move {
            self.give_traces(job, &source, &dataset.kill.get_untracked()).await?;
            for table in untrack(|| dataset.tables()).iter().filter(|it| wants(&it.name().to_lowercase())) {
                workflow.take_dropped(FileKind::Table, table).await?;
            }
            Ok(())
        };
        spawn_local(async move { _ = self.report(work.await) });
    }

    /// For a job's property, such as its velocity. Gives the name to put there.
    pub fn lend_as_input(self, dataset: Dataset) -> String {
        self.source_of(dataset).files.into_iter().for_each(|file| self.add_input(file));
        dataset.name()
    }

    pub(super) async fn give_traces(self, mut job: Job, source: &SurveySource, kill: &str) -> Result<()> {
        source.put_in(&mut job)?;
        if job.uses(Kills::KILL.name) {
            job.set(Kills::KILL.name, kill)?;
        }
        source.files.iter().for_each(|file| self.add_input(file.clone()));
        self.workflow_of(job.command()).open(job, JobSource::User).await.map(drop)
    }

    /// In place of any that they had. Tells whether the screen has gathers to take it.
    pub(super) async fn give_geometry(
        self,
        workflow: &'static dyn Workflow,
        geometry: &[File],
    ) -> Result<bool> {
        if workflow.screen() != Screen::SURVEY {
            let step = untrack(|| workflow.step_in_hand());
            let has_gathers = untrack(|| step.reads_gathers());
            if has_gathers {
                geometry.iter().for_each(|file| self.add_input(file.clone()));
                step.job.write().set(Storage::GEOMETRY.name, &names_of(geometry))?;
                workflow.step_was_edited();
            }
            return Ok(has_gathers);
        }
        let Some(dataset) = self.current_gathers() else { return Ok(false) };
        let SurveySource { mut reading, files } = self.source_of(dataset);
        reading.set(Storage::GEOMETRY.name, &names_of(geometry))?;
        self.read_again(dataset, SurveySource::among(reading, &[geometry, &files].concat())).await?;
        Ok(true)
    }

    pub(super) fn current_gathers(self) -> Option<Dataset> {
        untrack(|| self.current.get().filter(|dataset| dataset.are_gathers()))
    }
}
