//! Kirchhoff depth migration of 3D traces, at chosen opening angles.
//!
//! It stands for the paper's equation 1. Each image point x sums the traces d along its diffraction surface:
//!
//! ```text
//! I(x) = Σ w cos α T(α) T(β) d̃(t_s(x) + t_r(x))
//! ```
//!
//! t_s and t_r are the traveltimes from a trace's source and receiver, and p_s and p_r are their gradients. The dip α is
//! that of p_s + p_r, and the opening β is half the angle between the two. The T are tapers, w fades the edge of the spread,
//! and d̃ is the trace weighted by frequency and low-passed against operator aliasing. The dips and azimuths are chosen
//! afterward, by [`crate::selection`].
//!
//! The image is cut into narrow upright tiles. One ray joins each station to each depth on a tile's axis, and
//! the times across the tile are paraxial: t(x + δ) = t + p·δ + ½ δᵀ M δ, with the curvature M.

mod fan;
mod imaging;
mod lateral;
mod summation;
mod traces;

use fan::{Leg, RayFan};
use fissura_core::Result;
use fissura_core::devices::pointwise::builtins::angle;
use fissura_core::devices::{Device, apply};
use fissura_core::volumes::{Block, Point, Region};
use imaging::DIP_MARGIN_DEG;
pub(crate) use imaging::Imaging;
pub(crate) use lateral::LateralCorrection;
use serde::{Deserialize, Serialize};
use summation::{Summation, Term};
pub(crate) use traces::edge_weights;
use traces::{ANTI_ALIAS_CUTOFFS, Sampling};

use super::selection::EDGE_DEG;
use super::taper::smoothstep;

/// Of a period, between neighbouring traces along the sum. A reflection aliases into the image at a whole one.
const MOST_MOVEOUT: f32 = 0.6;

/// Traces, each with its source, its receiver and its weight.
#[derive(Serialize, Deserialize)]
pub(crate) struct TraceBatch {
    pub places: Vec<[Point; 2]>,
    pub weights: Vec<f32>,
    pub samples: Block,
}

impl Imaging {
    pub fn traces_a_batch(&self) -> usize {
        Sampling::of(self).most_traces()
    }

    /// What these traces add to each tile. `corrections` has one for each tile, or none.
    pub async fn sum(
        &self,
        device: &Device,
        batch: &TraceBatch,
        tiles: &[Region],
        corrections: &[LateralCorrection],
    ) -> Result<Vec<Block>> {
        let sampling = Sampling::of(self);
        let (traces, mut fan, mut sums, mut is_lit) =
            (device.upload(&sampling.prepare(&batch.samples)), None, Vec::new(), Vec::new());
        let mut summation = Summation {
            side: self.tile_side(),
            length: sampling.length,
            depths: vec![Vec::new(); self.lattice.shape[2]],
        };
        for (number, tile) in tiles.iter().enumerate() {
            let (axis, correction) = (self.axis_of(*tile), corrections.get(number));
            fan.take_if(|_| correction.is_some());
            let fan = fan.get_or_insert_with(|| RayFan::under(self, axis));
            self.list_terms(&mut summation.depths, batch, &sampling, |station, legs| {
                fan.legs(axis, station, legs);
                correction.inspect(|correction| correction.correct(station, legs));
            });
            let is_unlit = summation.depths.iter().all(Vec::is_empty);
            is_lit.push(!is_unlit);
            sums.extend((!is_unlit).then(|| apply(&summation, &[&traces])));
        }
        let mut sums = device.read_all(&sums).await?.into_iter();
        let of_tile = |(tile, is_lit): (&Region, bool)| {
            let whole =
                is_lit.then(|| sums.next()).flatten().unwrap_or_else(|| Block::zeros(summation.shape()));
            whole.cut(Region::new([0; 2], tile.count))
        };
        Ok(tiles.iter().zip(is_lit).map(of_tile).collect())
    }

    /// For each depth of one tile, the traces that add to it.
    fn list_terms(
        &self,
        depths: &mut [Vec<Term>],
        batch: &TraceBatch,
        sampling: &Sampling,
        find_legs: impl Fn(Point, &mut Vec<Option<Leg>>),
    ) {
        depths.iter_mut().for_each(Vec::clear);
        let (mut down, mut up, mut last_source) = (Vec::new(), Vec::new(), None);
        let ([dx, dy, _], [least, most]) = (self.lattice.spacing.map(|it| it as f32), self.openings_deg);
        let (dip_limit_deg, spacing_times_peak) =
            (self.dip_limit_deg(), self.trace_spacing_m as f32 * self.peak_hz as f32);
        for (trace, (&[source, receiver], &weight)) in batch.places.iter().zip(&batch.weights).enumerate() {
            if last_source.replace(source) != Some(source) {
                find_legs(source, &mut down);
            }
            let is_zero_offset = source == receiver;
            if !is_zero_offset && down.iter().any(Option::is_some) {
                find_legs(receiver, &mut up);
            }
            for (terms, legs) in
                depths.iter_mut().zip(down.iter().zip(if is_zero_offset { &down } else { &up }))
            {
                let (Some(a), Some(b)) = legs else { continue };
                let [x, y, z] = [0, 1, 2].map(|k| a.slowness[k] + b.slowness[k]);
                let across = (x * x + y * y).sqrt();
                let size = (across * across + z * z).sqrt();
                let dip = angle(across, z).to_degrees();
                let mut gain = weight * z / size * smoothstep((dip_limit_deg - dip) / DIP_MARGIN_DEG);
                let apart: f32 = (0..3).map(|k| (a.slowness[k] - b.slowness[k]).powi(2)).sum();
                let opening = angle(apart.sqrt(), size).to_degrees();
                gain *= smoothstep((opening - least) / EDGE_DEG + 1.0)
                    * smoothstep((most - opening) / EDGE_DEG + 1.0)
                    * a.fade
                    * b.fade;
                let time = sampling.place_of(a.time_s + b.time_s);
                if gain < 1e-3 || !(0.0..sampling.length as f32).contains(&time) {
                    continue;
                }
                let [xx, xy, yy] = [0, 1, 2].map(|k| (a.curvature[k] + b.curvature[k]) * sampling.rate);
                let moveout = [
                    x * dx * sampling.rate,
                    y * dy * sampling.rate,
                    0.5 * xx * dx * dx,
                    xy * dx * dy,
                    0.5 * yy * dy * dy,
                ];
                let highest = MOST_MOVEOUT / (across * spacing_times_peak).max(1e-9);
                for (copy, share) in anti_alias_copies(highest).into_iter().filter(|it| it.1 > 0.0) {
                    terms.push(Term {
                        start: sampling.start_of(trace, copy),
                        weight: gain * share,
                        time,
                        moveout,
                    });
                }
            }
        }
    }
}

/// The two low-passed copies of a trace to either side of the highest frequency that does not alias, and their shares.
#[inline]
fn anti_alias_copies(highest: f32) -> [(usize, f32); 2] {
    let upper = ANTI_ALIAS_CUTOFFS
        .iter()
        .rposition(|cut| *cut >= highest)
        .unwrap_or(0)
        .min(ANTI_ALIAS_CUTOFFS.len() - 2);
    let share = ((highest - ANTI_ALIAS_CUTOFFS[upper + 1])
        / (ANTI_ALIAS_CUTOFFS[upper] - ANTI_ALIAS_CUTOFFS[upper + 1]))
        .clamp(0.0, 1.0);
    [(upper, share), (upper + 1, 1.0 - share)]
}
