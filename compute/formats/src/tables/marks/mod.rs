//! Picks and fault sticks, as tables and as interpretation programs list them.

mod listing;
mod points;
mod table;
#[cfg(test)]
mod tests;

use std::collections::HashSet;

use fissura_core::Result;
use fissura_core::volumes::{Grid, Label, Pick, Stick};
pub use points::Marks;
pub use table::picks_csv;

use super::text::decode_text;
use crate::source::{File, Source, read_whole};

/// The picks of [`Marks::read`], with a fault pick at every sample along its sticks.
pub fn read_picks(source: &dyn Source, grid: &Grid) -> Result<Vec<Pick>> {
    Ok(Marks::read(source, grid)?.all_picks())
}

impl Marks {
    /// From a table with a header, an OpendTect pick set or fault sticks, or Charisma sticks. Each point goes to
    /// the nearest sample.
    pub fn read(source: &dyn Source, grid: &Grid) -> Result<Self> {
        let bytes = read_whole(source)?;
        table::read(source.name(), &bytes, grid).unwrap_or_else(|no_header| {
            listing::read(source.name(), &decode_text(&bytes), grid).unwrap_or(Err(no_header))
        })
    }

    /// As a fault of its own.
    pub fn add_stick(&mut self, points: Vec<[usize; 3]>) {
        self.sticks.push(Stick::new(self.sticks.iter().map(|it| it.fault).max().unwrap_or(0) + 1, points));
    }

    pub fn all_picks(&self) -> Vec<Pick> {
        let mut seen = HashSet::new();
        let along = self.sticks.iter().flat_map(Stick::samples).filter(|at| seen.insert(*at));
        self.picks.iter().copied().chain(along.map(|at| Pick { at, label: Label::Fault })).collect()
    }

    /// In every format that holds some of them.
    pub fn files(&self, grid: &Grid) -> Vec<File> {
        let mut files = Vec::new();
        if !self.picks.is_empty() {
            files.push(File::new("picks.csv", table::located_picks_csv(&self.picks, grid)));
        }
        for (label, name) in
            [(Label::Fault, "fault_picks_opendtect.txt"), (Label::Other, "other_picks_opendtect.txt")]
        {
            let points: Vec<_> = self.picks.iter().filter(|it| it.label == label).map(|it| it.at).collect();
            files.extend(
                (!points.is_empty()).then(|| File::new(name, listing::opendtect_picks(&points, grid))),
            );
        }
        files.extend(stick_files(&self.sticks, grid).into_iter().filter(|_| !self.sticks.is_empty()));
        files
    }
}

pub fn stick_files(sticks: &[Stick], grid: &Grid) -> [File; 3] {
    [
        File::new("sticks.csv", table::sticks_csv(sticks, grid)),
        File::new("sticks_opendtect.txt", listing::opendtect_sticks(sticks, grid)),
        File::new("sticks_charisma.txt", listing::charisma_sticks(sticks, grid)),
    ]
}
