//! Scoring a network on models that it was not trained on.

use fissura_core::Result;
use fissura_core::devices::Device;
use serde::{Deserialize, Serialize};

use super::models::{Conditions, FIRST_UNSEEN, Model};
use super::{Network, PIXELS, Preset, View, correlation};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Validation {
    pub full_coverage: Correlations,
    /// With spacings under 20 m hidden, and 30% noise.
    pub degraded: Correlations,
}

/// The mean correlation of predicted and true maps.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Correlations {
    pub network: f32,
    /// Of the inverse Fourier transform on the paper's scan, with no learning.
    pub fourier: f32,
}

pub(crate) struct Score {
    pub correlations: Correlations,
    pub mean_squared_error: f32,
}

impl Network {
    pub async fn validate(&self, device: &Device, models: u64) -> Result<Validation> {
        Ok(Validation {
            full_coverage: self.score(device, models, Conditions::Ideal).await?.correlations,
            degraded: self.score(device, models, Conditions::Degraded).await?.correlations,
        })
    }

    /// For a few unseen models in turn: the truth, the Fourier picture and the network's.
    pub async fn samples(&self, device: &Device, count: u64) -> Result<Vec<f32>> {
        let models = unseen(&self.view, Conditions::Ideal, count);
        let maps = self.maps(device, models.iter().map(|model| &model.pattern)).await?;
        let pictures =
            |(model, map): (&Model, &[f32])| [&model.truth, &self.view.fourier(&model.pattern), map].concat();
        Ok(models.iter().zip(maps.chunks(PIXELS * PIXELS)).flat_map(pictures).collect())
    }

    pub async fn score(&self, device: &Device, count: u64, conditions: Conditions) -> Result<Score> {
        let (models, papers_view) = (unseen(&self.view, conditions, count), Preset::Paper.view());
        let maps = self.maps(device, models.iter().map(|model| &model.pattern)).await?;
        let pairs = || maps.chunks(PIXELS * PIXELS).zip(&models);
        let errors = pairs()
            .flat_map(|(map, model)| map.iter().zip(&model.truth).map(|(a, b)| f64::from(a - b).powi(2)));
        let network = pairs().map(|(map, model)| correlation(map, &model.truth)).sum::<f32>() / count as f32;
        let fourier = unseen(&papers_view, conditions, count)
            .iter()
            .map(|model| correlation(&papers_view.fourier(&model.pattern), &model.truth))
            .sum::<f32>()
            / count as f32;
        Ok(Score {
            correlations: Correlations { network, fourier },
            mean_squared_error: (errors.sum::<f64>() / maps.len() as f64) as f32,
        })
    }
}

fn unseen(view: &View, conditions: Conditions, count: u64) -> Vec<Model> {
    (0..count).map(|k| Model::random(view, conditions, FIRST_UNSEEN + k)).collect()
}

#[test]
fn the_built_in_network_maps_unseen_models() {
    let validation = pollster::block_on(Network::built_in().validate(&Device::cpu(), 500)).unwrap();
    let Validation { full_coverage: full, degraded } = validation;
    println!("{validation:?}");
    assert!(full.network > 0.97 && degraded.network > 0.865, "{validation:?}");
    assert!((full.fourier - 0.77).abs() < 0.005 && (degraded.fourier - 0.61).abs() < 0.005, "{validation:?}");
}

#[test]
fn the_built_in_network_errs_by_as_much_as_it_says() {
    let network = Network::built_in();
    let models = unseen(&network.view, Conditions::Varied, 300);
    let device = Device::cpu();
    let maps = network.maps_with_uncertainty(&device, models.iter().map(|model| &model.pattern));
    // In classes of the stated deviation: the summed squares of that, and of the error.
    let mut classes = [[0.0; 2]; 3];
    for (map, model) in pollster::block_on(maps).unwrap().iter().zip(&models) {
        for ((mean, deviation), truth) in map.mean.iter().zip(&map.deviation).zip(&model.truth) {
            let [stated, found] = &mut classes[((deviation / 0.125) as usize).min(2)];
            (*stated, *found) = (*stated + deviation * deviation, *found + (mean - truth).powi(2));
        }
    }
    let ratios = classes.map(|[stated, found]| (found / stated).sqrt());
    println!("{ratios:?}");
    assert!(ratios.iter().all(|ratio| (0.9..1.15).contains(ratio)), "{ratios:?}");
}
