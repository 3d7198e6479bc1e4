//! The first screen: a drop zone and the examples.

use compute::Example;
use leptos::prelude::*;

use super::OpenFiles;
use super::run_status::RunStatus;
use super::worker_card::WorkerCard;
use crate::state::Workspace;

#[component]
pub fn Welcome() -> impl IntoView {
    let run = Workspace::get().run;
    let card = |&example: &Example| {
        view! {
            <ExampleLink example class="example-card">
                <img src=format!("example-{}.png", example.name) alt="" width="224" height="140" />
                <span><strong>{example.title}</strong>{example.description}</span>
            </ExampleLink>
        }
    };
    view! {
        <main class="welcome">
            <h1><img src="icon.svg" alt="" width="44" height="44" />"Fissura"</h1>
            <p class="lead">"Find faults and fractures in seismic data, in your browser. Your files stay on your machine."</p>
            <OpenFiles class="drop-zone">
                <strong>"Drop a stacked cube or line here"</strong>
                <span>"SEG-Y or NumPy .npy"</span>
                <span class="button primary">"Choose a file"</span>
            </OpenFiles>
            <p class="other-start">"No data yet? "<a class="quiet-link" href="#/model">"Build an earth model and shoot it"</a>". With 3D shot gathers, "<a class="quiet-link" href="#/fractures">"look for fractures"</a>" or "<a class="quiet-link" href="#/corridors">"their corridors"</a>". With a 2D line, "<a class="quiet-link" href="#/migrate">"migrate it"</a>"."</p>
            <WorkerCard />
            <h2>"Or try an example"</h2>
            <div class="gallery">{Example::ALL.iter().map(card).collect_view()}</div>
            <div data-state=move || run.state.read().name()><RunStatus /></div>
        </main>
    }
}

/// A link, so that it can be shared. A click on the address that is already open changes nothing in the
/// browser, and is acted on here.
#[component]
pub(super) fn ExampleLink(example: Example, class: &'static str, children: Children) -> impl IntoView {
    let (workspace, address) = (Workspace::get(), format!("#/example/{}", example.name));
    let own_address = address.clone();
    let click = move |_| {
        if location().hash().is_ok_and(|hash| hash == own_address) {
            workspace.open_example(example.name.into());
        }
    };
    view! { <a class=class href=address on:click=click>{children()}</a> }
}
