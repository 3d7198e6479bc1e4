//! The viewer of a dataset: linked slices, a 3D view, a map, the table of its faults, and the tools to pick on them.

mod cube_view;
mod display_bar;
mod fault_edits;
mod fault_table;
mod horizon_map;
mod picking;
mod plane;
mod slice_marks;
mod slice_view;
mod solids;
mod toolbar;
mod viewing;

use std::sync::Arc;

use js_sys::Float32Array;
use leptos::prelude::*;
use wasm_bindgen::JsValue;

use super::horizons::follow_seeds;
use super::plots::Plots;
use super::state::Faults;
use crate::later::Later;
use crate::state::Dataset;
use cube_view::CubeView;
use display_bar::DisplayBar;
use fault_table::FaultTable;
use horizon_map::HorizonMap;
use plane::Plane;
use slice_view::SliceView;
use toolbar::Toolbar;
use viewing::{Arrangement, Tool, Viewing};

#[component]
pub fn Viewer(faults: Faults, dataset: Dataset) -> impl IntoView {
    let (is_cube, interpretation) = (dataset.grid().is_cube(), dataset.interpretation);
    follow_seeds(faults, dataset);
    // The arrays are compared by identity, so they are copied only when a horizon is tracked again.
    let arrays = Memo::new(move |_| {
        interpretation
            .horizons
            .read()
            .iter()
            .filter_map(|it| Some((it.number, JsValue::from(&it.arrays()?[0]))))
            .collect::<Vec<_>>()
    });
    let horizons = move |_: Option<&_>| {
        arrays
            .read()
            .iter()
            .map(|(number, samples)| (*number, Arc::new(Float32Array::from(samples.clone()).to_vec())))
            .collect()
    };
    let viewing = Viewing {
        dataset,
        arrangement: RwSignal::new(if is_cube {
            Arrangement::All
        } else {
            Arrangement::Slice(Plane::Inline)
        }),
        tool: RwSignal::new(Tool::Navigate),
        shows_faults: RwSignal::new(true),
        listed: Memo::new(move |_| interpretation.listed()),
        horizons: Memo::new_with_compare(horizons, |_, _| true),
        shows_picks: RwSignal::new(true),
        hover: RwSignal::new(None),
    };
    let slice = move |plane: Plane| view! { <SliceView viewing plane /> };
    let one_of_four =
        move |plane: Plane| view! { <Later frames={1 + plane.normal() as u32}>{slice(plane)}</Later> };
    let views = move || match viewing.arrangement.get() {
        Arrangement::All => {
            (Plane::ALL.map(one_of_four), view! { <Later frames=4><CubeView viewing /></Later> }).into_any()
        }
        Arrangement::Slice(plane) => slice(plane).into_any(),
        Arrangement::Cube => view! { <CubeView viewing /> }.into_any(),
        Arrangement::Map => view! { <HorizonMap viewing /> }.into_any(),
        Arrangement::Plots => view! { <Plots dataset /> }.into_any(),
    };
    let has_table = Memo::new(move |_| interpretation.with_set(|_| ()).is_some());
    let has_layers =
        Memo::new(move |_| ![Arrangement::Map, Arrangement::Plots].contains(&viewing.arrangement.get()));
    view! {
        <Toolbar viewing />
        <div class="views" class:four=move || viewing.arrangement.get() == Arrangement::All class:plots=move || viewing.arrangement.get() == Arrangement::Plots data-tool=move || viewing.tool.get().name()>
            {views}
        </div>
        {move || has_layers.get().then(|| view! { <DisplayBar viewing /> })}
        {move || has_table.get().then(|| view! { <FaultTable viewing /> })}
    }
}
