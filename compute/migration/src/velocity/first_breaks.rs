//! Picking first breaks.
//!
//! Every sample is scored as an onset. The best path outward from the source is one that does not come
//! earlier with distance, nor slow down. Akaike's criterion then places each pick within its period.

use fissura_core::Order;
use fissura_core::signal::{PowerSpectrum, gaussian, quantile, span};
use fissura_core::volumes::{Axis, Block};

use conditioning::is_dead;

/// Energy under this share of the trace's loudest is silence.
const SILENCE: f64 = 1e-5;
/// The score of an onset levels off here, so that loud ground roll does not outbid a faint first arrival.
const BEST_SCORE: f64 = 2.5;
/// A pick needs about twice the amplitude after it as before.
const LEAST_SCORE: f64 = 0.5;
const SPEEDS: [f64; 2] = [100.0, 7000.0];

/// In seconds. A trace with no clear onset has none.
pub(crate) fn pick_first_breaks(traces: &Block, offsets: &[f64], time: Axis) -> Vec<Option<f64>> {
    let interval_s = time.step / 1e3;
    let dominant_hz = PowerSpectrum::of(traces.traces(), time.count, interval_s).quantile_hz(0.5);
    let period = (1.0 / (dominant_hz * interval_s)).min(time.count as f64 / 2.0);
    let mut picks = vec![None; offsets.len()];
    for is_right in [false, true] {
        let is_wanted =
            |trace: &usize| (offsets[*trace] >= 0.0) == is_right && !is_dead(traces.trace(0, *trace));
        let mut side: Vec<usize> = (0..offsets.len()).filter(is_wanted).collect();
        side.order_by(|a, b| offsets[*a].abs().total_cmp(&offsets[*b].abs()));
        let smooth: Vec<_> = side.iter().map(|trace| smoothed(traces.trace(0, *trace), period)).collect();
        let scores: Vec<_> = smooth.iter().map(|trace| onset_scores(trace, period)).collect();
        let distances: Vec<_> = side.iter().map(|trace| offsets[*trace].abs()).collect();
        for (number, sample) in best_path(&scores, &distances, period, interval_s).into_iter().enumerate() {
            let onset = || time.value_at(sharpest_change(&smooth[number], sample, period) as f64) / 1e3;
            picks[side[number]] = (scores[number][sample] >= LEAST_SCORE).then(onset);
        }
    }
    picks
}

/// Without its hiss and its bias.
fn smoothed(trace: &[f32], period: f64) -> Vec<f64> {
    let window = gaussian(period as f32 / 24.0);
    let bias = quantile(trace.iter().take(3.max(period as usize)).map(|it| f64::from(*it)), 0.5);
    let at =
        |sample: usize, shift: i32| trace[sample.saturating_add_signed(shift as isize).min(trace.len() - 1)];
    let mean = |sample: usize| {
        window.iter().map(|(shift, weight)| f64::from(weight * at(sample, *shift))).sum::<f64>()
    };
    (0..trace.len()).map(|sample| mean(sample) - bias).collect()
}

/// The logarithm of the amplitude just after each sample over that of all before it.
fn onset_scores(trace: &[f64], period: f64) -> Vec<f64> {
    let (window, mut sums) = (2.max(period as usize / 3), vec![0.0]);
    trace.iter().for_each(|sample| sums.push(sums[sums.len() - 1] + sample * sample));
    let after = |sample: usize| (sums[(sample + window).min(trace.len())] - sums[sample]) / window as f64;
    let floor = SILENCE * span((0..trace.len()).map(after))[1] + f64::MIN_POSITIVE;
    let score = |sample: usize| {
        let before = (sums[sample] + after(0) * window as f64) / (sample + window) as f64;
        let rise = (0.5 * ((after(sample) + floor) / (before + floor)).ln()).max(0.0);
        rise / (1.0 + rise / BEST_SCORE)
    };
    (0..trace.len()).map(score).collect()
}

/// A sample on each trace. Costs are in scores for each period out of line.
fn best_path(scores: &[Vec<f64>], distances: &[f64], period: f64, interval_s: f64) -> Vec<usize> {
    const OUT_OF_LINE: f64 = 4.0;
    const NOT_FIRST: f64 = 0.6;
    let stride = 1.max(period as usize / 16);
    let (period, step_s) = (period / stride as f64, interval_s * stride as f64);
    let (mut totals, mut choices) = (Vec::<f64>::new(), Vec::<Vec<usize>>::new());
    for (number, scores) in scores.iter().enumerate() {
        let scores: Vec<f64> = scores.iter().step_by(stride).copied().collect();
        let (near, far) = (distances[number.saturating_sub(1)], distances[number]);
        let (mut earlier, mut from) = (0.0_f64, Vec::new());
        let total = |now: usize| {
            earlier = now.checked_sub((0.67 * period) as usize + 1).map_or(0.0, |it| earlier.max(scores[it]));
            let too_slow = (now as f64 - far / SPEEDS[0] / step_s - 2.0 * period).max(0.0) / period;
            let arriving = |before: usize| {
                let (rise, most) =
                    (now as f64 - before as f64, before as f64 * (far - near) / near.max(1e-9));
                let too_fast = ((far - near) / SPEEDS[1] / step_s - rise).max(0.0);
                totals[before]
                    - OUT_OF_LINE * ((-rise).max(0.0) + (rise - most).max(0.0) + 0.5 * too_fast) / period
            };
            let first = (now as f64 * near / far.max(1e-9) - 2.0 * period) as usize;
            let candidates =
                (first..(now + period as usize + 1).min(totals.len())).map(|it| (it, arriving(it)));
            let (before, so_far) = candidates.max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or((0, 0.0));
            from.push(before);
            so_far + scores[now] - NOT_FIRST * earlier - too_slow
        };
        totals = (0..scores.len()).map(total).collect();
        choices.push(from);
    }
    let mut now = (0..totals.len()).max_by(|a, b| totals[*a].total_cmp(&totals[*b])).unwrap_or(0);
    let mut path: Vec<_> = choices
        .iter()
        .rev()
        .map(|from| {
            let before = from[now];
            std::mem::replace(&mut now, before) * stride
        })
        .collect();
    path.reverse();
    path
}

/// Where, near a sample, the trace is best cut into a quiet part and a loud one.
fn sharpest_change(trace: &[f64], near: usize, period: f64) -> usize {
    let first = near.saturating_sub(period as usize / 2);
    let part = &trace[first..(near + period as usize / 3 + 2).min(trace.len())];
    let variance = |values: &[f64]| {
        let mean = values.iter().sum::<f64>() / values.len() as f64;
        values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / values.len() as f64
    };
    let floor = 1e-3 * variance(part) + f64::MIN_POSITIVE;
    let cost = |values: &[f64]| values.len() as f64 * (variance(values) + floor).ln();
    let cuts = (2..part.len().saturating_sub(2)).map(|cut| (cut, cost(&part[..cut]) + cost(&part[cut..])));
    cuts.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(near, |(cut, _)| first + cut)
}
