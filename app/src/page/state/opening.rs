//! Opening surveys, picks, networks and job files, each where the screen has a use for it.

use compute::{Command, Error, Job, Result};
use fissura_core::Order;
use formats::Storage;
use leptos::prelude::*;
use wasm_bindgen_futures::spawn_local;
use web_sys::File;

use super::file_kind::FileKind;
use super::grouping::Grouped;
use super::screen::Screen;
use super::survey_source::is_trace_key;
use super::workflow::{JobSource, Workflow};
use super::workspace::Workspace;
use crate::browser::replace_namesake;
use crate::requests::{find_geometry, read_job};

impl Workspace {
    pub fn open_files(self, files: Vec<File>) {
        self.open_batches(vec![files], None);
    }

    /// The files of a batch belong together. They are opened as on the screen that is given, or else on this one.
    pub fn open_batches(self, batches: Vec<Vec<File>>, screen: Option<Screen>) {
        self.notices.set(Vec::new());
        spawn_local(async move {
            for files in batches {
                self.open_batch(files, screen).await;
            }
        });
    }

    /// For one screen's results, as another's job.
    pub fn send_job(self, job: Job) {
        let workflow = self.workflow_of(job.command());
        spawn_local(async move { _ = self.report(workflow.open(job, JobSource::User).await) });
    }

    pub(super) fn workflow_that_opens(
        self,
        command: Command,
        source: JobSource,
    ) -> Option<&'static dyn Workflow> {
        self.workflows().find(|workflow| workflow.opens(command, source))
    }

    async fn open_batch(self, mut files: Vec<File>, screen: Option<Screen>) {
        files.order_by_key(|file| plot::natural_key(&file.name()));
        let mut known = Vec::new();
        for file in files {
            known.push((FileKind::of(&file).await, file));
        }
        let mut take = |wanted: FileKind| -> Vec<File> {
            known.extract_if(.., |(kind, _)| *kind == wanted).map(|(_, file)| file).collect()
        };
        take(FileKind::Samples).into_iter().for_each(|file| self.add_input(file));
        let (projects, jobs) = (take(FileKind::Project), take(FileKind::Job));
        let [mut surveys, mut tables, networks, surfaces] =
            [FileKind::Survey, FileKind::Table, FileKind::Network, FileKind::Surfaces].map(take);
        self.open_each(FileKind::Project, projects, None).await;
        let has_job = !jobs.is_empty();
        self.open_each(FileKind::Job, jobs, None).await;

        // An example's screen has its own data, and a survey that is dropped on it is the user's.
        let is_example = !surveys.is_empty() && untrack(|| self.lesson_here()).is_some();
        let screen = screen.or(is_example.then_some(Screen::SURVEY));
        let workflow = self.workflow_on(screen.unwrap_or_else(|| self.screen.get_untracked()));
        let key_naming = |file: &File| workflow.steps().iter().find_map(|step| step.key_naming(&file.name()));
        // Shots that only partly have the names of the job's are another line's.
        let are_new =
            !has_job && surveys.iter().any(|it| key_naming(it).is_none() && !it.name().ends_with(".npy"));
        let is_new_key = |key: &str| are_new && (is_trace_key(key) || key == Storage::GEOMETRY.name);
        for (kind, files) in [(FileKind::Survey, &mut surveys), (FileKind::Table, &mut tables)] {
            let named =
                files.extract_if(.., |file| key_naming(file).is_some_and(|key| !is_new_key(key))).collect();
            self.open_each(kind, named, Some(workflow)).await;
        }

        let first = surveys.iter().chain(&tables).next().map(File::name);
        if let Some(name) = first {
            self.chore(format!("Opening {name}"), self.open_surveys(workflow, surveys, &mut tables)).await;
        }
        self.open_each(FileKind::Surfaces, surfaces, None).await;
        self.open_each(FileKind::Table, tables, None).await;
        self.open_each(FileKind::Network, networks, None).await;
    }

    /// Takes from the tables those that are the gathers' geometry.
    async fn open_surveys(
        self,
        workflow: &'static dyn Workflow,
        surveys: Vec<File>,
        tables: &mut Vec<File>,
    ) -> Result<()> {
        let mut geometry = Vec::new();
        if !tables.is_empty() {
            let mut answers = find_geometry(tables).await?.into_iter();
            geometry = tables.extract_if(.., |_| answers.next() == Some(true)).collect();
        }
        // A file that comes alone is simply read, which spares going through its headers twice.
        let Grouped { gathers, others } = match &surveys[..] {
            [only] if geometry.is_empty() && workflow.screen() == Screen::SURVEY => {
                Grouped { gathers: Vec::new(), others: vec![(FileKind::Survey, only.clone())] }
            }
            _ => self.group(surveys, &geometry, workflow.screen() != Screen::SURVEY).await?,
        };
        let (has_gathers, mut gathers) = (!gathers.is_empty(), gathers.into_iter());
        if let Some((job, source)) = workflow.job_for_gathers().and_then(|job| Some((job, gathers.next()?))) {
            self.give_traces(job, &source, "").await?;
        }
        for (kind, file) in others {
            self.report(self.open_file(kind, file, workflow).await);
        }
        for source in gathers {
            self.report(self.open_or_ask(source).await);
        }
        if has_gathers || geometry.is_empty() || self.give_geometry(workflow, &geometry).await? {
            return Ok(());
        } else if workflow.screen() == Screen::SURVEY && self.current.read_untracked().is_none() {
            let cause =
                "it gives the positions of stations; open their shots first, or drop them together".into();
            return Err(Error::Unreadable { file: geometry[0].name(), cause });
        }
        // A list of places may also be a stack's picks, or a model's sources.
        tables.append(&mut geometry);
        Ok(())
    }

    /// For the workflow that is given, or else for whichever is in hand by then.
    async fn open_each(self, kind: FileKind, files: Vec<File>, workflow: Option<&'static dyn Workflow>) {
        for file in files {
            let workflow = workflow.unwrap_or_else(|| untrack(|| self.workflow_in_hand()));
            self.chore(format!("Opening {}", file.name()), self.open_file(kind, file, workflow)).await;
        }
    }

    async fn open_file(self, kind: FileKind, file: File, workflow: &'static dyn Workflow) -> Result<()> {
        match (kind, self.current_gathers().filter(|_| workflow.screen() == Screen::SURVEY)) {
            (FileKind::Project, _) => return self.open_project(file).await,
            (FileKind::Job, _) => return self.open_job(file).await,
            (FileKind::Table, Some(gathers)) => {
                replace_namesake(gathers.companions, file);
                return Ok(());
            }
            _ => {}
        }
        // What the screen has no use for may be the survey's picks or its network.
        for workflow in [workflow, self.workflow_on(Screen::SURVEY)] {
            if workflow.take_dropped(kind, &file).await? {
                return Ok(());
            }
        }
        self.open_or_ask(self.source_of_file(file)).await
    }

    async fn open_job(self, file: File) -> Result<()> {
        let job = read_job(&file).await?;
        let Some(workflow) = self.workflow_that_opens(job.command(), JobSource::User) else {
            let name = job.command().name();
            let cause = format!("the page does not open a job file for {name}; run it with `fissura run`");
            return Err(Error::Unreadable { file: file.name(), cause });
        };
        workflow.open(job, JobSource::User).await.map(drop)
    }
}
