//! The parameters of double-beam analysis and of its network's training, Run, and what came of them.

use leptos::prelude::*;
use plot::Rows;

use super::form::{Form, ReadingOptions};
use super::report::Report;
use super::rows_field::RowsField;
use super::steps_panel::StepsPanel;
use crate::state::{Beams, Screen, Workspace};

#[component]
pub fn BeamPanel() -> impl IntoView {
    let workspace = Workspace::get();
    let showing = workspace.beams.showing;
    let start = move |()| {
        if showing.get_untracked() == 0 { workspace.start_beams() } else { workspace.start_training() }
    };
    let form = |(step, invalid)| match step {
        0 => view! { <Analysis invalid /> }.into_any(),
        _ => view! { <Training invalid /> }.into_any(),
    };
    view! { <StepsPanel screen=Screen::Fractures names=&["Fractures", "Train"] showing form=Callback::new(form) start=Callback::new(start) /> }
}

#[component]
fn Analysis(invalid: RwSignal<Vec<&'static str>>) -> impl IntoView {
    let workspace = Workspace::get();
    let Beams { job, report, playground, .. } = workspace.beams;
    let slider = move |number: usize, label: &'static str, unit: &'static str, [min, max]: [u32; 2]| {
        let value = move || playground.get().map_or(0.0, |set| set[number]);
        let slide = move |event| {
            let mut set = playground.get_untracked().unwrap_or_default();
            set[number] = event_target_value(&event).parse().unwrap_or(set[number]);
            workspace.move_playground(set);
        };
        view! { <label class="field even"><span>{label}" "{value}{unit}</span><input type="range" aria-label=label min=min max=max prop:value=value on:input=slide /></label> }
    };
    let is_playground = Memo::new(move |_| playground.read().is_some());
    let sliders = move || {
        is_playground
            .get()
            .then(|| (slider(0, "Spacing", " m", [15, 70]), slider(1, "Normal", "°", [0, 179])))
    };
    let is_born = move || job.read().get("data").as_deref() == Some("born_shots.sgy");
    let new_row = Callback::new(|rows: Rows| format!("z={}", rows.text(0, "z").unwrap_or("300")));
    let folded = vec![
        "wave",
        "data_y",
        "vp_vs",
        "dip",
        "dip_direction",
        "polarity",
        "shot_share",
        "spacing",
        "origin",
        "network",
        "truth",
        "device",
        "seed",
    ];
    view! {
        {sliders}
        <p class="message warning" hidden=move || !is_born()>"These are Born data: single scattering from the fractures, with no reflections and no noise."</p>
        <div class="terse"><Form job keys=vec!["data", "velocity", "frequency", "scan", "beam_width"] invalid /></div>
        <RowsField job key="target" selected=RwSignal::new(None) hidden=Signal::stored(&[][..]) new_row on_edit=Callback::new(drop) />
        <details><summary>"More options"</summary><Form job keys=folded invalid /></details>
        <ReadingOptions job invalid />
        <Report report prefix=String::new() already_shown=serde_json::Value::Null />
    }
}

#[component]
fn Training(invalid: RwSignal<Vec<&'static str>>) -> impl IntoView {
    let Beams { training_job: job, training_report: report, .. } = Workspace::get().beams;
    view! {
        <Form job keys=vec!["preset", "models", "epochs", "network", "device", "seed"] invalid />
        <small>"Cancel keeps the last epoch, and Run goes on from it. A finished network is used for the next analysis."</small>
        <Report report prefix="dbnn_".into() already_shown=serde_json::Value::Null />
    }
}
