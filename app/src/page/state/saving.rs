//! Saving results as downloads.

use compute::picks_csv;
use fissura_app::Request;
use leptos::prelude::untrack;
use wasm_bindgen_futures::spawn_local;

use super::{Dataset, Layer, Workspace};
use crate::browser::{download, samples_file, text_file};
use crate::engine::Ticket;

impl Workspace {
    /// SEG-Y takes its headers from the survey's own file.
    pub fn save_layer(self, dataset: Dataset, layer: Layer, extension: &'static str) {
        let (name, origin) = (dataset.file_name(&format!("{}.{extension}", layer.name)), dataset.origin());
        let doing = format!("Saving {name}");
        let work = async move {
            let files = [origin.file, samples_file(&layer.values).await?];
            let request = Request::Export { job: origin.reading, name: name.clone() };
            download(&Ticket::new().ask(request, &files, drop).await?.files[0], &name)
        };
        spawn_local(async move {
            self.chore(doing, work).await;
        });
    }

    pub fn save_picks(self, dataset: Dataset) {
        let (name, csv) =
            (dataset.file_name("picks.csv"), picks_csv(&untrack(|| dataset.picks()), &dataset.grid()));
        self.report(text_file(&name, &csv).and_then(|file| download(&file, &name)));
    }
}
