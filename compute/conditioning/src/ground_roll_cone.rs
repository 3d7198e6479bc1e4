//! Ground roll in a 3D survey, where no f-k filter can follow it: it is found by its linear moveout in a map of power
//! against offset and time, and weighted down there by that power.

use fissura_core::signal::quantile;
use fissura_core::volumes::Axis;
use serde::{Deserialize, Serialize};

use crate::bad_traces::is_dead;
use crate::layout::Layout;

/// Samples in a cell of the map.
const RUN: usize = 6;
/// Ground roll has this many times the power of the loudest other arrival.
const LOUD: f32 = 4.0;
/// Its loudest time is within this share of offset over speed, and `SLACK_S` more. It lasts `SPREAD` times as long.
const DISPERSION: f64 = 0.15;
const SLACK_S: f64 = 0.02;
const SPREAD: f64 = 3.5;
/// Of the offsets that it reaches within the record.
const LEAST_SHARE_ON_LINE: f64 = 0.6;
const FEWEST_CLASSES: usize = 5;

/// (class of offset, run of samples).
#[derive(Default)]
pub(crate) struct PowerMap {
    sums: Vec<Vec<f32>>,
    counts: Vec<f32>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct GroundRollCone {
    pub(crate) speed_m_s: f64,
    /// The middle of the first class, and the width of each.
    offsets_m: [f32; 2],
    gains: Vec<Vec<f32>>,
}

impl PowerMap {
    pub fn new(classes: usize, samples: usize) -> Self {
        Self { sums: vec![vec![0.0; samples.div_ceil(RUN)]; classes], counts: vec![0.0; classes] }
    }

    /// As logarithms, so that a noisy trace counts for little.
    pub fn add(&mut self, class: usize, trace: &[f32]) {
        if is_dead(trace) {
            return;
        }
        for (sum, run) in self.sums[class].iter_mut().zip(trace.chunks(RUN)) {
            *sum += (run.iter().map(|value| value * value).sum::<f32>() + 1e-20).ln();
        }
        self.counts[class] += 1.0;
    }

    /// If there is any that is slower than `fastest_m_s`.
    pub fn ground_roll(&self, layout: &Layout, time: Axis, fastest_m_s: f64) -> Option<GroundRollCone> {
        let offset_m = |class: usize| layout.offsets_m[0] + (class as f64 + 0.5) * layout.class_width_m();
        let time_s = |run: usize| time.value_at((run as f64 + 0.5) * RUN as f64) / 1e3;
        let is_in_cone = |class: usize, run: usize| time_s(run) + SLACK_S > offset_m(class) / fastest_m_s;
        let mean = |(sums, count): (&Vec<f32>, &f32)| {
            sums.iter().map(|sum| (sum / count).exp()).filter(|_| *count > 0.0).collect()
        };
        let powers: Vec<Vec<f32>> = self.sums.iter().zip(&self.counts).map(mean).collect();
        let cone = |class: usize| {
            powers[class].iter().copied().enumerate().filter(move |(run, _)| is_in_cone(class, *run))
        };
        let loudest = |cells: &mut dyn Iterator<Item = (usize, f32)>| {
            cells.reduce(|best, it| if it.1 > best.1 { it } else { best })
        };
        let classes = || (0..powers.len()).filter(|class| !powers[*class].is_empty());
        // At the edge of the cone, a peak is the tail of something faster.
        let peak = |class: usize| {
            loudest(&mut cone(class)).filter(|(run, _)| *run > 0 && is_in_cone(class, run - 1))
        };
        let peaks = || classes().filter_map(|class| Some((class, peak(class)?)));
        // Slow ground roll reaches only the nearer offsets, and is then the loudest of their peaks.
        let loud = quantile(peaks().map(|(_, (_, power))| f64::from(power)), 0.8) as f32;
        let loud_peaks = peaks().filter(|(_, (_, power))| *power >= loud);
        let speed_m_s =
            quantile(loud_peaks.map(|(class, (run, _))| offset_m(class) / time_s(run).max(1e-3)), 0.5);
        let from_line = |class: usize, run: usize| {
            (time_s(run) - offset_m(class) / speed_m_s).abs() / (DISPERSION * time_s(run).abs() + SLACK_S)
        };
        let others =
            |class: usize| loudest(&mut cone(class).filter(|(run, _)| from_line(class, *run) > SPREAD));
        let usual = quantile(classes().filter_map(others).map(|(_, power)| f64::from(power)), 0.5) as f32;

        let is_on_line = |class: &usize| {
            peak(*class).is_some_and(|(run, power)| from_line(*class, run) < 1.0 && power > LOUD * usual)
        };
        let reached = classes().filter(|class| offset_m(*class) / speed_m_s < time.last() / 1e3).count();
        let is_found = classes().filter(is_on_line).count()
            >= FEWEST_CLASSES.max((LEAST_SHARE_ON_LINE * reached as f64) as usize);
        let gains = |class: usize| {
            let is_under_it = |run: usize| is_in_cone(class, run) && from_line(class, run) < SPREAD;
            let gain = |run: usize| {
                powers[class]
                    .get(run)
                    .filter(|_| is_under_it(run))
                    .map_or(1.0, |power| (usual / power).min(1.0))
            };
            (0..self.sums[class].len()).map(gain).collect()
        };
        let offsets_m = [offset_m(0) as f32, layout.class_width_m() as f32];
        (is_found && usual > 0.0 && speed_m_s < fastest_m_s).then(|| GroundRollCone {
            speed_m_s,
            offsets_m,
            gains: (0..powers.len()).map(gains).collect(),
        })
    }
}

impl GroundRollCone {
    /// From 0, where it is far the loudest, to 1.
    pub fn gain(&self, offset_m: f32, sample: f32) -> f32 {
        between(run_of(sample), self.gains[0].len(), |run| self.gain_in_run(offset_m, run))
    }

    /// `band` is the part of the trace that may be weighted down.
    pub(crate) fn suppress(&self, offset_m: f32, trace: &mut [f32], band: &[f32]) {
        let gains: Vec<f32> = (0..self.gains[0].len()).map(|run| self.gain_in_run(offset_m, run)).collect();
        for (sample, (value, part)) in trace.iter_mut().zip(band).enumerate() {
            *value -= (1.0 - between(run_of(sample as f32), gains.len(), |run| gains[run])) * part;
        }
    }

    fn gain_in_run(&self, offset_m: f32, run: usize) -> f32 {
        let class = (offset_m - self.offsets_m[0]) / self.offsets_m[1];
        between(class, self.gains.len(), |class| self.gains[class][run])
    }
}

fn run_of(sample: f32) -> f32 {
    (sample + 0.5) / RUN as f32 - 0.5
}

/// Linear interpolation among so many values.
fn between(place: f32, count: usize, value: impl Fn(usize) -> f32) -> f32 {
    let whole = place as usize;
    let (before, after) = (value(whole.min(count - 1)), value((whole + 1).min(count - 1)));
    before + (place.max(0.0) - whole as f32) * (after - before)
}
