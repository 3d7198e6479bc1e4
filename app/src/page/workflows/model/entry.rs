//! The model in the list on the left, with its gathers and where they can go.

use compute::{Command, Job, Result};
use double_beam::FracturesJob;
use elastic::{ModelJob, names};
use leptos::prelude::*;
use wasm_bindgen_futures::spawn_local;
use web_sys::File;

use super::state::Modelling;
use crate::browser::text_file;

#[component]
pub fn ModelEntry(model: Modelling) -> impl IntoView {
    let workspace = model.workspace;
    let is_current = move || workspace.screen.get() == Modelling::SCREEN;
    let extent = move || match model.sketch.get() {
        Some(sketch) => {
            sketch.summary.grid.shape.iter().map(usize::to_string).collect::<Vec<_>>().join(" × ") + " nodes"
        }
        None => "Make shot gathers".into(),
    };
    let gathers = move |file: File| {
        let name = file.name();
        let open = move |_| workspace.open_as_survey(file.clone());
        view! { <li><span class="layer-name">{name.clone()}</span><button class="small" aria-label=format!("Open {name} as a survey") title="Open in the gather viewer" on:click=open>"Open"</button></li> }
    };
    let results = move || {
        let files = model
            .step
            .report
            .get()
            .filter(|_| is_current())?
            .files
            .into_iter()
            .filter(|file| file.name().ends_with(".sgy"));
        let is_3d = model.sketch.get().is_some_and(|sketch| sketch.plan.is_some());
        let send = is_3d.then(|| view! { <button class="small send" on:click=move |_| _ = workspace.report(send_to_fractures(model))>"Send to Fractures"</button> });
        Some(view! { <ul class="layers">{files.map(gathers).collect_view()}</ul>{send} })
    };
    view! {
        <section class="dataset model" class:current=is_current>
            <div class="dataset-head">
                <button class="dataset-name" on:click=move |_| spawn_local(workspace.enter(Modelling::SCREEN))><strong>"Earth model"</strong><small>{extent}</small></button>
            </div>
            {results}
        </section>
    }
}

/// With the model's velocity under its middle, a target at its fractures, and those as the truth.
fn send_to_fractures(model: Modelling) -> Result<()> {
    let Some((report, sketch)) = model.step.report.get_untracked().zip(model.sketch.get_untracked()) else {
        return Ok(());
    };
    let velocity = text_file("model_velocity.csv", &sketch.velocity_table())?;
    let ([x, y, _], mut job) = (sketch.middle(), Job::new(Command::Fractures));
    job.set(
        FracturesJob::TARGET.name,
        &format!("{x},{y},{}", sketch.plan.as_ref().map_or(0.0, |plan| plan.at)),
    )?;
    job.set(
        FracturesJob::VP_VS.name,
        &model.step.job.read_untracked().get(ModelJob::VP_VS.name).unwrap_or_default(),
    )?;
    for (key, file) in [
        (FracturesJob::DATA.name, report.file(&names::gathers_file("", 2))),
        (FracturesJob::VELOCITY.name, Some(velocity)),
        (FracturesJob::TRUTH.name, report.file(names::FRACTURES_FILE)),
    ] {
        if let Some(file) = file {
            job.set(key, &file.name())?;
            model.workspace.add_input(file);
        }
    }
    model.workspace.send_job(job);
    Ok(())
}
