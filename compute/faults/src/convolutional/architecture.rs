//! The stages of the convolutional network, and its use on sections.

use fissura_core::devices::Field;
use fissura_core::signal::exp;
use learning::Stage::{self, *};
use learning::{CHANNEL_GROUP, Layer, UNet};

use super::gather::{Frame, WHOLE_FIELD};
use super::inputs::TAPS;

/// Four resolutions, from a half to a sixteenth of the section's. The coarsest sees about 100 traces and samples
/// each way. Only the first four of the last layer's channels are used.
#[rustfmt::skip]
const STAGES: &[Stage] = &[
    Convolve(32), Keep, Convolve(32), Join, Keep,
        Fold, Mix(32), Convolve(32), Keep, Convolve(32), Join, Keep,
            Fold, Mix(32), Convolve(32), Keep, Convolve(32), Join, Keep,
                Fold, Mix(32), Convolve(32), Keep, Convolve(32), Join, Keep, Convolve(32), Join,
            Mix(128), Unfold, Join, Keep, Convolve(32), Join,
        Mix(128), Unfold, Join, Convolve(32),
    Mix(128), Unfold, Join, Convolve(16), Mix(CHANNEL_GROUP),
];

pub(crate) fn untrained() -> UNet {
    UNet::new(TAPS.len(), STAGES)
}

/// Sections as the network takes them.
pub(super) struct Framed {
    frame: Frame,
    channels: Field,
}

impl Framed {
    /// `first_trace` is where the fields begin in the survey.
    pub fn new(net: &UNet, inputs: &[Field], first_trace: usize) -> Self {
        let frame = Frame::new(inputs[0].shape(), first_trace, 2 * net.stride());
        Self { frame, channels: frame.gather(&inputs.iter().collect::<Vec<_>>(), &TAPS) }
    }

    /// The logarithm of the odds of a fault.
    pub fn logits(&self, net: &UNet) -> Field {
        self.frame.scatter(&net.apply(&self.channels))
    }

    /// For the first `layers`, of a loss whose derivative `errors_of` gives from the logits.
    pub fn gradient(
        &self,
        net: &UNet,
        layers: usize,
        errors_of: &mut dyn FnMut(&Field) -> Field,
    ) -> Vec<Layer> {
        let frame = self.frame;
        net.gradient(&self.channels, layers, &mut |output| {
            frame.gather(&[&errors_of(&frame.scatter(output))], &WHOLE_FIELD)
        })
    }
}

pub(super) fn logistic(logit: f32) -> f32 {
    1.0 / (1.0 + exp(-logit))
}
