//! Linking the crests of a cube into one sheet a fault.
//!
//! A sheet grows from the flattest crests that are left, and keeps to its own orientation, so that it passes through a
//! fault that crosses it (`growing`). Pieces that continue one another are then joined (`joining`).

mod crests;
mod growing;
mod joining;
mod lattice;
mod sheet;

use crests::Crests;
use fissura_core::Order;
use fissura_core::volumes::Block;
use growing::Grower;
pub(crate) use lattice::CELL;
pub use sheet::Sheet;

use crate::samples_a_step;

/// A fault starts at the threshold, and goes on while its crests keep this share of it.
pub const FADING: f32 = 0.6;
pub const SHORTEST_PERIODS: f32 = 2.0;
/// In traces. A cube that is narrower than this need only be crossed.
const LEAST_LENGTH: usize = 12;

/// Each fault's sheets, the largest fault first. `thinned` is the probability on the crests, and `period` is in samples.
pub fn link_crests(thinned: &Block, period: f32, threshold: f32) -> Vec<Vec<Sheet>> {
    let step = samples_a_step(period);
    let crests = Crests::of(thinned, step, FADING * threshold);
    let mut parts = joining::joined(Grower::new(&crests).pieces(threshold), &crests);
    let rows = (SHORTEST_PERIODS * period / step).min(0.5 * thinned.shape[2] as f32 / step) as usize;
    let traces = LEAST_LENGTH.min(thinned.shape[0].min(thinned.shape[1]) / 2);
    parts.retain(|it| CELL * it.size[1] >= rows && it.members.len() >= rows * traces * 3 / 2);
    let mut faults = joining::grouped(parts, &crests);
    faults.order_by_key(|parts| std::cmp::Reverse(parts.iter().map(|it| it.members.len()).sum::<usize>()));
    faults
        .iter()
        .map(|parts| parts.iter().map(|lattice| Sheet::of(lattice, thinned.shape, step)).collect())
        .collect()
}
