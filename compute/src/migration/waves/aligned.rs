//! Arrays that start on a cache line. A vector that straddles two costs twice as much to load.

use std::ops::{Deref, DerefMut};

/// The numbers in a cache line.
pub(super) const RUN: usize = 16;

pub(super) struct Aligned {
    values: Vec<f32>,
    first: usize,
}

impl Aligned {
    pub fn zeros(count: usize) -> Self {
        let mut values = vec![0.0_f32; count + RUN];
        let first = values.as_ptr().align_offset(4 * RUN) % RUN;
        values.truncate(first + count);
        Self { values, first }
    }
}

impl Deref for Aligned {
    type Target = [f32];

    #[inline(always)]
    fn deref(&self) -> &[f32] {
        &self.values[self.first..]
    }
}

impl DerefMut for Aligned {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f32] {
        &mut self.values[self.first..]
    }
}
