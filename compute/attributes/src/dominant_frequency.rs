//! The peak of each gate's power spectrum.

use std::f32::consts::PI;

use fearless_simd::f32x16;
use fearless_simd::prelude::*;
use fissura_core::devices::lanes::{store_vector, vector};
use fissura_core::devices::{Field, Kernel, Shader, apply};
use fissura_core::volumes::Shape;

use super::{Gate, Seismic};

/// A later bin must be this much stronger to win. Otherwise rounding would choose among equal ones, as in the
/// flat spectrum of a gate that just touches the data below a mute.
const WINNING_RATIO: f32 = 1.000_01;

pub(crate) fn dominant_frequency_hz(seismic: &Seismic, gate: Gate) -> Field {
    let length = gate.length();
    // As if the gate were padded with zeros to four times its length.
    let intervals = (2 * length).max(32);
    let wave = |bin: usize, shape: fn(f32) -> f32| {
        (0..length).map(move |k| {
            let hann = (PI * (k + 1) as f32 / (length + 1) as f32).sin().powi(2);
            let half_samples = bin as i32 * (2 * k as i32 + 1 - length as i32);
            hann * shape(PI * (half_samples.rem_euclid(4 * intervals as i32)) as f32 / (2 * intervals) as f32)
        })
    };
    let basis = (0..=intervals).flat_map(|bin| wave(bin, f32::cos).chain(wave(bin, f32::sin))).collect();
    let hz_per_bin = (500.0 / seismic.sampling.interval_ms) as f32 / intervals as f32;
    apply(&SpectralPeak { gate, basis, hz_per_bin }, &[&seismic.amplitude])
}

struct SpectralPeak {
    gate: Gate,
    /// For each bin from 0 Hz to Nyquist, a tapered cosine and then a tapered sine, about the gate's middle.
    basis: Vec<f32>,
    hz_per_bin: f32,
}

impl Kernel for SpectralPeak {
    fn shader(&self, _: Shape) -> Shader {
        let length = self.gate.length();
        let header = [
            self.gate.first as f32,
            length as f32,
            (self.basis.len() / (2 * length)) as f32,
            self.hz_per_bin,
            WINNING_RATIO,
        ];
        Shader::new(
            include_str!("dominant_frequency.wgsl"),
            2 * self.basis.len(),
            header.into_iter().chain(self.basis.iter().copied()),
        )
    }

    #[inline(always)]
    fn run<S: Simd>(&self, simd: S, [_, _, nz]: Shape, inputs: &[&[f32]], output: &mut [f32]) {
        let (reach, length, zero) = (self.gate.reach(), self.gate.length(), f32x16::splat(simd, 0.0));
        // Cosines are even and sines odd, so the gate is folded in two. A middle sample then counts twice.
        let folded = |waves: &[f32]| -> Vec<[f32; 2]> {
            let share = |k: usize| if 2 * k + 1 == length { 0.5 } else { 1.0 };
            (0..length.div_ceil(2)).map(|k| [share(k) * waves[k], waves[length + k]]).collect()
        };
        let waves: Vec<_> = self.basis.chunks_exact(2 * length).map(folded).collect();
        let (last_bin, top) = ((waves.len() - 1) as f32, reach.wrapping_add_signed(self.gate.first as isize));
        let (mut padded, mut halves) = (vec![0.0; nz + 2 * reach + 16], vec![[zero; 2]; length.div_ceil(2)]);
        for (trace, result) in inputs[0].chunks_exact(nz).zip(output.chunks_exact_mut(nz)) {
            padded[reach..reach + nz].copy_from_slice(trace);
            for (place, chunk) in result.chunks_mut(16).enumerate() {
                let window = &padded[top + 16 * place..];
                for (k, half) in halves.iter_mut().enumerate() {
                    let (early, late) = (vector(simd, window, k), vector(simd, window, length - 1 - k));
                    *half = [early + late, early - late];
                }
                let [mut peak_bin, mut peak, mut below, mut above, mut previous, mut bin] = [zero; 6];
                for wave in &waves {
                    let [mut re, mut im] = [zero; 2];
                    for (&[even, odd], &[cosine, sine]) in halves.iter().zip(wave) {
                        (re, im) = (even.mul_add(cosine, re), odd.mul_add(sine, im));
                    }
                    let power = re.mul_add(re, im * im);
                    let is_peak = power.simd_gt(peak * WINNING_RATIO);
                    above = bin.simd_eq(peak_bin + 1.0).select(power, above);
                    below = is_peak.select(previous, below);
                    peak_bin = is_peak.select(bin, peak_bin);
                    (peak, previous, bin) = (is_peak.select(power, peak), power, bin + 1.0);
                }
                let bend = (below - peak * 2.0 + above).min(-1e-30);
                let is_interior = peak_bin.simd_gt(0.0) & peak_bin.simd_lt(last_bin);
                let vertex = is_interior.select(((below - above) * 0.5 / bend).min(1.0), zero);
                store_vector((peak_bin + vertex) * self.hz_per_bin, chunk);
            }
        }
    }
}
