//! The corridors screen: a slice of the image beside its merge tree, the ellipsoids, and their statistics.

mod ellipsoids;
mod slice;
mod statistics;
mod tree_view;

use leptos::prelude::*;
use plot::number_text;

use super::state::Corridors;
use ellipsoids::Ellipsoids;
use slice::Slice;
use statistics::{Charts, Table};
use tree_view::TreeView;

#[component]
pub fn CorridorViewer(state: Corridors) -> impl IntoView {
    let has = Memo::new(move |_| {
        (state.grid().is_some(), state.trees.read().is_some(), state.readings.read().is_some())
    });
    move || {
        let (has_image, has_trees, has_network) = has.get();
        if !has_image {
            return view! { <p class="empty">"Drop a migrated cube or a diffraction image here. Or make one: from traces under Image, or from a random network under Network."</p> }.into_any();
        }
        let below = has_network
            .then(|| view! { <div class="band"><Ellipsoids state /><Table state /><Charts state /></div> });
        view! {
            {has_trees.then(|| view! { <Cuts state /> })}
            <div class="views corridors" class:whole=!has_network>
                <div class="band"><Slice state />{has_trees.then(|| view! { <TreeView state /> })}</div>
                {below}
            </div>
        }
        .into_any()
    }
}

/// Which tree to show, and where to cut it.
#[component]
fn Cuts(state: Corridors) -> impl IntoView {
    let families = move || {
        let trees = state.trees.get()?;
        let choice = |(number, direction): (usize, Option<f64>)| {
            let choose = move |_| {
                state.sector.set(number);
                state.stem.set(None);
            };
            let name = direction.map_or("All azimuths".into(), |degrees| format!("Family at {degrees:.0}°"));
            view! { <button aria-pressed=move || (state.sector.get() == number).to_string() on:click=choose>{name}</button> }
        };
        Some(trees.sectors.iter().map(|it| it.direction_deg).enumerate().map(choice).collect_view())
    };
    let levels = move || state.trees.read().as_ref().map_or(1, |trees| trees.levels - 1);
    let last_reading =
        move || state.readings.read().as_ref().map_or(0, |it| it.readings.len().saturating_sub(1));
    let volume = move || state.with_reading(|reading| number_text(reading.volume_m3, 2) + " m³");
    let slid = |event| event_target_value(&event).parse().unwrap_or(0);
    view! {
        <div class="toolbar">
            <div class="segments" role="group" aria-label="Family">{families}</div>
            <label class="cut" title="The image's bodies at or above this level are coloured.">
                "Level"<input type="range" aria-label="Level" min="0" max=levels prop:value=state.level on:input=move |event| state.level.set(slid(event)) />
                <small>{state.level}</small>
            </label>
            <label class="cut" title="Smaller bodies are noise. Run writes the files again at this volume.">
                "V₀"<input type="range" aria-label="Noise volume" min="0" max=last_reading prop:value=state.reading on:input=move |event| state.choose_reading(slid(event)) />
                <small>{volume}</small>
            </label>
        </div>
    }
}
