//! Saving the listed faults as they now stand, and sending their strikes to a fracture network.

use compute::{Error, Result};
use faults::names::NETWORK_JOB_FILE;
use interpretation::FaultSet;
use leptos::prelude::*;
use wasm_bindgen_futures::spawn_local;
use web_sys::File;

use crate::browser::download;
use crate::frame::save_label;
use crate::requests::{export_faults, read_job};
use crate::state::{Dataset, Faulting, Workspace};

const GLOBAL_FILE: &str = "faults_wgs84.geojson";
const FILES: [(&str, &str); 10] = [
    ("faults.csv", "Table"),
    ("faults.ts", "GOCAD"),
    ("faults.vtk", "VTK"),
    ("faults.obj", "OBJ"),
    ("faults.geojson", "GeoJSON"),
    (GLOBAL_FILE, "WGS 84"),
    ("sticks.csv", "Sticks"),
    ("sticks_opendtect.txt", "OpendTect"),
    ("sticks_charisma.txt", "Petrel"),
    (FaultSet::FILE, "Fissura"),
];

#[component]
pub fn Exports(dataset: Dataset) -> impl IntoView {
    let (workspace, grid, interpretation) = (Workspace::get(), dataset.grid(), dataset.interpretation);
    let save = move |(name, text): (&'static str, &'static str)| {
        let work = move || async move {
            download(&exported(workspace, dataset, name).await?, &dataset.file_name(name))
        };
        let click =
            move |_| spawn_local(async move { _ = workspace.chore(format!("Saving {name}"), work()).await });
        view! { <button class="small" title=name aria-label=save_label(name, text) on:click=click>"↓ "{text}</button> }
    };
    let seed_network = move |_| {
        let work = async move { read_job(&exported(workspace, dataset, NETWORK_JOB_FILE).await?).await };
        spawn_local(async move {
            _ = workspace.chore("Finding the families".into(), work).await.map(|job| workspace.send_job(job))
        });
    };
    let is_on_the_globe = grid.frame.epsg.is_some() || grid.frame.unit.degrees().is_some();
    let files = FILES.into_iter().filter(|it| is_on_the_globe || it.0 != GLOBAL_FILE);
    view! {
        <section hidden=move || interpretation.with_set(|_| ()).is_none()>
            <h2>"Save the listed faults"</h2>
            <div class="row">
                {files.map(save).collect_view()}
                <button class="small send" hidden=!grid.is_cube() disabled=move || interpretation.listed().is_empty() title="Draw a random fracture network with their strikes, dips and lengths" on:click=seed_network>"Seed a fracture network"</button>
            </div>
        </section>
    }
}

async fn exported(workspace: Workspace, dataset: Dataset, name: &str) -> Result<File> {
    let interpretation = dataset.interpretation;
    let set =
        untrack(|| interpretation.with_set(|set| Faulting::file_of(&interpretation.listed(), &set.ground)));
    let (files, warnings) = export_faults(set.ok_or(Error::Cancelled)??, dataset.grid()).await?;
    let cause = warnings.join(" ");
    warnings.into_iter().filter(|_| name.ends_with("json")).for_each(|warning| workspace.notify(warning));
    files.into_iter().find(|file| file.name() == name).ok_or(Error::Unwritable { file: name.into(), cause })
}
