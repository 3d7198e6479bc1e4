//! The file chooser.

use leptos::prelude::*;
use web_sys::HtmlInputElement;

use crate::browser::files_in;
use crate::state::{Screen, Workspace};

/// A button that opens the file chooser.
#[component]
pub fn OpenFiles(
    class: &'static str,
    /// Whatever the screen would take them for.
    #[prop(optional)]
    as_surveys: bool,
    children: Children,
) -> impl IntoView {
    let workspace = Workspace::get();
    let chosen = move |event| {
        let input = event_target::<HtmlInputElement>(&event);
        let files = files_in(input.files());
        workspace.open_batches(vec![files], as_surveys.then_some(Screen::SURVEY));
        // So that choosing the same file again is a change.
        input.set_value("");
    };
    view! { <label class=class>{children()}<input class="unseen" type="file" multiple on:change=chosen /></label> }
}
