//! Tracking a reflector from its seeds.
//!
//! It grows trace by trace, the best match first, and never steps through a known fault (`growing`). Where it can go no
//! further it looks for its own waveform beyond, most hopefully at the fault's throw (`jumping`). Last it is smoothed,
//! put on its peak, trough or zero crossing, and carried up to the faults (`finishing`), and checked for `tears`.

mod barriers;
mod finishing;
mod growing;
mod jumping;
mod tears;
mod waveform;

use barriers::Barriers;
pub use finishing::Horizon;
use fissura_core::volumes::Block;
use growing::Tracker;
pub use waveform::Feature;
use waveform::Reader;

use crate::fault::Fault;
use crate::samples_a_step;

/// The correlation that is asked for at first. It is lowered by the second figure each time that nothing more is found.
const STRICTEST: (f32, f32) = (0.9, 0.08);

pub struct Tracking<'a> {
    pub amplitudes: &'a Block,
    /// In samples.
    pub period: f32,
    pub feature: Feature,
    pub faults: &'a [Fault],
    pub crosses_faults: bool,
    pub least_correlation: f32,
}

impl Tracking<'_> {
    pub fn track(&self, seeds: &[[usize; 3]]) -> Horizon {
        let barriers = Barriers::of(self.faults, self.amplitudes.shape);
        let reader =
            Reader { amplitudes: self.amplitudes, barriers: &barriers, step: samples_a_step(self.period) };
        let mut tracker = Tracker::new(reader, self.feature);
        let unused_seeds = (0..seeds.len()).filter(|&number| !tracker.plant(seeds[number])).collect();
        let mut level = STRICTEST.0.max(self.least_correlation);
        loop {
            tracker.grow(level);
            if self.crosses_faults && tracker.jump(level, level <= self.least_correlation) {
                continue;
            } else if level <= self.least_correlation {
                break tracker.finish(unused_seeds);
            }
            level = (level - STRICTEST.1).max(self.least_correlation);
        }
    }
}

/// By Catmull and Rom's cubic, which keeps a peak's height. NaN for a sample that is NaN.
pub fn value_at(trace: &[f32], sample: f32) -> f32 {
    let (k, t) = (sample as usize, sample.fract());
    let [a, b, c, d] = [k.saturating_sub(1), k, k + 1, k + 2].map(|k| trace[k.min(trace.len() - 1)]);
    let [least, most] = [b.min(c), b.max(c)];
    let value = b + 0.5 * t * (c - a + t * (2.0 * a - 5.0 * b + 4.0 * c - d + t * (3.0 * (b - c) + d - a)));
    // Beside a spike, as on a thinned probability, the cubic would swing past zero.
    if least >= 0.0 && value < 0.0 || most <= 0.0 && value > 0.0 { 0.0 } else { value }
}
