//! Trace editing: finding the dead and the noisy traces of a gather.

use fissura_core::Order;
use fissura_core::signal::{quantile, rms};
use fissura_core::volumes::Block;

/// On each side of a trace, to judge its amplitude by.
const NEIGHBOURS: usize = 5;

pub fn is_dead(trace: &[f32]) -> bool {
    trace.iter().all(|sample| *sample == 0.0)
}

/// The traces whose RMS amplitude is so many times the median both of those before and of those after.
pub fn noisy_traces(traces: &Block, offsets: &[f64], factor: f64) -> Vec<usize> {
    let levels: Vec<f64> = traces.traces().map(rms).collect();
    let mut order: Vec<usize> = (0..levels.len()).filter(|trace| levels[*trace] > 0.0).collect();
    order.order_by(|a, b| offsets[*a].total_cmp(&offsets[*b]));
    // The traces beside the source are strong by right.
    let nearest = quantile(offsets.iter().map(|offset| offset.abs()), 2.0 / offsets.len().max(2) as f64);
    let is_noisy = |place: &usize| {
        let sides = [
            &order[place.saturating_sub(NEIGHBOURS)..*place],
            &order[place + 1..(place + 1 + NEIGHBOURS).min(order.len())],
        ];
        let [before, after] = sides.map(|side| quantile(side.iter().map(|trace| levels[*trace]), 0.5));
        offsets[order[*place]].abs() > nearest && levels[order[*place]] > factor * before.max(after)
    };
    (0..order.len()).filter(is_noisy).map(|place| order[place]).collect()
}
