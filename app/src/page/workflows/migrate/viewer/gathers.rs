//! A gather before and after a step of cleaning, and the observed, predicted and residual gathers.

use std::sync::Arc;

use leptos::prelude::*;
use migration::names;
use wasm_bindgen_futures::spawn_local;

use super::pictures::{Extent, Picture, amplitudes, layer};
use crate::requests::read_gather;
use crate::workflows::migrate::rasters::{Raster, Rasters};
use crate::workflows::migrate::state::Migration;

const UNCLIPPED: f64 = 0.97;
const STEP_TITLES: [(&str, &str); 11] = [
    (names::RAW, "As recorded"),
    (names::KILL, "Trace kills"),
    (names::STATIONS, "Hum, amplitudes, statics"),
    (names::GROUND_ROLL, "Ground roll"),
    (names::MULTIPLES, "Multiples"),
    (names::POINT_SOURCE, "3D to 2D"),
    (names::BAND, "Band-pass"),
    (names::BALANCE, "Balance"),
    (names::WAVELET_BAND, "Wavelet's band"),
    (names::MUTE, "Mute"),
    (names::GAIN, "Gain"),
];

#[component]
pub fn Cleaning(rasters: RwSignal<Rasters>) -> impl IntoView {
    let steps = Memo::new(move |_| {
        rasters
            .read()
            .names
            .iter()
            .filter_map(|it| it.strip_prefix(names::AFTER_STEP).map(str::to_owned))
            .collect::<Vec<_>>()
    });
    // No step in particular is all of them.
    let chosen = RwSignal::new(None::<usize>);
    let pair = Memo::new(move |_| {
        let last = steps.read().len().saturating_sub(1);
        chosen.get().filter(|step| *step <= last).map_or([0, last], |step| [step - 1, step])
    });
    let title_of = |name: &str| STEP_TITLES.iter().find(|it| it.0 == name).map_or(name, |it| it.1).to_owned();
    let button = move |(step, title): (Option<usize>, String)| {
        view! { <button aria-pressed=move || (chosen.get() == step).to_string() on:click=move |_| chosen.set(step)>{title}</button> }
    };
    let buttons = move || {
        let each =
            steps.get().into_iter().enumerate().skip(1).map(|(step, name)| (Some(step), title_of(&name)));
        [(None, "All steps".to_owned())].into_iter().chain(each).map(button).collect_view()
    };
    let side = move |(side, label): (usize, &'static str)| {
        let raster =
            move || rasters.read().get(&[names::AFTER_STEP, steps.read().get(pair.get()[side])?].concat());
        let extent = Signal::derive(move || Extent::of_gather(&rasters.read(), raster()?.shape[0]));
        let layers = Signal::derive(move || {
            Vec::from_iter(raster().map(|it| layer(it.clone(), amplitudes(&it, UNCLIPPED))))
        });
        view! { <Picture title=label label extent layers unit="" /> }
    };
    view! {
        <div class="toolbar"><div class="segments" role="group" aria-label="Step">{buttons}</div></div>
        <div class="views"><div class=names::BAND>{[(0, "Before"), (1, "After")].map(side)}</div></div>
    }
}

/// Of the job's own shot while it runs, and of any shot afterwards. All three have the observed one's clip.
#[component]
pub fn Fit(migration: Migration, tab: usize, shot: RwSignal<Option<usize>>) -> impl IntoView {
    let (workspace, rasters, report) =
        (migration.workspace, migration.rasters[tab], migration.steps[tab].report);
    let stored = RwSignal::new(None::<[Arc<Raster>; 3]>);
    Effect::new(move || {
        let file = |kind: usize| report.read().as_ref()?.file(&format!("{}.sgy", names::GATHERS[kind]));
        let files = file(0).zip(file(1));
        let Some(((observed, predicted), number)) = files.zip(shot.get()) else { return stored.set(None) };
        spawn_local(async move {
            let pair =
                async { Ok([read_gather(observed, number).await?, read_gather(predicted, number).await?]) }
                    .await;
            let Some([observed, predicted]) =
                workspace.report(pair).filter(|_| shot.try_get_untracked() == Some(Some(number)))
            else {
                return;
            };
            let shape = [observed.receivers.len(), observed.time.count];
            let residual = observed.values.iter().zip(&predicted.values).map(|(a, b)| a - b).collect();
            stored.set(Some(
                [observed.values, predicted.values, residual]
                    .map(|values| Arc::new(Raster { shape, values })),
            ));
        });
    });
    let raster = move |kind: usize| {
        stored
            .get()
            .map(|all| all[kind].clone())
            .or_else(|| rasters.read().get(&[names::SHOWN_GATHER, names::GATHERS[kind]].concat()))
    };
    let picture = move |(kind, label): (usize, &'static str)| {
        let extent = Signal::derive(move || Extent::of_gather(&rasters.read(), raster(kind)?.shape[0]));
        let layers = move || Some(layer(raster(kind)?, amplitudes(&*raster(0)?, UNCLIPPED)));
        view! { <Picture title=label label extent layers=Signal::derive(move || Vec::from_iter(layers())) /> }
    };
    [(0, "Observed"), (1, "Predicted"), (2, "Residual")].map(picture)
}
