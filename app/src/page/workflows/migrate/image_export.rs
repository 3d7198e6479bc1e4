//! The migrated image on its way onward.

use compute::{Command, Error, Job, Result};
use formats::Import;
use leptos::prelude::*;
use migration::names;
use wasm_bindgen_futures::spawn_local;
use web_sys::File;

use super::state::Migration;
use crate::browser::{file_named, npy_file};

impl Migration {
    /// The image as it stands, which may be that of a run that was stopped.
    pub async fn migrated_image(self) -> Result<File> {
        let image = self.rasters[Self::MIGRATE].read_untracked().get(names::IMAGE).ok_or(Error::Cancelled)?;
        file_named("migrated_line.npy", &npy_file(&image.shape, &image.values[..].into()).await?)
    }

    pub fn send_image_to_faults(self) {
        let grid = self.rasters[Self::MIGRATE].read_untracked().numbers(names::GRID);
        let &[_, _, dx, dz, x, z] = grid.as_slice() else { return };
        let report = self.steps[Self::MIGRATE].report.get_untracked();
        let on_the_map = report.and_then(|it| it.file(&format!("{}.sgy", names::IMAGE)));
        let work = async move {
            let mut reading = Job::new(Command::Info);
            self.workspace.choose_step(Command::Faults);
            if let Some(file) = on_the_map {
                return self
                    .workspace
                    .open_survey(file_named("migrated_line.sgy", &file)?, reading, None)
                    .await;
            }
            self.workspace
                .notify("This image is placed by its distance along the line, and not on the map.".into());
            reading.put(Import::SPACING, vec![dx, dz])?;
            reading.put(Import::ORIGIN, vec![x, z])?;
            reading.put(Import::DOMAIN, "depth".into())?;
            self.workspace.open_survey(self.migrated_image().await?, reading, None).await
        };
        spawn_local(async move { _ = self.workspace.chore("Opening the image".into(), work).await });
    }
}
