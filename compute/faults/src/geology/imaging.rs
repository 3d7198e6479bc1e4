//! From the layers to a migrated section: the wavelet, the loss of lateral resolution, and noise.

use std::f32::consts::{PI, TAU};

use fissura_core::devices::Device;
use fissura_core::signal::{Stencil, add_scaled, smooth};
use fissura_core::volumes::Block;

use super::canvas::{Canvas, bump, normalised};
use super::faulting::Restored;
use super::strata::{Pulse, reflections};

/// In cycles a sample.
const HIGHEST_FREQUENCY: f32 = 0.46;
const FREQUENCIES: usize = 48;

/// The wavelets at the top of the section and at its bottom.
struct Wavelets([Stencil; 2]);

/// Of about RMS 1.
pub(super) fn image(canvas: &mut Canvas, device: &Device, restored: &mut Restored) -> Block {
    let (period, wavelets) = (canvas.period, Wavelets::draw(canvas));
    // Some sections are faulted wavelet and all, as a drawing of one would be.
    let signal = if canvas.chance(if canvas.is_plain { 0.4 } else { 0.1 }) {
        let ricker = |samples: f32| {
            let t = (PI * samples / (1.1 * period)).powi(2);
            (1.0 - 2.0 * t) * (-t).exp()
        };
        reflections(canvas, restored, &Pulse::new(1.5 * period, ricker))
    } else {
        let half_length = (period / 4.0).max(1.7);
        let mut spikes =
            reflections(canvas, restored, &Pulse::new(half_length, |t| bump(t / half_length).powi(2)));
        add_scaled(&mut spikes.values, 1.0, &restored.plane_reflections.values);
        wavelets.filter(device, &spikes)
    };
    let blur = if canvas.is_plain {
        canvas.uniform(-0.7, 1.0).max(0.0)
    } else {
        canvas.breadth * canvas.uniform(0.2, 1.1)
    };
    let blurred = smooth(&device.upload(&signal), [0.0, blur, 0.0]);
    let mut section = normalised(Block::new(signal.shape, blurred.host_values().to_vec()));

    let level = canvas.noise;
    let noise = noise(canvas, device, &wavelets);
    let (unevenness, patches) = (canvas.sometimes(0.8, 0.0, 0.5), canvas.patches(35.0, 5.0 * period));
    let chimney = chimney(canvas);
    let (low_fold, low_fold_traces) = (canvas.sometimes(0.2, 0.5, 3.0), canvas.uniform(5.0, 30.0));
    for (k, value) in section.values.iter_mut().enumerate() {
        let from_end = (k / canvas.samples).min(canvas.traces - 1 - k / canvas.samples) as f32;
        let disturbance = restored.disturbance.values[k].min(1.5)
            + chimney.values[k]
            + low_fold * bump(from_end / low_fold_traces);
        let strength =
            level * (1.0 + unevenness * patches.values[k]).max(0.3) + (0.15 + 0.4 * level) * disturbance;
        *value = *value * (1.0 - 0.6 * chimney.values[k]) + strength * noise.values[k];
    }
    if canvas.chance(if canvas.is_plain { 0.6 } else { 0.15 }) {
        let white = canvas.uniform(0.02, if canvas.is_plain { 0.7 } else { 0.3 });
        section.values.iter_mut().for_each(|value| *value += white * canvas.normal());
    }
    section
}

