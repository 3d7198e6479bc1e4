//! A network's inputs.
//!
//! The compact network works a pixel at a time. It is given the Fourier picture there, and the same
//! back-projection along each of the pattern's two strongest directions, sampled across the pixel. Those are
//! the blurred profiles of the fractures, and it learns to sharpen them and to carry them out past the window.

use std::f32::consts::TAU;

use fissura_core::Order;
use realfft::num_complex::Complex32;

use super::view::View;
use crate::pattern::Pattern;

const TAPS: usize = 17;
pub(super) const COMPACT_INPUTS: usize = 2 * (TAPS + 4) + 2;
/// In pixels.
const TAP_STEP: f32 = 0.9;
const PROFILE_STEP: f32 = 0.3;
const PROFILE_REACH: usize = 74;
/// The window is undone up to this factor.
const MOST_GAIN: f32 = 4.0;

struct Profile {
    normal: [f32; 2],
    /// Along the normal.
    values: Vec<f32>,
    /// Its size, its mean wavenumber and the highest that was seen, in radians a pixel.
    traits: [f32; 3],
}

/// A row for each of these pixels.
pub(super) fn compact(view: &View, pattern: &Pattern, pixels: impl Iterator<Item = usize>) -> Vec<f32> {
    let (spacings, angles) = (view.scan.spacings_m.len(), view.scan.angles);
    let energy = |angle: usize| {
        (0..spacings).map(|k| pattern.at(angle % angles * spacings + k).norm_sqr()).sum::<f32>()
    };
    let scale = 1.0 / pattern.peak().max(1e-30);
    let energies: Vec<f32> =
        (0..angles + 2).map(|angle| energy(angle + angles - 1) * scale * scale + 1e-9).collect();
    let mut peaks: Vec<(f32, f32)> = (energies.array_windows().enumerate())
        .filter(|(_, [before, here, after])| here >= before && here >= after)
        .map(|(angle, near)| {
            let [before, here, after] = near.map(f32::ln);
            (near[1], angle as f32 + 0.5 * (after - before) / (2.0 * here - before - after).max(1e-6))
        })
        .collect();
    peaks.order_by(|a, b| b.0.total_cmp(&a.0));
    let mut profiles = [0, 1].map(|k| {
        Profile::along(peaks.get(k).map_or(peaks[0].1 + 0.5 * angles as f32, |it| it.1), view, pattern)
    });
    let size = profiles[0].traits[0].max(1e-30);
    for profile in &mut profiles {
        profile.values.iter_mut().chain(&mut profile.traits[..1]).for_each(|value| *value /= size);
    }
    let mut sorted = energies.clone();
    fissura_core::sort_samples(&mut sorted);
    let (background, fourier) = ((sorted[angles / 3] / peaks[0].0).sqrt(), view.fourier(pattern));

    let mut rows = Vec::new();
    for pixel in pixels {
        let [x, y] = view.pixel(pixel).map(|metres| metres / view.pixel_m);
        for Profile { normal, values, traits } in &profiles {
            let across = x * normal[0] + y * normal[1];
            // The taps run away from the target, so that one rule serves both sides of it.
            rows.extend((0..TAPS).map(|tap| {
                let place = (across + across.signum() * TAP_STEP * (tap as f32 - (TAPS / 2) as f32))
                    / PROFILE_STEP
                    + PROFILE_REACH as f32;
                values[place as usize] + place.fract() * (values[place as usize + 1] - values[place as usize])
            }));
            rows.extend([across.abs() / 7.0 - 1.0, traits[0], traits[1] - 1.0, traits[2] - 1.5]);
        }
        rows.extend([fourier[pixel], 3.0 * background]);
    }
    rows
}

/// The real and imaginary parts, with a peak of 1.
pub(super) fn paper(pattern: &Pattern) -> Vec<f32> {
    let peak = pattern.peak().max(1e-30);
    pattern.values.as_flattened().iter().map(|part| part / peak).collect()
}

impl Profile {
    /// `angle` counts the scan's steps.
    fn along(angle: f32, view: &View, pattern: &Pattern) -> Self {
        let (scan, step) = (&view.scan, view.scan.angle_step_deg.to_radians());
        let (mut values, mut power, mut moment, mut highest) =
            (vec![0.0; 2 * PROFILE_REACH + 1], 1e-30, 0.0, 0.0_f32);
        let peak = pattern.peak().max(1e-30);
        for (number, spacing) in scan.spacings_m.iter().enumerate() {
            // The least-squares fit of a line's angular spread to the nearest angles.
            let (k, mut sum, mut total) = (TAU / spacing, Complex32::ZERO, 0.05);
            for near in (-1..=1).map(|by| angle.round() as isize + by) {
                let index = near.rem_euclid(scan.angles as isize) as usize * scan.spacings_m.len() + number;
                let value = if (0..scan.angles as isize).contains(&near) {
                    pattern.at(index)
                } else {
                    pattern.at(index).conj()
                };
                let weight = (-(0.5 * view.window_m * k * step * (near as f32 - angle)).powi(2)).exp();
                (sum, total) = (sum + value / peak * weight, total + weight * weight);
                highest = highest.max(if pattern.coverage[index] > 0.0 { k } else { 0.0 });
            }
            let (turn, value) = (k * PROFILE_STEP * view.pixel_m, sum / total);
            let (mut wave, on) = (value * Complex32::cis(-turn * PROFILE_REACH as f32), Complex32::cis(turn));
            for sum in &mut values {
                (*sum, wave) = (*sum + wave.re, wave * on);
            }
            (power, moment) = (power + value.norm_sqr(), moment + k * value.norm_sqr());
        }
        for (k, value) in values.iter_mut().enumerate() {
            let widths = (k as f32 - PROFILE_REACH as f32) * PROFILE_STEP * view.pixel_m / view.window_m;
            *value *= (widths * widths).exp().min(MOST_GAIN);
        }
        let (sin, cos) = (angle * step).sin_cos();
        Self {
            normal: [cos, sin],
            values,
            traits: [2.0 * power.sqrt(), moment / power * view.pixel_m, highest * view.pixel_m],
        }
    }
}
