//! A line migrated at constant velocities by Stolt's mapping, and how well each panel is focused.
//!
//! A wave of the image with the frequency Ω is the stack's at ω = √(Ω² + v²k²/4).

use std::f64::consts::TAU;

use fissura_core::signal::{FftPlanner, ramp};
use fissura_core::volumes::{Axis, Block};
use rustfft::num_complex::Complex32;

use super::{TRIALS, trial_velocity};
use crate::fourier::quick_length;

/// A patch is three cells of so many traces, at one time. A window's half is so many periods of the peak frequency.
const CELL_TRACES: usize = 24;
const HALF_WINDOW_PERIODS: f64 = 2.5;
/// In seconds a metre. Flatter events say nothing of the velocity, and fade.
const LEAST_SLOPE: f64 = 2.5e-4;
/// Of the peak frequency. Little of the energy is higher.
const HIGHEST_FREQUENCY: f64 = 2.5;
/// Of the mean energy. A quieter patch says less.
const QUIET_SHARE: f32 = 0.5;
/// Noise seldom coincides by more than the first. Every patch counts the second, so that a few that do make no peak.
const CHANCE: f32 = 0.5;
const LEAST_FOCUS: f32 = 0.004;
const EDGE_TRACES: f64 = 12.0;

/// (1, window, trial) for a line that is (trace, 1, sample), and the times in seconds of the windows' middles.
pub(crate) fn focus_of_line(line: &Block, spacing_m: f64, time: Axis, peak_hz: f64) -> (Block, Vec<f64>) {
    let ([traces, _, samples], mut planner) = (line.shape, FftPlanner::default());
    let (first_s, last_s, step_s) = (time.first / 1e3, time.last() / 1e3, time.step / 1e3);
    let [across, down] =
        [traces + traces / 4, (2.0 * last_s.max(last_s - first_s) / step_s) as usize + 2].map(quick_length);
    let bin_step = TAU / (down as f64 * step_s);
    let bins = ((TAU * HIGHEST_FREQUENCY * peak_hz / bin_step) as usize).clamp(2, down / 2);
    // With the record's middle at time 0 its spectrum changes slowly, and can be interpolated.
    let (middle_s, gains) = (0.5 * (first_s + last_s), balancing_gains(line));
    let mut spectrum = vec![Complex32::ZERO; bins * across];
    let transform = planner.plan_fft_forward(down);
    for (x, trace) in line.traces().enumerate() {
        let edge = ramp(x.min(traces - 1 - x) as f64 / EDGE_TRACES) as f32;
        let mut padded: Vec<Complex32> =
            trace.iter().zip(&gains).map(|(value, gain)| (value * gain * edge).into()).collect();
        padded.resize(down.max(samples), Complex32::ZERO);
        transform.process(&mut padded[..down]);
        for (bin, value) in padded[..bins].iter().enumerate() {
            spectrum[bin * across + x] =
                value * Complex32::cis((bin as f64 * bin_step * (middle_s - first_s)) as f32);
        }
    }
    planner.plan_fft_forward(across).process(&mut spectrum);
    let wavenumber_step = TAU / (across as f64 * spacing_m);
    for (place, value) in spectrum.iter_mut().enumerate() {
        let (bin, x) = (place / across, place % across);
        *value *=
            ramp(x.min(across - x) as f64 * wavenumber_step / (LEAST_SLOPE * bin_step * (bin as f64 + 0.5)))
                as f32;
    }

    // The analytic image needs only as many samples as it has bins, and its square twice that.
    let length = quick_length(2 * bins);
    let sample_s = TAU / (bin_step * length as f64);
    let half_window = ((HALF_WINDOW_PERIODS / (peak_hz * sample_s)) as usize).max(1);
    let rows = (((last_s / sample_s) as usize).min(length) / half_window).max(2);
    let (sideways, downward) = (planner.plan_fft_inverse(across), planner.plan_fft_inverse(length));
    let (mut focus, mut sides) =
        (Block::zeros([1, rows - 1, TRIALS + 1]), [spectrum.clone(), spectrum.clone()]);
    let mut pair = [0, 1].map(|_| vec![Complex32::ZERO; length]);
    for trial in 0..=TRIALS {
        let velocity = if trial < TRIALS { trial_velocity(trial) } else { 0.0 };
        let bins_a_step = (0.5 * velocity * wavenumber_step / bin_step) as f32;
        for (bin, x) in (0..bins).flat_map(|bin| (0..across).map(move |x| (bin, x))) {
            let (place, bin) = (bin * across + x, bin as f32);
            let from = (bin.powi(2) + (x.min(across - x) as f32 * bins_a_step).powi(2)).sqrt();
            let (below, above) = (from as usize * across + x, (from as usize + 1) * across + x);
            let value = spectrum.get(above).filter(|_| bin > 0.0).map_or(Complex32::ZERO, |higher| {
                let read = spectrum[below] + (higher - spectrum[below]) * from.fract();
                read * Complex32::from_polar(bin / from, -from * (bin_step * middle_s) as f32)
            });
            let side = usize::from(2 * x > across);
            (sides[side][place], sides[1 - side][place]) = (value / (across * down) as f32, Complex32::ZERO);
        }
        sides.iter_mut().for_each(|side| sideways.process(side));
        let mut cells = vec![vec![[0.0; 3]; rows * half_window]; traces.div_ceil(CELL_TRACES).max(3)];
        for x in 0..traces {
            for (trace, side) in pair.iter_mut().zip(&sides) {
                trace.fill(Complex32::ZERO);
                trace.iter_mut().zip(side[x..].iter().step_by(across)).for_each(|(it, value)| *it = *value);
                downward.process(trace);
            }
            for (sums, (left, right)) in cells[x / CELL_TRACES].iter_mut().zip(pair[0].iter().zip(&pair[1])) {
                let [left, right] = [left, right].map(|it| it.norm_sqr() / (3 * CELL_TRACES) as f32);
                *sums = [sums[0] + left, sums[1] + right, sums[2] + left * right * (3 * CELL_TRACES) as f32];
            }
        }
        let by_time = coincidence(&cells);
        for (window, trials) in focus.traces_mut().enumerate() {
            trials[trial] =
                by_time[window * half_window..][..2 * half_window].iter().sum::<f32>() / half_window as f32;
        }
    }
    (focus, (1..rows).map(|row| (row * half_window) as f64 * sample_s).collect())
}

