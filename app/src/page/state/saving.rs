//! Saving results as downloads.

use compute::{Label, Marks, Pick, picks_csv};
use fissura_app::Request;
use leptos::prelude::*;
use wasm_bindgen_futures::spawn_local;

use super::{Dataset, Layer, Workspace};
use crate::browser::{download, npy_file, text_file};
use crate::engine::Ticket;

impl Workspace {
    /// SEG-Y takes its headers from the survey's own file.
    pub fn save_layer(self, dataset: Dataset, layer: Layer, extension: &'static str) {
        let (name, origin) = (dataset.file_name(&format!("{}.{extension}", layer.name)), dataset.origin());
        let doing = format!("Saving {name}");
        let work = async move {
            let (mut files, shape) =
                (self.files_of_survey(origin.file, &origin.reading), origin.grid.shape());
            files.push(npy_file(&shape[usize::from(!origin.grid.is_cube())..], &layer.values).await?);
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

impl Dataset {
    /// The picks with their map coordinates and the drawn lines as sticks, in each format that holds them.
    pub fn interchange_files(self) -> Vec<compute::File> {
        let mut marks = Marks::default();
        for mark in self.marks.read().present() {
            match mark.points[..] {
                [_, _, ..] if mark.label == Label::Fault => marks.add_stick(mark.points.clone()),
                _ => marks.picks.extend(mark.points.iter().map(|&at| Pick { at, label: mark.label })),
            }
        }
        marks.files(&self.grid())
    }
}
