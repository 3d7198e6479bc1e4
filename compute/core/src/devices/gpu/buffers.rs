//! Making buffers, from the pool where it can be done.

use wgpu::BufferUsages as Usage;

use super::pool::{Buffer, FEWEST_BYTES, create_buffer};
use super::state::Gpu;

/// Before a new buffer is made, the oldest spare ones are destroyed down to this.
const MOST_SPARE_BYTES: u64 = 128 << 20;
impl Gpu {
    pub fn zeros(&self, count: usize) -> Buffer {
        let buffer = self.allocate(count);
        self.clear(&buffer, 0..count);
        buffer
    }

    /// It holds stale values.
    pub fn allocate(&self, count: usize) -> Buffer {
        self.lease(count, Usage::STORAGE | Usage::COPY_SRC | Usage::COPY_DST, false)
    }

    pub fn store<T: bytemuck::Pod>(&self, values: &[T]) -> Buffer {
        let buffer =
            self.lease(size_of_val(values) / 4, Usage::STORAGE | Usage::COPY_SRC | Usage::COPY_DST, true);
        self.write(buffer.raw(), bytemuck::cast_slice(values));
        buffer
    }

    /// Destroys the spare buffers, which a browser would keep until its next garbage collection.
    pub fn release_memory(&self) {
        self.keep_spare(0);
    }

    pub(super) fn staging(&self, count: usize) -> Buffer {
        self.lease(count, Usage::MAP_READ | Usage::COPY_DST, false)
    }

    /// A write by the host goes ahead of all the commands that wait.
    fn lease(&self, count: usize, usage: Usage, is_for_a_write: bool) -> Buffer {
        let bytes = (4 * count as u64).max(FEWEST_BYTES);
        let raw = match self.pool.find(bytes, usage) {
            Some(number) => {
                if is_for_a_write && number >= self.pool.settled.get() {
                    self.submit();
                }
                self.pool.take(number)
            }
            None => {
                self.keep_spare(MOST_SPARE_BYTES);
                // The next tile may be a trace or two wider.
                let rounded = bytes.next_multiple_of(bytes.next_power_of_two() / 16);
                self.count(|calls| calls.buffers_made += 1);
                create_buffer(
                    &self.device,
                    if rounded > self.largest_array_bytes() { bytes } else { rounded },
                    usage,
                )
            }
        };
        Buffer::leased(raw, count, &self.pool)
    }

    fn keep_spare(&self, most_bytes: u64) {
        while self.pool.bytes() > most_bytes {
            if self.pool.settled.get() == 0 {
                self.submit();
            }
            self.pool.take(0).destroy();
        }
    }
}
