//! The migrate screen: a gather before and after cleaning, the velocity that was found, and the images.

mod gathers;
mod image_gathers;
mod images;
mod pictures;
mod stacking;
mod velocity;

use leptos::prelude::*;

use super::state::Migration;
use gathers::Cleaning;
use images::Images;
use velocity::Velocity;

#[component]
pub fn MigrationViewer(migration: Migration) -> impl IntoView {
    let showing = Memo::new(move |_| (migration.tab.get(), migration.has_pictures(migration.tab.get())));
    move || {
        let empty = |text: &'static str| view! { <p class="empty">{text}</p> }.into_any();
        match showing.get() {
            (Migration::PREPARE, true) => {
                view! { <Cleaning rasters=migration.rasters[Migration::PREPARE] /> }.into_any()
            }
            (Migration::VELOCITY, true) => view! { <Velocity migration /> }.into_any(),
            (tab, true) => view! { <Images migration tab /> }.into_any(),
            (Migration::PREPARE, _) => empty(
                "Drop a 2D line's shots here, as SEG-Y, Seismic Unix or SEG-2, and press Run to see each step of their cleaning.",
            ),
            (Migration::VELOCITY, _) => empty(
                "With no velocity model, press Run to find one from the shots' first breaks or their reflections.",
            ),
            (Migration::FWI, _) => empty(
                "Drop a 2D line's shots here, give a starting velocity or find one under Velocity, and press Run to refine it from the waveforms.",
            ),
            _ => empty(
                "Drop a 2D line's shots here, give a velocity or find one under Velocity, and press Run.",
            ),
        }
    }
}
