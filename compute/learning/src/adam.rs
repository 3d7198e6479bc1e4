//! Adam: m ← β₁m + (1 − β₁)g, v ← β₂v + (1 − β₂)g², w ← w − rate · m̂ / (√v̂ + ε).

use crate::Layer;

/// β₁ and β₂.
pub const ADAM_DECAYS: [f32; 2] = [0.9, 0.999];
pub const ADAM_EPSILON: f32 = 1e-5;

/// One step, with the bias of the moments' start taken into the rate and the floor.
#[derive(Clone, Copy)]
pub(crate) struct Adam {
    pub rate: f32,
    pub floor: f32,
}

impl Adam {
    pub fn after(steps: i32, rate: f32) -> Self {
        let [first, second] = ADAM_DECAYS.map(|decay| 1.0 - decay.powi(steps));
        Self { rate: rate * second.sqrt() / first, floor: ADAM_EPSILON * second.sqrt() }
    }

    pub fn update(self, weights: &mut [f32], gradients: &[f32], [means, squares]: [&mut [f32]; 2]) {
        let [first, second] = ADAM_DECAYS;
        for ((weight, gradient), (mean, square)) in
            weights.iter_mut().zip(gradients).zip(means.iter_mut().zip(squares))
        {
            *mean = *mean * first + gradient * (1.0 - first);
            *square = *square * second + gradient * gradient * (1.0 - second);
            *weight -= *mean * self.rate / (square.sqrt() + self.floor);
        }
    }
}

/// Adam's two moments for each of some layers.
pub struct LayerAdam {
    moments: Vec<[Layer; 2]>,
    steps: i32,
}

impl LayerAdam {
    pub fn new(layers: &[Layer]) -> Self {
        Self { moments: layers.iter().map(|layer| [layer.zeroed(), layer.zeroed()]).collect(), steps: 0 }
    }

    pub fn step(&mut self, layers: &mut [Layer], gradients: &[Layer], rate: f32) {
        self.steps += 1;
        let adam = Adam::after(self.steps, rate);
        for ((layer, gradient), [means, squares]) in layers.iter_mut().zip(gradients).zip(&mut self.moments) {
            adam.update(&mut layer.weights, &gradient.weights, [&mut means.weights, &mut squares.weights]);
            adam.update(&mut layer.biases, &gradient.biases, [&mut means.biases, &mut squares.biases]);
        }
    }
}
