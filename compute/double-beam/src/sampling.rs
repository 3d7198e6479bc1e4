//! From traces to samples of a target's spectrum: the local f-k analysis that the double-beam stack rests on.
//!
//! Rays give a trace d its time through the target, T = Tₛ + Tᵣ, and its slowness along the horizon, p = ∇T. Then
//!
//! D = i ∫ d(T + τ) exp(−τ²/2σ²) exp(−iωτ) dτ
//!
//! is, in the Born approximation, the fractures' Fourier transform at q = ωp times the amplitude A of their radiation
//! pattern. The factor i undoes the phase of the wavelet's third derivative.

use std::collections::HashMap;
use std::f64::consts::TAU;

use fissura_core::Result;
use fissura_core::devices::Field;
use fissura_core::volumes::{Axis, Block, Point, dot};
use rays::{Ray, receiver_response, traction};
use realfft::num_complex::Complex32;

use crate::beamforming::Beamforming;
use crate::bedding::Bedding;
use crate::demodulate::demodulate;
use crate::geometry::{RayFan, TraceGeometry};
use crate::spectrum::{Bin, GROUPS, GROUPS_ACROSS, Spectrum, StrongestTrace, Sums};

/// σ, in periods of the lowest frequency.
pub(crate) const WINDOW_PERIODS: f64 = 1.8;
/// A bin's side in wavenumber at the highest frequency, times the width of the beams.
const BIN_TIMES_WIDTH: f64 = 0.9;
const MOST_BINS_EACH_WAY: f64 = 300.0;
/// Brings A near to 1, so that an `f32` holds its square.
const AMPLITUDE_GAIN: f64 = 1e6;
/// The window's centre for a trace that does not record the target. `demodulate` gives it zeros.
const NO_WINDOW: f32 = -1.0;

/// What the rays say of one trace.
struct Scattering {
    slowness: [f64; 2],
    curvature: [f64; 3],
    /// T and ∂T/∂z.
    timing: [f64; 2],
    amplitude: f32,
    group: usize,
}

/// A spectrum that is being filled, on a square grid of slowness.
struct Binning {
    spectrum: Spectrum,
    frequencies: usize,
    slowness_limit: f64,
    bin_side: f64,
    bins_across: usize,
    /// By its index, each bin's place in the spectrum.
    slots: HashMap<u32, u32>,
}

/// `samples` are (1, trace, sample). Without them the spectrum holds what the layout alone decides.
pub(crate) async fn sample_spectrum(
    beamforming: &Beamforming,
    target: Point,
    geometry: &TraceGeometry,
    samples: Option<&Field>,
) -> Result<Spectrum> {
    let (rays, time) = (RayFan::new(beamforming, target, &geometry.stations), geometry.time);
    let sigma_s = WINDOW_PERIODS / beamforming.frequencies[0];
    let sigma_samples = 1e3 * sigma_s / time.step;
    let centre = |trace: &[u32; 2]| window_centre(rays.of_trace(*trace)?, time, sigma_samples);
    let centres: Vec<f32> = geometry.traces.iter().map(|trace| centre(trace).unwrap_or(NO_WINDOW)).collect();
    if centres.iter().all(|centre| *centre == NO_WINDOW) {
        return Ok(Spectrum::default());
    }
    let radians_a_sample: Vec<f32> =
        beamforming.frequencies.iter().map(|hertz| (TAU * hertz * time.step / 1e3) as f32).collect();
    let transforms = match samples {
        Some(samples) => {
            demodulate(samples, &centres, &radians_a_sample, sigma_samples as f32).read().await?
        }
        None => Block::zeros([1, centres.len(), 4 * radians_a_sample.len()]),
    };

    let mut binning = Binning::new(beamforming, target);
    let bedding = Bedding::new(beamforming, target, geometry.stations[0], sigma_s);
    for ((trace, transform), centre) in geometry.traces.iter().zip(transforms.traces()).zip(centres) {
        // A dead trace is no evidence that nothing scatters.
        let is_live =
            centre != NO_WINDOW && (samples.is_none() || transform.iter().any(|value| *value != 0.0));
        let Some(rays) = rays.of_trace(*trace).filter(|_| is_live) else { continue };
        let (mut scattering, stations) =
            (Scattering::along(rays, beamforming, geometry.component), geometry.ends_from(target, *trace));
        // Under ground roll both D and A are weighted down, so that the spectrum stays true.
        let offset_m = || (stations[0][0] - stations[1][0]).hypot(stations[0][1] - stations[1][1]);
        let gain = geometry.ground_roll.as_ref().map_or(1.0, |cone| cone.gain(offset_m(), centre).sqrt());
        scattering.amplitude *= gain;
        let factor = Complex32::new(0.0, beamforming.polarity * scattering.amplitude * gain);
        let sums = transform.as_chunks().0.iter().map(|&[re, im, moment_re, moment_im]| {
            let value = factor * Complex32::new(re, im);
            let derivative = factor * Complex32::new(moment_re, moment_im) / sigma_s as f32;
            Sums {
                value: [value.re, value.im],
                time_derivative: [derivative.re, derivative.im],
                power: value.norm_sqr(),
            }
        });
        let reflected = scattering.amplitude * gain * bedding.recorded(stations, scattering.timing[0] as f32);
        binning.add(&scattering, stations, reflected, sums);
    }
    // Merging puts the bins in order.
    Ok(binning.spectrum.merged(&Spectrum::default()))
}

