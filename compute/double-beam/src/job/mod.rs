//! The jobs `fractures` and `train`.

mod fractures;
mod training;

pub use fractures::{
    Alias, Design, FocusSummary, FracturesJob, FracturesSummary, MapScore, Polarity, SetSummary,
    TargetSummary, Verdict,
};
pub use training::{CurvePoint, TrainJob, TrainSummary};
