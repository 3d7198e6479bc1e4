//! Which of the bodies in an image are corridors, and why the others are not.
//!
//! A body's significance is its amplitude in deviations of the noise about it. It must pass a [`threshold`] that noise
//! alone is unlikely to pass anywhere in the image. A fitted one must also have the [`shape`] of a line that diffracts,
//! and must not be a piece of a [`winding`] body.

mod floor;
mod shape;
mod threshold;
mod winding;

use fissura_core::models::Corridor;
pub(crate) use floor::{Level, NoiseFloor, PROBE_WAVELENGTHS};
use serde::{Deserialize, Serialize};
pub(crate) use shape::screen;
pub(crate) use threshold::{Search, Threshold};
pub(crate) use winding::are_winding;

/// Why a body is not reported as a corridor.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Reason {
    Faint,
    Reflector,
    Winding,
    Footprint,
    Edge,
    Ripple,
}

impl Reason {
    pub const ALL: [Self; 6] =
        [Self::Faint, Self::Reflector, Self::Winding, Self::Footprint, Self::Edge, Self::Ripple];

    /// As in the summary and in the table.
    pub fn name(self) -> &'static str {
        ["faint", "reflector", "winding", "footprint", "edge", "ripple"][self as usize]
    }

    pub fn meaning(self) -> &'static str {
        match self {
            Self::Faint => "too faint beside the noise there",
            Self::Reflector => "as bright further along its dip, as a reflector or a migration smile is",
            Self::Winding => "part of a winding body, such as a channel or a curved fault",
            Self::Footprint => "along the grid from side to side, as footprint is",
            Self::Edge => "along an edge of the data",
            Self::Ripple => "a ripple on a reflector that goes on unbroken",
        }
    }
}

/// A body with its significance, and the reason if it is no corridor.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Candidate {
    pub corridor: Corridor,
    /// Of a fitted line that was rejected, and otherwise 0.
    pub amplitude: f32,
    pub rejected: Option<Reason>,
}
