//! The Web Workers that run tasks. They share no memory, so any static host can serve the app.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::rc::{Rc, Weak};

use compute::{Error, Result, Task, TaskResult};
use fissura_app::{describe, start_worker, worker_failure};
use futures::channel::oneshot;
use js_sys::{Array, Uint8Array};
use wasm_bindgen::prelude::*;
use web_sys::{Event, MessageEvent, Worker};

/// Each worker keeps its own memory, and beyond this many the coordinator cannot keep them fed.
const MOST_WORKERS: usize = 8;

type Reply = oneshot::Sender<Result<Uint8Array>>;

#[derive(Clone)]
pub struct Pool(Rc<RefCell<State>>);

struct State {
    /// A worker starts when it is first needed, and again after it fails.
    slots: Vec<Slot>,
    waiting: VecDeque<(Uint8Array, Reply)>,
}

#[derive(Default)]
struct Slot {
    worker: Option<Worker>,
    busy_with: Option<Reply>,
}

impl Pool {
    pub fn new() -> Self {
        let count = (crate::scope().navigator().hardware_concurrency() as usize).clamp(1, MOST_WORKERS);
        let slots = (0..count).map(|_| Slot::default()).collect();
        Self(Rc::new(RefCell::new(State { slots, waiting: VecDeque::new() })))
    }

    pub fn size(&self) -> usize {
        self.0.borrow().slots.len()
    }

    pub async fn run(&self, task: Task) -> Result<TaskResult> {
        let (reply, result) = oneshot::channel();
        self.0.borrow_mut().waiting.push_back((Uint8Array::from(task.to_bytes().as_slice()), reply));
        drop(task);
        self.hand_out();
        TaskResult::from_bytes(&result.await.map_err(|_| Error::Cancelled)??.to_vec())
    }

    /// Ends the workers whose results nobody awaits any more.
    pub fn stop_abandoned(&self) {
        for slot in &mut self.0.borrow_mut().slots {
            if slot.busy_with.as_ref().is_some_and(Reply::is_canceled) {
                std::mem::take(slot).worker.inspect(Worker::terminate);
            }
        }
        self.hand_out();
    }

    fn hand_out(&self) {
        let State { slots, waiting } = &mut *self.0.borrow_mut();
        waiting.retain(|(_, reply)| !reply.is_canceled());
        while let Some(number) = slots.iter().position(|slot| slot.busy_with.is_none())
            && let Some((bytes, reply)) = waiting.pop_front()
        {
            let sent =
                slots[number].worker.take().map_or_else(|| self.start(number), Ok).and_then(|worker| {
                    let sent = worker.post_message_with_transfer(&bytes, &Array::of1(&bytes.buffer()));
                    slots[number].worker = Some(worker);
                    sent.map_err(|error| Error::WorkerLost(describe(&error)))
                });
            match sent {
                Ok(()) => slots[number].busy_with = Some(reply),
                Err(error) => drop(reply.send(Err(error))),
            }
        }
    }

    fn start(&self, number: usize) -> Result<Worker> {
        let worker = start_worker("task")?;
        let (for_result, for_failure) = (Rc::downgrade(&self.0), Rc::downgrade(&self.0));
        let on_result = move |event: MessageEvent| Self::finish(&for_result, number, Ok(event.data().into()));
        let on_failure = move |event: Event| {
            // Unhandled, it would go on to the page as a failure of the coordinator.
            event.prevent_default();
            Self::finish(&for_failure, number, Err(worker_failure(&event)));
        };
        worker.set_onmessage(Some(Closure::<dyn Fn(_)>::new(on_result).into_js_value().unchecked_ref()));
        worker.set_onerror(Some(Closure::<dyn Fn(_)>::new(on_failure).into_js_value().unchecked_ref()));
        worker.post_message(&wasm_bindgen::module()).map_err(|error| Error::WorkerLost(describe(&error)))?;
        Ok(worker)
    }

    fn finish(state: &Weak<RefCell<State>>, number: usize, result: Result<Uint8Array>) {
        let Some(pool) = state.upgrade().map(Self) else { return };
        {
            let slot = &mut pool.0.borrow_mut().slots[number];
            if result.is_err() {
                slot.worker.take().inspect(Worker::terminate);
            }
            slot.busy_with.take().map(|reply| reply.send(result));
        }
        pool.hand_out();
    }
}
