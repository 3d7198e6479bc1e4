//! Whether `auto` takes the GPU.
//!
//! The choice follows from a job's size and from a timing of the machine that the host keeps. No clock is read
//! for it after that, and the count of workers plays no part, so a job that is run again makes the same one.

use fissura_core::Result;
use fissura_core::devices::{Device, Extent, Gpu};
use fissura_core::signal::Stencil;
use fissura_core::volumes::Block;
use serde::{Deserialize, Serialize};

use crate::Host;

/// To open a GPU and compile a job's shaders.
const START_S: f64 = 0.5;
/// The estimates are rough, and a tie goes to the CPU.
const LEAST_GAIN: f64 = 1.25;
/// A browser's clock counts milliseconds.
const SHORTEST_TRIAL_S: f64 = 0.03;
const TERMS: usize = 64;
const TRIAL: &str = "@group(0) @binding(0) var<storage> values: array<f32>;
@group(0) @binding(1) var<storage, read_write> sums: array<f32>;
fn compute(index: u32) {
    var sum = 0.0;
    for (var k = 0u; k < argument(0u); k++) { sum += values[index + k]; }
    sums[index] = sum;
}";

/// The part of a job that a GPU would take over. A term is a number read and used, as in a filter.
#[derive(Clone, Copy, Debug, Default)]
pub struct Workload {
    pub cpu_terms: f64,
    pub gpu_terms: f64,
    pub dispatches: f64,
    pub waits: f64,
    pub bytes_moved: f64,
}

/// The seconds for one of each, with all the cores for the CPU.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct DeviceTiming {
    pub gpu: String,
    pub cpu_term_s: f64,
    pub gpu_term_s: f64,
    pub dispatch_s: f64,
    pub wait_s: f64,
    pub byte_s: f64,
}

impl Workload {
    /// Filters and formulas over so many samples, which go to the device and back in so many tasks.
    pub fn of_filters(samples: u64, terms_a_sample: f64, tasks: usize) -> Self {
        let (terms, tasks) = (samples as f64 * terms_a_sample, tasks as f64);
        Self {
            cpu_terms: terms,
            gpu_terms: terms,
            dispatches: 200.0 * tasks,
            waits: tasks,
            bytes_moved: 12.0 * samples as f64,
        }
    }

    /// Whether even one slow core would be done before a GPU had started.
    pub(crate) fn is_slight(&self) -> bool {
        self.cpu_terms * 5e-10 < START_S
    }
}

impl DeviceTiming {
    pub(crate) fn favours_the_gpu(&self, load: &Workload) -> bool {
        let calls_s =
            load.dispatches * self.dispatch_s + load.waits * self.wait_s + load.bytes_moved * self.byte_s;
        LEAST_GAIN * (START_S + load.gpu_terms * self.gpu_term_s + calls_s) < load.cpu_terms * self.cpu_term_s
    }

    /// The one that the host keeps for this GPU, which is measured if there is none.
    pub(crate) async fn of(host: &dyn Host, gpu: &str, open: impl Future<Output = Result<Device>>) -> Self {
        let kept = || serde_json::from_str::<Self>(&host.device_timing()?).ok().filter(|it| it.gpu == gpu);
        if host.device_timing().is_some()
            && kept().is_none()
            && let Ok(device) = open.await
            && let Some(gpu) = device.gpu()
            && let Ok(timing) = Self::measure(host, gpu).await
        {
            host.keep_device_timing(&serde_json::json!(timing).to_string());
        }
        // One that could not be kept would differ the next time. This is of eight cores and a modest GPU.
        kept().unwrap_or(Self {
            gpu: gpu.into(),
            cpu_term_s: 1.5e-11,
            gpu_term_s: 3e-12,
            dispatch_s: 1e-5,
            wait_s: 5e-3,
            byte_s: 5e-10,
        })
    }

