//! A job's parameters as fields. Their labels, units and help come with the job.

use compute::{Error, Job, Parameter, ParameterKind};
use leptos::prelude::*;

/// Shows the parameters with these keys, while the job uses them.
#[component]
pub fn Form(
    job: RwSignal<Job>,
    keys: Vec<&'static str>,
    /// The keys of the fields whose text was refused.
    invalid: RwSignal<Vec<&'static str>>,
) -> impl IntoView {
    let parameters = job.read_untracked().command().parameters();
    let field = |parameter: Parameter| {
        let is_used = Memo::new(move |_| job.read().uses(parameter.key));
        move || is_used.get().then(|| view! { <Field job parameter invalid /> })
    };
    parameters.into_iter().filter(|parameter| keys.contains(&parameter.key)).map(field).collect_view()
}

#[component]
fn Field(job: RwSignal<Job>, parameter: Parameter, invalid: RwSignal<Vec<&'static str>>) -> impl IntoView {
    let Parameter { key, label, unit, help, .. } = parameter;
    let value = Memo::new(move |_| job.read().get(key).unwrap_or_default());
    let problem = RwSignal::new(None::<String>);
    let forget = move || _ = invalid.try_update(|keys| keys.retain(|other| *other != key));
    on_cleanup(forget);
    let change = move |event| {
        let result = job.write().set(key, &event_target_value(&event));
        forget();
        invalid.write().extend(result.is_err().then_some(key));
        problem.set(result.err().map(|error| match error {
            Error::BadParameter { problem, .. } => problem,
            other => other.to_string(),
        }));
    };
    let control = match parameter.kind {
        ParameterKind::Choice(choices) => {
            let option = |&choice: &&'static str| {
                view! { <option value=choice prop:selected=move || value.get() == choice>{choice.replace('-', " ")}</option> }
            };
            view! { <select name=key aria-label=label on:change=change>{choices.iter().map(option).collect_view()}</select> }.into_any()
        }
        _ => view! {
            <input
                name=key
                aria-label=label
                placeholder=if Job::new(job.read_untracked().command()).get(key).is_some() { "default" } else { "from the data" }
                autocomplete="off"
                aria-invalid=move || problem.read().is_some().to_string()
                prop:value=value
                on:change=change
            />
        }
        .into_any(),
    };
    view! {
        <label class="field">
            <span>{label}<small>{(!unit.is_empty()).then(|| format!(" ({unit})"))}</small></span>
            {control}
            <small class="help" class:problem=move || problem.read().is_some()>
                {move || problem.get().unwrap_or_else(|| format!("{help}."))}
            </small>
        </label>
    }
}
