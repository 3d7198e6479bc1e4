//! The size and scale of one synthetic section, and the random numbers that it is drawn from.

use fissura_core::Random;
use fissura_core::signal::rms;
use fissura_core::volumes::Block;
use rand::RngExt;
use rand_distr::StandardNormal;

pub(super) struct Canvas {
    pub traces: usize,
    pub samples: usize,
    /// Dominant, in samples.
    pub period: f32,
    /// How much wider than usual all its features are, as where bins are small.
    pub breadth: f32,
    /// Even layers, sharp faults and random noise, as in a textbook.
    pub is_plain: bool,
    /// Whether rock slips along each fault. Otherwise it drops straight down, and faults cross unbroken.
    pub offsets_older_faults: bool,
    /// RMS, as a share of the signal's.
    pub noise: f32,
    pub random: Random,
}

impl Canvas {
    pub fn chance(&mut self, probability: f32) -> bool {
        self.uniform(0.0, 1.0) < probability
    }

    /// A chance that a plain section never takes.
    pub fn complication(&mut self, probability: f32) -> bool {
        !self.is_plain && self.chance(probability)
    }

    pub fn uniform(&mut self, low: f32, high: f32) -> f32 {
        low + (high - low) * self.random.random::<f32>()
    }

    pub fn log_uniform(&mut self, low: f32, high: f32) -> f32 {
        self.uniform(low.ln(), high.ln()).exp()
    }

    /// Uniform, or else zero.
    pub fn sometimes(&mut self, probability: f32, low: f32, high: f32) -> f32 {
        if self.complication(probability) { self.uniform(low, high) } else { 0.0 }
    }

    pub fn count(&mut self, least: usize, most: usize) -> usize {
        self.uniform(least as f32, most as f32 + 1.0) as usize
    }

    pub fn normal(&mut self) -> f32 {
        self.random.sample(StandardNormal)
    }

    pub fn sign(&mut self) -> f32 {
        if self.chance(0.5) { 1.0 } else { -1.0 }
    }

    /// A trace and a sample.
    pub fn place(&mut self) -> [f32; 2] {
        [self.traces, self.samples].map(|count| self.uniform(0.0, count as f32))
    }

    pub fn filled(&self, value: f32) -> Block {
        Block::new([1, self.traces, self.samples], vec![value; self.traces * self.samples])
    }

    /// Of about RMS 1, with an independent value every `spacing`.
    pub fn curve(&mut self, count: usize, spacing: f32) -> Vec<f32> {
        let knots: Vec<f32> =
            (0..(count as f32 / spacing) as usize + 5).map(|_| 1.4 * self.normal()).collect();
        let start = self.uniform(0.0, 1.0);
        (0..count).map(|k| on_spline(&knots, start + k as f32 / spacing)).collect()
    }

    /// Of RMS 1, with an independent value every so many traces and samples.
    pub fn patches(&mut self, traces: f32, samples: f32) -> Block {
        self.dipping_patches(traces, samples, 0.0)
    }

    /// Drawn out along a dip in samples a trace.
    pub fn dipping_patches(&mut self, traces: f32, samples: f32, dip: f32) -> Block {
        let shear = dip.abs() * self.traces as f32;
        let (height, columns) =
            (self.samples + shear as usize + 2, (self.traces as f32 / traces) as usize + 5);
        let columns: Vec<Vec<f32>> = (0..columns).map(|_| self.curve(height, samples.max(1.0))).collect();
        let (mut field, start) = (self.filled(0.0), self.uniform(0.0, 1.0));
        for (y, trace) in field.traces_mut().enumerate() {
            let (place, top) =
                (start + y as f32 / traces, if dip > 0.0 { shear } else { 0.0 } - dip * y as f32);
            for (column, weight) in columns[place as usize..].iter().zip(spline_weights(place.fract())) {
                let (column, below) = (&column[top as usize..], weight * top.fract());
                for ((value, first), second) in trace.iter_mut().zip(column).zip(&column[1..]) {
                    *value += (weight - below) * first + below * second;
                }
            }
        }
        normalised(field)
    }
}

pub(super) fn normalised(mut field: Block) -> Block {
    let gain = (rms(&field.values) as f32).max(1e-9).recip();
    field.values.iter_mut().for_each(|value| *value *= gain);
    field
}

/// Linear interpolation. The ends go on as they are.
pub(super) fn read(table: &[f32], place: f32) -> f32 {
    let place = place.clamp(0.0, table.len() as f32 - 1.001);
    let k = (place as u32 as usize).min(table.len() - 2);
    table[k] + (place - k as f32) * (table[k + 1] - table[k])
}

/// 1 at 0, falling smoothly to 0 at ±1.
pub(super) fn bump(x: f32) -> f32 {
    let inside = (1.0 - x * x).max(0.0);
    inside * inside
}

fn on_spline(knots: &[f32], place: f32) -> f32 {
    let k = place as u32;
    knots[k as usize..].iter().zip(spline_weights(place - k as f32)).map(|(knot, weight)| knot * weight).sum()
}

/// Of a cubic B-spline.
fn spline_weights(t: f32) -> [f32; 4] {
    let [outer, inner] = [|t: f32| t * t * t / 6.0, |t: f32| 2.0 / 3.0 - t * t * (1.0 - 0.5 * t)];
    [outer(1.0 - t), inner(t), inner(1.0 - t), outer(t)]
}
