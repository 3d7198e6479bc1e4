//! Removing ground roll from the cone in which it travels.
//!
//! Receivers are seldom close enough to sample it, and an f-k filter misses what is aliased. So it is first cut
//! down, band by band, to the level of the gather's other traces at the same time. The f-k filter takes the rest.

use fissura_core::Order;
use fissura_core::signal::{filter_traces, peak_amplitude, quantile, ramp, rms};
use fissura_core::volumes::{Axis, Block};

use crate::bad_traces::is_dead;
use crate::fk_filter::slow_waves;

/// Bands half an octave apart, from 5 octaves below the dominant frequency to 2 above.
const BANDS: std::ops::RangeInclusive<i32> = -10..=4;
/// A band may be this much stronger than in the median trace.
const ALLOWANCE: f32 = 1.2;
/// Traces are compared as far out as a wave this many times faster has come. Beyond that is only noise.
const BODY_WAVES: f64 = 3.0;
const FEWEST_COMPARED: usize = 32;

/// `speed` is the fastest ground roll's. Nothing changes more than two periods ahead of it.
pub fn remove_ground_roll(
    traces: &Block,
    offsets: &[f64],
    time: Axis,
    speed: f64,
    dominant_hz: f64,
) -> Block {
    let peak = peak_amplitude(&traces.values);
    let cone = Block::from_fn(traces.shape, |[_, trace, sample]| {
        let behind_s = time.value_at(sample as f64) / 1e3 - offsets[trace].abs() / speed;
        ramp(0.5 * behind_s * dominant_hz + 1.0) as f32
    });
    let mut live: Vec<usize> = (0..offsets.len()).filter(|trace| !is_dead(traces.trace(0, *trace))).collect();
    live.order_by(|a, b| offsets[*a].abs().total_cmp(&offsets[*b].abs()));
    let reached = |sample: usize| {
        let reach_m = BODY_WAVES * speed * time.value_at(sample as f64) / 1e3;
        &live[..live
            .partition_point(|trace| offsets[*trace].abs() < reach_m)
            .max(FEWEST_COMPARED)
            .min(live.len())]
    };
    let levelled =
        level_bands(&traces.map(|sample| sample / peak), &cone, reached, time.step / 1e3, dominant_hz);
    // The f-k filter works after automatic gain control (AGC), or it would smear the strongest traces over the rest.
    let amplitude = running_rms(&levelled, 3e3 / dominant_hz / time.step);
    let floor = (1e-3 * rms(&levelled.values)) as f32 + f32::MIN_POSITIVE;
    let after_agc = Block::from_fn(traces.shape, |at| levelled.at(at) / (amplitude.at(at) + floor));
    let slow = slow_waves(&after_agc, offsets, time.step / 1e3, speed);
    Block::from_fn(traces.shape, |at| peak * (levelled.at(at) - cone.at(at) * slow.at(at) * amplitude.at(at)))
}

/// `reached` gives the traces to compare at a sample.
fn level_bands<'a>(
    traces: &Block,
    cone: &Block,
    reached: impl Fn(usize) -> &'a [usize],
    interval_s: f64,
    dominant_hz: f64,
) -> Block {
    let ([_, count, samples], mut levelled) = (traces.shape, traces.clone());

    for band in BANDS {
        // The bands sum to 1: the first and the last take in all beyond them.
        let share = |hertz: f64| {
            let place = (2.0 * (hertz / dominant_hz).log2())
                .clamp(f64::from(*BANDS.start()), f64::from(*BANDS.end()));
            ramp(1.0 - (place - f64::from(band)).abs()).into()
        };
        let part = filter_traces(traces, interval_s, share);
        let amplitude =
            running_rms(&part, 1.0 / (dominant_hz * 2.0_f64.powf(0.5 * f64::from(band)) * interval_s));
        for sample in 0..samples {
            let usual =
                quantile(reached(sample).iter().map(|trace| amplitude.at([0, *trace, sample]).into()), 0.5)
                    as f32;
            for trace in 0..count {
                let at = [0, trace, sample];
                let kept = (ALLOWANCE * usual / amplitude.at(at).max(f32::MIN_POSITIVE)).min(1.0);
                levelled.trace_mut(0, trace)[sample] -= cone.at(at) * (1.0 - kept) * part.at(at);
            }
        }
    }
    levelled
}

/// The root mean square within so many samples to either side.
fn running_rms(traces: &Block, reach: f64) -> Block {
    let (reach, mut levels) = (reach.clamp(1.0, traces.shape[2] as f64) as usize, traces.clone());
    for trace in levels.traces_mut() {
        let mut sums = vec![0.0];
        trace.iter().for_each(|sample| sums.push(sums[sums.len() - 1] + f64::from(*sample).powi(2)));
        for (sample, level) in trace.iter_mut().enumerate() {
            let (first, end) = (sample.saturating_sub(reach), (sample + reach + 1).min(sums.len() - 1));
            *level = ((sums[end] - sums[first]) / (end - first) as f64).sqrt() as f32;
        }
    }
    levels
}
