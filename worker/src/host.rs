//! Runs jobs on this machine's disk, threads and clock.

use std::cell::{Cell, RefCell};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::time::Instant;

use compute::{Error, Event, Host, Interim, Job, Outcome, Result, Source, Task, TaskResult};
use futures::FutureExt;
use futures::future::LocalBoxFuture;

use crate::files::{DiskFile, Draft, write_bytes};
use crate::progress::Progress;
use crate::threads::Threads;

pub struct NativeHost<'a> {
    out: &'a Path,
    /// The results that a job writes as it goes. They vanish unless they are finished.
    drafts: RefCell<Vec<Draft>>,
    checkpoint: Cell<Option<PathBuf>>,
    threads: Threads,
    progress: Progress,
    started: Instant,
}

pub struct Finished {
    pub outcome: Outcome,
    pub drafts: Vec<Draft>,
    /// To be removed once the results are saved.
    pub checkpoint: Option<PathBuf>,
}

impl<'a> NativeHost<'a> {
    pub fn new(out: &'a Path, threads: Option<usize>) -> Self {
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        let threads = Threads::new(threads.unwrap_or_else(cores));
        Self {
            out,
            drafts: RefCell::default(),
            checkpoint: Cell::default(),
            threads,
            progress: Progress::new(),
            started: Instant::now(),
        }
    }

    pub fn run(self, job: &Job) -> Result<Finished> {
        let outcome = pollster::block_on(compute::run(job, &self))?;
        Ok(Finished { outcome, drafts: self.drafts.take(), checkpoint: self.checkpoint.take() })
    }
}

impl Host for NativeHost<'_> {
    fn open(&self, name: &str) -> Result<Rc<dyn Source>> {
        Ok(Rc::new(DiskFile::open(Path::new(name))?))
    }

    fn worker_count(&self) -> usize {
        self.threads.count()
    }

    /// The machine's memory where the system tells it. Elsewhere, enough to stop only the absurd.
    fn memory_limit_bytes(&self) -> u64 {
        let total_kb = std::fs::read_to_string("/proc/meminfo").ok().and_then(|text| {
            text.lines()
                .find_map(|line| line.strip_prefix("MemTotal:")?.trim_end_matches("kB").trim().parse().ok())
        });
        total_kb.map_or(256 << 30, |kb: u64| kb * 1024)
    }

    fn submit(&self, task: Task) -> LocalBoxFuture<'_, Result<TaskResult>> {
        self.threads.run(task, drop).boxed_local()
    }

    fn submit_watched<'a>(
        &'a self,
        task: Task,
        watch: Box<dyn Fn(Interim) + 'a>,
    ) -> LocalBoxFuture<'a, Result<TaskResult>> {
        self.threads.run(task, watch).boxed_local()
    }

    fn stores_files(&self) -> bool {
        true
    }

    fn append(&self, name: &str, bytes: &[u8]) -> Result<()> {
        let (path, mut drafts) = (self.out.join(name), self.drafts.borrow_mut());
        let unwritable = |error: std::io::Error| Error::Unwritable {
            file: path.display().to_string(),
            cause: error.to_string(),
        };
        let number = drafts.iter().position(|draft| draft.path == path).unwrap_or(drafts.len());
        if number == drafts.len() {
            drafts.push(Draft::begin(&path).map_err(unwritable)?);
        }
        drafts[number].file.as_file_mut().write_all(bytes).map_err(unwritable)
    }

    fn report(&self, event: Event) {
        if let Event::Checkpoint { name, bytes } = &event {
            let path = self.out.join(name);
            // If this cannot be written, the result will not be either, and that failure is the one to report.
            if write_bytes(&path, bytes).is_ok() {
                self.checkpoint.set(Some(path));
            }
        }
        self.progress.show(&event);
    }

    /// Ctrl-C ends the process, and no result has its name until the job is done.
    fn checkpoint(&self) -> LocalBoxFuture<'_, Result<()>> {
        futures::future::ok(()).boxed_local()
    }

    fn seconds(&self) -> f64 {
        self.started.elapsed().as_secs_f64()
    }
}
