//! Training on a GPU, by the module in `app/trainer`, which is fetched when such training first starts.

use crate::describe;
use compute::{Error, Result};
use futures::FutureExt;
use futures::future::LocalBoxFuture;
use js_sys::{Float32Array, Function, Promise};
use learning::{Descent, GpuTraining, Layer, Regressor, Step};
use serde::de::DeserializeOwned;
use wasm_bindgen::prelude::*;
use wasm_bindgen_futures::JsFuture;

use super::messages::bytes_of;

pub struct TrainerModule {
    /// Loads the module, and promises a [`Training`].
    pub new_training: Function,
}

struct TrainerDescent(Training);

#[wasm_bindgen]
extern "C" {
    type Training;

    #[wasm_bindgen(method)]
    fn start(this: &Training, network: &[u8]) -> Promise;

    #[wasm_bindgen(method)]
    fn step(this: &Training, inputs: &[f32], targets: &[f32], dropout: Vec<Float32Array>, rate: f64);

    #[wasm_bindgen(method)]
    fn take_loss(this: &Training) -> Promise;

    #[wasm_bindgen(method)]
    fn layers(this: &Training) -> Promise;

    #[wasm_bindgen(method)]
    fn free(this: &Training);
}

impl GpuTraining for TrainerModule {
    fn start<'a>(&'a self, network: &'a Regressor) -> LocalBoxFuture<'a, Result<Box<dyn Descent>>> {
        async {
            let loading =
                async { JsFuture::from(Promise::from(self.new_training.call0(&JsValue::NULL)?)).await };
            let descent = TrainerDescent(loading.await.map_err(not_loaded)?.unchecked_into());
            let started = descent.0.start(&postcard::to_stdvec(network).expect("a network is plain data"));
            read::<()>(started).await?;
            Ok(Box::new(descent) as Box<dyn Descent>)
        }
        .boxed_local()
    }
}

impl Descent for TrainerDescent {
    fn step(&mut self, Step { inputs, targets, dropout, rate }: Step) {
        let dropout = dropout.iter().map(|factors| factors.as_slice().into()).collect();
        self.0.step(&inputs, &targets, dropout, rate);
    }

    fn take_loss(&mut self) -> LocalBoxFuture<'_, Result<f32>> {
        read(self.0.take_loss()).boxed_local()
    }

    fn layers(&self) -> LocalBoxFuture<'_, Result<Vec<Layer>>> {
        read(self.0.layers()).boxed_local()
    }
}

impl Drop for TrainerDescent {
    fn drop(&mut self) {
        self.0.free();
    }
}

async fn read<T: DeserializeOwned>(promise: Promise) -> Result<T> {
    let bytes = JsFuture::from(promise).await.map_err(|error| Error::Gpu(describe(&error)))?;
    (postcard::from_bytes(&bytes_of(bytes))).map_err(|_| {
        Error::Gpu("the module for GPU training is of another version; reload the page".into())
    })?
}

fn not_loaded(exception: JsValue) -> Error {
    Error::Gpu(format!(
        "the module for GPU training could not be loaded; the connection may be down, or the module still being built ({})",
        describe(&exception)
    ))
}
