//! What is done to a migrated image before its diffractions can be read.
//!
//! Its dead samples are masked, its [`reflectors`] are taken out along their local dip, and the [`footprint`] that they
//! carried goes with them.

mod breaks;
mod footprint;
mod mask;
mod reflectors;

pub(crate) use breaks::Breaks;
use fissura_core::Result;
use fissura_core::devices::{Device, Field};
use fissura_core::signal::inner;
use fissura_core::volumes::{Block, Lattice, Region};
pub(crate) use mask::Mask;
use reflectors::Layering;
use serde::{Deserialize, Serialize};

/// Of an image's energy. Diffractions and noise follow one dip over many traces with less than this.
const LEAST_LAYERED_SHARE: f64 = 0.4;
/// A trial on so many traces a side spares an image with no reflectors the whole cost.
const TRIAL_TRACES: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Reflectors {
    Auto,
    Remove,
    Keep,
}

/// What was taken out of an image.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct RemovedReflectors {
    /// Of the image's energy.
    pub share: f64,
    /// Their mean, weighted by energy.
    pub dip_deg: f64,
    /// The rms of the gain stripes along the grid's lines, where there were any.
    pub footprint: Option<f64>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Separated {
    /// The image less its reflectors.
    pub rest: Block,
    pub removed: RemovedReflectors,
    pub breaks: Option<Breaks>,
}

impl RemovedReflectors {
    pub(crate) fn note(&self) -> String {
        let Self { share, dip_deg, footprint } = self;
        let stripes = footprint.map(|rms| {
            format!(
                " They had a footprint of {:.0}% along the grid's lines, which went with them.",
                100.0 * rms
            )
        });
        format!(
            "Reflectors held {:.0}% of the image's energy, at a mean dip of {dip_deg:.0}°, and were taken out along their local dip.{}",
            100.0 * share,
            stripes.unwrap_or_default()
        )
    }
}

impl Reflectors {
    /// `None` if the image stays as it is. `Auto` leaves those that dip more than `steepest_deg`.
    pub(crate) async fn remove(
        self,
        device: &Device,
        image: &Block,
        lattice: &Lattice,
        steepest_deg: f64,
    ) -> Result<Option<Separated>> {
        let [nx, ny, nz] = image.shape;
        if self == Self::Keep || nz < reflectors::FEWEST_DEPTHS {
            return Ok(None);
        }
        if self == Self::Auto && nx * ny > 2 * TRIAL_TRACES.pow(2) {
            let count = [nx, ny].map(|traces| traces.min(TRIAL_TRACES));
            let middle = image.cut(Region::new([(nx - count[0]) / 2, (ny - count[1]) / 2], count));
            if separate(device, &middle, lattice).await?.1.share < 0.5 * LEAST_LAYERED_SHARE {
                return Ok(None);
            }
        }
        let (rest, removed, nearby) = separate(device, image, lattice).await?;
        let is_layered = removed.share >= LEAST_LAYERED_SHARE && removed.dip_deg < steepest_deg;
        if self == Self::Auto && !is_layered {
            return Ok(None);
        }
        Ok(Some(Separated { breaks: Breaks::of(device, image, &rest, &nearby).await?, rest, removed }))
    }
}

/// The image less its reflectors, what they were, and their mean over the nearest traces.
async fn separate(
    device: &Device,
    image: &Block,
    lattice: &Lattice,
) -> Result<(Block, RemovedReflectors, Field)> {
    let interior = Mask::of(image).interior();
    let Layering { mut reflectors, dip_deg, nearby } =
        Layering::of(device, image, &interior, lattice).await?;
    let (mut rest, mut energy) = (interior, 1e-30);
    // A trace's first and last samples have no neighbours along a slope, so nothing is kept of them.
    for ((rest, layered), value) in rest.values.iter_mut().zip(&mut reflectors.values).zip(&image.values) {
        energy += f64::from(*rest * value).powi(2);
        (*rest, *layered) = (*rest * (value - *layered), *rest * *layered);
    }
    let share = 1.0 - inner(&rest.values, &rest.values) / energy;
    let footprint =
        (share >= LEAST_LAYERED_SHARE).then(|| footprint::remove(&mut rest, &reflectors)).flatten();
    let rounded = |value: f64| (1e3 * value).round() / 1e3;
    Ok((
        rest,
        RemovedReflectors {
            share: rounded(share),
            dip_deg: dip_deg.round(),
            footprint: footprint.map(rounded),
        },
        nearby,
    ))
}
