//! The slices, the faults and the horizons in a box that can be turned.

use std::sync::Arc;

use interpretation::Ground;
use leptos::prelude::*;
use plot::{Camera, Colour, Mesh, number_text};

use super::plane::Plane;
use super::solids::{Colouring, Colours, fault_mesh, horizon_mesh, in_box};
use super::viewing::Viewing;
use crate::figures::{AxisScale, ColourBar, Scene, Solids, Turnable};
use crate::later::done_later;

const STICK_COLOUR: Colour = [242, 169, 0];
/// Until faults have been found at another.
const USUAL_VELOCITY: f64 = 2500.0;

#[component]
pub fn CubeView(viewing: Viewing) -> impl IntoView {
    let (dataset, grid) = (viewing.dataset, viewing.dataset.grid());
    let (interpretation, shape, usual) =
        (dataset.interpretation, grid.shape(), Arc::new(Ground::new(&grid, |_| USUAL_VELOCITY)));
    let ground = Memo::new(move |_| {
        interpretation.with_set(|set| set.ground.clone()).unwrap_or_else(|| usual.clone())
    });
    let [across, along] = [0, 1].map(|k| shape[k] as f64 * grid.spacing_m()[k]);
    let height_m =
        move || ground.with(|it| (it.depth_m(shape[2] as f64 - 0.5) - it.depth_m(-0.5)).abs().max(1e-6));
    // To one digit, the one that gives the box a height that reads well.
    let fitting = move || number_text(0.6 * across.max(along) / height_m(), 1).parse().unwrap_or(1.0);
    let (typed, shows_slices, colouring) =
        (RwSignal::new(None::<f64>), RwSignal::new(true), RwSignal::new(Colouring::Fault));
    let exaggeration = Memo::new(move |_| typed.get().unwrap_or_else(fitting));
    let sides = move || [across, along, height_m() * exaggeration.get()];
    let scene = RwSignal::new(Scene::new(Camera::new(untrack(sides), ground.read_untracked().turns_left())));
    Effect::new(move || scene.update(|scene| scene.camera.sides = sides()));

    let panels = Plane::ALL.map(|plane| {
        let index = Memo::new(move |_| dataset.cursor.get()[plane.normal()]);
        done_later(move || plane.panel(dataset, index.get()))
    });
    let paint = Memo::new(move |_| colouring.get().paint(&viewing.listed.read()));
    let meshes = move |_: Option<&Vec<Arc<Mesh>>>| {
        let (chosen, ground, colours) =
            (interpretation.chosen.get(), ground.get(), paint.get().map(|it| Colours::of_paint(&it.0)));
        let is_pale = |number: usize| !chosen.is_empty() && !chosen.contains(&number);
        let faults = viewing
            .drawn_faults()
            .into_iter()
            .map(|it| fault_mesh(&it, &ground, (colouring.get(), colours.as_ref()), is_pale(it.number)));
        faults
            .chain(viewing.horizons.read().iter().map(|it| horizon_mesh(&it.1, shape)))
            .map(Arc::new)
            .collect()
    };
    let meshes = Memo::new_with_compare(meshes, |_, _| true);
    let solids = Signal::derive(move || {
        let sticks = dataset.sticks.read();
        let pieces = sticks
            .iter()
            .filter(|_| viewing.shows_faults.get())
            .flat_map(|stick| stick.points.array_windows::<2>());
        Solids {
            meshes: meshes.get(),
            panels: panels.iter().filter(|_| shows_slices.get()).filter_map(|it| it.get()).collect(),
            lines: pieces
                .map(|ends| (ends.map(|at| in_box(at.map(|it| it as f32), shape)), STICK_COLOUR))
                .collect(),
        }
    });
    let scales = grid.axes().map(|axis| AxisScale {
        title: axis.kind.label(),
        ends: [axis.first, axis.last()],
        finest_step: 0.0,
    });
    let north = [0, 1].map(|k| ground.read_untracked().north()[k] / shape[k] as f64);
    let describe = move |number: u32| {
        viewing
            .listed
            .read_untracked()
            .iter()
            .find(|it| it.number == number as usize)
            .map(|it| it.title())
            .unwrap_or_default()
    };
    let option = move |(name, it): (&'static str, Colouring)| view! { <option prop:selected=move || colouring.get() == it>{name}</option> };
    let choose = move |event| {
        _ = Colouring::ALL.iter().find(|it| it.0 == event_target_value(&event)).map(|it| colouring.set(it.1))
    };
    let exaggerate = move |event| {
        typed.set(event_target_value(&event).parse().ok().filter(|it| (0.01..=1000.0).contains(it)))
    };
    let has_faults = move || !viewing.listed.read().is_empty();
    view! {
        <section class="view cube snug">
            <header>
                <span>"3D"</span>
                <label class="check" title="Vertical exaggeration">"Vertical ×"<input type="number" min="0" step="any" prop:value=exaggeration on:change=exaggerate /></label>
                <label class="check" hidden=move || meshes.read().is_empty()><input type="checkbox" bind:checked=shows_slices />"Slices"</label>
                <select aria-label="Colour the faults by" title="What the faults are coloured by" hidden=move || !has_faults() on:change=choose>{Colouring::ALL.map(option)}</select>
            </header>
            <Turnable scene solids scales north describe=Callback::new(describe) on_click=Callback::new(move |(owner, is_added): (Option<u32>, bool)| viewing.choose(owner.map(|it| it as usize), is_added)) />
            {move || paint.get().filter(|_| has_faults()).map(|(paint, unit)| view! { <ColourBar paint unit=unit.into() /> })}
        </section>
    }
}
