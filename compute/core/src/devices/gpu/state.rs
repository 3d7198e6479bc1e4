//! An open GPU, and all that is kept for it.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use wgpu::BufferUsages as Usage;

use super::calls::GpuCalls;
use super::commands::{ARENA_BYTES, Recording, Request};
use super::failures::{Failures, InjectedFailure};
use super::pipelines::Pipelines;
use super::pool::{Pool, create_buffer};
use crate::error::{Error, Result};

pub struct Gpu {
    pub(super) name: String,
    pub(super) failures: Failures,
    pub(super) device: wgpu::Device,
    pub(super) queue: wgpu::Queue,
    pub(super) limits: wgpu::Limits,
    pub(super) arena: wgpu::Buffer,
    pub(super) pipelines: Pipelines,
    pub(super) pool: Rc<Pool>,
    pub(super) recording: RefCell<Recording>,
    /// Submissions since the last wait.
    pub(super) in_flight: Cell<u32>,
    pub(super) requests: RefCell<Vec<Request>>,
    pub(super) calls: Cell<GpuCalls>,
    pub(super) injected: Cell<Option<(u32, InjectedFailure)>>,
    /// For counting a large job's calls on a software adapter: dispatches are empty, and reads give a made-up wave.
    pub leaves_out_shaders: Cell<bool>,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Adapters {
    Hardware,
    Any,
}

impl Gpu {
    pub(crate) async fn open(adapters: Adapters) -> Result<Self> {
        let none = || Error::Gpu("none was found; choose the device cpu or auto".into());
        if cfg!(target_arch = "wasm32") && !wgpu::util::is_browser_webgpu_supported().await {
            return Err(none());
        }
        let instance = wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle_from_env());
        let options = wgpu::RequestAdapterOptions {
            power_preference: wgpu::PowerPreference::HighPerformance,
            ..Default::default()
        };
        let adapter = instance.request_adapter(&options).await.map_err(|_| none())?;
        let info = adapter.get_info();
        let is_software = info.device_type == wgpu::DeviceType::Cpu;
        if is_software && adapters == Adapters::Hardware {
            return Err(none());
        }
        let descriptor = wgpu::DeviceDescriptor { required_limits: adapter.limits(), ..Default::default() };
        let (device, queue) =
            adapter.request_device(&descriptor).await.map_err(|error| Error::Gpu(error.to_string()))?;

        let failures = Failures::watch(&device);
        let arena =
            create_buffer(&device, ARENA_BYTES as u64, Usage::UNIFORM | Usage::STORAGE | Usage::COPY_DST);

        let name = if info.name.is_empty() { "WebGPU" } else { &info.name };
        let name = if is_software { format!("{name}, a software adapter") } else { name.to_owned() };
        Ok(Self {
            name,
            failures,
            limits: device.limits(),
            pipelines: Pipelines::new(&device, &arena),
            device,
            queue,
            arena,
            pool: Rc::default(),
            recording: RefCell::default(),
            in_flight: Cell::new(0),
            requests: RefCell::default(),
            calls: Cell::new(GpuCalls { buffers_made: 1, ..GpuCalls::default() }),
            injected: Cell::new(None),
            leaves_out_shaders: Cell::new(false),
        })
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn largest_array_bytes(&self) -> u64 {
        // Shaders index with 32-bit signed numbers.
        self.limits.max_storage_buffer_binding_size.min(self.limits.max_buffer_size).min(4 * i32::MAX as u64)
    }

    pub fn workgroup_memory_bytes(&self) -> usize {
        self.limits.max_compute_workgroup_storage_size as usize
    }

    /// Those since this was last called.
    pub fn take_calls(&self) -> GpuCalls {
        self.calls.take()
    }

    pub(super) fn count(&self, add: impl FnOnce(&mut GpuCalls)) {
        let mut calls = self.calls.get();
        add(&mut calls);
        self.calls.set(calls);
    }
}

impl Drop for Gpu {
    fn drop(&mut self) {
        // wgpu panics if it has to wait long for the queue itself.
        self.finish_queue();
        // A browser would keep the memory until its next garbage collection.
        self.device.destroy();
    }
}
