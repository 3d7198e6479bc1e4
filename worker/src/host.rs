//! Runs jobs on this machine's disk, threads and clock.

use std::path::Path;
use std::rc::Rc;
use std::time::Instant;

use compute::{Event, Host, Job, Outcome, Result, Source, Task, TaskResult};
use futures::FutureExt;
use futures::future::LocalBoxFuture;

use crate::files::DiskFile;
use crate::progress::Progress;
use crate::threads::Threads;

struct NativeHost {
    threads: Threads,
    progress: Progress,
    started: Instant,
}

pub fn run(job: &Job, threads: Option<usize>) -> Result<Outcome> {
    let cores = || std::thread::available_parallelism().map_or(1, usize::from);
    let threads = Threads::new(threads.unwrap_or_else(cores));
    pollster::block_on(compute::run(
        job,
        &NativeHost { threads, progress: Progress::new(), started: Instant::now() },
    ))
}

impl Host for NativeHost {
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
        self.threads.run(task).boxed_local()
    }

    fn report(&self, event: Event) {
        self.progress.show(&event);
    }

    /// Ctrl-C ends the process, and nothing is written until a job is done.
    fn checkpoint(&self) -> LocalBoxFuture<'_, Result<()>> {
        futures::future::ok(()).boxed_local()
    }

    fn seconds(&self) -> f64 {
        self.started.elapsed().as_secs_f64()
    }
}
