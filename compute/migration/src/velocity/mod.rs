//! Starting velocities from the line itself, and the first arrivals of a known one.

mod first_breaks;
mod layer;
mod multiples;
mod paths;
mod semblance;
mod tomography;

pub(crate) use first_breaks::pick_first_breaks;
pub use layer::Layer;
pub(crate) use paths::first_arrivals;
pub(crate) use semblance::SemblancePanel;
pub(crate) use tomography::{FirstBreak, Tomography};
