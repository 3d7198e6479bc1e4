//! Rays between a point at depth and stations above it, and what a fracture scatters along them.

mod born;
mod radiation;
mod tracing;

pub(crate) use born::BornSurvey;
pub(crate) use radiation::{Wave, heard_from, traction};
pub(crate) use tracing::{Ray, Rays};
