//! How the source wavefield's frames are kept, within a budget of memory.
//!
//! Where they do not all fit, the run is cut into stretches. The state at the start of each is kept, and
//! all but the last are run a second time. That changes no bit of the result.

use std::ops::Range;

#[derive(Clone, Copy)]
pub(crate) struct Storage {
    pub frames_a_stretch: usize,
    pub bytes: u64,
    frames: usize,
}

impl Storage {
    /// The longest stretches that fit the budget. If none does, those that take least.
    pub fn within(budget_bytes: u64, frames: usize, frame_bytes: u64, state_bytes: u64) -> Self {
        let options = (1..=frames).map(|stretch| Self {
            frames_a_stretch: stretch,
            bytes: stretch as u64 * frame_bytes + (frames.div_ceil(stretch) - 1) as u64 * state_bytes,
            frames,
        });
        let fitting = options.clone().rfind(|it| it.bytes <= budget_bytes);
        fitting.or_else(|| options.min_by_key(|it| it.bytes)).expect("a run has a frame")
    }

    /// With stretches of at most so many frames.
    pub fn at_most(self, frames: usize) -> Self {
        Self { frames_a_stretch: self.frames_a_stretch.min(frames.max(1)), ..self }
    }

    /// From the last, which is whole.
    pub fn stretches(self) -> impl DoubleEndedIterator<Item = Range<usize>> {
        let ends = (0..self.frames).step_by(self.frames_a_stretch).map(move |later| self.frames - later);
        ends.map(move |end| end.saturating_sub(self.frames_a_stretch)..end)
    }
}
