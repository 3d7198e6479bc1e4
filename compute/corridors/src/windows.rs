//! A robust statistic of an image in overlapping windows, to be read anywhere in it.

use fissura_core::volumes::{Block, Shape};

/// Of a window's samples along each axis, so many are read at most.
const READ_A_SIDE: usize = 12;
/// With fewer live samples a window says nothing.
const FEWEST_SAMPLES: usize = 24;

#[derive(Clone)]
pub(super) struct Windows {
    /// NaN where a window says nothing.
    values: Block,
    /// From one window's middle to the next, which is half its side.
    strides: Shape,
}

impl Windows {
    /// `sample` gives `None` where the image is dead.
    pub fn of(
        shape: Shape,
        strides: Shape,
        sample: &dyn Fn([usize; 3]) -> Option<f32>,
        statistic: &dyn Fn(&mut [f32]) -> f32,
    ) -> Self {
        let mut samples = Vec::new();
        let counts = [0, 1, 2].map(|axis| (shape[axis] - 1).div_ceil(strides[axis]) + 1);
        let values = Block::from_fn(counts, |window| {
            let [xs, ys, zs] = [0, 1, 2].map(|axis| {
                let (stride, middle) = (strides[axis], (window[axis] * strides[axis]).min(shape[axis] - 1));
                let every = if shape.contains(&1) { 2 * READ_A_SIDE } else { READ_A_SIDE };
                (middle.saturating_sub(stride)..shape[axis].min(middle + stride + 1))
                    .step_by((2 * stride).div_ceil(every))
            });
            samples.clear();
            for (x, y) in xs.flat_map(|x| ys.clone().map(move |y| (x, y))) {
                samples.extend(zs.clone().filter_map(|z| sample([x, y, z])));
            }
            if samples.len() < FEWEST_SAMPLES { f32::NAN } else { statistic(&mut samples) }
        });
        Self { values, strides }
    }

    /// Interpolated between the windows about a node.
    pub fn at(&self, node: [usize; 3]) -> Option<f32> {
        let [sum, total] = self
            .about(node)
            .fold([0.0; 2], |[sum, total], (value, weight)| [sum + weight * value, total + weight]);
        (total > 0.0).then(|| sum / total)
    }

    /// Of the windows that hold a node, which is the safe one beside a step.
    pub fn greatest_about(&self, node: [usize; 3]) -> Option<f32> {
        self.about(node).map(|it| it.0).reduce(f32::max)
    }

    /// Of the windows that say anything.
    pub fn quantile(&self, share: f32) -> f32 {
        quantile(&mut self.values.values.iter().copied().filter(|it| !it.is_nan()).collect::<Vec<_>>(), share)
    }

    fn about(&self, node: [usize; 3]) -> impl Iterator<Item = (f32, f32)> {
        (0..8).filter_map(move |corner: usize| {
            let (mut window, mut weight) = ([0; 3], 1.0);
            for axis in 0..3 {
                let (stride, next) = (self.strides[axis], (corner >> axis) & 1);
                let share = (node[axis] % stride) as f32 / stride as f32;
                window[axis] = node[axis] / stride + next;
                weight *= [1.0 - share, share][next];
            }
            (weight > 0.0).then(|| (self.values.at(window), weight)).filter(|it| !it.0.is_nan())
        })
    }
}

/// 0 if there are no values.
pub(super) fn quantile(values: &mut [f32], share: f32) -> f32 {
    let place = (share * values.len() as f32) as usize;
    if values.is_empty() { 0.0 } else { fissura_core::nth_sample(values, place) }
}
