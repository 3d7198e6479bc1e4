//! Running tasks, wherever they have been sent.

use fissura_core::devices::{Device, DeviceChoice, Gpu};
use fissura_core::{Error, Result};

use crate::task::{Body, ResultHeader, Task, TaskResult};
use crate::work::{AnyWork, Interim, OpenDevice, Plain, WorkKind, damaged};

/// Runs tasks one after another, keeping its device open between them.
pub struct TaskRunner {
    kinds: Vec<&'static WorkKind>,
    open: Option<(DeviceChoice, Device)>,
    /// For tests of `auto`, where there is no hardware.
    pub takes_any_adapter: bool,
}

impl TaskRunner {
    /// With the kinds of task of each workflow that it may be given.
    pub fn new(kinds: &[&'static [WorkKind]]) -> Self {
        const OPEN_DEVICE: WorkKind = WorkKind::of::<OpenDevice>();
        Self {
            kinds: kinds.iter().copied().flatten().chain([&OPEN_DEVICE]).collect(),
            open: None,
            takes_any_adapter: false,
        }
    }

    /// If the GPU fails, this task and those after it run on the CPU.
    pub async fn run(&mut self, task: Task, watch: &dyn Fn(Interim)) -> TaskResult {
        let mut header =
            ResultHeader { status: Ok(()), gpu_name: None, gpu_failure: None, gpu_calls: Default::default() };
        let output = self.attempt(task, watch, &mut header).await.unwrap_or_else(|error| {
            header.status = Err(error);
            Box::new(())
        });
        TaskResult { header, output: Body::Value(output) }
    }

    /// When a job has ended. Without a GPU open, the next job looks for one again.
    pub fn rest(&mut self) {
        self.open.take_if(|(_, device)| device.gpu().is_none());
        self.device().map(Device::release_memory);
    }

    /// The one that it has open.
    pub fn device(&self) -> Option<&Device> {
        self.open.as_ref().map(|(_, device)| device)
    }

    async fn attempt(
        &mut self,
        task: Task,
        watch: &dyn Fn(Interim),
        header: &mut ResultHeader,
    ) -> Result<Box<dyn Plain>> {
        let (choice, work) = (task.header.device, self.work_of(task)?);
        // The GPU stays open through a round that has no use for it.
        if choice == DeviceChoice::Cpu && self.device().is_some_and(|device| device.gpu().is_some()) {
            return work.run_any(&Device::cpu(), watch).await;
        }
        let device = match &self.open {
            Some((open, device)) if *open == choice => device.clone(),
            _ => {
                let adapters = if self.takes_any_adapter && choice == DeviceChoice::Auto {
                    DeviceChoice::Gpu
                } else {
                    choice
                };
                self.open.insert((choice, Device::open(adapters).await?)).1.clone()
            }
        };
        let output = work.run_any(&device, watch).await;
        header.gpu_calls = device.gpu().map(Gpu::take_calls).unwrap_or_default();
        let Err(Error::Gpu(failure)) = output else {
            header.gpu_name = device.gpu_name().map(str::to_owned);
            return output;
        };
        drop(device);
        header.gpu_failure = Some(failure);
        work.run_any(&self.open.insert((choice, Device::cpu())).1, watch).await
    }

    fn work_of(&self, Task { header, work }: Task) -> Result<Box<dyn AnyWork>> {
        match work {
            Body::Value(work) => Ok(work),
            Body::Encoded(bytes) => {
                let kind = self.kinds.iter().find(|kind| (kind.name)() == header.kind);
                (kind.ok_or_else(|| damaged(format!("no workflow has the task {}", header.kind)))?.decode)(
                    &bytes,
                )
            }
        }
    }
}
