//! A network's weights, and the maps that it draws.

use fissura_core::devices::Device;
use fissura_core::{Random, Result};
use learning::{Layer, Regressor};
use rand::RngExt;

use super::preset::Preset;
use super::view::{PIXELS, View};
use crate::pattern::Pattern;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Network {
    pub preset: Preset,
    pub view: View,
    /// That it has been trained for.
    pub epochs: usize,
    pub(super) perceptron: Regressor,
}

/// Each pixel's expected value, and its standard deviation.
pub(crate) struct FractureMap {
    pub mean: Vec<f32>,
    pub deviation: Vec<f32>,
}

impl FractureMap {
    /// For fractures that may as well lie anywhere between those that are drawn.
    pub fn allow_for_other_places(&mut self) {
        let [level, power] = [1, 2].map(|exponent| {
            self.mean.iter().map(|it| it.powi(exponent)).sum::<f32>() / self.mean.len() as f32
        });
        for (deviation, mean) in self.deviation.iter_mut().zip(&self.mean) {
            *deviation =
                (deviation.powi(2) + 0.5 * (mean * mean - 2.0 * mean * level + power).max(0.0)).sqrt();
        }
    }
}

impl Network {
    pub fn untrained(preset: Preset, random: &mut Random) -> Self {
        Self::with_widths(preset, preset.widths(), random)
    }

    /// With Glorot's uniform weights.
    pub(super) fn with_widths(preset: Preset, widths: [usize; 4], random: &mut Random) -> Self {
        let layer = |&[inputs, outputs]: &[usize; 2]| {
            let limit = (6.0 / (inputs + outputs) as f32).sqrt();
            Layer {
                weights: (0..inputs * outputs).map(|_| random.random_range(-limit..limit)).collect(),
                biases: vec![0.0; outputs],
            }
        };
        let layers = widths.array_windows().map(layer).collect();
        let mut network =
            Self { preset, view: preset.view(), epochs: 0, perceptron: preset.perceptron(layers) };
        network.scale_first_layer(preset.input_gain());
        network
    }

    pub(super) fn scale_first_layer(&mut self, factor: f32) {
        self.perceptron.layers[0].weights.iter_mut().for_each(|weight| *weight *= factor);
    }

    /// One map after another. The patterns are on the view's scan, at any wavelength.
    pub async fn maps<'a>(
        &self,
        device: &Device,
        patterns: impl Iterator<Item = &'a Pattern>,
    ) -> Result<Vec<f32>> {
        Ok(self.maps_with_uncertainty(device, patterns).await?.into_iter().flat_map(|map| map.mean).collect())
    }

    /// The paper's network gives no mean square. The most that it could be is the mean.
    pub async fn maps_with_uncertainty<'a>(
        &self,
        device: &Device,
        patterns: impl Iterator<Item = &'a Pattern>,
    ) -> Result<Vec<FractureMap>> {
        let inputs: Vec<f32> = patterns.flat_map(|pattern| self.preset.inputs(&self.view, pattern)).collect();
        let moments = if self.preset == Preset::Compact { 2 } else { 1 };
        let map = |outputs: &[f32]| FractureMap {
            mean: outputs.iter().copied().step_by(moments).collect(),
            deviation: outputs
                .chunks(moments)
                .map(|it| (it[moments - 1] - it[0] * it[0]).max(0.0).sqrt())
                .collect(),
        };
        Ok(self
            .perceptron
            .predict(device, &inputs)
            .await?
            .chunks(moments * PIXELS * PIXELS)
            .map(map)
            .collect())
    }
}
