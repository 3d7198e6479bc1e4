//! The parameters of double-beam analysis and of its network's training.

use compute::Job;
use double_beam::{FracturesJob, TrainJob};
use jobs::{ModelDomain, NoiseEditing, Running, StationCorrections};
use leptos::prelude::*;
use plot::Rows;

use super::state::{DoubleBeam, Shown};
use crate::frame::{Form, KillField, ReadingOptions, RowsField};
use crate::keys::keys;
use crate::state::InvalidKeys;

#[component]
pub fn Analysis(beams: DoubleBeam, invalid: InvalidKeys) -> impl IntoView {
    let (job, playground) = (beams.analysis().job, beams.playground);
    let slider = move |number: usize, label: &'static str, unit: &'static str, [min, max]: [u32; 2]| {
        let value = move || playground.get().map_or(0.0, |set| set[number]);
        let slide = move |event| {
            let mut set = playground.get_untracked().unwrap_or_default();
            set[number] = event_target_value(&event).parse().unwrap_or(set[number]);
            beams.move_playground(set);
        };
        view! { <label class="field even"><span>{label}" "{value}{unit}</span><input type="range" aria-label=label min=min max=max prop:value=value on:input=slide /></label> }
    };
    let is_playground = Memo::new(move |_| playground.read().is_some());
    let sliders = move || {
        is_playground
            .get()
            .then(|| (slider(0, "Spacing", " m", [15, 70]), slider(1, "Normal", "°", [0, 179])))
    };
    let new_row = Callback::new(|rows: Rows| format!("z={}", rows.text(0, "z").unwrap_or("300")));
    let folded = keys![
        FracturesJob::{WAVE, DATA_Y, VP_VS, DIP, DIP_DIRECTION, POLARITY, FOCUS, SHOT_SHARE, SPACING, ORIGIN, NETWORK, TRUTH},
        ModelDomain::{MODEL_DOMAIN},
        Running::{DEVICE, SEED},
    ];
    let show_design = move |_| {
        beams.shown.set(Shown::Design);
        beams.workspace.run.shows_gathers.set(false);
    };
    let steps = keys![NoiseEditing::{NOISY_TRACES, GROUND_ROLL}, StationCorrections::{HUM, AMPLITUDES, STATICS}, FracturesJob::{REFLECTIONS}];
    view! {
        {sliders}
        <p class="message warning" hidden=move || !beams.has_born_data()>"These are Born data: single scattering from the fractures, with no reflections and no noise."</p>
        <div class="terse"><Form job keys=keys![FracturesJob::{DATA, VELOCITY, FREQUENCY, SCAN, BEAM_WIDTH}] invalid /></div>
        <RowsField job key=FracturesJob::TARGET.name selected=RwSignal::new(None) hidden=Signal::stored(&[][..]) new_row on_edit=Callback::new(drop) />
        <button class="small" hidden=move || beams.analysis().data().is_none() on:click=show_design>"What can this survey see?"</button>
        <details><summary>"More options"</summary><Form job keys=folded invalid /></details>
        <details><summary>"Conditioning steps"</summary><Form job keys=steps invalid /></details>
        <details><summary>"Trace kills"</summary><KillField job /></details>
        <ReadingOptions job invalid />
    }
}

#[component]
pub fn Training(job: RwSignal<Job>, invalid: InvalidKeys) -> impl IntoView {
    view! {
        <Form job keys=keys![TrainJob::{PRESET, MODELS, EPOCHS, NETWORK}, Running::{DEVICE, SEED}] invalid />
        <small>"Cancel keeps the last epoch, and Run goes on from it. A finished network is used for the next analysis."</small>
    }
}
