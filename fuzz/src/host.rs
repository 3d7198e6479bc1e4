//! A host that supplies files and runs no task, so a job ends once it has read its inputs.

use std::rc::Rc;

use compute::{Error, Event, File, Host, Result, Source, Task, TaskResult};
use futures::future::LocalBoxFuture;

const MEMORY_LIMIT_BYTES: u64 = 20_000_000;

pub struct Reader(pub Vec<Rc<File>>);

impl Host for Reader {
    fn open(&self, name: &str) -> Result<Rc<dyn Source>> {
        Ok(self.0.iter().find(|file| file.name == name).ok_or(Error::Cancelled)?.clone())
    }

    fn worker_count(&self) -> usize {
        1
    }

    fn memory_limit_bytes(&self) -> u64 {
        MEMORY_LIMIT_BYTES
    }

    fn submit(&self, _: Task) -> LocalBoxFuture<'_, Result<TaskResult>> {
        Box::pin(async { Err(Error::Cancelled) })
    }

    fn report(&self, _: Event) {}

    fn checkpoint(&self) -> LocalBoxFuture<'_, Result<()>> {
        Box::pin(async { Err(Error::Cancelled) })
    }

    fn seconds(&self) -> f64 {
        0.0
    }
}
