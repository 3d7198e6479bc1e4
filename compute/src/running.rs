//! Running a job of any workflow, and its tasks.

use fissura_core::Result;
use fissura_core::devices::{Device, DeviceChoice};
use formats::Survey;
use jobs::{Host, Interim, Outcome, Task, TaskResult};
use learning::GpuTraining;

use crate::Job;
use crate::workflows::TASKS;

/// Runs tasks one after another, keeping its device open between them.
pub struct TaskRunner(pub(crate) jobs::TaskRunner);

pub async fn run(job: &Job, host: &dyn Host) -> Result<Outcome> {
    #[cfg(feature = "gpu-training")]
    let training = gpu_training::Burn;
    #[cfg(not(feature = "gpu-training"))]
    let training = learning::NoGpuTraining;
    run_with(job, host, &training).await
}

/// As [`run`], for the page, which keeps GPU training in a module of its own.
#[doc(hidden)]
pub async fn run_with(job: &Job, host: &dyn Host, gpu_training: &dyn GpuTraining) -> Result<Outcome> {
    job.command().run(&job.inner, host, gpu_training).await
}

/// Checks a modelling job, or a survey's headers for `Info`, and gives the summary without doing the work. If the job
/// would be refused for its size, or the survey cannot be read, `refusal` says why.
pub fn plan(job: &Job, host: &dyn Host) -> Result<Outcome> {
    job.command().plan(&job.inner, host)
}

/// Reads the headers of the job's `data`, and none of its samples.
pub fn open_survey(job: &Job, host: &dyn Host) -> Result<Survey> {
    jobs::open_survey(&job.inner, host)
}

/// The name of the GPU that the device `auto` would take for a large job, if there is one.
pub async fn hardware_gpu() -> Option<String> {
    Device::open(DeviceChoice::Auto).await.ok()?.gpu_name().map(str::to_owned)
}

impl TaskRunner {
    /// If the GPU fails, this task and those after it run on the CPU.
    pub async fn run(&mut self, task: Task) -> TaskResult {
        self.run_watched(task, &drop).await
    }

    /// Gives back the memory that was kept for a job's next task.
    #[doc(hidden)]
    pub fn rest(&mut self) {
        self.0.rest();
    }

    /// As `run`, and tells `watch` how a long task is getting on.
    pub async fn run_watched(&mut self, task: Task, watch: &dyn Fn(Interim)) -> TaskResult {
        self.0.run(task, watch).await
    }
}

impl Default for TaskRunner {
    fn default() -> Self {
        Self(jobs::TaskRunner::new(TASKS))
    }
}
