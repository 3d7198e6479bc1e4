//! The ground: its rocks and its fractures.

mod corridor;
mod earth;
mod fracture;
mod fracture_set;
mod property;
mod rock;

pub(crate) use corridor::{Corridor, degrees_between};
pub(crate) use earth::{Body, Earth, Fault, Layer, slopes_of};
pub(crate) use fracture::{Fracture, HIGHEST_COMPLIANCE};
pub(crate) use fracture_set::FractureSet;
pub(crate) use property::{DepthTable, Property};
pub(crate) use rock::{Extremes, Rock};
