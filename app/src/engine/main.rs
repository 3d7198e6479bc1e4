//! The compute bundle. One Web Worker coordinates jobs, and starts others to run their tasks.

mod blobs;
mod coordinator;
mod host;
mod pool;
mod task_worker;

use wasm_bindgen::prelude::*;
use web_sys::{DedicatedWorkerGlobalScope, MessageEvent};

fn main() {
    fissura_app::initialise();
    if scope().name() == "task" { listen(task_worker::new()) } else { listen(coordinator::new()) }
}

fn scope() -> DedicatedWorkerGlobalScope {
    js_sys::global().unchecked_into()
}

fn listen(receive: impl Fn(JsValue) + 'static) {
    let handler = Closure::<dyn Fn(MessageEvent)>::new(move |event: MessageEvent| receive(event.data()));
    scope().set_onmessage(Some(handler.into_js_value().unchecked_ref()));
}
