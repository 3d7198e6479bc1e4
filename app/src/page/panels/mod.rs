//! What surrounds the viewer: the first screen, the datasets on the left and the job on the right.

mod beam_panel;
mod corridor_panel;
mod datasets;
mod fault_inputs;
mod form;
mod job_panel;
mod lesson;
mod line_panel;
mod model_panel;
mod project_bar;
mod report;
mod rows_field;
mod run_status;
mod sharing;
mod steps_panel;
mod welcome;
mod worker_card;

use leptos::prelude::*;
use web_sys::HtmlInputElement;

pub use beam_panel::BeamPanel;
pub use corridor_panel::CorridorPanel;
pub use datasets::Datasets;
pub use form::Form;
pub use job_panel::JobPanel;
pub use line_panel::LinePanel;
pub use model_panel::ModelPanel;
pub use report::warnings;
pub use welcome::{Welcome, clear_first_screen};

use crate::browser::files_in;
use crate::state::Workspace;

/// A button that opens the file chooser.
#[component]
fn OpenFiles(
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
        if as_surveys {
            files.into_iter().for_each(|file| workspace.open_as_survey(file))
        } else {
            workspace.open_files(files)
        }
        // So that choosing the same file again is a change.
        input.set_value("");
    };
    view! { <label class=class>{children()}<input class="unseen" type="file" multiple on:change=chosen /></label> }
}
