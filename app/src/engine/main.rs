//! The compute bundle. One Web Worker coordinates jobs, and others run their tasks.
//!
//! `public/engine.js` calls one of the two exports, and hands every message to the function that it gets.
//! `public/workers.js` lists the messages.

mod blobs;
mod coordinator;
mod gathers;
mod host;
mod pool;
mod task_worker;
mod trainer;

use js_sys::{Array, Function, Uint8Array};
use wasm_bindgen::prelude::*;
use web_sys::DedicatedWorkerGlobalScope;

use crate::pool::Pool;
use crate::trainer::TrainerModule;

fn main() {
    fissura_app::initialise();
}

#[wasm_bindgen]
pub fn coordinator(worker_count: usize, new_training: Function) -> JsValue {
    post("module", 0, &wasm_bindgen::module(), &Array::new());
    receiver(coordinator::new(Pool::new(worker_count), TrainerModule { new_training }))
}

#[wasm_bindgen(js_name = taskWorker)]
pub fn task_worker() -> JsValue {
    receiver(task_worker::new())
}

fn receiver(receive: impl Fn(&str, u32, JsValue) + 'static) -> JsValue {
    let open = move |message: Array| {
        let (kind, number) =
            message.get(0).as_string().zip(message.get(1).as_f64()).expect("the page sent it");
        receive(&kind, number as u32, message.get(2));
    };
    Closure::<dyn Fn(Array)>::new(open).into_js_value()
}

/// The page takes the buffers over.
fn post(kind: &str, number: u32, body: &JsValue, buffers: &Array) {
    (js_sys::global().unchecked_into::<DedicatedWorkerGlobalScope>())
        .post_message_with_transfer(&Array::of3(&kind.into(), &number.into(), body), buffers)
        .unwrap_throw();
}

fn post_bytes(kind: &str, number: u32, bytes: &[u8]) {
    let bytes = Uint8Array::from(bytes);
    post(kind, number, &bytes, &Array::of1(&bytes.buffer()));
}

fn bytes_of(array: JsValue) -> Vec<u8> {
    Uint8Array::from(array).to_vec()
}