/// T in samples, if the record holds it.
fn window_centre([incident, scattered]: [&Ray; 2], time: Axis, sigma_samples: f64) -> Option<f32> {
    let centre = time.index_of(1e3 * (incident.time_s + scattered.time_s));
    (0.0..time.count as f64 - 0.5 * sigma_samples).contains(&centre).then_some(centre as f32)
}

impl Scattering {
    fn along([incident, scattered]: [&Ray; 2], beamforming: &Beamforming, component: usize) -> Self {
        let &Beamforming { wave, vp_vs, slopes, .. } = beamforming;
        let gradient = |axis: usize| incident.gradient[axis] + scattered.gradient[axis];
        let (x, y) = (gradient(0) + slopes[0] * gradient(2), gradient(1) + slopes[1] * gradient(2));
        // Only fractures that face along this slowness add to it.
        let length = (x * x + y * y).sqrt().max(1e-30);
        let normal = [x / length, y / length, 0.0];
        let slip = traction(incident, normal, vp_vs);
        let response = receiver_response(scattered, wave, component, normal, vp_vs);
        let curvature = |part: usize| incident.curvature[part] + scattered.curvature[part];
        let slowness = dot(incident.gradient, incident.gradient).sqrt();
        let group_along = |axis: usize| {
            ((0.5 * (incident.gradient[axis] / slowness + 1.0) * GROUPS_ACROSS as f64) as usize)
                .min(GROUPS_ACROSS - 1)
        };
        Self {
            slowness: [x, y],
            curvature: [curvature(0), curvature(1), curvature(2)],
            timing: [incident.time_s + scattered.time_s, gradient(2)],
            amplitude: (AMPLITUDE_GAIN * dot(slip, response)) as f32,
            group: group_along(0) * GROUPS_ACROSS + group_along(1),
        }
    }
}

impl Binning {
    fn new(beamforming: &Beamforming, target: Point) -> Self {
        let (frequencies, slowness_limit) =
            (beamforming.frequencies.len(), beamforming.slowness_limit(target));
        let highest_omega = TAU * beamforming.frequencies[frequencies - 1];
        let bin_side = (BIN_TIMES_WIDTH / beamforming.beam_width_m / highest_omega)
            .max(slowness_limit / MOST_BINS_EACH_WAY);
        let bins_across = 2 * (slowness_limit / bin_side) as usize + 2;
        let slots = HashMap::new();
        Self { spectrum: Spectrum::default(), frequencies, slowness_limit, bin_side, bins_across, slots }
    }

    /// One trace, with its terms at each frequency.
    fn add(
        &mut self,
        scattering: &Scattering,
        stations: [[f32; 2]; 2],
        bedding: Complex32,
        terms: impl Iterator<Item = Sums>,
    ) {
        let &Scattering { slowness: [x, y], curvature: [xx, xy, yy], timing, amplitude, group } = scattering;
        let (slot, weight) = (self.slot_of([x, y], group), amplitude * amplitude);
        self.spectrum.bins[slot].add(&Bin {
            weight,
            slowness: [weight * x as f32, weight * y as f32],
            curvature: [weight * xx as f32, weight * xy as f32, weight * yy as f32],
            timing: timing.map(|part| weight * part as f32),
            bedding: [bedding.re, bedding.im],
            strongest: StrongestTrace { weight, stations },
            ..Bin::default()
        });
        self.spectrum.sums[slot * self.frequencies..]
            .iter_mut()
            .zip(terms)
            .for_each(|(sums, term)| sums.add(&term));
        self.spectrum.traces += 1;
    }

    /// The bin's place in the spectrum, which it joins with its first trace.
    #[inline]
    fn slot_of(&mut self, [x, y]: [f64; 2], group: usize) -> usize {
        let along = |slowness: f64| {
            (((slowness + self.slowness_limit) / self.bin_side) as usize).min(self.bins_across - 1)
        };
        let (index, Spectrum { bins, sums, .. }) =
            (((along(x) * self.bins_across + along(y)) * GROUPS + group) as u32, &mut self.spectrum);
        *self.slots.entry(index).or_insert_with(|| {
            bins.push(Bin { index, ..Bin::default() });
            sums.extend(std::iter::repeat_n(Sums::default(), self.frequencies));
            bins.len() as u32 - 1
        }) as usize
    }
}
