//! The peak of each gate's power spectrum.

use std::f32::consts::PI;

use fearless_simd::Simd;

use super::{Gate, Seismic};
use crate::devices::lanes::{LANES, store, weighted_sum};
use crate::devices::pointwise::builtins::{min, select};
use crate::devices::{Field, Kernel, Shader, apply};
use crate::volumes::Shape;

pub(super) fn dominant_frequency_hz(seismic: &Seismic, gate: Gate) -> Field {
    let length = gate.length();
    // As if the gate were padded with zeros to four times its length.
    let intervals = (2 * length).max(32);
    let wave = |bin: usize, shape: fn(f32) -> f32| {
        (0..length).map(move |k| {
            let hann = (PI * (k + 1) as f32 / (length + 1) as f32).sin().powi(2);
            hann * shape(PI * (bin * k % (2 * intervals)) as f32 / intervals as f32)
        })
    };
    let basis = (0..=intervals).flat_map(|bin| wave(bin, f32::cos).chain(wave(bin, f32::sin))).collect();
    let hz_per_bin = (500.0 / seismic.sampling.interval_ms) as f32 / intervals as f32;
    apply(&SpectralPeak { gate, basis, hz_per_bin }, &[&seismic.amplitude])
}

struct SpectralPeak {
    gate: Gate,
    /// For each bin from 0 Hz to Nyquist, a tapered cosine and then a tapered sine.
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
        ];
        Shader::new(
            include_str!("dominant_frequency.wgsl"),
            header.into_iter().chain(self.basis.iter().copied()),
        )
    }

    #[inline(always)]
    fn run<S: Simd>(&self, simd: S, [_, _, nz]: Shape, inputs: &[&[f32]], output: &mut [f32]) {
        let reach = self.gate.reach();
        let terms = |wave: &[f32]| self.gate.padded_offsets().zip(wave.iter().copied()).collect::<Vec<_>>();
        let waves: Vec<_> = self.basis.chunks_exact(self.gate.length()).map(terms).collect();
        let last_bin = (waves.len() / 2 - 1) as f32;
        let mut padded = vec![0.0; nz + 2 * reach + LANES];
        for (trace, result) in inputs[0].chunks_exact(nz).zip(output.chunks_exact_mut(nz)) {
            padded[reach..reach + nz].copy_from_slice(trace);
            for (run, chunk) in result.chunks_mut(LANES).enumerate() {
                let [mut peak_bin, mut peak, mut below, mut above, mut previous] = [[0.0; LANES]; 5];
                for (bin, pair) in waves.chunks_exact(2).enumerate() {
                    let re = weighted_sum(simd, &padded[run * LANES..], &pair[0]);
                    let im = weighted_sum(simd, &padded[run * LANES..], &pair[1]);
                    let bin = bin as f32;
                    for lane in 0..LANES {
                        let power = re[lane] * re[lane] + im[lane] * im[lane];
                        let is_peak = power > peak[lane];
                        above[lane] = select(above[lane], power, bin == peak_bin[lane] + 1.0);
                        below[lane] = select(below[lane], previous[lane], is_peak);
                        peak_bin[lane] = select(peak_bin[lane], bin, is_peak);
                        peak[lane] = select(peak[lane], power, is_peak);
                        previous[lane] = power;
                    }
                }
                let mut hz = [0.0; LANES];
                for lane in 0..LANES {
                    let bend = min(below[lane] - 2.0 * peak[lane] + above[lane], -1e-30);
                    let is_interior = (peak_bin[lane] > 0.0) & (peak_bin[lane] < last_bin);
                    let vertex = select(0.0, 0.5 * (below[lane] - above[lane]) / bend, is_interior);
                    hz[lane] = (peak_bin[lane] + vertex) * self.hz_per_bin;
                }
                store(&hz, chunk);
            }
        }
    }
}
