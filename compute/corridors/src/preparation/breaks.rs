//! Where an image's reflectors break.
//!
//! Real reflectors ripple in time and strength, and leave long, straight residues that stand far above any noise. They are
//! no breaks, since the reflector is much stronger there and goes on.

use fissura_core::Result;
use fissura_core::devices::{Device, Field, pointwise};
use fissura_core::models::Corridor;
use fissura_core::signal::{correlation, rms, smooth};
use fissura_core::volumes::{Block, Lattice, Point};
use serde::{Deserialize, Serialize};

use crate::windows::quantile;

/// Of the sizes of the reflectors and of what they leave. With less, that is noise of its own and not their ripples.
const LEAST_CORRELATION: f64 = 0.17;
const SPECKLE_CORRELATION: f64 = 0.1;
/// The deviations of the window in cells.
const WINDOW: [f32; 3] = [0.8, 0.8, 2.5];
/// Of the image's mean energy, which is added so that a place with no reflectors is no break.
const QUIET_SHARE: f64 = 0.3;
/// A break has this share, or in a smooth cube more than this quantile of its nodes have.
const BROKEN_SHARE: f32 = 0.12;
const RAREST: f32 = 0.98;
/// Beds with no noise leave only the errors of interpolation: less than this of their rms, and this share at a node.
const ROUNDING: f64 = 0.02;
const FAINTEST_BREAK: f32 = 0.001;
const POINTS_ALONG: u32 = 15;

#[derive(Serialize, Deserialize)]
pub(crate) struct Breaks {
    /// At each node, of the energy about it, which does not follow the reflectors even over a few traces.
    shares: Block,
    least_share: f32,
}

impl Breaks {
    /// `None` unless `rest`, which is the image less its reflectors, is strong where they are. `nearby` is the image's mean
    /// along them over a few traces.
    pub(super) async fn of(
        device: &Device,
        image: &Block,
        rest: &Block,
        nearby: &Field,
    ) -> Result<Option<Self>> {
        let is_all_layered = rms(&rest.values) < ROUNDING * rms(&image.values);
        let quiet = (QUIET_SHARE * rms(&image.values).powi(2)) as f32;
        let (image, rest) = (device.upload(image), device.upload(rest));
        let energy = |field: Field| smooth(&pointwise!(field => { field * field }), WINDOW);
        let layered = energy(pointwise!(image, rest => { image - rest }));
        let [left_sizes, layered_sizes] =
            [&energy(rest.clone()), &layered].map(|energy| pointwise!(energy => { sqrt(sqrt(energy)) }));
        let [left_sizes, layered_sizes] = device.read([left_sizes, layered_sizes]).await?;
        let live = left_sizes.values.into_iter().zip(layered_sizes.values).filter(|it| it.0 > 0.0);
        let (left_sizes, layered_sizes): (Vec<f32>, Vec<f32>) = live.unzip();
        if !is_all_layered && correlation(&left_sizes, &layered_sizes) < LEAST_CORRELATION {
            return Ok(None);
        }
        let sharp = pointwise!(image, nearby => { select(image - nearby, 0.0, image == 0.0) });
        // Speckle is all that is sharp in some images, and would hide what is broader.
        let broken = energy(if is_speckle(&sharp.read().await?) { rest } else { sharp });
        let shares =
            pointwise!(broken, layered; quiet => { broken / (broken + layered + quiet) }).read().await?;
        let rarest = if shares.shape[1] > 1 { quantile(&mut shares.values.clone(), RAREST) } else { 1.0 };
        let least_share = rarest.clamp(FAINTEST_BREAK, BROKEN_SHARE);
        Ok(Some(Self { shares, least_share }))
    }

    /// Whether most of its axis lies on one.
    pub fn hold(&self, corridor: &Corridor, lattice: &Lattice) -> bool {
        let middle = Corridor { length_m: 0.8 * corridor.length_m, ..*corridor };
        let is_broken = |point: &Point| {
            self.shares.at([0, 1, 2].map(|axis| lattice.nearest(axis, point[axis]))) >= self.least_share
        };
        3 * middle.points_along(POINTS_ALONG).filter(is_broken).count() >= 2 * POINTS_ALONG as usize
    }
}

/// Whether it is a cube whose neighbouring traces are unrelated along both axes.
fn is_speckle(Block { shape: [_, ny, nz], values }: &Block) -> bool {
    *ny > 1
        && [*nz, ny * nz]
            .into_iter()
            .all(|apart| correlation(&values[apart..], &values[..values.len() - apart]) < SPECKLE_CORRELATION)
}
