//! GPU work that keeps its arrays from one dispatch to the next, as time stepping does.

use super::gpu::Gpu;
use super::shader::WORKGROUP_SIZE;

/// A shader with its buffers bound, to be run again and again.
pub(crate) struct Pass {
    pipeline: wgpu::ComputePipeline,
    bindings: wgpu::BindGroup,
    invocations: usize,
}

impl Gpu {
    /// Never empty, since an empty buffer cannot be bound.
    pub fn store<T: bytemuck::Pod>(&self, values: &[T]) -> wgpu::Buffer {
        let buffer = self.allocate((size_of_val(values) / 4).max(4));
        self.write(&buffer, bytemuck::cast_slice(values));
        buffer
    }

    /// `source` defines `fn compute(index: u32)`, which is called once for each index below `invocations`,
    /// and uses every one of `buffers`, bound in order.
    pub fn pass(&self, source: &str, buffers: &[&wgpu::Buffer], invocations: usize) -> Pass {
        let module = format!(
            "const WORKGROUP_SIZE = {WORKGROUP_SIZE}u;\nconst INVOCATIONS = {invocations}u;\n{}{source}",
            include_str!("program.wgsl")
        );
        let pipeline = self.compile(module);
        Pass { bindings: self.bind(&pipeline, buffers), pipeline, invocations }
    }

    /// In order, and as one submission.
    pub fn run<'a>(&self, passes: impl IntoIterator<Item = &'a Pass>) {
        let passes = passes.into_iter().filter(|pass| pass.invocations > 0);
        self.submit(self.encoder(), passes.map(|pass| (&pass.pipeline, &pass.bindings, pass.invocations)));
    }
}
