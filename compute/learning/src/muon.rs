//! Muon: momentum, whose step for each matrix of weights is made orthogonal. Weak directions
//! then learn as fast as strong ones, which matters where there is little time to train.

use ndarray::Array2;

use crate::Layer;

const MOMENTUM: f32 = 0.9;
/// Of the quintic Newton–Schulz iteration, which brings every singular value close to 1.
const COEFFICIENTS: [f32; 3] = [3.4445, -4.775, 2.0315];
const ITERATIONS: usize = 4;

/// One step of one layer. The weights shrink by `rate × decay`.
pub fn muon_step(layer: &mut Layer, momentum: &mut Layer, gradient: &Layer, rate: f32, decay: f32) {
    momentum.add_scaled(f64::from(MOMENTUM) - 1.0, &momentum.clone());
    momentum.add_scaled(1.0, gradient);
    // Nesterov's look ahead.
    let mut step = gradient.clone();
    step.add_scaled(MOMENTUM.into(), momentum);

    let length = |values: &[f32]| values.iter().map(|value| value * value).sum::<f32>().sqrt().max(1e-20);
    let mut matrix = step.matrix().to_owned() / length(&step.weights);
    let is_wide = matrix.nrows() < matrix.ncols();
    let [a, b, c] = COEFFICIENTS;
    for _ in 0..ITERATIONS {
        let gram: Array2<f32> = if is_wide { matrix.dot(&matrix.t()) } else { matrix.t().dot(&matrix) };
        let factor = gram.dot(&gram) * c + gram * b;
        matrix = if is_wide { factor.dot(&matrix) } else { matrix.dot(&factor) } + matrix * a;
    }
    for (weight, change) in layer.weights.iter_mut().zip(&matrix) {
        *weight -= rate * (change + decay * *weight);
    }
    let bias_rate = rate / length(&step.biases);
    layer.biases.iter_mut().zip(&step.biases).for_each(|(bias, change)| *bias -= bias_rate * change);
}
