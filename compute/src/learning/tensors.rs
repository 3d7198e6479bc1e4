//! Where burn's tensors live: burn-flex on the CPU, or burn-wgpu.

use burn::tensor::{Device, Tensor};
use futures::lock::Mutex;

use crate::error::{Error, Result};

/// burn can start its GPU only once in a program.
static GPU: Mutex<Option<Device>> = Mutex::new(None);

pub(crate) async fn gpu_for_tensors() -> Result<Device> {
    let mut started = GPU.lock().await;
    if let Some(device) = &*started {
        return Ok(device.clone());
    }
    let device = Device::wgpu_options().init_async().await.map_err(|error| Error::Gpu(error.to_string()))?;
    Ok(started.insert(device).clone())
}

/// Waits for all the work that leads to the tensor, and fails if the GPU did.
pub(crate) async fn read_tensor<const D: usize>(tensor: Tensor<D>) -> Result<Vec<f32>> {
    let data = tensor.into_data_async().await.map_err(|error| Error::Gpu(error.to_string()))?;
    Ok(data.try_into_vec().expect("the tensors are f32"))
}
