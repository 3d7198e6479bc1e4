//! Products of wavefields, and of a wavefield with an image. `waves` forms them on each device.
//!
//! A reflection's wavenumber is up to twice its waves', so images lie on a plane twice as fine as the
//! waves do. It is held as four coarse parts: on the nodes, and half a cell down, across, and both.
//!
//! With S for the source's field, R for the receivers' and Q for the Hilbert transform of that in time, a
//! separated condition is S (R ∓ H Q) / 4 − H S (H R ± Q) / 4, where H is the Hilbert transform along an axis.

use std::f32::consts::PI;

use fissura_core::volumes::Block;
use serde::{Deserialize, Serialize};

/// A least-squares fit to the value halfway between nodes, down to 2.5 cells a wavelength.
pub(crate) const HALFWAY: [f32; 6] = [0.627_849, -0.186_885, 0.088_23, -0.042_149, 0.017_043, -0.004_394];
/// In cells. The transform holds for waves up to about this long.
pub(crate) const HILBERT_REACH: usize = 41;

/// Which pairs of waves are imaged.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum ImagingCondition {
    /// All of them. This alone is the adjoint of Born modelling.
    Plain,
    /// Waves that go down and come back up.
    Down,
    /// Waves that come from the left and go back to it, as from the left flank of a dome.
    Left,
    Right,
}

impl ImagingCondition {
    /// The axis of H, which is 0 for x, and the upper or the lower of the signs.
    pub(crate) fn separation(self) -> Option<(usize, f32)> {
        match self {
            Self::Plain => None,
            Self::Down => Some((1, 1.0)),
            Self::Left => Some((0, 1.0)),
            Self::Right => Some((0, -1.0)),
        }
    }
}

/// Of the values 1, 3, 5 … cells ahead, less those as far behind. They turn a cosine into a sine.
pub(crate) fn hilbert_weights() -> [f32; HILBERT_REACH.div_ceil(2)] {
    std::array::from_fn(|number| {
        let cells = (2 * number + 1) as f32;
        -2.0 / (PI * cells) * (0.5 * PI * cells / (HILBERT_REACH + 2) as f32).cos()
    })
}

/// A part's value at a coarse node.
pub(crate) fn in_part(image: &Block, part: usize, [x, z]: [usize; 2]) -> f32 {
    image.at([0, 2 * x + part / 2, 2 * z + part % 2])
}

/// The image whose parts have these values at the coarse nodes.
pub(crate) fn from_parts([nx, nz]: [usize; 2], value: impl Fn(usize, [usize; 2]) -> f32) -> Block {
    Block::from_fn([1, 2 * nx, 2 * nz], |[_, x, z]| value(2 * (x % 2) + z % 2, [x / 2, z / 2]))
}
