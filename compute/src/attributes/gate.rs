//! A time gate in samples.

use super::{Attribute, Sampling};
use crate::devices::Field;
use crate::signal::Stencil;

/// Offsets from the output sample, both inclusive. A gate is cut short at the ends of a trace.
#[derive(Clone, Copy)]
pub(super) struct Gate {
    pub first: i32,
    pub last: i32,
}

impl Gate {
    pub fn of(attribute: &Attribute, sampling: &Sampling) -> Self {
        let [first, last] =
            attribute.gate.map(|ms| (ms / sampling.interval_ms).round().clamp(-1e6, 1e6) as i32);
        Self { first, last: last.max(first) }
    }

    pub fn length(self) -> usize {
        (self.last - self.first + 1) as usize
    }

    /// The zeros that a trace needs at each end for every gate to fit.
    pub fn reach(self) -> usize {
        self.first.abs().max(self.last.abs()) as usize
    }

    /// Where the gate's samples are, from the output sample's own index, in a trace padded by `reach`.
    pub fn padded_offsets(self) -> impl Iterator<Item = usize> {
        (self.first..=self.last).map(move |offset| (self.reach() as i32 + offset) as usize)
    }

    pub fn sum(self, field: &Field) -> Field {
        Stencil::along(2, (self.first..=self.last).map(|offset| (offset, 1.0))).apply(field)
    }
}
