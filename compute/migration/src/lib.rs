//! Least-squares reverse-time migration (RTM) of 2D lines in tilted transversely isotropic (TTI) rock, with what a
//! field line needs first: its geometry, a wavelet and a starting velocity.
//!
//! After Y. Huang, K. Gao, M. Zhang, A. Sabin and L. Huang, "Imaging fracture zones at Eleven-Mile Canyon using
//! anisotropic least-squares reverse-time migration", Transactions, Geothermal Resources Council, 42 (2018).
//!
//! - `inversion` finds the reflectivity m that fits the data d, with modified total variation (equations 1 to 3):
//!
//!   ```text
//!   J(m, u) = ½‖d − Lm‖² + λ₁‖m − u‖² + λ₂‖u‖_TV
//!   ```
//!
//! - `born` is the Born modelling operator L, and its adjoint Lᵀ, which is RTM.
//! - `waves` steps the decoupled qP equation (4), in a form that is its own adjoint.
//! - `imaging_condition` separates the wavefields implicitly, by Hilbert transforms in space and time (equation 5):
//!
//!   ```text
//!   I = Σ ∫ [Ps Pr − H(Ps) H(Pr) ∓ Ps H(Ht(Pr)) ∓ H(Ps) Ht(Pr)] dt
//!   ```
//!
//! `velocity` holds NMO semblance and refraction tomography, `waveform` full-waveform inversion, and `job` runs it all over a line.

mod born;
mod crooked_line;
mod dips;
pub mod examples;
mod free_surface;
mod image_gathers;
mod imaging_condition;
mod inversion;
mod job;
mod line;
mod medium;
pub mod names;
mod propagator;
mod section;
mod shot_pair;
mod source_frames;
mod source_wavelet;
mod stencil;
#[cfg(test)]
mod tests;
mod time_stepping;
mod total_variation;
mod velocity;
mod waveform;
mod wavelet_estimation;
mod waves;

pub use image_gathers::{ImageGatherAxes, Moveout};
pub use imaging_condition::ImagingCondition;
pub use inversion::Solver;
pub use job::parameters::*;
pub use job::summary::*;
pub use job::{FEWEST_SHOTS, FwiJob, FwiSummary, MigrateJob, PrepareJob, VelocityJob};
pub use medium::Operator;
pub use section::Plane;
pub use velocity::Layer;
pub use waveform::Misfit;
pub use wavelet_estimation::WaveletPhase;
