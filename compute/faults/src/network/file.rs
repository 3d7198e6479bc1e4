//! A network as a safetensors file. `docs/formats.md` describes it.

use fissura_core::{Error, Result};
use learning::{Activation, Layer, Mlp, Stored, UNet, rounded_bytes, stored_bytes};
use serde::{Deserialize, Serialize};

use super::{Network, Preset};
use crate::convolutional;
use crate::convolutional::pretraining::{Apprentice, Schedule};

/// A perceptron is still written as version 1, which every release reads.
const PERCEPTRON_VERSION: u64 = 1;
const FORMAT_VERSION: u64 = 2;
const KIND: &str = "faults";
const MOST_LAYERS: usize = 8;

#[derive(Serialize, Deserialize)]
struct Description {
    format_version: u64,
    kind: String,
    preset: Preset,
    inputs: Vec<String>,
    activation: Activation,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    checkpoint: Option<Schedule>,
}

impl Network {
    pub fn to_bytes(&self) -> Vec<u8> {
        match (&self.unet, &self.mlp) {
            (Some(unet), _) => stored_bytes(&self.description(), Vec::new(), &unet.layers),
            (None, Some(mlp)) => stored_bytes(
                &self.description(),
                vec![("input.mean", &mlp.input_means), ("input.scale", &mlp.input_scales)],
                &mlp.layers,
            ),
            (None, None) => unreachable!("the network is trained before it is saved"),
        }
    }

    pub fn from_bytes(name: &str, bytes: &[u8]) -> Result<Self> {
        parse(bytes).map_err(|cause| Error::unreadable(name, cause))
    }

    fn description(&self) -> Description {
        Description {
            format_version: if self.preset == Preset::Convolutional {
                FORMAT_VERSION
            } else {
                PERCEPTRON_VERSION
            },
            kind: KIND.into(),
            preset: self.preset,
            inputs: self.input_names.clone(),
            activation: self.mlp.as_ref().map_or(Activation::Relu, |mlp| mlp.activation),
            checkpoint: None,
        }
    }
}

impl Apprentice {
    /// The network alone, with its weights rounded.
    pub fn finished_bytes(&self) -> Vec<u8> {
        rounded_bytes(&Network::untrained(Preset::Convolutional, true).description(), &self.net.layers)
    }

    /// A network too, whose layers are followed by their momenta.
    pub fn checkpoint_bytes(&self) -> Vec<u8> {
        let description = Network::untrained(Preset::Convolutional, true).description();
        let layers = [&self.net.layers[..], &self.momenta].concat();
        stored_bytes(&Description { checkpoint: Some(self.schedule), ..description }, Vec::new(), &layers)
    }

    pub fn from_checkpoint(name: &str, bytes: &[u8]) -> Result<Self> {
        let read = || {
            let (description, file) = Stored::open::<Description>(bytes, KIND, FORMAT_VERSION)?;
            let schedule =
                description.checkpoint.ok_or("it is a finished network, and no checkpoint to go on from")?;
            let net = unet_of(&file, 0)?;
            Ok::<_, String>(Self { momenta: unet_of(&file, net.layers.len())?.layers, net, schedule })
        };
        read().map_err(|cause| Error::unreadable(name, cause))
    }
}

fn unet_of(file: &Stored, first_layer: usize) -> std::result::Result<UNet, String> {
    let mut unet = convolutional::untrained();
    for (k, layer) in (first_layer..).zip(&mut unet.layers) {
        *layer = file.layer(k, layer)?;
    }
    Ok(unet)
}

fn parse(bytes: &[u8]) -> std::result::Result<Network, String> {
    let (description, file) = Stored::open::<Description>(bytes, KIND, FORMAT_VERSION)?;
    let known =
        |is_cube: bool| Network::untrained(description.preset, is_cube).input_names == description.inputs;
    if !known(true) && !known(false) {
        return Err("its inputs are not those of its preset".into());
    }

    if description.preset == Preset::Convolutional {
        return unet_of(&file, 0).map(Network::convolutional);
    }

    let tensor = |name: &str, count: Option<usize>| {
        file.tensor(name, count.map_or(1..=Mlp::WIDEST, |count| count..=count))
    };
    let mut width = description.inputs.len();
    let (input_means, input_scales) =
        (tensor("input.mean", Some(width))?, tensor("input.scale", Some(width))?);
    let mut layers = Vec::new();
    for k in 0..(file.tensor_count() / 2 - 1).min(MOST_LAYERS) {
        let biases = tensor(&format!("layers.{k}.bias"), None)?;
        let weights = tensor(&format!("layers.{k}.weight"), Some(width * biases.len()))?;
        width = biases.len();
        layers.push(Layer { weights, biases });
    }
    if width != 2 {
        return Err(format!("its last layer has {width} outputs, not 2"));
    }
    let mlp = Mlp { input_means, input_scales, layers, activation: description.activation };
    Ok(Network { preset: description.preset, input_names: description.inputs, mlp: Some(mlp), unet: None })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn edited(from: &str, to: &str) -> String {
        let mut bytes = Network::built_in(Preset::Default).to_bytes();
        let at = bytes.windows(from.len()).position(|window| window == from.as_bytes()).unwrap();
        bytes[at..at + to.len()].copy_from_slice(to.as_bytes());
        Network::from_bytes("n", &bytes).unwrap_err().to_string()
    }

    #[test]
    fn a_network_survives_a_round_trip() {
        for network in [Preset::Default, Preset::Convolutional].map(Network::built_in) {
            assert_eq!(Network::from_bytes("n", &network.to_bytes()).unwrap(), network);
        }
    }

    #[test]
    fn a_convolutional_network_of_version_2_opens_and_a_damaged_one_is_refused() {
        let mut bytes = include_bytes!("../../../../tests/fixtures/version-2/faults.safetensors").to_vec();
        assert_eq!(Network::from_bytes("n", &bytes).unwrap().widths().unwrap().len(), 20);
        let at = bytes.windows(13).position(|window| window == b"layers.7.step").unwrap();
        bytes[at + 10] = b'k';
        assert!(
            Network::from_bytes("n", &bytes).unwrap_err().to_string().contains("no tensor layers.7.step")
        );
    }

    #[test]
    fn other_files_are_refused_by_name() {
        assert!(edited(r#"format_version\":1"#, r#"format_version\":7"#).contains("format version 7"));
        assert!(edited(r#"\"faults"#, r#"\"beamss"#).contains("not for faults"));
        assert!(edited("dimming", "dunning").contains("inputs are not those of its preset"));
        assert!(edited("layers.1.bias", "layers.1.baas").contains("no tensor layers.1.bias"));
        let bytes = Network::built_in(Preset::Default).to_bytes();
        for length in (0..bytes.len()).step_by(97) {
            assert!(
                Network::from_bytes("n", &bytes[..length])
                    .unwrap_err()
                    .to_string()
                    .contains("not a safetensors")
            );
        }
    }
}
