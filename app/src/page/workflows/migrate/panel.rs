//! The parameters of the Migrate workflow's three jobs, and where their results can go.

use jobs::StationCorrections;
use leptos::prelude::*;
use migration::{
    CleaningOptions, GeometryOptions, InversionOptions, ModelOptions, ShotFiles, VelocityJob, WaveletOptions,
    WeightingOptions, names,
};

use super::state::Migration;
use crate::browser::download;
use crate::frame::{Form, KillField, ReadingOptions};
use crate::keys::keys;
use crate::state::{Controls, InvalidKeys, STORAGE_KEYS, Step};

const CLEANING: &[&str] = keys![
    CleaningOptions::{BAND, GROUND_ROLL, KILL_NOISY, POINT_SOURCE},
    StationCorrections::{HUM, AMPLITUDES, STATICS},
    WeightingOptions::{MUTE, MUTE_VELOCITY, MUTE_LENGTH, GAIN, BALANCE},
];
const GEOMETRY: &[&str] = keys![GeometryOptions::{LINE, SPREAD, SHOT_STEP, ELEVATIONS, DATUM}];
/// For each step, the parameters that are always in sight.
const FIRST: [&[&str]; 3] = [
    keys![
        ShotFiles::{DATA},
        GeometryOptions::{SHOT},
        CleaningOptions::{BAND, GROUND_ROLL, KILL_NOISY, POINT_SOURCE},
        WeightingOptions::{MUTE, GAIN, BALANCE},
    ],
    keys![ShotFiles::{DATA}, GeometryOptions::{LINE, SHOT}, VelocityJob::{METHOD, SMOOTHING, SCAN}],
    keys![
        ShotFiles::{DATA},
        ModelOptions::{VELOCITY, EPSILON, DELTA, TILT, SPACING},
        WaveletOptions::{FREQUENCY},
        InversionOptions::{ITERATIONS, COMPARE},
    ],
];

pub fn controls(migration: Migration, tab: usize, invalid: InvalidKeys) -> Controls {
    let (Step { job, report, .. }, on_edit) =
        (migration.steps[tab], Callback::new(move |()| migration.share_from(tab)));
    let all = job.read_untracked().command().parameters();
    let rest = |is_in: &dyn Fn(&&str) -> bool| {
        all.iter()
            .map(|it| it.key)
            .filter(|key| is_in(key) && *key != CleaningOptions::KILL.name && !FIRST[tab].contains(key))
            .collect::<Vec<_>>()
    };
    let (cleaning, geometry) = (rest(&|key| CLEANING.contains(key)), rest(&|key| GEOMETRY.contains(key)));
    let more = rest(&|key| !CLEANING.contains(key) && !GEOMETRY.contains(key) && !STORAGE_KEYS.contains(key));
    let has_velocity = move || tab == Migration::VELOCITY && report.read().is_some();
    let form = view! {
        <div class="terse"><Form job keys=FIRST[tab].to_vec() invalid on_edit /></div>
        <details>
            <summary>{if tab == Migration::PREPARE { "Trace kills and the mute" } else { "Cleaning" }}</summary>
            <KillField job on_edit />
            <Form job keys=cleaning invalid on_edit />
        </details>
        <details><summary>"Geometry"</summary><Form job keys=geometry invalid on_edit /></details>
        <ReadingOptions job invalid on_edit />
        <details><summary>"More options"</summary><Form job keys=more invalid on_edit /></details>
        {(tab == Migration::MIGRATE).then(|| view! { <Onward migration /> })}
        <button class="small send" hidden=move || !has_velocity() on:click=move |_| migration.use_found_velocity()>"Migrate with this velocity"</button>
    };
    Controls::new(form)
}

/// What can be done with an image, whether its run finished or was stopped.
#[component]
fn Onward(migration: Migration) -> impl IntoView {
    let workspace = migration.workspace;
    let has_image = move || {
        migration.rasters[Migration::MIGRATE].read().get(names::IMAGE).is_some()
            && !workspace.run.is_running()
    };
    let save = move |_| {
        wasm_bindgen_futures::spawn_local(async move {
            workspace.report(migration.migrated_image().await.and_then(|file| download(&file, "image.npy")));
        })
    };
    view! {
        <div class="row" hidden=move || !has_image()>
            <button class="small" hidden=move || migration.unfinished.read().is_none() on:click=move |_| migration.resume()>"Go on iterating"</button>
            <button class="small" on:click=move |_| migration.send_image_to_faults()>"Send to Faults"</button>
            <button class="small" aria-label="Save image.npy" hidden=move || migration.steps[Migration::MIGRATE].report.read().is_some() on:click=save>"↓ image.npy"</button>
        </div>
    }
}
