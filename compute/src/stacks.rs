//! The jobs on stacks alone. A program that calls only these links none of the other methods, and is half the size.

use faults::{AttributeJob, FaultsJob, HorizonJob};
use fissura_core::{Error, Result};
use formats::File;
use info::InfoJob;
use jobs::{Host, Outcome, Workflow};
use learning::NoGpuTraining;

use crate::job::Job;
use crate::running::TaskRunner;
use crate::workflows::Command;

pub const EXAMPLE: &str = "faults";

pub fn has(command: Command) -> bool {
    matches!(command, Command::Info | Command::Attribute | Command::Faults | Command::Horizon)
}

pub async fn run(job: &Job, host: &dyn Host) -> Result<Outcome> {
    match job.command() {
        Command::Info => jobs::run::<InfoJob>(&job.inner, host, &NoGpuTraining).await,
        Command::Attribute => jobs::run::<AttributeJob>(&job.inner, host, &NoGpuTraining).await,
        Command::Faults => jobs::run::<FaultsJob>(&job.inner, host, &NoGpuTraining).await,
        Command::Horizon => jobs::run::<HorizonJob>(&job.inner, host, &NoGpuTraining).await,
        other => Err(Error::Unsuitable(format!("{} is not a job on a stack", other.name()))),
    }
}

pub fn plan(job: &Job, host: &dyn Host) -> Result<Outcome> {
    match job.command() {
        Command::Info => jobs::plan::<InfoJob>(&job.inner, host),
        other => Err(Error::Unsuitable(format!("{} has no plan to show; run it", other.name()))),
    }
}

pub fn task_runner() -> TaskRunner {
    TaskRunner(jobs::TaskRunner::new(&[InfoJob::TASKS, AttributeJob::TASKS, FaultsJob::TASKS]))
}

pub fn example() -> Result<(Job, Vec<File>)> {
    faults::examples::synthetic_cube(0).map(|(job, files)| (Job::of(job), files))
}
