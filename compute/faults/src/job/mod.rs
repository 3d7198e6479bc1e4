//! The jobs `attribute`, `faults`, `horizon` and `train-faults`.

mod attribute;
mod detection;
mod horizon;
#[cfg(test)]
mod tests;
mod training;

pub use attribute::{AttributeJob, AttributeSummary};
pub use detection::{FaultsJob, FaultsSummary};
pub use horizon::{AtFaults, HorizonJob, HorizonSummary};
pub use training::{Pretraining, TrainFaultsJob, TrainFaultsSummary};
