//! The engine that opens files, and finds faults and horizons in stacks.

use fissura_app::engine::{self, Methods};
use js_sys::Function;
use wasm_bindgen::prelude::*;

fn main() {
    fissura_app::initialise();
}

#[wasm_bindgen]
pub fn coordinator(worker_count: usize, new_training: Function) -> JsValue {
    engine::coordinator(&Methods::FOR_STACKS, worker_count, new_training)
}

#[wasm_bindgen(js_name = taskWorker)]
pub fn task_worker() -> JsValue {
    engine::task_worker(&Methods::FOR_STACKS)
}
