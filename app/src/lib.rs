//! What the page and its engine say to each other. Internal to the app: both are built together.
//!
//! A message is a small JSON header and an array of bulky parts, which are passed without a copy.

use compute::{Error, Event, Gather, Grid, Job, Region, Scale, Statistics, Stick};
use js_sys::Array;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use wasm_bindgen::JsValue;
use web_sys::{Worker, WorkerOptions, WorkerType};

/// The type of an empty file that stands for one which was not kept.
pub const ABSENT: &str = "application/x-fissura-absent";

/// The parts are the `File`s that the job names.
#[derive(Serialize, Deserialize)]
pub enum Request {
    Run(Job),
    Plan(Job),
    /// One shot of the job's survey.
    Gather {
        job: Job,
        shot: usize,
    },
    /// The one part is a job file.
    ReadJob,
    /// Writes the array in the last part on the grid of the job's survey, as a file of this name.
    Export {
        job: Job,
        name: String,
    },
    /// The parts are the files at these paths.
    WriteProject {
        manifest: serde_json::Value,
        paths: Vec<String>,
    },
    /// The one part is a project. Its manifest comes back as the summary, and its files with their paths as names.
    ReadProject,
    PrepareExample(String),
    /// The playground's files for this spacing and angle.
    Playground([f64; 2]),
    /// Stops the request with the same number.
    Cancel,
}

#[derive(Serialize, Deserialize)]
pub enum Reply {
    Event(Event),
    /// Of the image with this name. The one part is a `Float32Array`.
    Preview(String, Region),
    /// Of the file with this name. The one part is a `Uint8Array`.
    Checkpoint(String),
    /// The parts are a `Float32Array` for each image or for the gather, and then `File`s.
    Done(Box<Delivery>),
    Failed(Error),
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Delivery {
    pub summary: serde_json::Value,
    pub grid: Option<Grid>,
    pub images: Vec<ImageHeader>,
    pub sticks: Vec<Stick>,
    /// An example's, or a job file's.
    pub job: Option<Job>,
    pub gather: Option<Gather>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct ImageHeader {
    pub name: String,
    pub title: String,
    pub unit: String,
    pub scale: Scale,
    pub statistics: Statistics,
}

pub fn pack(number: u32, header: &impl Serialize, parts: &Array) -> JsValue {
    let header = serde_json::to_string(header).expect("headers are plain data");
    Array::of3(&number.into(), &header.into(), parts).into()
}

/// The request's number, the header and the parts.
pub fn unpack<T: DeserializeOwned>(message: &JsValue) -> Option<(u32, T, Array)> {
    let message = Array::from(message);
    let header = serde_json::from_str(&message.get(1).as_string()?).ok()?;
    Some((message.get(0).as_f64()? as u32, header, Array::from(&message.get(2))))
}

/// `role` is `coordinator` or `task`.
pub fn start_worker(role: &str) -> compute::Result<Worker> {
    let options = WorkerOptions::new();
    options.set_type(WorkerType::Module);
    options.set_name(role);
    Worker::new_with_options("./engine.js", &options).map_err(|error| Error::WorkerLost(describe(&error)))
}

/// Why a worker raised an `error` event.
pub fn worker_failure(event: &JsValue) -> Error {
    let message = js_sys::Reflect::get(event, &"message".into()).ok().and_then(|message| message.as_string());
    Error::WorkerLost(message.map_or_else(
        || "it could not be loaded; check the connection and try again".into(),
        |message| format!("it may have run out of memory ({message})"),
    ))
}

pub fn describe(exception: &JsValue) -> String {
    js_sys::Reflect::get(exception, &"message".into())
        .ok()
        .and_then(|text| text.as_string())
        .unwrap_or_default()
}

/// A job file from the command line names its files with their folders, which a browser does not know.
pub fn base_name(path: &str) -> &str {
    path.rsplit(['/', '\\']).next().unwrap_or(path)
}

pub fn new_file(name: &str, parts: &Array) -> compute::Result<web_sys::File> {
    web_sys::File::new_with_blob_sequence(parts, name)
        .map_err(|error| Error::Unwritable { file: name.to_owned(), cause: describe(&error) })
}

/// Lets the thread's other events run.
pub async fn next_turn() {
    use wasm_bindgen::JsCast;
    let promise = js_sys::Promise::new(&mut |resolve, _| {
        let global = js_sys::global();
        if let Ok(set_timeout) = js_sys::Reflect::get(&global, &"setTimeout".into()) {
            drop(set_timeout.unchecked_into::<js_sys::Function>().call1(&global, &resolve));
        }
    });
    drop(wasm_bindgen_futures::JsFuture::from(promise).await);
}

/// Each program's first step.
///
/// Some of burn's dependencies have static constructors. Unless the program runs them itself, the linker
/// runs them all again at every call from JavaScript, and a redraw takes a second or more.
#[expect(unsafe_code, reason = "the linker writes this function")]
pub fn initialise() {
    unsafe extern "C" {
        fn __wasm_call_ctors();
    }
    // SAFETY: it takes nothing, and nothing that it sets up has been used yet.
    unsafe { __wasm_call_ctors() };
    console_error_panic_hook::set_once();
}
