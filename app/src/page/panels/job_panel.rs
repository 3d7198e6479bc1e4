//! The current step: its few parameters, Run, and what came of it.

use compute::{Command, ParameterKind};
use leptos::prelude::*;

use super::fault_inputs::FaultInputs;
use super::form::Form;
use super::report::Report;
use super::run_status::{RunButton, RunStatus};
use super::sharing::Sharing;
use crate::state::{Dataset, Screen, Workspace};

const FOLDED_AWAY: [&str; 5] = ["threshold", "period", "drop_below", "device", "seed"];

#[component]
pub fn JobPanel(dataset: Dataset) -> impl IntoView {
    let workspace = Workspace::get();
    let Workspace { command, run, .. } = workspace;
    let tab = move |(name, choice): (&'static str, Command)| {
        let choose = move |_| {
            command.set(choice);
            run.forget();
        };
        view! { <button aria-pressed=move || (command.get() == choice).to_string() on:click=choose>{name}</button> }
    };
    let chosen = Memo::new(move |_| command.get());
    view! {
        <aside class="job" aria-label="Job" data-state=move || run.state_on(Screen::Survey)>
            <nav class="tabs">{[("Faults", Command::Faults), ("Attributes", Command::Attribute)].map(tab)}</nav>
            {move || view! { <Step dataset command=chosen.get() /> }}
        </aside>
    }
}

#[component]
fn Step(dataset: Dataset, command: Command) -> impl IntoView {
    let workspace = Workspace::get();
    let (job, invalid) = (workspace.job(command), RwSignal::new(Vec::new()));
    let reading = Command::Info.parameters();
    let own =
        command.parameters().into_iter().filter(|p| p.kind != ParameterKind::File && !reading.contains(p));
    let (folded, shown): (Vec<_>, Vec<_>) =
        own.map(|parameter| parameter.key).partition(|key| FOLDED_AWAY.contains(key));
    let report =
        Signal::derive(move || dataset.reports.read().iter().find(|it| it.job.command() == command).cloned());
    view! {
        <div class="scrolls">
            <Form job keys=shown invalid />
            {(command == Command::Faults).then(|| view! { <FaultInputs dataset /> })}
            <details>
                <summary>"More options"</summary>
                <Form job keys=folded invalid />
            </details>
            <Report report prefix=dataset.file_name("") already_shown=dataset.origin().summary />
        </div>
        <footer class="job-foot">
            <RunStatus />
            <RunButton is_blocked=Signal::derive(move || !invalid.read().is_empty()) start=Callback::new(move |()| workspace.start(dataset, command)) />
            <Sharing />
        </footer>
    }
}
