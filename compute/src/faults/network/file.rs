//! A network as a safetensors file. `docs/formats.md` describes it.

use std::collections::HashMap;

use safetensors::tensor::TensorView;
use safetensors::{Dtype, SafeTensors};
use serde::{Deserialize, Serialize};

use super::{Network, Preset};
use crate::error::{Error, Result};
use crate::learning::{Activation, Layer, Mlp};

const FORMAT_VERSION: u64 = 1;
const KIND: &str = "faults";
/// One key holds all, because several would be written in a different order each time.
const METADATA_KEY: &str = "fissura";
const MOST_LAYERS: usize = 8;

#[derive(Serialize, Deserialize)]
struct Description {
    format_version: u64,
    kind: String,
    preset: Preset,
    inputs: Vec<String>,
    activation: Activation,
}

impl Network {
    pub fn to_bytes(&self) -> Vec<u8> {
        let mlp = self.mlp.as_ref().expect("the network is trained before it is saved");
        let widths = mlp.widths();
        let mut tensors = vec![
            ("input.mean".to_owned(), vec![widths[0]], &mlp.input_means),
            ("input.scale".to_owned(), vec![widths[0]], &mlp.input_scales),
        ];
        for (k, layer) in mlp.layers.iter().enumerate() {
            tensors.push((format!("layers.{k}.weight"), widths[k..k + 2].to_vec(), &layer.weights));
            tensors.push((format!("layers.{k}.bias"), vec![widths[k + 1]], &layer.biases));
        }
        let views = tensors.into_iter().map(|(name, shape, values)| {
            (
                name,
                TensorView::new(Dtype::F32, shape, bytemuck::cast_slice(values))
                    .expect("the shapes are the layers'"),
            )
        });
        let description = Description {
            format_version: FORMAT_VERSION,
            kind: KIND.into(),
            preset: self.preset,
            inputs: self.input_names.clone(),
            activation: mlp.activation,
        };
        let description = serde_json::to_string(&description).expect("it is plain data");
        safetensors::serialize(views, Some(HashMap::from([(METADATA_KEY.into(), description)])))
            .expect("the tensors are valid")
    }

    pub fn from_bytes(name: &str, bytes: &[u8]) -> Result<Self> {
        parse(bytes).map_err(|cause| Error::unreadable(name, cause))
    }
}

fn parse(bytes: &[u8]) -> std::result::Result<Network, String> {
    let not_safetensors = |error| format!("it is not a safetensors file ({error})");
    let (_, metadata) = SafeTensors::read_metadata(bytes).map_err(not_safetensors)?;
    let text = metadata.metadata().as_ref().and_then(|entries| entries.get(METADATA_KEY));
    let description = describe(text.ok_or("it is not a network that Fissura saved")?)?;
    let known =
        |is_cube: bool| Network::untrained(description.preset, is_cube).input_names == description.inputs;
    if !known(true) && !known(false) {
        return Err("its inputs are not those of its preset".into());
    }

    let file = SafeTensors::deserialize(bytes).map_err(not_safetensors)?;
    let tensor = |name: &str, count: Option<usize>| {
        let view = file.tensor(name).map_err(|_| format!("it has no tensor {name}"))?;
        let values: Vec<f32> =
            view.data().as_chunks().0.iter().map(|bytes| f32::from_le_bytes(*bytes)).collect();
        let fits = count.map_or((1..=Mlp::WIDEST).contains(&values.len()), |count| values.len() == count);
        let is_sound = view.dtype() == Dtype::F32 && fits && values.iter().all(|value| value.abs() < 1e30);
        if is_sound { Ok(values) } else { Err(format!("its tensor {name} is damaged or of the wrong size")) }
    };
    let mut width = description.inputs.len();
    let (input_means, input_scales) =
        (tensor("input.mean", Some(width))?, tensor("input.scale", Some(width))?);
    let mut layers = Vec::new();
    for k in 0..(file.len() / 2 - 1).min(MOST_LAYERS) {
        let biases = tensor(&format!("layers.{k}.bias"), None)?;
        let weights = tensor(&format!("layers.{k}.weight"), Some(width * biases.len()))?;
        width = biases.len();
        layers.push(Layer { weights, biases });
    }
    if width != 2 {
        return Err(format!("its last layer has {width} outputs, not 2"));
    }
    let mlp = Mlp { input_means, input_scales, layers, activation: description.activation };
    Ok(Network { preset: description.preset, input_names: description.inputs, mlp: Some(mlp) })
}

/// The version and kind are checked first, since other versions and kinds may hold other keys.
fn describe(text: &str) -> std::result::Result<Description, String> {
    let damaged = |error: serde_json::Error| format!("its description is damaged ({error})");
    let value: serde_json::Value = serde_json::from_str(text).map_err(damaged)?;
    if let Some(version) = value["format_version"].as_u64().filter(|&version| version > FORMAT_VERSION) {
        return Err(format!(
            "it has format version {version} and this Fissura reads up to {FORMAT_VERSION}; update Fissura"
        ));
    }
    if value["kind"] != KIND {
        return Err(format!("it is a network for {}, not for faults", value["kind"]));
    }
    serde_json::from_value(value).map_err(damaged)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn edited(from: &str, to: &str) -> String {
        let mut bytes = Network::built_in().to_bytes();
        let at = bytes.windows(from.len()).position(|window| window == from.as_bytes()).unwrap();
        bytes[at..at + to.len()].copy_from_slice(to.as_bytes());
        Network::from_bytes("n", &bytes).unwrap_err().to_string()
    }

    #[test]
    fn a_network_survives_a_round_trip() {
        let network = Network::built_in();
        assert_eq!(Network::from_bytes("n", &network.to_bytes()).unwrap(), network);
    }

    #[test]
    fn other_files_are_refused_by_name() {
        assert!(edited(r#"format_version\":1"#, r#"format_version\":7"#).contains("format version 7"));
        assert!(edited(r#"\"faults"#, r#"\"beamss"#).contains("not for faults"));
        assert!(edited("dimming", "dunning").contains("inputs are not those of its preset"));
        assert!(edited("layers.1.bias", "layers.1.baas").contains("no tensor layers.1.bias"));
        let bytes = Network::built_in().to_bytes();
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
