//! The migrate screen: a gather before and after cleaning, the velocity that was found, and the images.

mod gathers;
mod images;
mod pictures;
mod velocity;

use leptos::prelude::*;

use crate::state::{Line, Workspace};
use gathers::Cleaning;
use images::Images;
use velocity::Velocity;

#[component]
pub fn LineViewer() -> impl IntoView {
    let line = Workspace::get().line;
    let showing = Memo::new(move |_| {
        let step = line.showing.get();
        (
            step,
            line.sheets[step]
                .read()
                .get(if step == Line::MIGRATE { "migration_velocity" } else { "time" })
                .is_some(),
        )
    });
    let content = move || {
        let empty = |text: &'static str| view! { <p class="empty">{text}</p> }.into_any();
        match showing.get() {
            (Line::PREPARE, true) => view! { <Cleaning sheets=line.sheets[Line::PREPARE] /> }.into_any(),
            (Line::VELOCITY, true) => view! { <Velocity line /> }.into_any(),
            (_, true) => view! { <Images line /> }.into_any(),
            (Line::PREPARE, _) => empty(
                "Drop a 2D line's shots here, as SEG-Y, Seismic Unix or SEG-2, and press Run to see each step of their cleaning.",
            ),
            (Line::VELOCITY, _) => empty(
                "With no velocity model, press Run to find one from the shots' first breaks or their reflections.",
            ),
            _ => empty(
                "Drop a 2D line's shots here, give a velocity or find one under Velocity, and press Run.",
            ),
        }
    };
    view! { <main class="viewer">{content}</main> }
}
