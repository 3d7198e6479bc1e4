//! Total-variation denoising, by Chambolle's projection.

use fissura_core::devices::pointwise::builtins::max;
use fissura_core::volumes::Block;

const ITERATIONS: usize = 40;
const PACE: f32 = 0.24;

/// The u that minimises ½‖u − image‖² + weight × ‖u‖_TV, with differences taken from cell to cell.
pub(super) fn denoise(image: &Block, weight: f32) -> Block {
    let ([_, nx, nz], mut smooth) = (image.shape, image.clone());
    if !weight.is_normal() {
        return smooth;
    }
    // Each has a column of zeros before it. The last of each column is 0 too, so a column's first cell may read it.
    let [mut across, mut down] = [(); 2].map(|()| vec![0.0_f32; (nx + 1) * nz]);
    let mut below = vec![0.0; nz];
    for _ in 0..ITERATIONS {
        for (x, column) in smooth.values.chunks_exact(nz).enumerate() {
            below[..nz - 1].copy_from_slice(&column[1..]);
            below[nz - 1] = column[nz - 1];
            let duals = across[(x + 1) * nz..].iter_mut().zip(&mut down[(x + 1) * nz..]);
            let neighbours = smooth.values[(x + 1).min(nx - 1) * nz..].iter().zip(&below);
            for (((across, down), here), (beside, below)) in duals.zip(column).zip(neighbours) {
                let (x, z) =
                    (*across + PACE * (beside - here) / weight, *down + PACE * (below - here) / weight);
                let length = max((x * x + z * z).sqrt(), 1.0);
                (*across, *down) = (x / length, z / length);
            }
        }
        let pairs = across[nz..].iter().zip(&across).zip(down[nz..].iter().zip(&down[nz - 1..]));
        for ((value, given), ((across, left), (down, above))) in
            smooth.values.iter_mut().zip(&image.values).zip(pairs)
        {
            *value = given + weight * (across - left + down - above);
        }
    }
    smooth
}
