//! What the page holds, and the actions that change it.

mod beams;
mod corridor_runs;
mod corridors;
mod dataset;
mod examples;
mod film;
mod findings;
mod layer;
mod line;
mod modelling;
mod opening;
mod preview;
mod running;
mod saving;
mod sketch;
mod step;
mod worker;
mod workspace;

pub use beams::{BeamResult, Beams, Target};
pub use corridors::Corridors;
pub use dataset::{Dataset, Mark, Report};
pub use film::{Film, Picture, WaveField};
pub use findings::{CurvePoint, Description, Ellipsoid, Family, Nodes};
pub use layer::{Layer, Role};
pub use line::{Line, Sheet, Sheets};
pub use modelling::{Modelling, read_gather};
pub use running::{Run, RunState};
pub use sketch::{Extent, Sketch, SketchView};
pub use step::Step;
pub use worker::{Facts, Worker};
pub use workspace::{Screen, Workspace};