/// Halfway to one level at all times, so that the loud shallow events do not decide alone.
fn balancing_gains(line: &Block) -> Vec<f32> {
    let mut powers = vec![0.0; line.shape[2]];
    line.traces()
        .for_each(|trace| powers.iter_mut().zip(trace).for_each(|(power, value)| *power += value * value));
    let mean = |values: &[f32]| values.iter().sum::<f32>() / values.len() as f32;
    let (usual, reach) = (mean(&powers).max(1e-30), powers.len() / 8 + 1);
    let level = (usual / line.trace_count() as f32).sqrt();
    let gain = |z: usize| {
        (0.1 + mean(&powers[z.saturating_sub(reach)..powers.len().min(z + reach)]) / usual).powf(-0.25)
            / level
    };
    (0..powers.len()).map(gain).collect()
}

/// At each time, over its patches: how much more the energies of the two sides coincide than unrelated ones would. A cell holds
/// its part of the patch's means of the two, and of their product.
fn coincidence(cells: &[Vec<[f32; 3]>]) -> Vec<f32> {
    let energy: f32 = cells.iter().flatten().map(|[left, right, _]| 1.5 * (left + right)).sum();
    let quiet = QUIET_SHARE * energy / (cells.len() * cells[0].len()) as f32 + 1e-15;
    let at_time = |time: usize| {
        let of_patch = |three: &[Vec<[f32; 3]>; 3]| {
            let [left, right, both] =
                [0, 1, 2].map(|k| three.iter().map(|column| column[time][k]).sum::<f32>());
            ((both - left * right) / ((left + quiet) * (right + quiet)) - CHANCE).max(0.0) + LEAST_FOCUS
        };
        cells.array_windows().map(of_patch).sum()
    };
    (0..cells[0].len()).map(at_time).collect()
}
