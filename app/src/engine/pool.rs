//! The Web Workers that run tasks. They share no memory, so any static host can serve the app.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::rc::{Rc, Weak};

use compute::{Error, Interim, Result, Task, TaskResult};
use fissura_app::{describe, start_worker, worker_failure};
use futures::StreamExt;
use futures::channel::mpsc::{UnboundedSender, unbounded};
use js_sys::{Array, Uint8Array};
use wasm_bindgen::prelude::*;
use web_sys::{Event, MessageEvent, Worker};

/// Each worker keeps its own memory, and beyond this many the coordinator cannot keep them fed.
const MOST_WORKERS: usize = 8;

/// A worker sends the bytes of its result, and before that those of any interims, each inside an array.
type Reply = UnboundedSender<Result<JsValue>>;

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

    pub async fn run(&self, task: Task, watch: impl Fn(Interim)) -> Result<TaskResult> {
        let (reply, mut messages) = unbounded();
        self.0.borrow_mut().waiting.push_back((Uint8Array::from(task.to_bytes().as_slice()), reply));
        drop(task);
        self.hand_out();
        loop {
            match messages.next().await.ok_or(Error::Cancelled)??.dyn_into::<Array>() {
                Ok(interim) => watch(Interim::from_bytes(&Uint8Array::from(interim.get(0)).to_vec())?),
                Err(result) => return TaskResult::from_bytes(&Uint8Array::from(result).to_vec()),
            }
        }
    }

    /// Ends the workers whose results nobody awaits any more.
    pub fn stop_abandoned(&self) {
        for slot in &mut self.0.borrow_mut().slots {
            if slot.busy_with.as_ref().is_some_and(Reply::is_closed) {
                std::mem::take(slot).worker.inspect(Worker::terminate);
            }
        }
        self.hand_out();
    }

    fn hand_out(&self) {
        let State { slots, waiting } = &mut *self.0.borrow_mut();
        waiting.retain(|(_, reply)| !reply.is_closed());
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
                Err(error) => drop(reply.unbounded_send(Err(error))),
            }
        }
    }

    fn start(&self, number: usize) -> Result<Worker> {
        let worker = start_worker("task")?;
        let (for_result, for_failure) = (Rc::downgrade(&self.0), Rc::downgrade(&self.0));
        let on_result = move |event: MessageEvent| Self::receive(&for_result, number, Ok(event.data()));
        let on_failure = move |event: Event| {
            // Unhandled, it would go on to the page as a failure of the coordinator.
            event.prevent_default();
            Self::receive(&for_failure, number, Err(worker_failure(&event)));
        };
        worker.set_onmessage(Some(Closure::<dyn Fn(_)>::new(on_result).into_js_value().unchecked_ref()));
        worker.set_onerror(Some(Closure::<dyn Fn(_)>::new(on_failure).into_js_value().unchecked_ref()));
        worker.post_message(&wasm_bindgen::module()).map_err(|error| Error::WorkerLost(describe(&error)))?;
        Ok(worker)
    }

    fn receive(state: &Weak<RefCell<State>>, number: usize, result: Result<JsValue>) {
        let Some(pool) = state.upgrade().map(Self) else { return };
        {
            let slot = &mut pool.0.borrow_mut().slots[number];
            if result.is_err() {
                slot.worker.take().inspect(Worker::terminate);
            }
            let is_interim = result.as_ref().is_ok_and(Array::is_array);
            slot.busy_with.as_ref().map(|reply| reply.unbounded_send(result));
            slot.busy_with.take_if(|_| !is_interim);
        }
        pool.hand_out();
    }
}
