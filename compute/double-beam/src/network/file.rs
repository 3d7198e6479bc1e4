//! A network as a safetensors file. `docs/formats.md` describes it.

use fissura_core::{Error, Result};
use formats::{Source, read_up_to};
use learning::{Layer, Stored, stored_bytes};
use serde::{Deserialize, Serialize};

use super::{Network, Preset, View};

const FORMAT_VERSION: u64 = 2;
/// The paper's network is 100 MB.
const LARGEST_FILE_BYTES: u64 = 128 << 20;
const KIND: &str = "double-beam";
const NORMALISATION: &str = "peak";

#[derive(Serialize, Deserialize)]
struct Description {
    format_version: u64,
    kind: String,
    preset: Preset,
    epochs: usize,
    normalisation: String,
    #[serde(flatten)]
    view: View,
}

impl Network {
    /// Made by `fissura train --models 30000 --epochs 40`.
    pub fn built_in() -> Self {
        Self::from_bytes("the built-in network", include_bytes!("built_in.safetensors")).expect("it is sound")
    }

    pub fn read(source: &dyn Source) -> Result<Self> {
        Self::from_bytes(source.name(), &read_up_to(source, LARGEST_FILE_BYTES)?)
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let Self { preset, epochs, view, perceptron } = self;
        let (kind, normalisation) = (KIND.into(), NORMALISATION.into());
        let description = Description {
            format_version: FORMAT_VERSION,
            kind,
            preset: *preset,
            epochs: *epochs,
            normalisation,
            view: view.clone(),
        };
        stored_bytes(&description, Vec::new(), &perceptron.layers)
    }

    fn from_bytes(name: &str, bytes: &[u8]) -> Result<Self> {
        parse(bytes).map_err(|cause| Error::unreadable(name, cause))
    }
}

fn parse(bytes: &[u8]) -> std::result::Result<Network, String> {
    let (Description { format_version, preset, epochs, normalisation, view, .. }, file) =
        Stored::open(bytes, KIND, FORMAT_VERSION)?;
    let expected = preset.view();
    let lengths = |view: &View| {
        [
            &view.scan.spacings_m[..],
            &[view.scan.angle_step_deg, view.wavelength_m, view.window_m, view.pixel_m],
        ]
        .concat()
    };
    let is_close = lengths(&view)
        .iter()
        .zip(lengths(&expected))
        .all(|(found, expected)| (found / expected - 1.0).abs() < 1e-4);
    if view.scan.angles != expected.scan.angles || view.scan.len() != expected.scan.len() || !is_close {
        let ([angles, expected_angles], [spacings, expected_spacings]) =
            ([view.scan.angles, expected.scan.angles], [&view, &expected].map(|it| it.scan.spacings_m.len()));
        return Err(format!(
            "its scan of {angles} angles by {spacings} spacings, or its window or map, is not the one of {expected_angles} by \
             {expected_spacings} that its preset reads; train it again"
        ));
    }
    if normalisation != NORMALISATION {
        return Err(format!(
            "its inputs are normalised by “{normalisation}”, and this Fissura's by their {NORMALISATION}"
        ));
    }
    let (mut widths, has_only_a_mean) = (preset.widths(), format_version == 1 && preset == Preset::Compact);
    widths[3] -= usize::from(has_only_a_mean);
    let layer = |k: usize| {
        let biases = file.tensor(&format!("layers.{k}.bias"), widths[k + 1]..=widths[k + 1])?;
        let count = widths[k] * widths[k + 1];
        Ok(Layer { weights: file.tensor(&format!("layers.{k}.weight"), count..=count)?, biases })
    };
    let mut layers: Vec<Layer> = (0..3).map(layer).collect::<std::result::Result<_, String>>()?;
    // The mean stands in for the mean square, which it bounds.
    if has_only_a_mean {
        let Layer { weights, biases } = &layers[2];
        layers[2] =
            Layer { weights: weights.iter().flat_map(|it| [*it; 2]).collect(), biases: biases.repeat(2) };
    }
    Ok(Network { preset, view: expected, epochs, perceptron: preset.perceptron(layers) })
}

#[cfg(test)]
mod tests {
    use fissura_core::devices::Device;
    use pollster::block_on;

    use super::*;
    use crate::network::Conditions;
    use crate::network::models::Model;

    #[test]
    fn a_network_of_each_version_maps_a_pattern_as_it_did() {
        let versions: [(&[u8], [f32; 2]); 2] = [
            (
                include_bytes!("../../../../tests/fixtures/version-1/double-beam.safetensors"),
                [73.548, 10.494],
            ),
            (
                include_bytes!("../../../../tests/fixtures/version-2/double-beam.safetensors"),
                [73.273, 10.5725],
            ),
        ];
        for (bytes, expected) in versions {
            let network = Network::from_bytes("n", bytes).unwrap();
            let Model { pattern, .. } = Model::random(&network.view, Conditions::Ideal, 7);
            let map = block_on(network.maps(&Device::cpu(), [&pattern].into_iter())).unwrap();
            let sums = [map.iter().sum::<f32>(), map.iter().step_by(5).map(|it| it * it).sum()];
            assert!(
                sums.iter().zip(expected).all(|(sum, expected)| (sum - expected).abs() < 1e-3),
                "{sums:?}"
            );
        }
    }

    #[test]
    fn a_network_survives_a_round_trip_and_one_that_does_not_fit_is_refused_with_the_reason() {
        let network = Network::built_in();
        let bytes = network.to_bytes();
        assert_eq!(Network::from_bytes("n", &bytes).unwrap(), network);
        for (from, to, cause) in [
            (r#"angles\":30"#, r#"angles\":45"#, "scan of 45 angles"),
            ("peak", "mean", "normalised by “mean”"),
            ("double-beam", "double-bean", "not for double-beam"),
            ("layers.1.bias", "layers.1.baas", "no tensor layers.1.bias"),
        ] {
            let (mut bytes, at) =
                (bytes.clone(), bytes.windows(from.len()).position(|it| it == from.as_bytes()).unwrap());
            bytes[at..at + to.len()].copy_from_slice(to.as_bytes());
            let refusal = Network::from_bytes("n", &bytes).unwrap_err().to_string();
            assert!(refusal.contains(cause), "{refusal}");
        }
    }
}
