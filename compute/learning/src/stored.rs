//! What all of Fissura's safetensors files share: layers, and a description with a kind and a version.

use std::borrow::Cow;
use std::collections::HashMap;
use std::ops::RangeInclusive;

use fissura_core::signal::{peak_amplitude, rms};
use safetensors::tensor::TensorView;
use safetensors::{Dtype, SafeTensors};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::Layer;

/// One key holds all, because several would be written in a different order each time.
const METADATA_KEY: &str = "fissura";

/// Finer rounding changes no answer, and makes a larger download.
const STEPS_IN_RMS: f32 = 6.0;

type Tensor<'a> = (String, Dtype, Vec<usize>, Cow<'a, [u8]>);

pub struct Stored<'a>(SafeTensors<'a>);

/// `vectors` are any tensors besides the layers'.
pub fn stored_bytes<'a>(
    description: &impl Serialize,
    vectors: Vec<(&str, &'a [f32])>,
    layers: &'a [Layer],
) -> Vec<u8> {
    let mut tensors: Vec<_> =
        vectors.into_iter().map(|(name, values)| vector(name.to_owned(), values)).collect();
    for (k, layer) in layers.iter().enumerate() {
        let weights = Cow::Borrowed(bytemuck::cast_slice(&layer.weights));
        tensors.push((format!("layers.{k}.weight"), Dtype::F32, layer.shape().to_vec(), weights));
        tensors.push(vector(format!("layers.{k}.bias"), &layer.biases));
    }
    serialised(description, &tensors)
}

/// A quarter of the size: each weight is a byte, which counts its layer's `step`.
pub fn rounded_bytes(description: &impl Serialize, layers: &[Layer]) -> Vec<u8> {
    let mut tensors = Vec::new();
    for (k, layer) in layers.iter().enumerate() {
        let step = (rms(&layer.weights) as f32 / STEPS_IN_RMS)
            .max(peak_amplitude(&layer.weights) / 127.0)
            .max(1e-20);
        let counts =
            layer.weights.iter().map(|weight| ((weight / step).round() as i8).cast_unsigned()).collect();
        tensors.push((format!("layers.{k}.weight"), Dtype::I8, layer.shape().to_vec(), counts));
        tensors.push(vector(format!("layers.{k}.step"), &[step]));
        tensors.push(vector(format!("layers.{k}.bias"), &layer.biases));
    }
    serialised(description, &tensors)
}

fn vector(name: String, values: &[f32]) -> Tensor<'static> {
    (name, Dtype::F32, vec![values.len()], bytemuck::cast_slice(values).to_vec().into())
}

fn serialised(description: &impl Serialize, tensors: &[Tensor]) -> Vec<u8> {
    let views = tensors.iter().map(|(name, kind, shape, bytes)| {
        (name, TensorView::new(*kind, shape.clone(), bytes).expect("the shapes are the layers'"))
    });
    let description = serde_json::to_string(description).expect("it is plain data");
    safetensors::serialize(views, Some(HashMap::from([(METADATA_KEY.into(), description)])))
        .expect("the tensors are valid")
}

impl<'a> Stored<'a> {
    /// The version and kind are checked first, since other versions and kinds may hold other keys.
    pub fn open<T: DeserializeOwned>(bytes: &'a [u8], kind: &str, newest: u64) -> Result<(T, Self), String> {
        let not_safetensors = |error| format!("it is not a safetensors file ({error})");
        let damaged = |error: serde_json::Error| format!("its description is damaged ({error})");
        let (_, metadata) = SafeTensors::read_metadata(bytes).map_err(not_safetensors)?;
        let text = metadata.metadata().as_ref().and_then(|entries| entries.get(METADATA_KEY));
        let value: serde_json::Value =
            serde_json::from_str(text.ok_or("it is not a network that Fissura saved")?).map_err(damaged)?;
        if let Some(version) = value["format_version"].as_u64().filter(|&version| version > newest) {
            return Err(format!(
                "it has format version {version} and this Fissura reads up to {newest}; update Fissura"
            ));
        }
        if value["kind"] != kind {
            return Err(format!("it is a network for {}, not for {kind}", value["kind"]));
        }
        Ok((
            serde_json::from_value(value).map_err(damaged)?,
            Self(SafeTensors::deserialize(bytes).map_err(not_safetensors)?),
        ))
    }

    pub fn tensor_count(&self) -> usize {
        self.0.len()
    }

    /// Layer `k`, which must have the shape of `like`. Its weights may have been rounded.
    pub fn layer(&self, k: usize, like: &Layer) -> Result<Layer, String> {
        let (name, count) = (format!("layers.{k}.weight"), like.weights.len());
        let weights = match self.0.tensor(&name) {
            Ok(view) if view.dtype() == Dtype::I8 && view.data().len() == count => {
                let step = self.tensor(&format!("layers.{k}.step"), 1..=1)?[0];
                view.data().iter().map(|count| f32::from(count.cast_signed()) * step).collect()
            }
            _ => self.tensor(&name, count..=count)?,
        };
        Ok(Layer {
            weights,
            biases: self.tensor(&format!("layers.{k}.bias"), like.biases.len()..=like.biases.len())?,
        })
    }

    pub fn tensor(&self, name: &str, counts: RangeInclusive<usize>) -> Result<Vec<f32>, String> {
        let view = self.0.tensor(name).map_err(|_| format!("it has no tensor {name}"))?;
        let values: Vec<f32> =
            view.data().as_chunks().0.iter().map(|bytes| f32::from_le_bytes(*bytes)).collect();
        let is_sound = view.dtype() == Dtype::F32
            && counts.contains(&values.len())
            && values.iter().all(|value| value.abs() < 1e30);
        if is_sound { Ok(values) } else { Err(format!("its tensor {name} is damaged or of the wrong size")) }
    }
}
