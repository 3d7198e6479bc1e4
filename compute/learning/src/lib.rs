//! Neural networks: trained by Adam (Kingma and Ba, 2015) or Muon, applied on either device, stored and scored.
//!
//! An [`Mlp`] classifies every sample of a volume. A [`Regressor`] maps rows of inputs to rows of values.
//! A [`UNet`] maps sections to sections.

mod adam;
mod apply;
mod backpropagation;
mod descent;
mod epoch;
mod examples;
mod layer;
mod mlp;
mod muon;
mod ranking;
mod regressor;
mod score;
mod stored;
mod tiled;
mod train;
mod unet;

pub use adam::{ADAM_DECAYS, ADAM_EPSILON, LayerAdam};
pub use descent::{Descent, GpuTraining, NoGpuTraining, Step, descent_on_cpu};
pub use epoch::Epoch;
pub use examples::Examples;
pub use layer::{Activation, Layer};
pub use mlp::Mlp;
pub use muon::muon_step;
pub use ranking::importances;
pub use regressor::Regressor;
pub use score::Score;
pub use stored::{Stored, rounded_bytes, stored_bytes};
pub use train::Trainer;
pub use unet::{CHANNEL_GROUP, Stage, UNet};
