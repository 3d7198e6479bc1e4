//! A time gate in samples.

use fearless_simd::f32x16;
use fearless_simd::prelude::*;
use fissura_core::devices::Field;
use fissura_core::devices::lanes::{LANES, vector};
use fissura_core::signal::Stencil;

/// The samples in a short sum.
const SHORT: usize = 4;

/// Offsets from the output sample, both inclusive. A gate is cut short at the ends of a trace.
#[derive(Clone, Copy)]
pub(crate) struct Gate {
    pub first: i32,
    pub last: i32,
}

impl Gate {
    pub fn length(self) -> usize {
        (self.last - self.first + 1) as usize
    }

    /// The zeros that a trace needs at each end for every gate to fit.
    pub fn reach(self) -> usize {
        self.first.abs().max(self.last.abs()) as usize
    }

    pub fn sum(self, field: &Field) -> Field {
        Stencil::along(2, (self.first..=self.last).map(|offset| (offset, 1.0))).apply(field)
    }
}

/// Sums every gate of one trace at a time, as sums of shorter sums. A running sum would be quicker, but would carry
/// a spike's rounding error down the trace.
pub(crate) struct GateSums {
    /// The trace between zeros, and then its short sums.
    values: Vec<f32>,
    trace: std::ops::Range<usize>,
    first_short_sum: usize,
    /// Where the first gate starts.
    top: usize,
    terms: Vec<usize>,
}

impl GateSums {
    pub fn new(gate: Gate, sample_count: usize) -> Self {
        let (length, margin) = (gate.length(), gate.reach().next_multiple_of(16));
        let count = sample_count.next_multiple_of(LANES);
        let (trace_end, short_sums) =
            (count + 2 * margin + 3 * LANES, (count + length).next_multiple_of(LANES));
        let values = vec![0.0; 16 + trace_end + short_sums];
        let aligned = values.as_ptr().align_offset(64) % 16;
        let (start, first_short_sum) = (aligned + margin, aligned + trace_end);
        let top = start.wrapping_add_signed(gate.first as isize);
        let whole = (0..length / SHORT).map(|k| first_short_sum + k * SHORT);
        Self {
            values,
            trace: start..start + count,
            first_short_sum,
            top,
            terms: whole.chain(top + length / SHORT * SHORT..top + length).collect(),
        }
    }

    /// `lanes` gives the 16 samples from an index. It is asked up to a multiple of `LANES`, and gives 0 past the trace.
    #[inline(always)]
    pub fn take<S: Simd>(&mut self, simd: S, lanes: impl Fn(usize) -> f32x16<S>) {
        for (number, chunk) in self.values[self.trace.clone()].as_chunks_mut::<16>().0.iter_mut().enumerate()
        {
            lanes(16 * number).store_slice(chunk);
        }
        let (trace, short_sums) = self.values.split_at_mut(self.first_short_sum);
        let (runs, trace) = (short_sums.as_chunks_mut::<16>().0, &trace[self.top..]);
        for (run, near) in runs.iter_mut().zip(trace.array_windows::<{ 16 + SHORT - 1 }>().step_by(16)) {
            ((vector(simd, near, 0) + vector(simd, near, 1))
                + (vector(simd, near, 2) + vector(simd, near, 3)))
            .store_array(run);
        }
    }

    /// The sums for `LANES` samples from `start`.
    #[inline(always)]
    pub fn from<S: Simd>(&self, simd: S, start: usize) -> [f32x16<S>; 2] {
        let (values, mut sums) = (&self.values[start..], [f32x16::splat(simd, 0.0); 2]);
        for &offset in &self.terms {
            let run = &values[offset..][..LANES];
            sums = [sums[0] + vector(simd, run, 0), sums[1] + vector(simd, run, 16)];
        }
        sums
    }
}

#[cfg(test)]
mod tests {
    use fearless_simd::{Level, dispatch};
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #[test]
        fn every_gate_is_summed(count in 1..100usize, first in -70..70i32, more in 0..90i32) {
            let gate = Gate { first, last: first + more };
            let value = |z: i32| if (0..count as i32).contains(&z) { (z * z % 17) as f32 } else { 0.0 };
            let (trace, mut sums) = ((0..128).map(value).collect::<Vec<_>>(), GateSums::new(gate, count));
            dispatch!(Level::new(), simd => sums.take(simd, |z| vector(simd, &trace, z)));
            for z in 0..count {
                let found = dispatch!(Level::new(), simd => sums.from(simd, z / LANES * LANES)[z / 16 % 2][z % 16]);
                prop_assert_eq!(found, (gate.first..=gate.last).map(|k| value(z as i32 + k)).sum::<f32>());
            }
        }
    }
}
