//! The columns that the source's waves have reached at each step.
//!
//! Nothing scatters beyond them, and nothing that runs back from there can meet the source's waves in time to be imaged.
//! So the finite differences leave the other columns alone, in every field.

use std::ops::Range;

use super::filters::{REACH, STRIP};
use crate::waves::stations::REACH as STATION_REACH;
use crate::waves::wavefields::Ground;

/// Sources are scaled to about 1. A side moves out by a strip as soon as the waves pass this, `REACH` columns inside it.
const FAINTEST: f32 = 1e-7;

/// In strips.
pub(super) struct Reach(Vec<Range<usize>>);

impl Reach {
    pub fn about_sources(Ground { scheme, sources, .. }: &Ground) -> Self {
        let columns = sources.iter().map(|it| scheme.plane.position(it.place)[0] as usize + scheme.corner[0]);
        let (first, last, margin) = (
            columns.clone().min().unwrap_or(0),
            columns.max().unwrap_or(0),
            STATION_REACH as usize + 2 * REACH,
        );
        let strips =
            first.saturating_sub(margin) / STRIP..(last + margin).min(scheme.shape[0]).div_ceil(STRIP);
        Self(vec![strips])
    }

    /// `field` is the source's before this step. It is looked at only the first time.
    pub fn follow(&mut self, step: usize, field: &[f32], [nx, stride]: [usize; 2]) -> Range<usize> {
        if step == self.0.len() {
            let Range { start, end } = self.0[step - 1];
            let is_stirred = |x: usize| {
                field[x * stride..][..stride].iter().fold(false, |any, it| any | (it.abs() > FAINTEST))
            };
            let to_left = start > 0 && is_stirred(start * STRIP + REACH);
            let to_right = end < nx / STRIP && is_stirred(end * STRIP - 1 - REACH);
            self.0.push(start - usize::from(to_left)..end + usize::from(to_right));
        }
        self.at(step)
    }

    pub fn at(&self, step: usize) -> Range<usize> {
        self.0[step].clone()
    }
}
