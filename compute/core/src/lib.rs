//! What every method is made of: grids, volumes, gathers and earth models; filters and wavelets; SIMD and wgpu.

pub mod devices;
mod error;
pub mod models;
mod ordering;
pub mod signal;
pub mod volumes;

// The crate `testing` depends on this one, so these tests compile its samples for themselves.
#[cfg(test)]
extern crate self as fissura_core;
#[cfg(test)]
#[path = "../../testing/src/samples.rs"]
mod testing;

pub use error::{Error, Result, WAY_TO_A_LARGER_MACHINE};
pub use ordering::{Order, nth_sample, sort_samples};

/// The project's random numbers. This generator's sequence is the same on every platform.
pub type Random = rand::rngs::Xoshiro256PlusPlus;
