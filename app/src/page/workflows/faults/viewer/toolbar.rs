//! The choice of views and tools, undo, and their keyboard shortcuts.

use leptos::ev;
use leptos::prelude::*;
use web_sys::{HtmlInputElement, KeyboardEvent};

use super::plane::Plane;
use super::viewing::{Arrangement, Tool, Viewing};
use crate::figures::Segments;
use crate::state::Retracing;

#[component]
pub fn Toolbar(viewing: Viewing) -> impl IntoView {
    let Viewing { dataset, arrangement, tool, shows_faults, shows_picks, .. } = viewing;
    let listener = window_event_listener(ev::keydown, move |event| shortcut(&event, viewing));
    on_cleanup(move || listener.remove());
    // An edit that could not be seen would look like a dead tool.
    Effect::watch(move || dataset.marks.track(), move |_, _, _| shows_picks.set(true), false);

    let (is_cube, interpretation) = (dataset.grid().is_cube(), dataset.interpretation);
    let has_set = Memo::new(move |_| interpretation.with_set(|_| ()).is_some());
    let arrangements = Memo::new(move |_| {
        let slices = Plane::ALL.map(|plane| (plane.name(), Arrangement::Slice(plane)));
        let mut all = vec![("Section", slices[0].1)];
        if is_cube {
            all = [[("All", Arrangement::All)].as_slice(), &slices, &[("3D", Arrangement::Cube)]].concat();
            all.extend((!viewing.horizons.read().is_empty()).then_some(("Map", Arrangement::Map)));
        }
        all.extend(has_set.get().then_some(("Plots", Arrangement::Plots)));
        all
    });
    Effect::new(move || {
        let all = arrangements.get();
        if all.iter().all(|it| it.1 != arrangement.get_untracked()) {
            arrangement.set(all[0].1);
        }
    });
    let tool_button = move |choice: Tool| {
        let is_chosen = move || (tool.get() == choice).to_string();
        let title = format!("{} ({})", choice.hint(), choice.shortcut().to_uppercase());
        view! {
            <button data-tool=choice.name() title=title aria-pressed=is_chosen on:click=move |_| tool.set(choice)>
                {choice.name()}
            </button>
        }
    };
    let views = move || {
        let choices = Some(arrangements.get()).filter(|it| it.len() > 1)?;
        Some(
            view! { <Segments label="View" choices chosen=arrangement choose=move |it| arrangement.set(it) /> },
        )
    };
    view! {
        <div class="toolbar">
            {views}
            <div class="segments" role="group" aria-label="Tool">{Tool::ALL.map(tool_button)}</div>
            <div class="segments">
                <button
                    aria-label="Undo"
                    title="Undo (Ctrl+Z)"
                    disabled=move || !dataset.can_retrace(Retracing::Undo)
                    on:click=move |_| dataset.retrace(Retracing::Undo)
                >
                    "↶"
                </button>
                <button
                    aria-label="Redo"
                    title="Redo (Ctrl+Shift+Z)"
                    disabled=move || !dataset.can_retrace(Retracing::Redo)
                    on:click=move |_| dataset.retrace(Retracing::Redo)
                >
                    "↷"
                </button>
            </div>
            <label class="check" hidden=move || dataset.sticks.read().is_empty()>
                <input type="checkbox" bind:checked=shows_faults />
                "Sticks"
            </label>
            <label class="check" hidden=move || dataset.marks.read().present().is_empty()>
                <input type="checkbox" bind:checked=shows_picks />
                "Picks"
            </label>
        </div>
    }
}

fn shortcut(event: &KeyboardEvent, Viewing { dataset, tool, .. }: Viewing) {
    let target = event_target::<HtmlInputElement>(event);
    let takes_text = match target.tag_name().as_str() {
        "INPUT" => !["range", "checkbox"].contains(&target.type_().as_str()),
        tag => tag == "SELECT",
    };
    let key = event.key().to_lowercase();
    match (event.ctrl_key() || event.meta_key(), key.as_str()) {
        _ if takes_text || event.alt_key() => return,
        (true, "z") if !event.shift_key() => dataset.retrace(Retracing::Undo),
        (true, "z" | "y") => dataset.retrace(Retracing::Redo),
        (false, key) if let Some(chosen) = Tool::ALL.into_iter().find(|tool| tool.shortcut() == key) => {
            tool.set(chosen)
        }
        _ => return,
    }
    event.prevent_default();
}
