//! What the page holds, and the actions that change it.

mod beams;
mod dataset;
mod film;
mod layer;
mod modelling;
mod opening;
mod preview;
mod running;
mod saving;
mod sketch;
mod workspace;

pub use beams::{BeamResult, Beams, Target};
pub use dataset::{Dataset, Mark, Report};
pub use film::{Film, Picture, WaveField};
pub use layer::{Layer, Role};
pub use modelling::{Modelling, read_gather};
pub use running::{Run, RunState};
pub use sketch::{Extent, Sketch, SketchView};
pub use workspace::{Screen, Workspace};
