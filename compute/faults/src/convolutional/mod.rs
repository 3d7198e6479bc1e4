//! The convolutional network: a small U-Net on vertical sections.

mod architecture;
mod calibration;
mod gather;
mod inputs;
pub(crate) mod lesson;
mod linking;
pub(crate) mod pretraining;
pub(crate) mod tuning;

pub(crate) use architecture::untrained;
use architecture::{Framed, logistic};
use attributes::Seismic;
pub(crate) use calibration::calibration;
use fissura_core::Result;
use fissura_core::devices::pointwise;
use fissura_core::signal::refine;
use fissura_core::volumes::{Block, Shape};
pub(crate) use inputs::{INPUTS, inputs, working_count, working_period};
use learning::{Mlp, UNet};
pub(crate) use linking::link;

use crate::evidence::Sections;
use crate::period::Period;

/// Short of the evidence's reach and the network's together, which only their tails notice.
pub(crate) const HALO: [usize; 2] = [0, 208];
/// The widest layer holds eight numbers for each sample, and a few layers are held at once.
const WIDEST_FIELDS: usize = 8;
pub(crate) const FIELD_COUNT: usize = 64;

/// Of the widest layer, on so many sections, traces and samples.
pub(crate) fn largest_array_bytes([sections, traces, samples]: Shape) -> u64 {
    // Each may be filled up with zeros at both ends.
    4 * WIDEST_FIELDS as u64 * sections as u64 * (traces as u64 + 32) * (samples as u64 + 16)
}

/// On the network's own axis, and negative where there is no data. `first_trace` is the sections' in the survey.
pub(crate) async fn probability(
    net: &UNet,
    attribute_network: &Mlp,
    seismic: &Seismic,
    period: Period,
    first_trace: usize,
) -> Result<Block> {
    let sections = Sections::new(seismic, period);
    let inputs = inputs(&sections, attribute_network);
    let logits = Framed::new(net, &inputs, first_trace).logits(net);
    let shift = calibration(&inputs, working_period(seismic.live.shape()[2], period));
    let live = refine(&sections.clear_of_mutes(), logits.shape()[2]);
    let mut block =
        pointwise!(logits, shift, live => { select(-100.0, max(logits + shift, -30.0), live > 0.5) })
            .read()
            .await?;
    block.values.iter_mut().for_each(|logit| *logit = if *logit > -50.0 { logistic(*logit) } else { -1.0 });
    Ok(block)
}
