//! A pool of threads, each with a task runner of its own.

use std::sync::{Arc, Mutex, mpsc};
use std::thread::{self, JoinHandle};

use compute::{Error, Interim, Task, TaskResult, TaskRunner};
use futures::StreamExt;
use futures::channel::mpsc::{UnboundedSender, unbounded};

type Assignment = (Task, UnboundedSender<Reply>);

enum Reply {
    Interim(Interim),
    Done(Box<TaskResult>),
}

pub struct Threads {
    queue: Option<mpsc::Sender<Assignment>>,
    threads: Vec<JoinHandle<()>>,
}

impl Threads {
    pub fn new(count: usize) -> Self {
        let (queue, assignments) = mpsc::channel();
        let assignments = Arc::new(Mutex::new(assignments));
        let spawn = |_| {
            let assignments = assignments.clone();
            thread::spawn(move || work(&assignments))
        };
        Self { queue: Some(queue), threads: (0..count).map(spawn).collect() }
    }

    pub fn count(&self) -> usize {
        self.threads.len()
    }

    pub async fn run(&self, task: Task, watch: impl Fn(Interim)) -> compute::Result<TaskResult> {
        let lost = || Error::WorkerLost("its thread ended".into());
        let (reply, mut replies) = unbounded();
        self.queue.as_ref().and_then(|queue| queue.send((task, reply)).ok()).ok_or_else(lost)?;
        loop {
            match replies.next().await.ok_or_else(lost)? {
                Reply::Interim(interim) => watch(interim),
                Reply::Done(result) => return Ok(*result),
            }
        }
    }
}

/// Waits for the threads, because a GPU driver may crash if the process exits while it is in use.
impl Drop for Threads {
    fn drop(&mut self) {
        self.queue = None;
        self.threads.drain(..).for_each(|thread| drop(thread.join()));
    }
}

fn work(assignments: &Mutex<mpsc::Receiver<Assignment>>) {
    let mut runner = TaskRunner::default();
    let next = || assignments.lock().ok()?.recv().ok();
    while let Some((task, reply)) = next() {
        if !reply.is_closed() {
            let watch = |interim| drop(reply.unbounded_send(Reply::Interim(interim)));
            drop(
                reply
                    .unbounded_send(Reply::Done(pollster::block_on(runner.run_watched(task, &watch)).into())),
            );
        }
    }
}
