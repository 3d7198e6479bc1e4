//! The gather viewer: one gather of a sort, beside the base map and the trace header, or beside its spectra.

mod asking;
mod base_map;
mod header;
mod spectra;
mod toolbar;
mod traces;
mod viewing;

use leptos::prelude::*;

use crate::state::SurveySource;
use base_map::BaseMapView;
use header::HeaderView;
use spectra::SpectraViews;
use toolbar::{DisplayBar, Toolbar};
use traces::TracesView;
use viewing::{Beside, Viewing};

/// `kill` is the text of a job's rows of killed traces.
#[component]
pub fn GatherViewer(source: SurveySource, kill: Signal<String>, set_kill: Callback<String>) -> impl IntoView {
    let viewing = Viewing::new(source, kill, set_kill);
    let has_gather = Memo::new(move |_| viewing.shown.read().is_some());
    let beside = move || match viewing.beside.get() {
        Beside::Map => view! { <BaseMapView viewing /><HeaderView viewing /> }.into_any(),
        Beside::Spectra => view! { <SpectraViews viewing /> }.into_any(),
        Beside::Nothing => ().into_any(),
    };
    move || match viewing.problem.get() {
        Some(problem) => view! { <p class="empty">{problem}</p> }.into_any(),
        None if !has_gather.get() => view! { <p class="empty">"Reading the gathers…"</p> }.into_any(),
        None => view! {
            <Toolbar viewing />
            <div class="views gathers" data-beside=move || viewing.beside.get().name()>
                <TracesView viewing />
                {beside}
            </div>
            <DisplayBar viewing />
        }
        .into_any(),
    }
}
