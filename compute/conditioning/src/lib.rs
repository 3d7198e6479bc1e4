//! Cleaning shot gathers, whatever method they are for.
//!
//! - One gather of a line at a time: trace editing, a band-pass, an f-k filter for ground roll, the 3D-to-2D correction
//!   and amplitude balancing. Offsets are in metres, and signed along the line.
//! - A whole survey: a [`Calibration`] measures its hum, noisy traces, ground roll, surface-consistent amplitudes,
//!   residual statics and flat reflections, and gives the [`Conditioner`] that corrects them.
//!
//! A gather, or any run of traces, is a block of shape (1, trace, sample).

mod bad_traces;
mod balance;
mod band_pass;
mod banded;
mod calibration;
mod conditioner;
mod fk_filter;
mod ground_roll;
mod ground_roll_cone;
mod hum;
mod layout;
mod line_source;
mod matching;
mod pilot;
mod pilot_rounds;
mod surface_consistent;
#[cfg(test)]
mod tests;
mod transform;

pub use bad_traces::{is_dead, noisy_traces};
pub use balance::{balance_shot, balance_traces};
pub use band_pass::BandPass;
pub use calibration::{Calibration, Steps};
pub use conditioner::{Conditioner, ConditioningSummary};
pub use ground_roll::remove_ground_roll;
pub use ground_roll_cone::GroundRollCone;
pub use hum::Hum;
pub use line_source::to_line_source;
