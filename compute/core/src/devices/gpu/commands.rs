//! What waits to be asked of a GPU.

use std::ops::Range;
use std::rc::Rc;

use futures::channel::oneshot;

use super::pool::Buffer;
use crate::error::Result;

pub(super) const ARENA_BYTES: usize = 16 << 20;

pub(super) enum Command {
    /// With where its arguments are in the arena, and its workgroups.
    Dispatch(Rc<Bound>, u32, u32),
    /// From an offset in one to an offset in another, of so many bytes.
    Copy([wgpu::Buffer; 2], [u64; 2], u64),
    Clear(wgpu::Buffer, Range<u64>),
}

#[derive(Default)]
pub(super) struct Recording {
    pub commands: Vec<Command>,
    pub terms: u64,
    pub arena: Vec<u8>,
}

pub(super) struct Bound {
    pub pipeline: wgpu::ComputePipeline,
    pub bindings: wgpu::BindGroup,
}

pub(super) struct Request {
    pub parts: Vec<(Buffer, Range<usize>)>,
    pub answer: oneshot::Sender<Result<Vec<Vec<f32>>>>,
}
