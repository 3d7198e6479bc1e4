//! The jobs on 2D lines: `prepare` cleans the gathers, `velocity` finds a starting model, and `migrate` images.

mod cleaning;
mod first_breaks;
mod imaging;
mod migrate;
mod model;
mod model_property;
mod numbering;
mod operators;
mod outputs;
pub mod parameters;
mod prepare;
mod reading;
mod saved_state;
pub mod summary;
mod synthetic;
#[cfg(test)]
mod tests;
mod velocity;
mod weighting;

pub use migrate::MigrateJob;
pub use prepare::PrepareJob;
pub use velocity::VelocityJob;
