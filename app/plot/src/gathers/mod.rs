//! Looking at shot gathers: sorting their traces, the base map, display gain, wiggles, spectra and trace kills.
//!
//! A gather's values are (trace, sample), the last axis fastest.

mod base_map;
mod gain;
mod kills;
mod midpoints;
mod sorting;
mod spectra;
mod wiggles;

pub use base_map::BaseMap;
pub use gain::Gain;
pub use kills::Kills;
pub use sorting::{Acquisition, Sort, SortedGather, Trace};
pub use spectra::{FLOOR_DB, Spectra};
pub use wiggles::wiggles;
