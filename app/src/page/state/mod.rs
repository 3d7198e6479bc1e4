//! What the page holds, and the actions that change it.

mod dataset;
mod layer;
mod opening;
mod preview;
mod running;
mod saving;
mod workspace;

pub use dataset::{Dataset, Mark};
pub use layer::{Layer, Role};
pub use running::{Run, RunState};
pub use workspace::Workspace;
