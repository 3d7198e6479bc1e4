//! Renaming, merging, splitting and deleting the chosen faults.

use interpretation::{Cut, Fault};
use leptos::prelude::*;

use super::viewing::Viewing;
use crate::state::{MeasuredFault, Workspace};

#[component]
pub fn FaultEdits(viewing: Viewing) -> impl IntoView {
    let (workspace, dataset, interpretation) =
        (Workspace::get(), viewing.dataset, viewing.dataset.interpretation);
    // One that the filter hides is not edited unseen.
    let chosen = Memo::new(move |_| {
        viewing
            .listed
            .get()
            .into_iter()
            .filter(|it| interpretation.chosen.read().contains(&it.number))
            .collect::<Vec<_>>()
    });
    // The first takes the place of the first that was chosen.
    let replace_chosen = move |new: Vec<Fault>| {
        let (old, numbers) = (chosen.get_untracked(), new.iter().map(|it| it.number).collect());
        interpretation.edit_faults(|faults, ground| {
            let place = faults.iter().position(|it| old.contains(it)).unwrap_or(0);
            faults.retain(|it| !old.contains(it));
            faults.splice(place..place, new.into_iter().map(|it| MeasuredFault::new(it, ground)));
        });
        interpretation.chosen.set(numbers);
    };
    let first = move || chosen.read_untracked().first().map(|it| Fault::clone(it));
    let rename = move |event| {
        let name = Some(event_target_value(&event).trim().to_owned()).filter(|it| !it.is_empty());
        let is_taken = |name: &String| {
            untrack(|| {
                interpretation.with_set(|set| set.faults.present().iter().any(|it| it.title() == *name))
            })
        };
        match name.as_ref().filter(|it| is_taken(it) == Some(true)) {
            // Sticks are told apart by their faults' names.
            Some(name) => workspace.notify(format!(
                "There is already a fault called {name}. Merge the two, or choose another name."
            )),
            None => replace_chosen(first().map(|fault| Fault { name, ..fault }).into_iter().collect()),
        }
    };
    let merge = move |_| {
        let Some(mut merged) = first() else { return };
        chosen.read_untracked()[1..].iter().for_each(|other| merged.absorb(other));
        replace_chosen(vec![merged]);
    };
    let split = move |cut: Cut| {
        let through = dataset.cursor.get_untracked().map(|it| it as f32);
        let parts = untrack(|| {
            interpretation.with_set(|set| {
                first()?.split(
                    cut,
                    through,
                    set.faults.present().iter().map(|it| it.number).max()? + 1,
                    &set.ground,
                )
            })
        });
        match parts.flatten() {
            Some(parts) => replace_chosen(parts.into()),
            None => workspace.notify("To split a fault, first click on it where it should be cut.".into()),
        }
    };
    let (count, is_cube) = (move || chosen.read().len(), dataset.grid().is_cube());
    view! {
        <span class="row" hidden=move || count() == 0>
            <input aria-label="The fault's name" hidden=move || count() != 1 prop:value=move || chosen.read().first().map(|it| it.title()).unwrap_or_default() on:change=rename />
            <button class="small" hidden=move || count() == 1 on:click=merge>"Merge"</button>
            <button class="small" hidden=move || count() != 1 || !is_cube title="Cut it across its strike, where the slices meet" on:click=move |_| split(Cut::AcrossStrike)>"Split across"</button>
            <button class="small" hidden=move || count() != 1 title="Cut it at the time or depth that was last clicked" on:click=move |_| split(Cut::Level)>"Split level"</button>
            <button class="small" on:click=move |_| replace_chosen(Vec::new())>"Delete"</button>
        </span>
    }
}
