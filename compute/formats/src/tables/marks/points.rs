//! Marked points on a grid, whatever the format that they come in.

use fissura_core::volumes::{AxisKind, Grid, Label, METRES_PER_FOOT, MapUnit, Pick, Stick};

use crate::tables::units::{is_among, spelled};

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
    /// `fault` tells the faults apart. It is also the name if there is no other, unless it only counts them.
    pub fn add(&mut self, fault: &str, name: &str, stick: &str, at: [usize; 3]) {
        let (key, next) = ([fault, stick].map(str::to_owned), self.faults.len() + 1);
        match self.sticks.last_mut().filter(|_| self.last.as_ref() == Some(&key)) {
            Some(stick) => stick.points.push(at),
            None => {
                let mut stick = Stick::new(*self.faults.entry(fault.into()).or_insert(next), vec![at]);
                let name = match (name, fault.parse()) {
                    ("", Ok(number)) => usual_name(number),
                    ("", Err(_)) => fault.to_owned(),
                    (name, _) => name.to_owned(),
                };
                stick.name = (!name.is_empty() && name != usual_name(stick.fault)).then_some(name);
                self.sticks.push(stick);
            }
        }
        self.last = Some(key);
    }
}

pub(super) fn usual_name(fault: usize) -> String {
    format!("fault_{fault}")
}

pub(super) fn label_named(text: &str) -> Option<Label> {
    match spelled(text).as_str() {
        "fault" | "faults" | "faulted" => Some(Label::Fault),
        word => is_among(
            word,
            "other non_fault nonfault not_fault no_fault not_a_fault non_faulted unfaulted background",
        )
        .then_some(Label::Other),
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

/// The trace nearest to each point on the map. Where none is in the survey, they may be in feet and it in metres, or the reverse.
pub(super) fn traces_at(
    grid: &Grid,
    points: &[Option<[f64; 2]>],
    file: &str,
    warnings: &mut Vec<String>,
) -> Vec<Option<[usize; 2]>> {
    let scaled = |factor: f64| {
        points.iter().map(|it| grid.trace_near((*it)?.map(|value| value * factor))).collect::<Vec<_>>()
    };
    let (as_they_are, [inlines, crosslines, _]) = (scaled(1.0), grid.shape());
    let [first, last] = [[0, 0], [inlines, crosslines].map(|it| it.saturating_sub(1))]
        .map(|it| grid.position(it).unwrap_or_default());
    // Near the map's zero, a change of unit would bring any point into the survey.
    let is_far_out = first[0].hypot(first[1]) > 3.0 * (last[0] - first[0]).hypot(last[1] - first[1]);
    let (factor, unit) = match grid.frame.unit {
        _ if !is_far_out || as_they_are.iter().any(Option::is_some) => return as_they_are,
        MapUnit::Metres => (METRES_PER_FOOT, "feet"),
        MapUnit::Feet => (1.0 / METRES_PER_FOOT, "metres"),
        MapUnit::ArcSeconds => (3600.0, "degrees"),
        MapUnit::Degrees => (1.0 / 3600.0, "seconds of arc"),
    };
    let converted = scaled(factor);
    warnings.extend(
        converted.iter().any(Option::is_some).then(|| format!("The x and y of {file} are read as {unit}.")),
    );
    converted
}

pub(super) fn map_point(grid: &Grid, at: [usize; 3]) -> Option<[f64; 2]> {
    grid.position([at[0], at[1]])
}

/// Which of a grid's first two axes has the inlines, and which the crosslines.
pub(super) fn line_axes(grid: &Grid) -> [usize; 2] {
    if grid.axes[1].kind == AxisKind::Inline { [1, 0] } else { [0, 1] }
}

pub(super) fn axis_value(grid: &Grid, at: [usize; 3], axis: usize) -> f64 {
    (grid.axes[axis].value_at(at[axis] as f64) * 1e6).round() / 1e6
}
