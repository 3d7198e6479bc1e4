//! A fault as a triangulated surface.

use serde::{Deserialize, Serialize};

/// On a line it is a ribbon one trace wide.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Fault {
    /// From 1, and the largest first until a set is edited.
    pub number: usize,
    pub name: Option<String>,
    pub nodes: Vec<Node>,
    /// In the grid's indices, each one's normal points into the hanging wall.
    pub triangles: Vec<[u32; 3]>,
    /// Of its two walls, once they are aligned.
    pub correlation: f32,
    /// Whether they match poorly, or nearly as well a cycle away.
    pub is_throw_ambiguous: bool,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Node {
    pub at: [f32; 3],
    /// In samples, and positive where the hanging wall is down. NaN where the walls do not match.
    pub throw: f32,
    /// The fault probability.
    pub confidence: f32,
}

impl Fault {
    pub fn title(&self) -> String {
        self.name.clone().unwrap_or_else(|| format!("fault_{}", self.number))
    }

    pub fn corners(&self) -> impl Iterator<Item = [&Node; 3]> {
        self.triangles.iter().map(|triangle| triangle.map(|node| &self.nodes[node as usize]))
    }
}

impl Node {
    /// So far from this one to the other.
    pub(crate) fn toward(&self, other: &Self, share: f32) -> Self {
        let between = |a: f32, b: f32| a + share * (b - a);
        Self {
            at: [0, 1, 2].map(|axis| between(self.at[axis], other.at[axis])),
            throw: between(self.throw, other.throw),
            confidence: between(self.confidence, other.confidence),
        }
    }
}
