//! The Corridors workflow's three jobs: their parameters, Run, and what came of them.

use leptos::prelude::*;
use plot::Rows;

use super::form::{Form, ReadingOptions};
use super::report::Report;
use super::rows_field::RowsField;
use super::steps_panel::StepsPanel;
use crate::browser::download;
use crate::corridors::Dial;
use crate::state::{Corridors, Screen, Step, Workspace};

#[component]
pub fn CorridorPanel() -> impl IntoView {
    let workspace = Workspace::get();
    let form = move |(number, invalid): (usize, RwSignal<Vec<&'static str>>)| {
        let Step { job, report } = workspace.corridors.steps[number];
        let fields = match number {
            0 => view! { <Network job invalid /> }.into_any(),
            1 => view! { <Imaging job invalid /> }.into_any(),
            _ => view! { <Recovery job invalid /> }.into_any(),
        };
        let has_corridors =
            move || report.read().as_ref().is_some_and(|it| it.summary["corridors"].as_u64() > Some(0));
        let send =
            move |_| _ = report.get_untracked().inspect(|report| workspace.send_corridors_to_model(report));
        let has_next = move || number != Corridors::RECOVERY && report.read().is_some();
        view! {
            {fields}
            {(number > 0).then(|| view! { <ReadingOptions job invalid /> })}
            <Report report prefix=String::new() already_shown=serde_json::Value::Null />
            <button class="small send" hidden=move || !has_next() on:click=move |_| workspace.corridors.showing.set(Corridors::RECOVERY)>"Find its corridors"</button>" "
            <button class="small send" hidden=move || !has_corridors() on:click=send>"Send to Model"</button>
        }
        .into_any()
    };
    view! {
        <StepsPanel
            screen=Screen::Corridors
            names=&["Network", "Image", "Corridors"]
            showing=workspace.corridors.showing
            form=Callback::new(form)
            start=Callback::new(move |()| workspace.start_corridors())
        />
    }
}

#[component]
fn Network(job: RwSignal<compute::Job>, invalid: RwSignal<Vec<&'static str>>) -> impl IntoView {
    let new_row = Callback::new(|rows: Rows| {
        format!("count=10,length=400,direction={}", (150 + 55 * rows.0.len()) % 180)
    });
    view! {
        <small>"Draws corridors at random, and predicts the image that they would give."</small>
        <RowsField job key="family" selected=RwSignal::new(None) hidden=Signal::stored(&[][..]) new_row on_edit=Callback::new(drop) />
        <div class="terse"><Form job keys=vec!["shape", "spacing", "frequency", "velocity", "seed"] invalid /></div>
        <details><summary>"More options"</summary><Form job keys=vec!["origin", "compliance", "dip", "azimuth", "device"] invalid /></details>
    }
}

#[component]
fn Imaging(job: RwSignal<compute::Job>, invalid: RwSignal<Vec<&'static str>>) -> impl IntoView {
    let folded = vec!["velocity_spacing", "velocity_origin", "data_spacing", "data_origin", "device"];
    view! {
        <small>"Migrates 3D shot gathers, zero-offset traces or an unmigrated stack, and leaves the reflectors out."</small>
        <div class="terse"><Form job keys=vec!["data", "velocity", "shape", "spacing", "origin", "dip", "azimuth", "opening"] invalid /></div>
        <details><summary>"More options"</summary><Form job keys=folded invalid /></details>
    }
}

#[component]
fn Recovery(job: RwSignal<compute::Job>, invalid: RwSignal<Vec<&'static str>>) -> impl IntoView {
    let workspace = Workspace::get();
    let on_edit = Callback::new(move |()| workspace.select_angles());
    let save = move |file: web_sys::File| {
        let name = format!("selective_{}", file.name());
        let text = format!("↓ {name}");
        view! { <button class="small" aria-label=format!("Save {name}") on:click=move |_| _ = workspace.report(download(&file, &name))>{text}</button> }
    };
    view! {
        <Dial job on_edit />
        <div class="terse">
            <Form job keys=vec!["dip", "azimuth"] invalid on_edit />
            <Form job keys=vec!["data", "spacing"] invalid on_edit />
            <Form job keys=vec!["preset", "noise_volume"] invalid />
        </div>
        <details>
            <summary>"More options"</summary>
            <Form job keys=vec!["origin", "plane", "velocity"] invalid on_edit />
            <Form job keys=vec!["levels", "values", "truth", "compliance", "device"] invalid />
            <div class="row">{move || workspace.corridors.cube_files.get().into_iter().map(save).collect_view()}</div>
        </details>
    }
}
