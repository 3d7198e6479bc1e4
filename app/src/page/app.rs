//! The page as a whole: its screens, the address, dropped files and notices.

use std::time::Duration;

use leptos::ev;
use leptos::prelude::*;
use web_sys::DragEvent;

use crate::beams::BeamViewer;
use crate::browser::files_in;
use crate::corridors::CorridorViewer;
use crate::engine;
use crate::later::Later;
use crate::migrate::LineViewer;
use crate::model::ModelViewer;
use crate::panels::{BeamPanel, CorridorPanel, Datasets, JobPanel, LinePanel, ModelPanel, Welcome};
use crate::state::{Screen, Workspace};
use crate::viewer::Viewer;

#[component]
pub fn App() -> impl IntoView {
    let workspace = Workspace::provide();
    let follow_address = move || {
        let address = location().hash().unwrap_or_default();
        if let Some(name) = address.strip_prefix("#/example/") {
            workspace.open_example(name.to_owned());
        } else if address == "#/model" {
            workspace.show_model();
        } else if address == "#/fractures" {
            workspace.show(Screen::Fractures);
        } else if address == "#/corridors" {
            workspace.show(Screen::Corridors);
        } else if address == "#/migrate" {
            workspace.show(Screen::Migrate);
        }
    };
    window_event_listener(ev::hashchange, move |_| follow_address());
    // After the first paint, which the compute bundle must not hold up.
    request_animation_frame(|| set_timeout(engine::warm_up, Duration::ZERO));
    workspace.find_worker();
    Effect::new(move || {
        if workspace.run.is_running() {
            workspace.watch_worker();
        }
    });
    follow_address();
    window_event_listener(ev::beforeunload, move |event| {
        if workspace.model.has_edits.get_untracked()
            || workspace
                .datasets
                .read_untracked()
                .iter()
                .any(|dataset| !dataset.marks.read_untracked().present().is_empty())
        {
            event.prevent_default();
        }
    });

    let is_dragging = accept_drops(workspace);
    let current = Memo::new(move |_| workspace.current.get());
    let showing = Memo::new(move |_| workspace.screen.get());
    let has_work = Memo::new(move |_| current.get().is_some() || showing.get() != Screen::Survey);
    let work = move || {
        match showing.get() {
        Screen::Fractures => Some(view! { <BeamViewer /><Later frames=1><BeamPanel /></Later> }.into_any()),
        Screen::Corridors => Some(view! { <CorridorViewer /><Later frames=1><CorridorPanel /></Later> }.into_any()),
        Screen::Migrate => Some(view! { <LineViewer /><Later frames=1><LinePanel /></Later> }.into_any()),
        Screen::Model => Some(view! { <ModelViewer /><Later frames=1><ModelPanel /></Later> }.into_any()),
        Screen::Survey => current.get().map(|dataset| {
            view! { <Later frames=1><Viewer dataset /></Later><Later frames=6><JobPanel dataset /></Later> }.into_any()
        }),
    }
    };
    let screen = move || {
        if has_work.get() {
            view! { <div class="workbench"><Datasets />{work}</div> }.into_any()
        } else {
            view! { <Welcome /> }.into_any()
        }
    };
    view! {
        {screen}
        <div class="drop-cover" hidden=move || !is_dragging.get()>"Drop a survey, a table, a network or a job file"</div>
        <Notices />
    }
}

/// Files may be dropped anywhere. Tells whether some are being dragged over the page.
fn accept_drops(workspace: Workspace) -> RwSignal<bool> {
    let is_dragging = RwSignal::new(false);
    let has_files = |event: &DragEvent| {
        event.data_transfer().is_some_and(|data| data.types().includes(&"Files".into(), 0))
    };
    window_event_listener(ev::dragover, move |event| {
        if has_files(&event) {
            event.prevent_default();
            is_dragging.set(true);
        }
    });
    window_event_listener(ev::dragleave, move |event| {
        is_dragging.set(event.related_target().is_some() && has_files(&event))
    });
    window_event_listener(ev::drop, move |event| {
        event.prevent_default();
        is_dragging.set(false);
        workspace.open_files(files_in(event.data_transfer().and_then(|data| data.files())));
    });
    is_dragging
}

#[component]
fn Notices() -> impl IntoView {
    let Workspace { notices, chores, .. } = Workspace::get();
    let chore = |doing: String| view! { <div class="notice" role="status"><span>{doing}"…"</span><progress aria-label="Progress" /></div> };
    let notice = move |text: String| {
        let own = text.clone();
        let dismiss = move |_| notices.write().retain(|notice| *notice != own);
        view! {
            <div class="notice problem" role="alert">
                <span>{text}</span>
                <button class="icon" aria-label="Dismiss" on:click=dismiss>"×"</button>
            </div>
        }
    };
    view! {
        <div class="notices">
            {move || chores.get().into_iter().map(chore).collect_view()}
            {move || notices.get().into_iter().map(notice).collect_view()}
        </div>
    }
}
