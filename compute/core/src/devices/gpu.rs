//! The wgpu side of a device: buffers, pipelines and errors.

use std::cell::RefCell;
use std::collections::HashMap;
use std::sync::{Arc, OnceLock};

use futures::channel::oneshot;
use wgpu::BufferUsages as Usage;

use super::shader::{MOST_BOUND_INPUTS, Shader, WORKGROUP_SIZE};
use crate::error::{Error, Result};
use crate::volumes::Shape;

const MOST_PROGRAMS: usize = 256;
const MOST_WORKGROUPS_IN_A_ROW: u32 = 65_535;

pub struct Gpu {
    name: String,
    device: wgpu::Device,
    queue: wgpu::Queue,
    pipelines: RefCell<HashMap<(String, usize), wgpu::ComputePipeline>>,
    /// Those of time stepping, by their whole source.
    programs: RefCell<HashMap<String, wgpu::ComputePipeline>>,
    /// The first thing that went wrong. After it, no result can be trusted.
    failure: Arc<OnceLock<String>>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Adapters {
    Hardware,
    Any,
}

impl Gpu {
    pub(super) async fn open(adapters: Adapters) -> Result<Self> {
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

        let failure = Arc::new(OnceLock::new());
        let (on_error, on_loss) = (failure.clone(), failure.clone());
        device.on_uncaptured_error(Arc::new(move |error| drop(on_error.set(error.to_string()))));
        device
            .set_device_lost_callback(move |_, why| drop(on_loss.set(format!("the device was lost {why}"))));

        let name = if info.name.is_empty() { "WebGPU" } else { &info.name };
        let name = if is_software { format!("{name}, a software adapter") } else { name.to_owned() };
        Ok(Self { name, device, queue, pipelines: RefCell::default(), programs: RefCell::default(), failure })
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn largest_array_bytes(&self) -> u64 {
        let limits = self.device.limits();
        // Shaders index with 32-bit signed numbers.
        limits.max_storage_buffer_binding_size.min(limits.max_buffer_size).min(4 * i32::MAX as u64)
    }

    /// Filled with zeros.
    pub fn allocate(&self, count: usize) -> wgpu::Buffer {
        self.buffer(count, Usage::STORAGE | Usage::COPY_SRC | Usage::COPY_DST)
    }

    pub fn write(&self, buffer: &wgpu::Buffer, values: &[f32]) {
        self.queue.write_buffer(buffer, 0, bytemuck::cast_slice(values));
    }

    pub(super) fn dispatch(
        &self,
        shader: &Shader,
        shape: Shape,
        inputs: &[&wgpu::Buffer],
        output: &wgpu::Buffer,
    ) {
        let count: usize = shape.iter().product();
        let mut encoder = self.encoder();
        let numbers: Vec<f32> = shape.iter().map(|&n| n as f32).chain(shader.table.iter().copied()).collect();
        let table = self.allocate(numbers.len());
        self.write(&table, &numbers);
        let stack = (inputs.len() > MOST_BOUND_INPUTS).then(|| self.stack(&mut encoder, inputs));

        let mut buffers = vec![&table, output];
        match &stack {
            Some(stack) => buffers.push(stack),
            None => buffers.extend(inputs),
        }
        let pipeline = self.pipeline(shader, inputs.len());
        self.submit(encoder, [(&pipeline, &self.bind(&pipeline, &buffers), count)]);
        // A browser would otherwise keep it until the next garbage collection.
        stack.inspect(wgpu::Buffer::destroy);
    }

    pub async fn read(&self, buffer: &wgpu::Buffer, count: usize) -> Result<Vec<f32>> {
        self.check()?;
        let staging = self.buffer(count, Usage::MAP_READ | Usage::COPY_DST);
        let mut encoder = self.encoder();
        encoder.copy_buffer_to_buffer(buffer, 0, &staging, 0, staging.size());
        self.queue.submit([encoder.finish()]);

        let (sender, mapped) = oneshot::channel();
        staging.map_async(wgpu::MapMode::Read, .., move |result| drop(sender.send(result)));
        let failed = |error: &dyn std::fmt::Display| Error::Gpu(error.to_string());
        self.device.poll(wgpu::PollType::wait_indefinitely()).map_err(|error| failed(&error))?;
        let mapped = mapped.await;
        self.check()?;
        mapped.map_err(|error| failed(&error))?.map_err(|error| failed(&error))?;

        let mut values = vec![0.0_f32; count];
        let bytes = staging.get_mapped_range(..).map_err(|error| failed(&error))?;
        bytemuck::cast_slice_mut(&mut values).copy_from_slice(&bytes);
        drop(bytes);
        staging.destroy();
        Ok(values)
    }

    pub(super) fn destroy(&self) {
        self.device.destroy();
    }

    /// Every shot of a job has the same shaders, so they are compiled once.
    pub(super) fn compiled(&self, module: String) -> wgpu::ComputePipeline {
        let mut programs = self.programs.borrow_mut();
        if programs.len() >= MOST_PROGRAMS && !programs.contains_key(&module) {
            programs.clear();
        }
        programs.entry(module).or_insert_with_key(|module| self.compile(module.clone())).clone()
    }

    fn compile(&self, module: String) -> wgpu::ComputePipeline {
        let source = wgpu::ShaderSource::Wgsl(module.into());
        self.device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label: None,
            layout: None,
            module: &self.device.create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source }),
            entry_point: Some("main"),
            compilation_options: Default::default(),
            cache: None,
        })
    }

    pub(super) fn bind(
        &self,
        pipeline: &wgpu::ComputePipeline,
        buffers: &[&wgpu::Buffer],
    ) -> wgpu::BindGroup {
        let entries: Vec<_> = (0..)
            .zip(buffers)
            .map(|(binding, buffer)| wgpu::BindGroupEntry { binding, resource: buffer.as_entire_binding() })
            .collect();
        let layout = &pipeline.get_bind_group_layout(0);
        self.device.create_bind_group(&wgpu::BindGroupDescriptor { label: None, layout, entries: &entries })
    }

    pub(super) fn encoder(&self) -> wgpu::CommandEncoder {
        self.device.create_command_encoder(&Default::default())
    }

    /// Each dispatch comes with its number of invocations.
    pub(super) fn submit<'a>(
        &self,
        mut encoder: wgpu::CommandEncoder,
        dispatches: impl IntoIterator<Item = (&'a wgpu::ComputePipeline, &'a wgpu::BindGroup, usize)>,
    ) {
        if self.failure.get().is_some() {
            return;
        }
        let mut pass = encoder.begin_compute_pass(&Default::default());
        for (pipeline, bindings, invocations) in dispatches {
            let groups = (invocations as u32).div_ceil(WORKGROUP_SIZE);
            let rows = groups.div_ceil(MOST_WORKGROUPS_IN_A_ROW);
            pass.set_pipeline(pipeline);
            pass.set_bind_group(0, bindings, &[]);
            pass.dispatch_workgroups(groups.div_ceil(rows), rows, 1);
        }
        drop(pass);
        self.queue.submit([encoder.finish()]);
    }

    fn check(&self) -> Result<()> {
        self.failure.get().map_or(Ok(()), |failure| Err(Error::Gpu(failure.trim().to_owned())))
    }

    fn buffer(&self, count: usize, usage: Usage) -> wgpu::Buffer {
        let size = 4 * count as u64;
        self.device.create_buffer(&wgpu::BufferDescriptor {
            label: None,
            size,
            usage,
            mapped_at_creation: false,
        })
    }

    fn stack(&self, encoder: &mut wgpu::CommandEncoder, layers: &[&wgpu::Buffer]) -> wgpu::Buffer {
        let bytes = layers[0].size();
        let stack = self.allocate((bytes / 4) as usize * layers.len());
        for (number, layer) in (0..).zip(layers) {
            encoder.copy_buffer_to_buffer(layer, 0, &stack, number * bytes, bytes);
        }
        stack
    }

    fn pipeline(&self, shader: &Shader, input_count: usize) -> wgpu::ComputePipeline {
        self.pipelines
            .borrow_mut()
            .entry((shader.source.clone(), input_count))
            .or_insert_with(|| self.compile(shader.module(input_count)))
            .clone()
    }
}
