//! The spectrum of the traces about a target's time. The whole record's follows the ground roll and the first arrivals.

use std::f64::consts::TAU;

use conditioning::{Hum, is_dead};
use fissura_core::Result;
use fissura_core::signal::{quantile, ramp};
use fissura_core::volumes::{Block, Point, offset};
use jobs::Shots;
use realfft::num_complex::Complex32;

use crate::beamforming::Beamforming;
use crate::geometry::{RayFan, is_near};

const TRACES: usize = 240;
/// The window reaches this share of the time to either side.
const REACH: f64 = 0.45;
const FREQUENCIES: usize = 96;
/// Of the spectrum's peak.
const EDGE_OF_BAND: f64 = 0.01;
/// A spectrum whose peak is not this many times its lower quartile is that of noise.
const LEAST_PEAK: f64 = 1.6;

/// The median amplitude, in steps of frequency from one step up.
pub(super) struct TargetBand {
    step_hz: f64,
    amplitudes: Vec<f64>,
}

impl TargetBand {
    /// From the longer offsets, which the ground roll reaches last. `None` if no trace has rays to the target.
    pub fn measure(shots: &Shots, beamforming: &Beamforming, target: Point) -> Result<Option<Self>> {
        let (time, places) = (shots.time(), &shots.places);
        let near: Vec<usize> = (0..places.len())
            .filter(|&k| places[k].iter().all(|end| is_near(target, *end)) && shots.is_used(k))
            .collect();
        let offset_m = |trace: &usize| offset(places[*trace][0], places[*trace][1]);
        let usual_m = quantile(near.iter().map(offset_m), 0.5);
        let far: Vec<usize> = near.into_iter().filter(|trace| offset_m(trace) >= usual_m).collect();
        let chosen: Vec<usize> = far.iter().copied().step_by((far.len() / TRACES) | 1).collect();
        let rays = RayFan::new(
            beamforming,
            target,
            &chosen.iter().flat_map(|trace| places[*trace]).collect::<Vec<_>>(),
        );

        let (mut samples, mut times_s) = (Vec::new(), Vec::new());
        for (number, trace) in (0..).zip(chosen) {
            let Some([down, up]) = rays.of_trace([2 * number, 2 * number + 1]) else { continue };
            let (values, time_s) = (shots.read(trace..trace + 1)?.values, down.time_s + up.time_s);
            if !is_dead(&values) && (time.first..time.last()).contains(&(1e3 * time_s)) {
                samples.extend(values);
                times_s.push(time_s);
            }
        }
        if times_s.is_empty() {
            return Ok(None);
        }
        let mut traces = Block::new([1, times_s.len(), time.count], samples);
        let hum = Hum::find(&traces, time.step / 1e3);
        for (trace, time_s) in traces.traces_mut().zip(times_s) {
            hum.remove(trace);
            for (sample, value) in trace.iter_mut().enumerate() {
                let apart = (time.value_at(sample as f64) / 1e3 / time_s - 1.0).abs() / REACH;
                *value *= (ramp(2.0 - 2.0 * apart) * ramp((sample.min(time.count - 1 - sample)) as f64 / 8.0))
                    as f32;
            }
        }
        let step_hz = (450.0 / time.step).min(4.0 * shots.band_hz()[1]) / FREQUENCIES as f64;
        let amplitude = |steps: usize| {
            let rate = (TAU * steps as f64 * step_hz * time.step / 1e3) as f32;
            let waves: Vec<Complex32> =
                (0..time.count).map(|sample| Complex32::cis(rate * sample as f32)).collect();
            let size = |trace: &[f32]| {
                f64::from(
                    trace.iter().zip(&waves).map(|(value, wave)| wave * value).sum::<Complex32>().norm(),
                )
            };
            quantile(traces.traces().map(size), 0.5)
        };
        let rough: Vec<f64> = (1..=FREQUENCIES).map(amplitude).collect();
        // Bedding notches the spectrum.
        let smooth = |k: usize| {
            let near = &rough[k - k / 6..FREQUENCIES.min(k + k / 6 + 1)];
            near.iter().sum::<f64>() / near.len() as f64
        };
        Ok(Some(Self { step_hz, amplitudes: (0..FREQUENCIES).map(smooth).collect() }))
    }

    pub fn amplitude_at(&self, hertz: f64) -> f64 {
        self.amplitudes[((hertz / self.step_hz).round() as usize).clamp(1, FREQUENCIES) - 1]
    }

    /// The frequency at which fractures would scatter most, unless the window holds only noise. They favour high ones.
    pub fn peak_hz(&self) -> Option<f64> {
        let floor = quantile(self.amplitudes.iter().copied(), 0.25);
        let scattered = |k: usize| (self.amplitudes[k] - floor) * (k + 1) as f64;
        let peak = (0..FREQUENCIES).fold(0, |best, k| if scattered(k) > scattered(best) { k } else { best });
        (self.amplitudes[peak] > LEAST_PEAK * floor).then_some((peak + 1) as f64 * self.step_hz)
    }

    pub fn highest_hz(&self) -> f64 {
        let edge = EDGE_OF_BAND * self.peak_hz().map_or(f64::MAX, |hertz| self.amplitude_at(hertz));
        self.amplitudes.iter().rposition(|it| *it > edge).map_or(0.0, |k| (k + 1) as f64 * self.step_hz)
    }
}
