//! Commands wait here, and go to the queue many at a time.
//!
//! The numbers that each dispatch needs travel in one buffer, the arena, which is written once a submission.

use std::ops::Range;
use std::rc::Rc;

use super::commands::{ARENA_BYTES, Command};
use super::failures::InjectedFailure;
use super::pool::Buffer;
use super::state::Gpu;

/// A term is a number read and used. An integrated GPU does this many in about a tenth of a second, and
/// watchdogs allow two seconds.
pub(super) const MOST_TERMS: u64 = 1 << 31;
const MOST_COMMANDS: usize = 2048;
/// WebGPU promises no finer offsets of a binding.
const ALIGNMENT: usize = 256;
/// Room for the arguments of a whole submission's dispatches.
pub(super) const LARGEST_TABLE_BYTES: usize = ARENA_BYTES - ALIGNMENT * (MOST_COMMANDS + 1);

impl Gpu {
    /// So many numbers, from a place in one buffer to a place in another.
    pub fn copy(&self, (from, source): (&Buffer, usize), (to, target): (&Buffer, usize), count: usize) {
        let (buffers, offsets) =
            ([from, to].map(|it| it.raw().clone()), [source, target].map(|it| 4 * it as u64));
        self.record(Command::Copy(buffers, offsets, 4 * count as u64), count as u64);
    }

    pub fn clear(&self, buffer: &Buffer, part: Range<usize>) {
        self.record(
            Command::Clear(buffer.raw().clone(), 4 * part.start as u64..4 * part.end as u64),
            part.len() as u64,
        );
    }

    pub(super) fn record(&self, command: Command, terms: u64) {
        if !matches!(command, Command::Dispatch(..)) {
            self.make_room(terms, 0);
        }
        let mut recording = self.recording.borrow_mut();
        recording.commands.push(command);
        recording.terms += terms;
    }

    /// Submits what waits, unless it can take one more command with so much work and so large a table.
    pub(super) fn make_room(&self, terms: u64, table_bytes: usize) {
        let recording = self.recording.borrow();
        let is_full = recording.commands.len() >= MOST_COMMANDS
            || recording.terms + terms > MOST_TERMS
            || recording.arena.len() + table_bytes + 2 * ALIGNMENT > ARENA_BYTES;
        drop(recording);
        if is_full {
            self.submit();
        }
    }

    /// Gives their offset in the arena, which holds until the next submission.
    pub(super) fn put_in_arena(&self, bytes: &[u8]) -> u32 {
        let arena = &mut self.recording.borrow_mut().arena;
        let offset = arena.len().next_multiple_of(ALIGNMENT);
        arena.resize(offset, 0);
        arena.extend_from_slice(bytes);
        offset as u32
    }

    pub(super) fn submit(&self) {
        self.pool.settle();
        let recording = &mut *self.recording.borrow_mut();
        if !recording.commands.is_empty() && !self.failures.has_one() {
            self.write(&self.arena, &recording.arena);
            let mut encoder = self.device.create_command_encoder(&Default::default());
            let are_dispatches =
                |a: &Command, b: &Command| matches!((a, b), (Command::Dispatch(..), Command::Dispatch(..)));
            recording.commands.chunk_by(are_dispatches).for_each(|run| self.encode(&mut encoder, run));
            self.inject_failure(&mut encoder);
            self.queue.submit([encoder.finish()]);
            self.count(|calls| calls.submissions += 1);
            self.in_flight.set(self.in_flight.get() + 1);
        }
        recording.commands.clear();
        recording.arena.clear();
        recording.terms = 0;
    }

    /// A run of dispatches, or one other command.
    fn encode(&self, encoder: &mut wgpu::CommandEncoder, run: &[Command]) {
        match &run[0] {
            Command::Copy([from, to], [source, target], bytes) => {
                encoder.copy_buffer_to_buffer(from, *source, to, *target, *bytes)
            }
            Command::Clear(buffer, bytes) => {
                encoder.clear_buffer(buffer, bytes.start, Some(bytes.end - bytes.start))
            }
            Command::Dispatch(..) => {
                let (mut pass, mut last) = (encoder.begin_compute_pass(&Default::default()), None);
                for command in run {
                    let Command::Dispatch(bound, arguments, workgroups) = command else { continue };
                    if last.replace(Rc::as_ptr(bound)) != Some(Rc::as_ptr(bound)) {
                        pass.set_pipeline(&bound.pipeline);
                        pass.set_bind_group(0, &bound.bindings, &[]);
                    }
                    pass.set_bind_group(1, &self.pipelines.arguments, &[*arguments]);
                    pass.dispatch_workgroups(*workgroups, u32::from(!self.leaves_out_shaders.get()), 1);
                }
                self.count(|calls| calls.dispatches += run.len() as u64);
            }
        }
    }

    pub(super) fn write(&self, buffer: &wgpu::Buffer, bytes: &[u8]) {
        if !bytes.is_empty() && !self.failures.has_one() {
            self.queue.write_buffer(buffer, 0, bytes);
            self.count(|calls| calls.bytes_uploaded += bytes.len() as u64);
        }
    }

    /// After so many more submissions.
    pub fn fail_after(&self, submissions: u32, failure: InjectedFailure) {
        self.injected.set(Some((submissions, failure)));
    }

    fn inject_failure(&self, encoder: &mut wgpu::CommandEncoder) {
        match self.injected.take() {
            Some((0, InjectedFailure::Loss)) => self.device.destroy(),
            Some((0, InjectedFailure::InvalidCommand)) => encoder.clear_buffer(&self.arena, 1, None),
            later => self.injected.set(later.map(|(left, failure)| (left.saturating_sub(1), failure))),
        }
    }
}
