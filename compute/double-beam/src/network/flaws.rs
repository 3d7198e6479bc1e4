//! What a real survey does to a pattern, beyond hiding part of it.

use std::f32::consts::{PI, TAU};

use fissura_core::Random;
use rand::RngExt;
use realfft::num_complex::Complex32;

use super::view::View;
use crate::pattern::Pattern;
use crate::stacking::{Wavenumber, length};

/// The share of models that are left as the Born approximation has them.
const FLAWLESS: f64 = 0.45;

pub(super) fn add_flaws(pattern: &mut Pattern, view: &View, random: &mut Random) {
    if random.random_bool(FLAWLESS) {
        return;
    }
    let (peak, limit) = (pattern.peak().max(1e-3), 2.0 * TAU / view.wavelength_m);
    let mut sometimes =
        |share: f64, most: f32| if random.random_bool(share) { random.random_range(0.0..most) } else { 0.0 };
    let [radiation, phase, depth, one_sided, narrowing] =
        [(0.7, 1.2), (0.6, 0.6), (0.5, 1.5), (0.6, 1.0), (0.5, 0.35)]
            .map(|(share, most)| sometimes(share, most));
    let [speckle, footprint, specular] =
        [(0.7, 0.3), (0.5, 0.55), (0.5, 1.0)].map(|(share, most)| peak * sometimes(share, most));
    let mut signed = || random.random_range(-1.0..1.0_f32);
    let (radiation, phase, depth) =
        (radiation * signed(), phase * signed().signum(), depth * signed().signum());
    let [best_lit, best_reached] = [(); 2].map(|()| PI * signed());
    // Residual statics and stray diffractors: points under the window, of any phase.
    let points =
        [(); 10].map(|()| ([(); 2].map(|()| view.window_m * signed()), Complex32::cis(PI * signed())));
    // The layout's aliases: plane waves that are no set.
    let ghosts = [(); 2]
        .map(|()| (Complex32::from_polar(limit * (0.6 + 0.25 * signed()), PI * signed()), PI * signed()));
    let lobes = [(); 2].map(|()| Complex32::new(signed(), signed()));

    let flawed = |k: Wavenumber, value: Complex32| {
        let (sine, angle) = (length(k) / limit, k[1].atan2(k[0]));
        let error = phase + depth * (sine * sine - 0.4);
        // A common phase turns the two sides opposite ways, and they cancel as far as they are lit alike.
        let turned = Complex32::new(error.cos(), error.sin() * one_sided * (angle - best_lit).cos());
        let scattered = |(place, strength): &([f32; 2], Complex32)| {
            let decay = (length(*place) / view.window_m).powi(2);
            strength * Complex32::from_polar(0.6 * (-decay).exp(), -k[0] * place[0] - k[1] * place[1])
        };
        let aliased = |(ghost, phase): &(Complex32, f32)| -> Complex32 {
            let near = |side: f32| {
                (Complex32::new(k[0], k[1]) - side * ghost).norm_sqr() * (0.5 * view.window_m).powi(2)
            };
            [1.0, -1.0]
                .map(|side| Complex32::from_polar((-near(side).min(30.0)).exp(), side * phase))
                .iter()
                .sum()
        };
        let reflected = (lobes[0] * (2.0 * angle - best_lit).cos() + lobes[1] * (angle - best_reached).cos())
            * (-(20.0 * (sine - 0.33).max(0.0)).min(30.0)).exp();
        value * turned * (sine / 0.6).powf(radiation)
            + speckle * points.iter().map(scattered).sum::<Complex32>()
            + footprint * ghosts.iter().map(aliased).sum::<Complex32>()
            + specular * reflected
    };
    let finest = view.scan.wavenumbers().into_iter().zip(&pattern.coverage).filter(|(_, it)| **it > 0.0);
    let reach = finest.fold(0.0, |reach, (k, _)| length(k).max(reach));
    for (index, k) in view.scan.wavenumbers().into_iter().enumerate() {
        if length(k) > reach * (1.001 - narrowing * (k[1].atan2(k[0]) - best_reached).sin().powi(2)) {
            pattern.coverage[index] = 0.0;
        }
        let value =
            if pattern.coverage[index] > 0.0 { flawed(k, pattern.at(index)) } else { Complex32::ZERO };
        pattern.values[index] = [value.re, value.im];
    }
}
