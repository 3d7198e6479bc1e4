//! Acquisition footprint: a gain on the reflectors that is the same all along a line of the grid.

use fissura_core::signal::{gaussian, inner, rms};
use fissura_core::volumes::{Block, Region};

/// Of what the reflectors leave. Stripes that explain less are chance.
const LEAST_EXPLAINED: f64 = 0.03;
const LEAST_GAIN: f64 = 0.01;
/// Folded reflectors leave weaker stripes too, which are taken out and not called footprint.
const LEAST_NAMED_GAIN: f64 = 0.045;
/// On a shorter line a corridor could pass for a stripe.
const FEWEST_TRACES: usize = 16;
/// The gain may change over so many samples, since footprint fades with depth.
const DEPTH_WINDOW: f32 = 12.0;

/// Takes it from `rest`, which is the image less its reflectors. Gives the gain's rms, if there is any.
pub(super) fn remove(rest: &mut Block, reflectors: &Block) -> Option<f64> {
    let mut variance = 0.0;
    for axis in (0..2).filter(|_| reflectors.shape[0].min(reflectors.shape[1]) >= FEWEST_TRACES) {
        // The second fit leans less on the diffractions that the first leaves.
        let first = stripes(axis, rest, reflectors, None);
        let stripes = stripes(axis, rest, reflectors, Some(&first));
        let energy = inner(&stripes.values, &stripes.values);
        let gain_squared = energy / inner(&reflectors.values, &reflectors.values);
        if energy > LEAST_EXPLAINED * inner(&rest.values, &rest.values) && gain_squared > LEAST_GAIN.powi(2) {
            rest.values.iter_mut().zip(&stripes.values).for_each(|(value, stripe)| *value -= stripe);
            variance += gain_squared;
        }
    }
    Some(variance.sqrt()).filter(|gain| *gain >= LEAST_NAMED_GAIN)
}

/// The reflectors times the gain of each line across `axis`, by least squares that trust a sample less where `earlier` missed it.
fn stripes(axis: usize, rest: &Block, reflectors: &Block, earlier: Option<&Block>) -> Block {
    let (depths, traces) = (rest.shape[2], || Region::whole(rest.shape).traces());
    let usual = (0.3 * rms(&rest.values)).powi(2).max(1e-30) as f32;
    let mut sums = vec![vec![[0.0_f32; 2]; depths]; rest.shape[axis]];
    for [x, y] in traces() {
        let (values, layered) = (rest.trace(x, y), reflectors.trace(x, y));
        for (z, sum) in sums[[x, y][axis]].iter_mut().enumerate() {
            let trust = earlier.map_or(1.0, |fit| usual / (usual + (values[z] - fit.at([x, y, z])).powi(2)));
            *sum = [sum[0] + trust * values[z] * layered[z], sum[1] + trust * layered[z] * layered[z]];
        }
    }
    let window = gaussian(DEPTH_WINDOW);
    let gain = |line: &[[f32; 2]], z: usize| {
        let near = window
            .iter()
            .filter_map(|&(by, weight)| Some((line.get(z.checked_add_signed(by as isize)?)?, weight)));
        let [cross, power] =
            near.fold([0.0, 1e-30], |[a, b], (sum, weight)| [a + weight * sum[0], b + weight * sum[1]]);
        (cross / power).clamp(-1.0, 1.0)
    };
    let gains: Vec<Vec<f32>> = sums.iter().map(|line| (0..depths).map(|z| gain(line, z)).collect()).collect();
    Block::from_fn(rest.shape, |at| gains[at[axis]][at[2]] * reflectors.at(at))
}
