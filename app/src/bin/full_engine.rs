//! The engine with every method. It takes over from the other when a request first needs it.

use fissura_app::engine::{self, Methods};
use js_sys::Function;
use wasm_bindgen::prelude::*;

fn main() {
    fissura_app::initialise();
}

#[wasm_bindgen]
pub fn coordinator(worker_count: usize, new_training: Function) -> JsValue {
    engine::coordinator(&Methods::ALL, worker_count, new_training)
}

#[wasm_bindgen(js_name = taskWorker)]
pub fn task_worker() -> JsValue {
    engine::task_worker(&Methods::ALL)
}
