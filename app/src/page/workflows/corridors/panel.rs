//! The parameters of the Corridors workflow's three jobs, and where their results can go.

use corridors::{Angles, CorridorsJob, DfnJob, DiffractionsJob, Export, ImageFile, ImageGrid, Separation};
use jobs::{ModelDomain, NoiseEditing, Running, StationCorrections};
use leptos::prelude::*;
use plot::Rows;

use super::dial::Dial;
use super::report::corridor_count;
use super::state::Corridors;
use crate::browser::download;
use crate::frame::{Form, KillField, ReadingOptions, RowsField};
use crate::keys::keys;
use crate::state::{Controls, InvalidKeys, Step};

pub fn controls(state: Corridors, tab: usize, invalid: InvalidKeys) -> Controls {
    let Step { job, report, .. } = state.steps[tab];
    let fields = match tab {
        Corridors::NETWORK => view! { <Network job invalid /> }.into_any(),
        Corridors::IMAGING => view! { <Imaging job invalid /> }.into_any(),
        _ => view! { <Recovery state invalid /> }.into_any(),
    };
    let form = (fields, (tab != Corridors::NETWORK).then(|| view! { <ReadingOptions job invalid /> }));
    let has_corridors = move || report.read().as_ref().is_some_and(|it| corridor_count(it) > 0);
    let send = move |_| _ = report.get_untracked().inspect(|report| state.send_to_model(report));
    let has_next = move || tab != Corridors::RECOVERY && report.read().is_some();
    let onward = view! {
        <button class="small send" hidden=move || !has_next() on:click=move |_| state.tab.set(Corridors::RECOVERY)>"Find its corridors"</button>" "
        <button class="small send" hidden=move || !has_corridors() on:click=send>"Send to Model"</button>
    };
    Controls { below_report: Some(onward.into_any()), ..Controls::new(form) }
}

#[component]
fn Network(job: RwSignal<compute::Job>, invalid: InvalidKeys) -> impl IntoView {
    let new_row = Callback::new(|rows: Rows| {
        format!("count=10,length=400,direction={}", (150 + 55 * rows.0.len()) % 180)
    });
    view! {
        <small>"Draws corridors at random, and predicts the image that they would give."</small>
        <RowsField job key=DfnJob::FAMILY.name selected=RwSignal::new(None) hidden=Signal::stored(&[][..]) new_row on_edit=Callback::new(drop) />
        <div class="terse"><Form job keys=keys![ImageGrid::{SHAPE, SPACING}, DfnJob::{FREQUENCY, VELOCITY}, Running::{SEED}] invalid /></div>
        <details><summary>"More options"</summary><Form job keys=keys![ImageGrid::{ORIGIN}, Export::{COMPLIANCE}, Angles::{DIP, AZIMUTH}, Running::{DEVICE}] invalid /></details>
    }
}

#[component]
fn Imaging(job: RwSignal<compute::Job>, invalid: InvalidKeys) -> impl IntoView {
    let folded = keys![DiffractionsJob::{VELOCITY_SPACING, VELOCITY_ORIGIN, DATA_SHAPE, DATA_SPACING, DATA_ORIGIN}, Separation::{REFLECTORS}, ModelDomain::{MODEL_DOMAIN}, Running::{DEVICE}];
    view! {
        <small>"Migrates shot gathers or an unmigrated stack, and leaves the reflectors out. A stack needs no velocity and no grid."</small>
        <div class="terse"><Form job keys=keys![DiffractionsJob::{DATA, VELOCITY, OPENING}, ImageGrid::{SHAPE, SPACING, ORIGIN}, Angles::{DIP, AZIMUTH}] invalid /></div>
        <details><summary>"More options"</summary><Form job keys=folded invalid /></details>
        <details><summary>"Conditioning steps"</summary><Form job keys=keys![NoiseEditing::{NOISY_TRACES, GROUND_ROLL}, StationCorrections::{HUM, AMPLITUDES, STATICS}] invalid /></details>
        <details><summary>"Trace kills"</summary><KillField job /></details>
    }
}

#[component]
fn Recovery(state: Corridors, invalid: InvalidKeys) -> impl IntoView {
    let (workspace, job) = (state.workspace, state.recovery());
    let on_edit = Callback::new(move |()| state.select_angles());
    let save = move |file: web_sys::File| {
        let name = format!("selective_{}", file.name());
        let text = format!("↓ {name}");
        view! { <button class="small" aria-label=format!("Save {name}") on:click=move |_| _ = workspace.report(download(&file, &name))>{text}</button> }
    };
    // Once it is asked for it stays in view, so that no field moves while it is typed in.
    let is_asked = Memo::new(move |was: Option<&bool>| state.is_in_time() || was == Some(&true));
    let domain = move || view! { <Form job keys=keys![ImageFile::{DOMAIN, VELOCITY}] invalid on_edit /> };
    view! {
        <p class="message warning" hidden=move || !state.lacks_a_velocity()>"This image is in time. Give a velocity to put it into depth, since dips and sizes depend on it."</p>
        <div class="terse">{move || is_asked.get().then(domain)}</div>
        <Dial job on_edit />
        <div class="terse">
            <Form job keys=keys![Angles::{DIP, AZIMUTH}] invalid on_edit />
            <Form job keys=keys![ImageFile::{DATA, SPACING}] invalid on_edit />
            <Form job keys=keys![CorridorsJob::{PRESET, NOISE_VOLUME}] invalid />
        </div>
        <details>
            <summary>"More options"</summary>
            <Form job keys=keys![ImageFile::{ORIGIN, PLANE}, Separation::{REFLECTORS}] invalid on_edit />
            {move || (!is_asked.get()).then(domain)}
            <Form job keys=keys![CorridorsJob::{LEVELS, VALUES, TRUTH}, Export::{COMPLIANCE}, Running::{DEVICE}] invalid />
            <div class="row">{move || state.cube_files.get().into_iter().map(save).collect_view()}</div>
        </details>
    }
}
