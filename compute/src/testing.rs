//! What the crate's tests share.

use std::cell::{Cell, RefCell};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use futures::future::LocalBoxFuture;
use rand::{RngExt, SeedableRng};

use crate::devices::{Device, DeviceChoice, Field};
use crate::learning::Random;
use crate::volumes::{Block, Shape};
use crate::{
    Command, Error, Event, File, Host, Interim, Job, Outcome, Result, Source, Task, TaskResult, TaskRunner,
};

/// The same cases on every run.
pub fn seeded(cases: u32) -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(1);
    proptest::test_runner::Config { cases, rng_seed, failure_persistence: None, ..Default::default() }
}

/// Uniform from -1 to 1.
pub fn noise(shape: Shape, seed: u64) -> Block {
    let mut random = Random::seed_from_u64(seed);
    Block::from_fn(shape, |_| random.random_range(-1.0..1.0))
}

pub fn assert_close(found: &Block, expected: &Block, tolerance: f32) {
    assert_eq!(found.shape, expected.shape);
    for (k, (found, expected)) in found.values.iter().zip(&expected.values).enumerate() {
        assert!((found - expected).abs() <= tolerance, "sample {k} is {found}, not {expected}");
    }
}

/// The share of samples that differ by more than the tolerance.
pub fn share_differing(a: &Block, b: &Block, tolerance: f32) -> f64 {
    assert_eq!(a.shape, b.shape);
    let close = a.values.iter().zip(&b.values).filter(|(a, b)| (*a - *b).abs() <= tolerance).count();
    1.0 - close as f64 / a.values.len() as f64
}

/// The CPU's result, then the GPU's. A software adapter will do, and one is required.
pub fn on_both_devices(compute: impl Fn(&Device) -> Field) -> [Block; 2] {
    thread_local! {
        // Never dropped: a driver may not be called while its thread is being torn down.
        static GPU: &'static Device = Box::leak(Box::new(pollster::block_on(Device::open(DeviceChoice::Gpu)).unwrap()));
    }
    [&Device::cpu(), GPU.with(|gpu| *gpu)].map(|device| pollster::block_on(compute(device).read()).unwrap())
}

/// A path in the test data. If that is absent the test should skip, except in CI.
pub fn shared_data(name: &str) -> Option<PathBuf> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared/data");
    if !folder.is_dir() {
        assert!(std::env::var("CI").as_deref() != Ok("true"), "CI needs the test data in ../shared/data");
        // Written directly, since the harness hides what a passing test prints.
        writeln!(std::io::stderr(), "skipped: a test needs {name} from ../shared/data").unwrap();
        return None;
    }
    Some(folder.join(name))
}

pub fn shared_file(name: &str) -> Option<File> {
    Some(File::new(name, std::fs::read(shared_data(name)?).unwrap()))
}

/// A cube, or a line if it is one trace wide.
pub fn npy(name: &str, block: &Block) -> File {
    File::npy(name, &block.shape[usize::from(block.shape[0] == 1)..], &block.values)
}

/// Runs tasks on this thread, passing them through their bytes as a Web Worker would.
pub struct TestHost {
    pub files: Vec<File>,
    pub workers: usize,
    pub memory_limit_bytes: u64,
    pub cancel_after_tasks: usize,
    pub lose_gpu_after_tasks: usize,
    pub events: RefCell<Vec<Event>>,
    pub tasks_run: Cell<usize>,
    runner: Cell<TaskRunner>,
}

impl TestHost {
    pub fn new(files: impl Into<Vec<File>>) -> Self {
        Self {
            files: files.into(),
            workers: 1,
            memory_limit_bytes: 4 << 30,
            cancel_after_tasks: usize::MAX,
            lose_gpu_after_tasks: usize::MAX,
            events: RefCell::default(),
            tasks_run: Cell::new(0),
            runner: Cell::default(),
        }
    }

    /// On the first file, and on the CPU unless the settings say otherwise.
    pub fn run(&self, command: Command, settings: &[(&str, &str)]) -> Result<Outcome> {
        let mut job = Job::new(command);
        let data = self.files.first().map_or("", |file| &file.name);
        for (key, text) in [("data", data), ("device", "cpu")] {
            drop(job.set(key, text));
        }
        settings.iter().try_for_each(|(key, text)| job.set(key, text))?;
        pollster::block_on(crate::run(&job, self))
    }

    pub fn refusal(&self, command: Command, settings: &[(&str, &str)]) -> String {
        self.run(command, settings).err().expect("the job is refused").to_string()
    }
}

impl Outcome {
    pub(crate) fn block(&self, name: &str) -> &Block {
        &self.images.iter().find(|image| image.name == name).unwrap().volume.block
    }

    pub(crate) fn warns_of(&self, text: &str) -> bool {
        self.summary["warnings"].to_string().contains(text)
    }
}

impl Host for TestHost {
    fn open(&self, name: &str) -> Result<Rc<dyn Source>> {
        let file = self
            .files
            .iter()
            .find(|file| file.name == name)
            .ok_or_else(|| Error::unreadable(name, "absent"))?;
        Ok(Rc::new(file.clone()))
    }

    fn worker_count(&self) -> usize {
        self.workers
    }

    fn memory_limit_bytes(&self) -> u64 {
        self.memory_limit_bytes
    }

    fn submit(&self, task: Task) -> LocalBoxFuture<'_, Result<TaskResult>> {
        self.submit_watched(task, Box::new(drop))
    }

    fn submit_watched<'a>(
        &'a self,
        task: Task,
        watch: Box<dyn Fn(Interim) + 'a>,
    ) -> LocalBoxFuture<'a, Result<TaskResult>> {
        let (mut runner, number) = (self.runner.take(), self.tasks_run.replace(self.tasks_run.get() + 1));
        if number == self.lose_gpu_after_tasks {
            runner.lose_gpu();
        }
        let result =
            pollster::block_on(runner.run_watched(Task::from_bytes(&task.to_bytes()).unwrap(), &watch));
        self.runner.set(runner);
        // Later tasks tend to finish sooner, so that a reduction in the order of finishing would show.
        let mut delay = self.workers - number % self.workers;
        Box::pin(futures::future::poll_fn(move |context| {
            delay -= 1;
            context.waker().wake_by_ref();
            if delay == 0 {
                TaskResult::from_bytes(&result.to_bytes()).into()
            } else {
                std::task::Poll::Pending
            }
        }))
    }

    fn report(&self, event: Event) {
        self.events.borrow_mut().push(event);
    }

    fn checkpoint(&self) -> LocalBoxFuture<'_, Result<()>> {
        Box::pin(async {
            if self.tasks_run.get() >= self.cancel_after_tasks { Err(Error::Cancelled) } else { Ok(()) }
        })
    }

    fn seconds(&self) -> f64 {
        0.0
    }
}
