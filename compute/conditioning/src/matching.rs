//! Matching one trace to the pilot, by cross-correlation.

use rustfft::num_complex::Complex32;

use crate::transform::Transform;

/// The trace is about `scale` times the pilot, delayed by `lag` samples.
#[derive(Clone, Copy, Default)]
pub(crate) struct Match {
    pub lag: f32,
    pub scale: f32,
    /// The share of the trace's energy that this explains.
    pub coherence: f32,
}

/// Within `reach` samples of `expected`. `whitening` weights each frequency, and the trace's spectrum is used up.
pub(crate) fn best_match(
    transform: &mut Transform,
    trace: &mut [Complex32],
    pilot: &[Complex32],
    whitening: &[f32],
    [expected, reach]: [f32; 2],
) -> Match {
    let energy = |spectrum: &[Complex32]| -> f32 {
        spectrum.iter().zip(whitening).map(|(bin, weight)| weight * bin.norm_sqr()).sum()
    };
    let energies = [energy(trace), energy(pilot)];
    if energies.iter().any(|energy| *energy < 1e-30) {
        return Match::default();
    }
    trace
        .iter_mut()
        .zip(pilot)
        .zip(whitening)
        .for_each(|((bin, pilot), weight)| *bin *= pilot.conj() * weight);
    transform.delay_and_scale(trace, -expected, 1.0);

    // The correlation at whole samples and at halves, since a peak may be hardly two samples wide.
    let mut best = (f32::MIN, 0.0);
    for half in [0.0, 0.5].into_iter().filter(|_| reach > 0.0) {
        let mut moved = trace.to_vec();
        transform.delay_and_scale(&mut moved, -half, 1.0);
        let correlation = transform.inverse(&mut moved);
        for lag in -(reach as isize)..=reach as isize {
            let value = correlation[lag.rem_euclid(correlation.len() as isize) as usize];
            best = if value > best.0 { (value, lag as f32 + half) } else { best };
        }
    }
    // Newton's method, from there to the peak.
    let (mut lag, mut step, mut peak) = (expected, best.1, 0.0);
    for _ in 0..2 {
        transform.delay_and_scale(trace, -step, 1.0);
        let [mut value, mut slope, mut bend] = [0.0; 3];
        for (number, bin) in trace.iter().enumerate() {
            let rate = number as f32 * transform.turn;
            (value, slope, bend) = (value + bin.re, slope - rate * bin.im, bend + rate * rate * bin.re);
        }
        lag += step;
        step = if bend > 0.0 { (slope / bend).clamp(-0.3, 0.3) } else { 0.0 };
        peak = (value + 0.5 * slope * step).max(0.0);
    }
    let scale = peak / energies[1];
    Match { lag: lag + step, scale, coherence: (scale * peak / energies[0]).min(1.0) }
}
