//! Saving a figure. `figures.js` acts on the buttons, with the figure as it is drawn.

use leptos::prelude::*;

#[component]
pub fn SaveButtons(#[prop(into)] label: String) -> impl IntoView {
    let button = |format: &'static str| {
        view! { <button data-save=format data-name=label.clone() aria-label=format!("Save {label} as {format}")>"↓ "{format}</button> }
    };
    // A figure that takes hold of the pointer would get the click instead.
    view! { <div class="save-figure" on:pointerdown=|event| event.stop_propagation()>{["PNG", "SVG"].map(button)}</div> }
}
