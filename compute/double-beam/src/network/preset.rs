//! The two designs of network.

use learning::{Activation, Layer, Regressor};
use serde::{Deserialize, Serialize};

use super::inputs;
use super::view::{PIXELS, View};
use crate::pattern::{Pattern, Scan};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Preset {
    /// For each pixel it gives the true map's mean and its mean square, and so its uncertainty.
    Compact,
    /// 1860, 4000, 4000 and 441 nodes, all sigmoid, with half of them dropped in training.
    Paper,
}

impl Preset {
    pub(super) fn view(self) -> View {
        let scan = match self {
            Self::Compact => Scan::between([14.0, 66.0], 26, 30),
            Self::Paper => Scan {
                angle_step_deg: 6.0,
                angles: 31,
                spacings_m: (0..30).map(|k| 15.0 + k as f32 * 25.0 / 29.0).collect(),
            },
        };
        View { wavelength_m: 45.0, scan, window_m: 50.0, pixel_m: 4.5 }
    }

    pub(crate) fn widths(self) -> [usize; 4] {
        match self {
            Self::Compact => [inputs::COMPACT_INPUTS, 96, 48, 2],
            Self::Paper => [2 * self.view().scan.len(), 4000, 4000, PIXELS * PIXELS],
        }
    }

    pub(super) fn perceptron(self, layers: Vec<Layer>) -> Regressor {
        Regressor { layers, hidden: if self == Self::Paper { Activation::Sigmoid } else { Activation::Relu } }
    }

    /// A pattern over its peak is mostly near 0, from which sigmoids learn slowly. So training multiplies
    /// the inputs by this, and the first layer's weights take it over afterwards.
    pub(super) fn input_gain(self) -> f32 {
        if self == Self::Paper { 8.0 } else { 1.0 }
    }

    /// The rows for a whole map.
    pub(super) fn inputs(self, view: &View, pattern: &Pattern) -> Vec<f32> {
        match self {
            Self::Compact => inputs::compact(view, pattern, 0..PIXELS * PIXELS),
            Self::Paper => inputs::paper(pattern),
        }
    }
}
