//! The tasks that are with the page, which queues them for its task workers. Those share no memory, so any static
//! host can serve the app.

use std::cell::{Cell, RefCell};
use std::collections::HashMap;

use compute::{Error, Interim, Result, Task, TaskResult};
use futures::StreamExt;
use futures::channel::mpsc::{UnboundedSender, unbounded};
use js_sys::Array;
use wasm_bindgen::JsValue;

use super::messages::{bytes_of, post, post_bytes};

pub struct Pool {
    pub size: usize,
    last_number: Cell<u32>,
    /// Where each task's messages go, as their kinds and bodies.
    listeners: RefCell<HashMap<u32, UnboundedSender<(String, JsValue)>>>,
}

impl Pool {
    pub fn new(size: usize) -> Self {
        Self { size, last_number: Cell::new(0), listeners: RefCell::default() }
    }

    /// The task is kept to its end, since its bytes are lost with a worker.
    pub async fn run(&self, task: Task, watch: impl Fn(Interim)) -> Result<TaskResult> {
        let (number, (listener, mut messages)) = (self.last_number.get() + 1, unbounded());
        self.last_number.set(number);
        self.listeners.borrow_mut().insert(number, listener);
        post_bytes("task", number, &task.to_bytes());
        let result = loop {
            let (kind, body) = messages.next().await.ok_or(Error::Cancelled)?;
            match kind.as_str() {
                "interim" => watch(Interim::from_bytes(&bytes_of(body))?),
                "again" => post_bytes("task", number, &task.to_bytes()),
                "result" => break Ok(body),
                _ => break Err(Error::WorkerLost(body.as_string().unwrap_or_default())),
            }
        };
        self.listeners.borrow_mut().remove(&number);
        drop(task);
        TaskResult::from_bytes(&bytes_of(result?))
    }

    pub fn receive(&self, kind: &str, number: u32, body: JsValue) {
        self.listeners.borrow().get(&number).map(|listener| listener.unbounded_send((kind.to_owned(), body)));
    }

    /// Has the page end the tasks whose results nobody awaits any more.
    pub fn stop_abandoned(&self) {
        let mut listeners = self.listeners.borrow_mut();
        let abandoned = listeners.extract_if(|_, listener| listener.is_closed());
        let numbers: Array = abandoned.map(|(number, _)| JsValue::from(number)).collect();
        if numbers.length() > 0 {
            post("abandon", 0, &numbers, &Array::new());
        }
    }
}
