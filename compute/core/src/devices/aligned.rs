//! Arrays that start on a cache line. A vector that straddles two costs twice as much to load.

use std::ops::{Deref, DerefMut};

/// The numbers in a cache line.
const LINE: usize = 16;

#[derive(Default)]
pub struct Aligned {
    values: Vec<f32>,
    start: usize,
    length: usize,
}

impl Aligned {
    pub fn zeros(length: usize) -> Self {
        let mut values = vec![0.0_f32; length + LINE];
        ask_for_huge_pages(&mut values);
        Self { start: values.as_ptr().align_offset(4 * LINE) % LINE, values, length }
    }

    /// For values that are read before they are written. The system would map each page twice, the second
    /// time by interrupting every thread.
    pub fn written_zeros(length: usize) -> Self {
        let mut zeros = Self::zeros(length);
        std::hint::black_box(&mut zeros.values).fill(0.0);
        zeros
    }

    /// The length that it was made with.
    pub(super) fn room(&self) -> usize {
        self.values.len().saturating_sub(LINE)
    }

    /// Within its room. The values are whatever it held.
    pub(super) fn with_length(self, length: usize) -> Self {
        Self { length, ..self }
    }
}

/// A sweep through a large array otherwise spends a tenth of its time in finding its pages.
#[cfg(target_os = "linux")]
#[expect(unsafe_code, reason = "the standard library cannot give this advice")]
fn ask_for_huge_pages(values: &mut [f32]) {
    const HUGE_PAGE: usize = (2 << 20) / size_of::<f32>();
    let skipped = values.as_ptr().align_offset(HUGE_PAGE * size_of::<f32>()).min(values.len());
    let pages = values[skipped..].as_chunks_mut::<HUGE_PAGE>().0;
    if !pages.is_empty() {
        // SAFETY: the range lies within `values`, and this advice changes none of its contents.
        unsafe { libc::madvise(pages.as_mut_ptr().cast(), size_of_val(pages), libc::MADV_HUGEPAGE) };
    }
}

#[cfg(not(target_os = "linux"))]
fn ask_for_huge_pages(_values: &mut [f32]) {}

impl Deref for Aligned {
    type Target = [f32];

    #[inline(always)]
    fn deref(&self) -> &[f32] {
        &self.values[self.start..][..self.length]
    }
}

impl DerefMut for Aligned {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f32] {
        &mut self.values[self.start..][..self.length]
    }
}
