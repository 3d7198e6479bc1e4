//! The panel of a workflow with several jobs: a tab for each, its form, and Run.

use leptos::prelude::*;

use super::run_status::{RunButton, RunStatus};
use super::sharing::Sharing;
use crate::state::{Screen, Workspace};

#[component]
pub fn StepsPanel(
    screen: Screen,
    names: &'static [&'static str],
    showing: RwSignal<usize>,
    /// For a step, and the keys of its fields whose text was refused.
    form: Callback<(usize, RwSignal<Vec<&'static str>>), AnyView>,
    start: Callback<()>,
) -> impl IntoView {
    let (run, invalid, step) =
        (Workspace::get().run, RwSignal::new(Vec::new()), Memo::new(move |_| showing.get()));
    let tab = move |(number, name): (usize, &&'static str)| {
        let choose = move |_| {
            showing.set(number);
            run.forget();
        };
        view! { <button aria-pressed=move || (step.get() == number).to_string() on:click=choose>{*name}</button> }
    };
    view! {
        <aside class="job" aria-label="Job" data-state=move || run.state_on(screen)>
            <nav class="tabs">{names.iter().enumerate().map(tab).collect_view()}</nav>
            <div class="scrolls">{move || form.run((step.get(), invalid))}</div>
            <footer class="job-foot">
                <RunStatus />
                <RunButton is_blocked=Signal::derive(move || !invalid.read().is_empty()) start />
                <Sharing />
            </footer>
        </aside>
    }
}
