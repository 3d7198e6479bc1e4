//! The double-beam method: fracture sets, and single fractures, from 3D shot gathers.
//!
//! - Zheng, Y., X. Fang, M. C. Fehler and D. R. Burns (2013), Seismic characterization of fractured reservoirs by
//!   focusing Gaussian beams, Geophysics 78(4), A23–A28.
//! - Zheng, Y., J. Li, R. Lin, H. Hu, K. Gao and L. Huang, Physics-guided machine learning approach to characterizing
//!   small-scale fractures in geothermal fields. The equations' numbers are this paper's.
//!
//! Vertical fractures a apart, with the normal φ̂, scatter the incident horizontal wavenumber kₛ into
//!
//! kᵣ = kₛ + n (2π/a) φ̂, with n = −1 for backscattering. (1)
//!
//! A source beam gₛ and a receiver beam gᵣ that are focused on a target pick one pair of wavenumbers from the data D:
//!
//! D(xᵣ, xₛ, ω) ~ gₛ(xₛ, ω) S(φ, a, ω) gᵣ(xᵣ, ω). (2)
//!
//! S is the double-beam interference (DBI) pattern. A set is a bright spot in it, as bright as the set is compliant.
//!
//! The papers trace and stack a pair of beams for each trial (φ, a). Here one pass over the traces serves them all:
//!
//! 1. `sampling` makes each trace one sample of the target's `spectrum`, at q = kₛ − kᵣ = ω∇(Tₛ + Tᵣ).
//! 2. `beams` turns the Gaussian beams into weights in q, and `stacking` sums them into the `pattern` S.
//! 3. `sets` picks the bright spots, and `bright_spot` measures each one's spacing, normal and position, at the depth
//!    and the velocity that `focus` finds. A set must stand above the `background` and the layout's `aliases`.
//! 4. `network` is the double-beam neural network (DBNN), which turns S into a map of single fractures.
//! 5. `joining` makes one map of the maps of neighbouring targets.

mod aliases;
mod analysis;
mod background;
mod beamforming;
mod beams;
mod bedding;
mod bright_spot;
mod demodulate;
pub mod examples;
mod focus;
mod geometry;
mod job;
mod joining;
pub mod names;
mod network;
mod pattern;
mod sampling;
mod sets;
mod spectrum;
mod stacking;

pub use job::{
    Alias, CurvePoint, Design, FocusSummary, FracturesJob, FracturesSummary, MapScore, Polarity, SetSummary,
    TargetSummary, TrainJob, TrainSummary, Verdict,
};
pub use network::{Correlations, Preset, Validation};
pub use rays::Wave;
