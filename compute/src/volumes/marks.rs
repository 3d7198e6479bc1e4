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
}
