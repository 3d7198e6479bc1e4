//! Compiling shaders, each once.

use std::cell::RefCell;
use std::collections::HashMap;
use std::num::NonZeroU64;

use wgpu::BufferBindingType as Kind;

pub const WORKGROUP_SIZE: usize = 64;
/// Of `Dispatch` in `dispatch.wgsl`.
pub(super) const DISPATCH_WORDS: usize = 12;
const MOST_PIPELINES: usize = 256;

pub(super) struct Pipelines {
    /// The arena, at the offset that each dispatch gives.
    pub arguments: wgpu::BindGroup,
    arguments_layout: wgpu::BindGroupLayout,
    by_source: RefCell<HashMap<String, (wgpu::ComputePipeline, wgpu::BindGroupLayout)>>,
}

impl Pipelines {
    pub fn new(device: &wgpu::Device, arena: &wgpu::Buffer) -> Self {
        let arguments_layout = layout(device, &[Kind::Uniform]);
        let binding = wgpu::BufferBinding {
            buffer: arena,
            offset: 0,
            size: NonZeroU64::new(4 * DISPATCH_WORDS as u64),
        };
        Self {
            arguments: bind(device, &arguments_layout, vec![binding]),
            arguments_layout,
            by_source: RefCell::default(),
        }
    }

    pub fn compiled(
        &self,
        device: &wgpu::Device,
        source: &str,
    ) -> (wgpu::ComputePipeline, wgpu::BindGroupLayout) {
        let mut by_source = self.by_source.borrow_mut();
        if !by_source.contains_key(source) {
            if by_source.len() >= MOST_PIPELINES {
                by_source.clear();
            }
            by_source.insert(source.to_owned(), self.compile(device, source));
        }
        by_source[source].clone()
    }

    fn compile(&self, device: &wgpu::Device, source: &str) -> (wgpu::ComputePipeline, wgpu::BindGroupLayout) {
        // WebGPU's own layouts take no dynamic offset.
        let kind = |binding: u32| {
            let (_, rest) = source.split_once(&format!("@group(0) @binding({binding}) var<storage"))?;
            Some(Kind::Storage { read_only: rest.starts_with('>') })
        };
        let buffers = layout(device, &(0..).map_while(kind).collect::<Vec<_>>());
        let whole =
            format!("const WORKGROUP_SIZE = {WORKGROUP_SIZE}u;\n{}{source}", include_str!("dispatch.wgsl"));
        let source = wgpu::ShaderSource::Wgsl(whole.into());
        let pipeline = device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label: None,
            layout: Some(&device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
                bind_group_layouts: &[Some(&buffers), Some(&self.arguments_layout)],
                ..Default::default()
            })),
            module: &device.create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source }),
            entry_point: Some("main"),
            compilation_options: Default::default(),
            cache: None,
        });
        (pipeline, buffers)
    }
}

pub(super) fn bind(
    device: &wgpu::Device,
    layout: &wgpu::BindGroupLayout,
    buffers: Vec<wgpu::BufferBinding>,
) -> wgpu::BindGroup {
    let entry =
        |(binding, buffer)| wgpu::BindGroupEntry { binding, resource: wgpu::BindingResource::Buffer(buffer) };
    let entries: Vec<_> = (0..).zip(buffers).map(entry).collect();
    device.create_bind_group(&wgpu::BindGroupDescriptor { label: None, layout, entries: &entries })
}

fn layout(device: &wgpu::Device, kinds: &[Kind]) -> wgpu::BindGroupLayout {
    let entry = |(binding, &ty)| wgpu::BindGroupLayoutEntry {
        binding,
        visibility: wgpu::ShaderStages::COMPUTE,
        ty: wgpu::BindingType::Buffer { ty, has_dynamic_offset: ty == Kind::Uniform, min_binding_size: None },
        count: None,
    };
    let entries: Vec<_> = (0..).zip(kinds).map(entry).collect();
    device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label: None, entries: &entries })
}
