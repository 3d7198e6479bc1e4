//! What is marked in a volume. Positions are indices into its grid.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Pick {
    pub at: [usize; 3],
    pub label: Label,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Label {
    Fault,
    Other,
}

/// A fault's trace on one vertical section, from top to bottom.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Stick {
    /// Sticks of one fault share this number. The largest fault is 1.
    pub fault: usize,
    pub points: Vec<[usize; 3]>,
    /// Its fault's, where it was read from a file that names it.
    #[doc(hidden)]
    #[serde(default)]
    pub name: Option<String>,
}

impl Stick {
    #[doc(hidden)]
    pub fn new(fault: usize, points: Vec<[usize; 3]>) -> Self {
        Self { fault, points, name: None }
    }

    /// Its points, and every sample on the straight lines between them.
    pub fn samples(&self) -> Vec<[usize; 3]> {
        let between = |pair: &[[usize; 3]]| {
            let (from, to) = (pair[0], pair[1]);
            let steps = (0..3).map(|k| from[k].abs_diff(to[k])).max().unwrap_or(0);
            let along = move |step: usize, k: usize| {
                from[k] as f64 + (to[k] as f64 - from[k] as f64) * step as f64 / steps as f64
            };
            (0..steps).map(move |step| [0, 1, 2].map(|k| along(step, k).round() as usize))
        };
        self.points.windows(2).flat_map(between).chain(self.points.last().copied()).collect()
    }
}
