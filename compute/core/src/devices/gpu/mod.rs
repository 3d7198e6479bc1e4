//! The wgpu side of a device.

mod buffers;
mod calls;
mod commands;
mod failures;
mod passes;
mod pipelines;
mod pool;
mod reading;
mod recording;
mod state;
#[cfg(test)]
mod tests;

pub use calls::GpuCalls;
pub use failures::InjectedFailure;
pub use passes::{Extent, Pass};
pub use pipelines::WORKGROUP_SIZE;
pub use pool::Buffer;
pub(super) use state::Adapters;
pub use state::Gpu;