impl Wavelets {
    /// From a Ricker wavelet's spectrum to a broad one with steep flanks, at any phase.
    fn draw(canvas: &mut Canvas) -> Self {
        let (rise, fall) = if canvas.chance(0.4) {
            (2.0, 2.0)
        } else {
            (canvas.uniform(0.6, 2.5), canvas.uniform(2.0, 5.0))
        };
        let (phase, stretch) = (canvas.sometimes(0.6, 0.0, TAU), 1.0 + canvas.sometimes(0.5, 0.0, 0.5));
        // Frequencies are multiples of the peak's.
        let spectrum: Vec<[f32; 2]> = (1..=FREQUENCIES)
            .map(|k| 3.5 * k as f32 / FREQUENCIES as f32)
            .map(|f| [f, f.powf(rise) * (-f.powf(fall) * rise / fall).exp()])
            .collect();
        let moment = |power: i32| spectrum.iter().map(|[f, a]| f.powi(power) * a * a).sum::<f32>();
        let dominant = (moment(2) / moment(0)).sqrt();
        Self([canvas.period / stretch, canvas.period * stretch].map(|period| {
            let reach = (2.2 * period) as i32;
            let tap = |t: i32| {
                let term = |[f, amplitude]: &[f32; 2]| {
                    let f = f / dominant / period;
                    amplitude * bump((f / HIGHEST_FREQUENCY).powi(4)) * (TAU * f * t as f32 + phase).cos()
                };
                (t, spectrum.iter().map(term).sum::<f32>() * bump((t as f32 / (reach + 1) as f32).powi(2)))
            };
            Stencil::along(2, (-reach..=reach).map(tap))
        }))
    }

    fn filter(&self, device: &Device, spikes: &Block) -> Block {
        let (spikes, shape) = (device.upload(spikes), spikes.shape);
        let [mut top, bottom] = self
            .0
            .each_ref()
            .map(|wavelet| normalised(Block::new(shape, wavelet.apply(&spikes).host_values().to_vec())));
        for (top, bottom) in top.traces_mut().zip(bottom.traces()) {
            for (z, (top, bottom)) in top.iter_mut().zip(bottom).enumerate() {
                *top += (bottom - *top) * z as f32 / shape[2] as f32;
            }
        }
        top
    }
}

/// Of RMS 1 and in the signal's band: random noise, and the dipping events and smiles that migration leaves.
fn noise(canvas: &mut Canvas, device: &Device, wavelets: &Wavelets) -> Block {
    let (period, breadth) = (canvas.period, canvas.breadth);
    let extent = breadth * canvas.log_uniform(0.6, 2.5);
    let mut spikes = canvas.patches(extent, period / 6.0);
    for _ in 0..if canvas.complication(0.7) { canvas.count(1, 3) } else { 0 } {
        let (extent, dip) =
            (breadth * canvas.log_uniform(2.0, 14.0), 0.13 * period / breadth * canvas.normal());
        let events = canvas.dipping_patches(extent, period / 6.0, dip.clamp(-2.5, 2.5));
        add_scaled(&mut spikes.values, canvas.uniform(0.3, 1.5).into(), &events.values);
    }
    for _ in 0..if canvas.complication(0.25) { canvas.count(2, 12) } else { 0 } {
        let ([middle, depth], strength) = (canvas.place(), 7.0 * canvas.normal());
        let (reach, side) =
            (breadth * canvas.uniform(15.0, 60.0), if canvas.chance(0.7) { -1.0 } else { 1.0 });
        let bend = side * period * canvas.uniform(0.1, 0.25) / breadth / reach;
        for (y, trace) in spikes.traces_mut().enumerate() {
            let aside = y as f32 - middle;
            let arc = depth + bend * aside * aside;
            for z in (arc - 2.0) as usize..trace.len().min((arc + 3.0) as usize) {
                trace[z] += strength * bump(aside / reach) * bump((z as f32 - arc) / 1.7);
            }
        }
    }
    wavelets.filter(device, &spikes)
}

/// A column that gas or an obstacle has dimmed and made noisy, across which the beds run on.
fn chimney(canvas: &mut Canvas) -> Block {
    let ([middle, top], strength) = (canvas.place(), canvas.sometimes(0.2, 0.4, 1.0));
    let (half_width, period) = (canvas.breadth * canvas.log_uniform(5.0, 30.0), canvas.period);
    Block::from_fn([1, canvas.traces, canvas.samples], |[_, y, z]| {
        strength * bump((y as f32 - middle) / half_width) * ((z as f32 - 0.5 * top) / period).clamp(0.0, 1.0)
    })
}
