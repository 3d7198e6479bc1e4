//! Depth stretched so that an image's diffractions are about as wide as they are tall.
//!
//! The fit measures every reach in one wavelength. An image with wide bins and fine samples, or one in time, would have
//! that wavelength from its traces alone, and far too short for what lies beside them.

use fissura_core::models::Corridor;
use fissura_core::volumes::Lattice;

use super::atom::upright_between;
use super::spectrum::Spectrum;

/// The mean k_z over the mean kₕ: above the first an image is stretched, until it has the second, which is that of a dip of 27°.
const FLATTEST: f32 = 2.8;
const USUAL: f32 = 2.0;
/// Under this it is squeezed to the same, which only a mistake of units needs.
const STEEPEST: f32 = 0.02;

#[derive(Clone, Copy)]
pub(super) struct Stretch(f64);

impl Stretch {
    pub fn of(spectrum: &Spectrum) -> Self {
        let (mut across, mut down, step) = (0.0, 0.0, f64::from(spectrum.step(2)));
        for (horizontal, powers) in spectrum.powers() {
            for (kz, power) in (0_u32..).zip(powers) {
                across += f64::from(power * horizontal.size);
                down += f64::from(power) * f64::from(kz) * step;
            }
        }
        let ratio = (down / across) as f32;
        Self(if ratio.is_normal() && !(STEEPEST..FLATTEST).contains(&ratio) {
            (ratio / USUAL).into()
        } else {
            1.0
        })
    }

    pub fn applied(self, lattice: &Lattice) -> Lattice {
        let stretched = |[x, y, z]: [f64; 3]| [x, y, z * self.0];
        Lattice { spacing: stretched(lattice.spacing), origin: stretched(lattice.origin), ..*lattice }
    }

    pub fn undone(self, corridor: &Corridor) -> Corridor {
        let [thickness_m, width_m] = self.sizes_undone([corridor.thickness_m, corridor.width_m]);
        let axis = upright_between(corridor.ends().map(|[x, y, z]| [x, y, z / self.0]));
        Corridor { thickness_m, width_m, significance: corridor.significance, ..axis }
    }

    /// To the side, and up and down.
    pub fn sizes_undone(self, [aside_m, down_m]: [f64; 2]) -> [f64; 2] {
        [aside_m, down_m / self.0]
    }
}
