//! A perceptron whose outputs are sigmoids, applied to rows of inputs on either device.

use fissura_core::Result;
use fissura_core::devices::{Device, Extent, Gpu};
use serde::{Deserialize, Serialize};

use crate::layer::rows_of;
use crate::{Activation, Layer};

/// Bounds the hidden values that are held at once.
const PRODUCTS_AT_ONCE: usize = 1 << 31;
const MOST_ROWS_AT_ONCE: usize = 2048;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Regressor {
    pub layers: Vec<Layer>,
    pub hidden: Activation,
}

impl Regressor {
    /// Each layer, with the function that follows it.
    pub fn stages(&self) -> impl Iterator<Item = (&Layer, Activation)> {
        let hidden = std::iter::repeat_n(self.hidden, self.layers.len() - 1);
        self.layers.iter().zip(hidden.chain([Activation::Sigmoid]))
    }

    /// A row of outputs for each row of inputs.
    pub async fn predict(&self, device: &Device, inputs: &[f32]) -> Result<Vec<f32>> {
        let (width, weights) =
            (self.layers[0].shape()[0], self.layers.iter().map(|it| it.weights.len()).sum::<usize>());
        let batches = inputs.chunks((PRODUCTS_AT_ONCE / weights).clamp(1, MOST_ROWS_AT_ONCE) * width);
        if let Some(gpu) = device.gpu() {
            return self.predict_on(gpu, batches).await;
        }
        let predict = |batch: &[f32]| {
            self.stages().fold(rows_of(batch.to_vec(), width), |rows, (layer, activation)| {
                activation.apply(layer.sums(rows.view()))
            })
        };
        Ok(batches.flat_map(predict).collect())
    }

    async fn predict_on(&self, gpu: &Gpu, batches: impl Iterator<Item = &[f32]>) -> Result<Vec<f32>> {
        let stored: Vec<_> =
            self.layers.iter().map(|it| [gpu.store(&it.weights), gpu.store(&it.biases)]).collect();
        let mut outputs = Vec::new();
        for batch in batches {
            let (rows, mut values) = (batch.len() / self.layers[0].shape()[0], gpu.store(batch));
            for ((layer, activation), [weights, biases]) in self.stages().zip(&stored) {
                let ([inputs, nodes], is_sigmoid) = (layer.shape(), activation == Activation::Sigmoid);
                let source = format!(
                    "const INPUTS = {inputs}u;\nconst NODES = {nodes}u;\nconst IS_SIGMOID = {is_sigmoid};\n{}",
                    include_str!("regressor.wgsl")
                );
                let results = gpu.allocate(rows * nodes);
                let extent = Extent { invocations: rows * nodes, terms_each: 2 * inputs };
                gpu.run(&gpu.pass(&source, &[&values, weights, biases, &results]), extent, &[]);
                values = results;
            }
            outputs.push(values);
        }
        Ok(gpu.read(&outputs.iter().map(|it| (it, 0..it.count())).collect::<Vec<_>>()).await?.concat())
    }
}

#[cfg(test)]
mod tests {
    use fissura_core::devices::DeviceChoice;
    use testing::noise;

    use super::*;

    #[test]
    fn both_devices_give_the_sums_that_define_it() {
        let layer = |inputs, nodes, seed| Layer {
            weights: noise([1, inputs, nodes], seed).values,
            biases: noise([1, 1, nodes], !seed).values,
        };
        let (rows, gpu) = (
            noise([1, MOST_ROWS_AT_ONCE + 3, 7], 0),
            pollster::block_on(Device::open(DeviceChoice::Gpu)).unwrap(),
        );
        for hidden in [Activation::Relu, Activation::Sigmoid] {
            let network = Regressor { layers: vec![layer(7, 11, 1), layer(11, 3, 2)], hidden };
            let through = |row: Vec<f32>, (layer, activation): (&Layer, Activation)| {
                let weights = || layer.weights.chunks(layer.biases.len()).zip(&row);
                let sums = layer
                    .biases
                    .iter()
                    .enumerate()
                    .map(|(node, bias)| bias + weights().map(|(w, x)| w[node] * x).sum::<f32>());
                sums.map(|sum| {
                    if activation == Activation::Relu { sum.max(0.0) } else { 0.5 + 0.5 * (0.5 * sum).tanh() }
                })
                .collect()
            };
            let expected: Vec<f32> =
                rows.traces().flat_map(|row| network.stages().fold(row.to_vec(), through)).collect();
            for device in [&Device::cpu(), &gpu] {
                let found = pollster::block_on(network.predict(device, &rows.values)).unwrap();
                assert_eq!(found.len(), expected.len());
                assert!(found.iter().zip(&expected).all(|(found, expected)| (found - expected).abs() < 2e-6));
            }
        }
    }
}
