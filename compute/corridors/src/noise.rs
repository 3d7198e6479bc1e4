//! What an image holds where there is nothing, and what kind of image it is.

use fissura_core::devices::Device;
use fissura_core::signal::smooth;
use fissura_core::volumes::{Block, Shape};

use super::windows::{Windows, quantile};

const MOST_SAMPLED: usize = 50_000;
const SIDE_CELLS: usize = 3;
const CHANCE_DEVIATIONS: f64 = 8.0;
const LONGEST_LAG: usize = 40;
/// The median size of a complex Gaussian, and how far above it the 84th percentile is, over the deviation of either part.
pub(super) const RAYLEIGH_MEDIAN: f32 = 1.177;
const RAYLEIGH_SPREAD: f32 = 0.737;
/// Half of a window in cells, for a cube and for a 2D image: a box, and a slab that lies along a loud layer.
const HALF_WINDOWS: [[Shape; 2]; 2] = [[[14, 14, 5], [32, 32, 1]], [[24, 24, 20], [64, 64, 3]]];
/// Of the image's greatest value. No image is cleaner than its rounding.
const LEAST_DEVIATION: f32 = 1e-3;

#[derive(Clone, Copy, Debug)]
pub(super) struct Noise {
    pub background: f32,
    pub deviation: f32,
}

/// The noise about each node of an image that is high in a corridor.
pub(super) struct LocalNoise {
    pub usual: Noise,
    /// The background and the deviation in each kind of window. There are none if the image is clean.
    windows: Vec<[Windows; 2]>,
    shape: Shape,
}

impl Noise {
    pub fn of(image: &Block) -> Self {
        let mut values = sample(&image.values);
        if are_zeros_dead(&values) {
            values.retain(|value| *value != 0.0);
        }
        Self::among(&mut values)
    }

    fn among(values: &mut [f32]) -> Self {
        let [low, background, high] = [0.16, 0.5, 0.84].map(|share| quantile(values, share));
        // Bodies widen the upper side, and an envelope's noise is a little narrower on the lower.
        Self { background, deviation: (high - background).min(1.3 * (background - low)) }
    }
}

impl LocalNoise {
    pub fn of(image: &Block) -> Self {
        let (mut usual, shape) = (Noise::of(image), image.shape);
        let least = LEAST_DEVIATION
            * image.values.iter().fold(0.0, |most, value| (value - usual.background).max(most));
        let (is_clean, has_dead) = (usual.deviation <= least, are_zeros_dead(&sample(&image.values)));
        usual.deviation = usual.deviation.max(least);
        let live = |node: [usize; 3]| Some(image.at(node)).filter(|value| !has_dead || *value != 0.0);
        let measure = |&strides: &Shape| {
            [
                Windows::of(shape, strides, &live, &|values| quantile(values, 0.5)),
                Windows::of(shape, strides, &live, &|values| Noise::among(values).deviation.max(least)),
            ]
        };
        let kinds = HALF_WINDOWS[usize::from(shape.contains(&1))].iter().filter(|_| !is_clean);
        Self { usual, windows: kinds.map(measure).collect(), shape }
    }

    /// Of a value at a node, on the scale of an envelope whose noise follows Rayleigh's law.
    pub fn significance(&self, value: f32, node: [usize; 3]) -> f32 {
        let above = |[background, deviation]: &[Windows; 2]| {
            Some((value - background.at(node)?) / deviation.greatest_about(node)?)
        };
        let deviations = match self.windows.is_empty() {
            true => (value - self.usual.background) / self.usual.deviation,
            false => self.windows.iter().filter_map(above).reduce(f32::min).unwrap_or(0.0),
        };
        (RAYLEIGH_MEDIAN + RAYLEIGH_SPREAD * deviations) / louder_at_the_sides(node, self.shape)
    }

    /// The value that has this significance in the usual noise.
    pub fn value_of(&self, significance: f32) -> f32 {
        self.usual.background + self.usual.deviation * (significance - RAYLEIGH_MEDIAN) / RAYLEIGH_SPREAD
    }
}

/// A filter mirrors the image's sides, which makes its noise stronger there by this factor.
pub(super) fn louder_at_the_sides(node: [usize; 3], shape: Shape) -> f32 {
    let is_near =
        |axis: &usize| shape[*axis] > 1 && node[*axis].min(shape[*axis] - 1 - node[*axis]) < SIDE_CELLS;
    1.3_f32.powi((0..2).filter(is_near).count() as i32)
}

/// Missing values are 0, and so is the dead part of a survey. With many other values, zero cannot be an empty background.
fn are_zeros_dead(values: &[f32]) -> bool {
    10 * values.iter().filter(|value| **value != 0.0).count() > 4 * values.len()
}

/// Whether it swings about zero as a wave does, so that its envelope is what to read.
pub(super) fn is_wave(image: &Block) -> bool {
    let [_, ny, nz] = image.shape;
    let product = |lag: usize| -> f64 {
        let runs = image.values.chunks(4096).enumerate().step_by(image.values.len() / (1 << 20) + 1);
        let run = |(k, run): (usize, &[f32])| {
            let later = image.values.get(4096 * k + lag..).unwrap_or_default();
            f64::from(run.iter().zip(later).map(|(a, b)| a * b).sum::<f32>())
        };
        runs.map(run).sum()
    };
    let lines = if nz > 1 { vec![(1, nz)] } else { vec![(1, ny), (ny, image.shape[0])] };
    let lags = lines
        .into_iter()
        .flat_map(|(stride, count)| (1..=LONGEST_LAG.min(count / 2)).map(move |lag| lag * stride));
    let (power, least) = (product(0), if nz > 1 { -0.25 } else { -0.12 });
    // White noise adds to the power, and to the products only by chance.
    let chance = CHANCE_DEVIATIONS * power / (image.values.len().min(1 << 20) as f64).sqrt();
    lags.map(product).any(|it| it < least * power || it < (least * product(1)).min(-chance))
        || is_balanced(image)
}

/// Whether its troughs are about as deep as its peaks are high, once speckle is averaged down. Bodies have only peaks.
fn is_balanced(image: &Block) -> bool {
    let field = smooth(&Device::cpu().upload(image), [1.0; 3]);
    let mut values = sample(field.host_values());
    let [low, middle, high] = [0.001, 0.5, 0.999].map(|share| quantile(&mut values, share));
    -low > 0.7 * high && middle.abs() < 0.1 * high
}

/// Whether most neighbours differ as unrelated values would.
pub(super) fn is_speckled(image: &Block, noise: &Noise) -> bool {
    noise.deviation > 0.0 && quantile(&mut steps(image), 0.5) > 0.6 * noise.deviation
}

/// The sizes of the steps between neighbours that are not 0.
fn steps(image: &Block) -> Vec<f32> {
    let pairs = image.values.array_windows().step_by(stride(image.values.len()));
    pairs.filter(|[a, b]| *a != 0.0 && *b != 0.0).map(|[a, b]| (a - b).abs()).collect()
}

fn sample(values: &[f32]) -> Vec<f32> {
    values.iter().step_by(stride(values.len())).copied().collect()
}

/// A prime where it can matter, so that it keeps in step with no axis.
fn stride(count: usize) -> usize {
    (count / MOST_SAMPLED + 1..).find(|n| (2..).take_while(|k| k * k <= *n).all(|k| n % k != 0)).unwrap_or(1)
}
