//! Runs one task at a time, as the pool hands them over.

use std::cell::Cell;
use std::rc::Rc;

use compute::{Interim, Task, TaskRunner};
use js_sys::{Array, Uint8Array};
use wasm_bindgen::prelude::*;

use crate::scope;

pub fn new() -> impl Fn(JsValue) {
    let kept = Rc::new(Cell::new(TaskRunner::default()));
    move |message| {
        let kept = kept.clone();
        wasm_bindgen_futures::spawn_local(async move {
            let task = Task::from_bytes(&Uint8Array::from(message).to_vec()).expect("the pool sent a task");
            let mut runner = kept.take();
            let result = Uint8Array::from(runner.run_watched(task, &tell).await.to_bytes().as_slice());
            kept.set(runner);
            scope().post_message_with_transfer(&result, &Array::of1(&result.buffer())).unwrap_throw();
        });
    }
}

fn tell(interim: Interim) {
    let bytes = Uint8Array::from(interim.to_bytes().as_slice());
    scope().post_message_with_transfer(&Array::of1(&bytes), &Array::of1(&bytes.buffer())).unwrap_throw();
}