    async fn measure(host: &dyn Host, gpu: &Gpu) -> Result<Self> {
        const SAMPLES: usize = 1 << 20;
        let zeros = vec![0.0_f32; SAMPLES + TERMS];
        let (values, sums) = (gpu.store(&zeros), gpu.allocate(SAMPLES));
        let (pass, one) = (gpu.pass(TRIAL, &[&values, &sums]), [(&sums, 0..1)]);
        let dispatches = async |count: usize, invocations: usize| {
            (0..count).for_each(|_| gpu.run(&pass, Extent { invocations, terms_each: TERMS }, &[TERMS]));
            gpu.read(&one).await.map(drop)
        };
        // The first compiles the shader.
        dispatches(1, 1).await?;
        let wait_s = seconds_each(host, async |count| {
            for _ in 0..count {
                dispatches(1, 1).await?;
            }
            Ok(())
        });
        let there_and_back = async |count: usize| {
            let stored: Vec<_> = (0..count).map(|_| gpu.store(&zeros)).collect();
            gpu.read(&stored.iter().map(|it| (it, 0..SAMPLES)).collect::<Vec<_>>()).await.map(drop)
        };
        let (field, filter) = (
            Device::cpu().upload(&Block::zeros([1, 256, 256])),
            Stencil::along(2, (0..TERMS as i32).map(|k| (k, 1.0))),
        );
        let filters = async |count: usize| {
            (0..count).for_each(|_| drop(filter.apply(&field)));
            Ok(())
        };
        // A browser tells only the host.
        let cores = std::thread::available_parallelism().map_or(host.worker_count(), usize::from);
        Ok(Self {
            gpu: gpu.name().into(),
            wait_s: wait_s.await?,
            cpu_term_s: seconds_each(host, filters).await? / (256 * 256 * TERMS * cores) as f64,
            gpu_term_s: seconds_each(host, async |count| dispatches(count, SAMPLES).await).await?
                / (SAMPLES * TERMS) as f64,
            dispatch_s: seconds_each(host, async |count| dispatches(64 * count, 1).await).await? / 64.0,
            byte_s: seconds_each(host, there_and_back).await? / (8 * SAMPLES) as f64,
        })
    }
}

/// `work` is asked for twice as many until it takes long enough to time.
async fn seconds_each(host: &dyn Host, work: impl AsyncFn(usize) -> Result<()>) -> Result<f64> {
    const MOST: usize = 64;
    let mut count = 1;
    loop {
        let started = host.seconds();
        work(count).await?;
        let seconds = host.seconds() - started;
        if seconds >= SHORTEST_TRIAL_S || count == MOST {
            return Ok(seconds / count as f64);
        }
        count *= 2;
    }
}

#[cfg(test)]
mod tests {
    use std::cell::{Cell, RefCell};
    use std::rc::Rc;

    use fissura_core::devices::DeviceChoice;
    use futures::future::LocalBoxFuture;
    use pollster::block_on;

    use super::*;
    use crate::{Event, Task, TaskResult};

    /// A second passes between any two looks at its clock.
    #[derive(Default)]
    struct Keeper(RefCell<String>, Cell<f64>);

    impl Host for Keeper {
        fn device_timing(&self) -> Option<String> {
            Some(self.0.borrow().clone())
        }
        fn keep_device_timing(&self, text: &str) {
            self.0.replace(text.into());
        }
        fn seconds(&self) -> f64 {
            self.1.replace(self.1.get() + 1.0)
        }
        fn worker_count(&self) -> usize {
            1
        }
        fn memory_limit_bytes(&self) -> u64 {
            0
        }
        fn report(&self, _: Event) {}
        fn open(&self, _: &str) -> Result<Rc<dyn formats::Source>> {
            unreachable!()
        }
        fn submit(&self, _: Task) -> LocalBoxFuture<'_, Result<TaskResult>> {
            unreachable!()
        }
        fn checkpoint(&self) -> LocalBoxFuture<'_, Result<()>> {
            unreachable!()
        }
    }

    #[test]
    fn a_gpu_is_timed_once_and_again_only_if_the_timing_is_not_its_own() {
        let host = Keeper("{ damaged".to_owned().into(), Cell::default());
        let name = block_on(Device::open(DeviceChoice::Gpu)).unwrap().gpu_name().unwrap().to_owned();
        let timing = || block_on(DeviceTiming::of(&host, &name, Device::open(DeviceChoice::Gpu)));
        let (first, looks) = (timing(), host.1.get());
        assert_eq!((first.wait_s, first.dispatch_s), (1.0, 1.0 / 64.0));
        assert_eq!((timing(), host.1.get()), (first.clone(), looks));
        host.keep_device_timing(
            &serde_json::json!(DeviceTiming { gpu: "another".into(), ..first.clone() }).to_string(),
        );
        assert_eq!((timing(), host.1.get()), (first, 2.0 * looks));
    }
}
