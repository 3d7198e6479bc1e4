//! Small classifiers: trained with burn, applied to whole volumes by a kernel of their own, and scored.

mod apply;
mod examples;
mod mlp;
mod ranking;
mod score;
mod stored;
mod tensors;
mod train;

pub(crate) use examples::Examples;
pub(crate) use mlp::{Activation, Layer, Mlp};
pub(crate) use ranking::importances;
pub(crate) use score::Score;
pub(crate) use stored::{Stored, stored_bytes};
pub(crate) use tensors::{gpu_for_tensors, read_tensor};
pub(crate) use train::Trainer;

/// The project's random numbers. This generator's sequence is the same on every platform.
pub(crate) type Random = rand::rngs::Xoshiro256PlusPlus;
