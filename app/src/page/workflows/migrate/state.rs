//! A 2D line's four jobs, and the pictures that came of them.

use compute::{Command, Job};
use leptos::prelude::*;
use migration::{InversionOptions, names};
use web_sys::File;

use super::rasters::Rasters;
use crate::state::{Screen, Step, Workspace, text_in};

#[derive(Clone, Copy)]
pub struct Migration {
    pub workspace: Workspace,
    pub steps: [Step; 4],
    pub rasters: [RwSignal<Rasters>; 4],
    pub tab: RwSignal<usize>,
    /// For each step, the job that can be gone on with, and the file of its last iteration.
    pub unfinished: [RwSignal<Option<(Job, File)>>; 4],
}

impl Migration {
    pub const SCREEN: Screen = Screen("migrate");
    pub const PREPARE: usize = 0;
    pub const VELOCITY: usize = 1;
    pub const MIGRATE: usize = 2;
    /// It is last, since a workspace keeps its tab by number.
    pub const FWI: usize = 3;

    pub fn new(workspace: Workspace) -> Self {
        Self {
            workspace,
            steps: [
                Step::new("Clean", Command::Prepare),
                Step::new("Velocity", Command::Velocity),
                Step::new("Migrate", Command::Migrate),
                Step::new("FWI", Command::Fwi),
            ],
            rasters: std::array::from_fn(|_| RwSignal::default()),
            tab: RwSignal::new(Self::MIGRATE),
            unfinished: std::array::from_fn(|_| RwSignal::default()),
        }
    }

    pub fn has_pictures(self, step: usize) -> bool {
        let first = if step >= Self::MIGRATE { names::MIGRATION_VELOCITY } else { names::TIME };
        self.rasters[step].read().get(first).is_some()
    }

    /// The jobs are about one line, so what is set in one is set in those that have it too.
    pub fn share_from(self, step: usize) {
        let job = self.steps[step].job.get_untracked();
        let shared =
            job.command().parameters().into_iter().map(|it| it.key).filter(|key| {
                ![InversionOptions::ITERATIONS.name, InversionOptions::RESUME.name].contains(key)
            });
        for (key, other) in shared.flat_map(|key| self.steps.map(|other| (key, other.job))) {
            let (text, other_job) = (text_in(&job, key), other.get_untracked());
            // A job's own defaults are not the user's choice.
            let is_default = |job: &Job| job.get(key) == Job::new(job.command()).get(key);
            if other_job.uses(key)
                && text_in(&other_job, key) != text
                && !(is_default(&job) && is_default(&other_job))
            {
                drop(other.write().set(key, &text.filter(|_| !is_default(&job)).unwrap_or_default()));
            }
        }
    }
}
