//! The Migrate workflow's three jobs: their parameters, Run, and what came of them.

use leptos::prelude::*;
use plot::Rows;

use super::form::{Form, ReadingOptions};
use super::report::Report;
use super::rows_field::RowsField;
use super::steps_panel::StepsPanel;
use crate::browser::download;
use crate::state::{Line, STORAGE_KEYS, Screen, Step, Workspace};

const CLEANING: &[&str] = &[
    "band",
    "ground_roll",
    "kill_noisy",
    "point_source",
    "mute",
    "mute_velocity",
    "mute_length",
    "gain",
    "balance",
];
const GEOMETRY: &[&str] = &["spread", "shot_step", "elevations", "datum"];
/// For each step, the parameters that are always in sight.
const FIRST: [&[&str]; 3] = [
    &["data", "shot", "band", "ground_roll", "kill_noisy", "point_source", "mute", "gain", "balance"],
    &["data", "method", "shot", "smoothing", "scan"],
    &["data", "velocity", "epsilon", "delta", "tilt", "spacing", "frequency", "iterations", "compare"],
];

#[component]
pub fn LinePanel() -> impl IntoView {
    let workspace = Workspace::get();
    let line = workspace.line;
    let form = move |(number, invalid): (usize, RwSignal<Vec<&'static str>>)| {
        let (Step { job, report }, on_edit) =
            (line.steps[number], Callback::new(move |()| line.share_from(number)));
        let all = job.read_untracked().command().parameters();
        let rest = |is_in: &dyn Fn(&&str) -> bool| {
            all.iter()
                .map(|it| it.key)
                .filter(|key| is_in(key) && *key != "kill" && !FIRST[number].contains(key))
                .collect::<Vec<_>>()
        };
        let (cleaning, geometry) = (rest(&|key| CLEANING.contains(key)), rest(&|key| GEOMETRY.contains(key)));
        let more =
            rest(&|key| !CLEANING.contains(key) && !GEOMETRY.contains(key) && !STORAGE_KEYS.contains(key));
        let new_row = Callback::new(|_: Rows| "channel=1".to_owned());
        let has_velocity = move || number == Line::VELOCITY && report.read().is_some();
        view! {
            <div class="terse"><Form job keys=FIRST[number].to_vec() invalid on_edit /></div>
            <details>
                <summary>{if number == Line::PREPARE { "Trace kills and the mute" } else { "Cleaning" }}</summary>
                <RowsField job key="kill" selected=RwSignal::new(None) hidden=Signal::stored(&[][..]) new_row on_edit />
                <Form job keys=cleaning invalid on_edit />
            </details>
            <details><summary>"Geometry"</summary><Form job keys=geometry invalid on_edit /></details>
            <ReadingOptions job invalid on_edit />
            <details><summary>"More options"</summary><Form job keys=more invalid on_edit /></details>
            {(number == Line::MIGRATE).then(|| view! { <Onward /> })}
            <button class="small send" hidden=move || !has_velocity() on:click=move |_| workspace.use_found_velocity()>"Migrate with this velocity"</button>
            <Report report prefix=String::new() already_shown=serde_json::Value::Null />
        }
        .into_any()
    };
    view! {
        <StepsPanel
            screen=Screen::Migrate
            names=&["Clean", "Velocity", "Migrate"]
            showing=line.showing
            form=Callback::new(form)
            start=Callback::new(move |()| workspace.start_line())
        />
    }
}

/// What can be done with an image, whether its run finished or was stopped.
#[component]
fn Onward() -> impl IntoView {
    let workspace = Workspace::get();
    let line = workspace.line;
    let has_image =
        move || line.sheets[Line::MIGRATE].read().get("image").is_some() && !workspace.run.is_running();
    let save = move |_| {
        wasm_bindgen_futures::spawn_local(async move {
            workspace.report(workspace.migrated_image().await.and_then(|file| download(&file, "image.npy")));
        })
    };
    view! {
        <div class="row" hidden=move || !has_image()>
            <button class="small" hidden=move || line.unfinished.read().is_none() on:click=move |_| workspace.go_on_migrating()>"Go on iterating"</button>
            <button class="small" on:click=move |_| workspace.send_image_to_faults()>"Send to Faults"</button>
            <button class="small" aria-label="Save image.npy" hidden=move || line.steps[Line::MIGRATE].report.read().is_some() on:click=save>"↓ image.npy"</button>
        </div>
    }
}
