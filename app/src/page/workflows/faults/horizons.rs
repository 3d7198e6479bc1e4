//! The list of a survey's horizons, and tracking one again whenever its seeds change.

use leptos::prelude::*;
use web_sys::HtmlInputElement;

use super::run;
use super::state::Faults;
use crate::browser::{download, files_in};
use crate::state::{Dataset, Step};

#[component]
pub fn Horizons(faults: Faults, dataset: Dataset) -> impl IntoView {
    let (workspace, interpretation) = (faults.workspace, dataset.interpretation);
    let names = Memo::new(move |_| {
        interpretation.horizons.read().iter().map(|it| (it.number, it.name.clone())).collect::<Vec<_>>()
    });
    let row = move |(number, name): (usize, String)| {
        let rename = move |event| {
            let name = event_target_value(&event);
            interpretation.change_horizon(number, |it| {
                it.name = if name.trim().is_empty() { it.name.clone() } else { name }
            });
        };
        let remove = move |_| {
            if window().confirm_with_message("Remove this horizon and its seeds?") == Ok(true) {
                interpretation.remove_horizon(number);
            }
        };
        let take = move || {
            (interpretation.horizon_in_hand.get_untracked() != number)
                .then(|| interpretation.horizon_in_hand.set(number))
        };
        view! {
            <li class:shown=move || interpretation.horizon_in_hand.get() == number>
                <input aria-label=format!("Horizon {number}'s name") value=name.clone() on:focus=move |_| _ = take() on:change=rename />
                <button class="icon" aria-label=format!("Remove {name}") title="Remove" on:click=remove>"×"</button>
            </li>
        }
    };
    let load = move |event| {
        let input = event_target::<HtmlInputElement>(&event);
        files_in(input.files()).into_iter().for_each(|file| faults.read_horizon(dataset, file));
        input.set_value("");
    };
    let seed_count = move || interpretation.with_horizon(|it| it.seeds.present().len()).unwrap_or(0);
    let save_seeds = move |_| {
        let (name, step): (_, Step) = (dataset.file_name("seeds.csv"), faults.steps[Faults::HORIZON]);
        let saved = untrack(|| faults.job_and_files(dataset, step));
        workspace.report(saved.and_then(|(_, files)| {
            files.iter().filter(|it| it.name() == name).try_for_each(|it| download(it, &name))
        }));
    };
    let help = move || match seed_count() {
        0 => "Take the Seed tool, above the picture, and click a reflector.".to_owned(),
        count => format!("Seeds: {count}. Click again where it is wrong or missing."),
    };
    view! {
        <ul class="layers horizons">{move || names.get().into_iter().map(row).collect_view()}</ul>
        <div class="field">
            <span>"Horizons"</span>
            <div class="row">
                <button class="small" aria-label="New horizon" on:click=move |_| interpretation.add_horizon(None)>"New"</button>
                <label class="button small">"Load…"<input class="unseen" type="file" aria-label="Load a horizon" on:change=load /></label>
                <button class="small" aria-label="Save seeds" disabled=move || seed_count() == 0 on:click=save_seeds>"↓ Seeds"</button>
            </div>
            <small class="help">{help}</small>
        </div>
    }
}

pub fn follow_seeds(faults: Faults, dataset: Dataset) {
    let interpretation = dataset.interpretation;
    let all_seeds = Memo::new(move |_| {
        interpretation
            .horizons
            .read()
            .iter()
            .map(|it| (it.number, it.seeds.present().clone()))
            .collect::<Vec<_>>()
    });
    let track = move |now: &Vec<(usize, Vec<_>)>, before: Option<&Vec<(usize, Vec<_>)>>, _| {
        let number = interpretation.horizon_in_hand.get_untracked();
        let [now, before] = [Some(now), before]
            .map(|all| all?.iter().find(|it| it.0 == number).map(|it| &it.1).filter(|it| !it.is_empty()));
        let (run, is_tracking) = (faults.workspace.run, faults.tab.get_untracked() == Faults::HORIZON);
        if now == before {
            return;
        }
        if now.is_none() {
            is_tracking.then(|| run.cancel());
            interpretation.change_horizon(number, |it| it.report = None);
        } else if untrack(|| run.is_running()) && !is_tracking {
            faults
                .workspace
                .notify("The seed is kept. When this run has ended, press Run on the Horizon tab.".into());
        } else {
            faults.tab.set(Faults::HORIZON);
            run::start(faults);
        }
    };
    Effect::watch(move || all_seeds.get(), track, false);
}
