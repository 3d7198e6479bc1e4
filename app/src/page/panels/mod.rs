//! What surrounds the viewer: the first screen, the datasets on the left and the job on the right.

mod beam_panel;
mod corridor_panel;
mod datasets;
mod fault_inputs;
mod form;
mod job_panel;
mod line_panel;
mod model_panel;
mod report;
mod rows_field;
mod run_status;
mod steps_panel;
mod welcome;
mod worker_card;

use leptos::prelude::*;
use web_sys::HtmlInputElement;

pub use beam_panel::BeamPanel;
pub use corridor_panel::CorridorPanel;
pub use datasets::Datasets;
pub use job_panel::JobPanel;
pub use line_panel::LinePanel;
pub use model_panel::ModelPanel;
pub use welcome::Welcome;

use crate::browser::files_in;
use crate::state::Workspace;

/// A button that opens the file chooser.
#[component]
fn OpenFiles(class: &'static str, children: Children) -> impl IntoView {
    let workspace = Workspace::get();
    let chosen = move |event| {
        let input = event_target::<HtmlInputElement>(&event);
        workspace.open_files(files_in(input.files()));
        // So that choosing the same file again is a change.
        input.set_value("");
    };
    view! { <label class=class>{children()}<input class="unseen" type="file" multiple on:change=chosen /></label> }
}
