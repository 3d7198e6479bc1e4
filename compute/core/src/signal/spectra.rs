//! Whole traces in the frequency domain, on the CPU.

use rustfft::num_complex::{Complex32, Complex64};

use super::fourier::RealFftPlanner;
use crate::volumes::Block;

/// Multiplies each trace's spectrum by a function of hertz. Traces are padded, so nothing wraps round.
pub fn filter_traces(traces: &Block, interval_s: f64, response: impl Fn(f64) -> Complex64) -> Block {
    let (length, mut planner) = ((2 * traces.shape[2]).next_power_of_two(), RealFftPlanner::default());
    let inverse = planner.plan_fft_inverse(length);
    let gains: Vec<_> = (0..=length / 2)
        .map(|bin| response(bin as f64 / (length as f64 * interval_s)) / length as f64)
        .map(|gain| Complex32::new(gain.re as f32, gain.im as f32))
        .collect();
    let (mut filtered, mut padded) = (traces.clone(), inverse.make_output_vec());
    for trace in filtered.traces_mut() {
        let (mut bins, peak) = spectrum(&mut planner, trace, length);
        bins.iter_mut().zip(&gains).for_each(|(bin, gain)| *bin *= gain);
        (bins[0].im, bins[length / 2].im) = (0.0, 0.0);
        inverse.process(&mut bins, &mut padded).expect("the lengths are the transform's own");
        trace.iter_mut().zip(&padded).for_each(|(sample, value)| *sample = value * peak);
    }
    filtered
}

/// Power against frequency, from 0 to Nyquist.
pub struct PowerSpectrum {
    pub step_hz: f64,
    pub power: Vec<f64>,
}

impl PowerSpectrum {
    /// Every live trace counts alike, however loud. A constant bias counts for nothing.
    pub fn of<'a>(traces: impl Iterator<Item = &'a [f32]>, samples: usize, interval_s: f64) -> Self {
        let (length, mut planner) = ((2 * samples).next_power_of_two(), RealFftPlanner::default());
        let mut power = vec![0.0; length / 2 + 1];
        for trace in traces {
            let mean = (trace.iter().map(|it| f64::from(*it)).sum::<f64>() / samples as f64) as f32;
            let (bins, _) =
                spectrum(&mut planner, &trace.iter().map(|it| it - mean).collect::<Vec<_>>(), length);
            let powers = || bins.iter().map(|bin| f64::from(bin.norm_sqr()));
            let total = powers().sum::<f64>().max(f64::MIN_POSITIVE);
            power.iter_mut().zip(powers()).for_each(|(sum, own)| *sum += own / total);
        }
        Self { step_hz: 1.0 / (length as f64 * interval_s), power }
    }

    /// The frequency that this share of the energy lies below. It is never 0.
    pub fn quantile_hz(&self, share: f64) -> f64 {
        let mut left = share * self.power.iter().sum::<f64>();
        let bin = self.power.iter().position(|power| {
            left -= power;
            left <= 0.0
        });
        bin.unwrap_or(self.power.len() - 1).max(1) as f64 * self.step_hz
    }
}

/// Of the trace over its peak, which is given too, so that no amplitude overflows.
fn spectrum(planner: &mut RealFftPlanner, trace: &[f32], length: usize) -> (Vec<Complex32>, f32) {
    let peak = trace.iter().fold(f32::MIN_POSITIVE, |peak, sample| sample.abs().max(peak));
    let forward = planner.plan_fft_forward(length);
    let (mut padded, mut bins) = (forward.make_input_vec(), forward.make_output_vec());
    padded.iter_mut().zip(trace).for_each(|(value, sample)| *value = sample / peak);
    forward.process(&mut padded, &mut bins).expect("the lengths are the transform's own");
    (bins, peak)
}
