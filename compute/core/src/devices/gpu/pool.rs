//! A GPU's arrays. One that is dropped is kept for the next of about its size.

use std::cell::{Cell, RefCell};
use std::num::NonZeroU64;
use std::rc::Rc;

use wgpu::BufferUsages as Usage;

pub(super) const FEWEST_BYTES: u64 = 256;

/// Clones share the numbers.
#[derive(Clone)]
pub struct Buffer(Rc<Lease>);

struct Lease {
    raw: wgpu::Buffer,
    count: usize,
    pool: Rc<Pool>,
}

#[derive(Default)]
pub(super) struct Pool {
    /// From the oldest.
    spare: RefCell<Vec<wgpu::Buffer>>,
    /// How many of them were dropped before the last submission. Commands that wait may still use the others.
    pub settled: Cell<usize>,
}

impl Buffer {
    pub(super) fn leased(raw: wgpu::Buffer, count: usize, pool: &Rc<Pool>) -> Self {
        Self(Rc::new(Lease { raw, count, pool: pool.clone() }))
    }

    /// Of 4-byte numbers.
    pub fn count(&self) -> usize {
        self.0.count
    }

    pub(super) fn raw(&self) -> &wgpu::Buffer {
        &self.0.raw
    }

    /// Never empty, since that cannot be bound.
    pub(super) fn binding(&self) -> wgpu::BufferBinding<'_> {
        let bytes = if self.count() == 0 { FEWEST_BYTES } else { 4 * self.count() as u64 };
        wgpu::BufferBinding { buffer: self.raw(), offset: 0, size: NonZeroU64::new(bytes) }
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        self.pool.spare.borrow_mut().push(self.raw.clone());
    }
}

impl Pool {
    pub fn settle(&self) {
        self.settled.set(self.spare.borrow().len());
    }

    pub fn bytes(&self) -> u64 {
        self.spare.borrow().iter().map(wgpu::Buffer::size).sum()
    }

    /// The oldest that suits.
    pub fn find(&self, bytes: u64, usage: Usage) -> Option<usize> {
        let suits =
            |it: &wgpu::Buffer| it.usage() == usage && (bytes..=bytes + bytes / 2).contains(&it.size());
        self.spare.borrow().iter().position(suits)
    }

    pub fn take(&self, number: usize) -> wgpu::Buffer {
        self.settled.set(self.settled.get() - usize::from(number < self.settled.get()));
        self.spare.borrow_mut().remove(number)
    }
}

pub(super) fn create_buffer(device: &wgpu::Device, size: u64, usage: Usage) -> wgpu::Buffer {
    device.create_buffer(&wgpu::BufferDescriptor { label: None, size, usage, mapped_at_creation: false })
}
