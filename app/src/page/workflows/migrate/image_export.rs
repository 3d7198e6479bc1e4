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
        let work = async move {
            let mut reading = Job::new(Command::Info);
            reading.put(Import::SPACING, vec![dx, dz])?;
            reading.put(Import::ORIGIN, vec![x, z])?;
            reading.put(Import::DOMAIN, "depth".into())?;
            self.workspace.choose_step(Command::Faults);
            self.workspace.open_survey(self.migrated_image().await?, reading, None).await
        };
        spawn_local(async move { _ = self.workspace.chore("Opening the image".into(), work).await });
    }
}
