//! Runs one task at a time, as the page hands them over.

use std::cell::Cell;
use std::rc::Rc;

use compute::{Interim, Task, TaskRunner};
use wasm_bindgen::JsValue;

use super::messages::{bytes_of, post_bytes};
use super::methods::Methods;

pub fn new(methods: &'static Methods) -> impl Fn(&str, u32, JsValue) {
    let kept = Rc::new(Cell::new(None::<TaskRunner>));
    move |kind, number, body| {
        if kind == "rest" {
            let mut runner = kept.take();
            runner.iter_mut().for_each(TaskRunner::rest);
            return kept.set(runner);
        }
        let kept = kept.clone();
        wasm_bindgen_futures::spawn_local(async move {
            let task = Task::from_bytes(&bytes_of(body)).expect("the coordinator sent a task");
            let tell = |interim: Interim| post_bytes("interim", number, &interim.to_bytes());
            let mut runner = kept.take().unwrap_or_else(methods.runner);
            let result = runner.run_watched(task, &tell).await.to_bytes();
            kept.set(Some(runner));
            post_bytes("result", number, &result);
        });
    }
}
