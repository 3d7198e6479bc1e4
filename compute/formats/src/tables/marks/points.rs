//! Marked points on a grid, whatever the format that they come in.

use fissura_core::volumes::{Grid, Label, Pick, Stick};

/// Picks and sticks on one grid.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Marks {
    pub picks: Vec<Pick>,
    pub sticks: Vec<Stick>,
    /// What was assumed or left out in reading them.
    pub warnings: Vec<String>,
}

/// Gathers points into sticks. Faults are numbered in the order that their names first come.
#[derive(Default)]
pub(super) struct StickBuilder {
    faults: std::collections::HashMap<String, usize>,
    last: Option<[String; 2]>,
    pub sticks: Vec<Stick>,
}

impl StickBuilder {
    pub fn add(&mut self, fault: &str, stick: &str, at: [usize; 3]) {
        let (key, next) = ([fault, stick].map(str::to_owned), self.faults.len() + 1);
        match self.sticks.last_mut().filter(|_| self.last.as_ref() == Some(&key)) {
            Some(stick) => stick.points.push(at),
            None => self.sticks.push(Stick::new(*self.faults.entry(fault.into()).or_insert(next), vec![at])),
        }
        self.last = Some(key);
    }
}

/// Points with no labels are faults, unless their file's name says otherwise.
pub(super) fn label_of(file: &str, warnings: &mut Vec<String>) -> Label {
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
pub(super) fn trace_at(grid: &Grid, point: [f64; 2]) -> Option<[usize; 2]> {
    let map = grid.map?;
    let indices = map.indices_of(point).map(f64::round);
    let ([x, y], [east, north]) = (map.at(indices), map.steps[1]);
    let is_near = grid.is_cube() || (x - point[0]).hypot(y - point[1]) <= 2.0 * east.hypot(north);
    let is_inside = (0..2).all(|k| indices[k] >= 0.0 && indices[k] < grid.axes[k].count as f64);
    (is_near && is_inside).then(|| indices.map(|index| index as usize))
}

pub(super) fn map_point(grid: &Grid, at: [usize; 3]) -> Option<[f64; 2]> {
    grid.map.map(|map| map.at([at[0] as f64, at[1] as f64]))
}

pub(super) fn axis_value(grid: &Grid, at: [usize; 3], axis: usize) -> f64 {
    (grid.axes[axis].value_at(at[axis] as f64) * 1e6).round() / 1e6
}
