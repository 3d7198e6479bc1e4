//! The f-k filter: a fan in frequency and wavenumber, which parts waves by their apparent velocity f/k.

use fissura_core::Order;
use fissura_core::signal::{FftPlanner, quantile, ramp};
use fissura_core::volumes::Block;
use rustfft::num_complex::Complex32;

/// The fan tapers from the given speed to this many times it.
const FAN_EDGE: f64 = 1.4;
const FEWEST_TRACES: usize = 8;

/// The part of a gather whose apparent velocity is under `speed`. The traces are taken as evenly spaced.
pub(crate) fn slow_waves(traces: &Block, offsets: &[f64], interval_s: f64, speed: f64) -> Block {
    let ([_, count, samples], mut slow) = (traces.shape, Block::zeros(traces.shape));
    let mut order: Vec<usize> = (0..count).collect();
    order.order_by(|a, b| offsets[*a].total_cmp(&offsets[*b]));
    let step_m = quantile(order.windows(2).map(|pair| offsets[pair[1]] - offsets[pair[0]]), 0.5);
    if count < FEWEST_TRACES || step_m <= 0.0 {
        return slow;
    }
    let [width, length] = [count, samples].map(|count| (count + count / 2).next_power_of_two());
    let (mut planner, mut rows) = (FftPlanner::default(), vec![Complex32::ZERO; width * length]);
    for (row, trace) in rows.chunks_exact_mut(length).zip(&order) {
        row.iter_mut().zip(traces.trace(0, *trace)).for_each(|(value, sample)| value.re = *sample);
    }
    planner.plan_fft_forward(length).process(&mut rows);
    let frequency = |bin: usize, count: usize, step: f64| bin.min(count - bin) as f64 / (count as f64 * step);
    for bin in 0..length {
        let mut column: Vec<_> = rows[bin..].iter().step_by(length).copied().collect();
        planner.plan_fft_forward(width).process(&mut column);
        for (number, value) in column.iter_mut().enumerate() {
            let apparent = frequency(bin, length, interval_s) / frequency(number, width, step_m).max(1e-12);
            *value *=
                (ramp((FAN_EDGE - apparent / speed) / (FAN_EDGE - 1.0)) / (width * length) as f64) as f32;
        }
        planner.plan_fft_inverse(width).process(&mut column);
        rows[bin..].iter_mut().step_by(length).zip(column).for_each(|(value, filtered)| *value = filtered);
    }
    planner.plan_fft_inverse(length).process(&mut rows);
    for (row, trace) in rows.chunks_exact(length).zip(&order) {
        slow.trace_mut(0, *trace).iter_mut().zip(row).for_each(|(sample, value)| *sample = value.re);
    }
    slow
}
