//! The double-beam neural network (DBNN), from a target's interference pattern (DBI) to its discrete fracture
//! network (DFN). With full coverage the two are a Fourier pair, and the network learns what a survey does to that.

mod dbnn;
mod file;
mod flaws;
mod inputs;
mod models;
mod preset;
mod scoring;
mod training;
mod view;

pub(crate) use dbnn::{FractureMap, Network};
pub(crate) use models::Conditions;
pub use preset::Preset;
pub use scoring::{Correlations, Validation};
pub(crate) use training::{Trainer, TrainingSet};
pub(crate) use view::{PIXELS, View, correlation};
