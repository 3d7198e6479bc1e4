//! Picks and fault sticks, as tables and as interpretation programs list them.

mod listing;
mod table;
#[cfg(test)]
mod tests;

pub use table::picks_csv;

use std::collections::HashSet;

use super::source::{File, Source, read_whole};
use super::text::decode_text;
use crate::error::Result;
use crate::volumes::{Grid, Label, Pick, Stick};

/// Picks and sticks on one grid.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Marks {
    pub picks: Vec<Pick>,
    pub sticks: Vec<Stick>,
    /// What was assumed or left out in reading them.
    pub warnings: Vec<String>,
}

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
        self.sticks
            .push(Stick { fault: self.sticks.iter().map(|it| it.fault).max().unwrap_or(0) + 1, points });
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

pub(crate) fn stick_files(sticks: &[Stick], grid: &Grid) -> [File; 3] {
    [
        File::new("sticks.csv", table::sticks_csv(sticks, grid)),
        File::new("sticks_opendtect.txt", listing::opendtect_sticks(sticks, grid)),
        File::new("sticks_charisma.txt", listing::charisma_sticks(sticks, grid)),
    ]
}

/// Gathers points into sticks. Faults are numbered in the order that their names first come.
#[derive(Default)]
struct StickBuilder {
    faults: std::collections::HashMap<String, usize>,
    last: Option<[String; 2]>,
    sticks: Vec<Stick>,
}

impl StickBuilder {
    fn add(&mut self, fault: &str, stick: &str, at: [usize; 3]) {
        let (key, next) = ([fault, stick].map(str::to_owned), self.faults.len() + 1);
        match self.sticks.last_mut().filter(|_| self.last.as_ref() == Some(&key)) {
            Some(stick) => stick.points.push(at),
            None => self
                .sticks
                .push(Stick { fault: *self.faults.entry(fault.into()).or_insert(next), points: vec![at] }),
        }
        self.last = Some(key);
    }
}

/// Points with no labels are faults, unless their file's name says otherwise.
fn label_of(file: &str, warnings: &mut Vec<String>) -> Label {
    let name = file.rsplit(['/', '\\']).next().unwrap_or(file).to_lowercase();
    let says_other = |word: &str| {
        ["other", "non", "not", "no", "nonfault", "nonfaults", "nofault", "notfault"].contains(&word)
    };
    let is_other = name.split(|letter: char| !letter.is_alphabetic()).any(says_other);
    let kind = if is_other {
        "not faults, as its name says"
    } else {
        "faults. Put “other” in the name of a file of the other kind"
    };
    warnings.push(format!("The points of {file} have no labels, and are read as {kind}."));
    if is_other { Label::Other } else { Label::Fault }
}

/// The trace nearest to a point on the map. Beside a line, the point must be within two traces' distance.
fn trace_at(grid: &Grid, point: [f64; 2]) -> Option<[usize; 2]> {
    let map = grid.map?;
    let indices = map.indices_of(point).map(f64::round);
    let ([x, y], [east, north]) = (map.at(indices), map.steps[1]);
    let is_near = grid.is_cube() || (x - point[0]).hypot(y - point[1]) <= 2.0 * east.hypot(north);
    let is_inside = (0..2).all(|k| indices[k] >= 0.0 && indices[k] < grid.axes[k].count as f64);
    (is_near && is_inside).then(|| indices.map(|index| index as usize))
}

fn map_point(grid: &Grid, at: [usize; 3]) -> Option<[f64; 2]> {
    grid.map.map(|map| map.at([at[0] as f64, at[1] as f64]))
}

fn axis_value(grid: &Grid, at: [usize; 3], axis: usize) -> f64 {
    (grid.axes[axis].value_at(at[axis] as f64) * 1e6).round() / 1e6
}
