//! A row of buttons of which one is chosen.

use leptos::prelude::*;

#[component]
pub fn Segments<T: Copy + PartialEq + Send + Sync + 'static>(
    label: &'static str,
    choices: Vec<(&'static str, T)>,
    #[prop(into)] chosen: Signal<T>,
    choose: impl Fn(T) + Copy + 'static,
) -> impl IntoView {
    let button = move |(name, choice): (&'static str, T)| {
        view! { <button aria-pressed=move || (chosen.get() == choice).to_string() on:click=move |_| choose(choice)>{name}</button> }
    };
    view! { <div class="segments" role="group" aria-label=label>{choices.into_iter().map(button).collect_view()}</div> }
}
