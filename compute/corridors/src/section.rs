//! The mean cross-section of the corridors in an image.

use ndarray::Array2;
use rustfft::num_complex::Complex32;

use super::atom::{Atom, least_squares_amplitude, shifted};
use super::residual::Residual;

/// In cells to the side, and up and down.
const REACH: [usize; 2] = [22, 14];
const MOST_STACKED: usize = 16;

/// (n, z), with the axes in the middle. Each atom counts by its energy, and is turned to one phase.
pub(super) fn mean_section(image: &Residual, atoms: &[Atom]) -> Array2<Complex32> {
    let [aside_m, _, down_m] = image.lattice.spacing;
    Array2::from_shape_fn((2 * REACH[0] + 1, 2 * REACH[1] + 1), |(n, z)| {
        let [aside_m, down_m] =
            [(n as f64 - REACH[0] as f64) * aside_m, (z as f64 - REACH[1] as f64) * down_m];
        let term = |Atom { corridor, amplitude }: &Atom| {
            let copy = shifted(corridor, aside_m, down_m);
            image.live_node(copy.centre)?;
            let weight = amplitude.conj() * corridor.length_m as f32;
            Some((least_squares_amplitude(image, &copy) * weight, (amplitude * weight).re))
        };
        let (sum, total) = atoms
            .iter()
            .take(MOST_STACKED)
            .filter_map(term)
            .fold((Complex32::ZERO, 1e-30), |(a, b), (sum, total)| (a + sum, b + total));
        sum / total
    })
}
