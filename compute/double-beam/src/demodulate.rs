//! Each trace's Fourier transform under a Gaussian window about its own time.

use fearless_simd::f32x8;
use fearless_simd::prelude::*;
use fissura_core::devices::{Field, Kernel, Shader, apply};
use fissura_core::volumes::Shape;
use realfft::num_complex::Complex32;

const REACH_IN_WIDTHS: f32 = 3.8;
/// The CPU has the window at this many places between two samples.
const SHIFTS: usize = 256;

/// Gives (1, trace, 4 × frequency): Σ d g exp(−iωτ), and the same with τ/σ as a further weight. Everything is in
/// samples, and a trace with a negative centre gives zeros.
pub(crate) fn demodulate(traces: &Field, centres: &[f32], rates: &[f32], width: f32) -> Field {
    apply(&Demodulate { centres, rates, width, reach: (REACH_IN_WIDTHS * width).ceil() as usize }, &[traces])
}

struct Demodulate<'a> {
    centres: &'a [f32],
    rates: &'a [f32],
    width: f32,
    reach: usize,
}

impl Demodulate<'_> {
    /// (shift, frequency, part, tap), with the taps filled up to whole vectors.
    fn windows(&self, taps: usize) -> Vec<f32> {
        let mut windows = vec![0.0; (SHIFTS + 1) * self.rates.len() * 4 * taps];
        for (number, parts) in windows.chunks_exact_mut(4 * taps).enumerate() {
            let (shift, rate) = (
                (number / self.rates.len()) as f32 / SHIFTS as f32 - 0.5,
                self.rates[number % self.rates.len()],
            );
            for tap in 0..=2 * self.reach {
                let delay = tap as f32 - self.reach as f32 - shift;
                let widths = delay / self.width;
                let wave = Complex32::from_polar((-0.5 * widths * widths).exp(), -rate * delay);
                for (part, value) in
                    [wave.re, wave.im, widths * wave.re, widths * wave.im].into_iter().enumerate()
                {
                    parts[part * taps + tap] = value;
                }
            }
        }
        windows
    }
}

impl Kernel for Demodulate<'_> {
    fn output_shape(&self, [_, traces, _]: Shape) -> Shape {
        [1, traces, 4 * self.rates.len()]
    }

    fn shader(&self, [_, _, samples]: Shape) -> Shader {
        let table = [&[samples as f32, self.reach as f32, self.width], self.rates, self.centres].concat();
        Shader::new(include_str!("demodulate.wgsl"), 8 * self.reach, table)
    }

    #[inline(always)]
    fn run<S: Simd>(&self, simd: S, [_, _, samples]: Shape, inputs: &[&[f32]], output: &mut [f32]) {
        let (taps, parts) = ((2 * self.reach + 1).next_multiple_of(8), 4 * self.rates.len());
        let (windows, mut padded) = (self.windows(taps), vec![0.0; taps]);
        for ((trace, &centre), sums) in
            inputs[0].chunks_exact(samples).zip(self.centres).zip(output.chunks_exact_mut(parts))
        {
            if centre < 0.0 {
                sums.fill(0.0);
                continue;
            }
            let nearest = (centre + 0.5) as usize;
            let shift = ((centre - nearest as f32 + 0.5) * SHIFTS as f32 + 0.5) as usize;
            let (skipped, first) =
                (self.reach.saturating_sub(nearest), nearest.saturating_sub(self.reach).min(samples));
            let mut inside = &trace[first..samples.min(first + taps - skipped)];
            if inside.len() < taps {
                padded.fill(0.0);
                padded[skipped..][..inside.len()].copy_from_slice(inside);
                inside = &padded;
            }
            for (sum, window) in
                sums.iter_mut().zip(windows[shift.min(SHIFTS) * parts * taps..].chunks_exact(taps))
            {
                let mut lanes = f32x8::splat(simd, 0.0);
                for (values, weights) in inside.as_chunks::<8>().0.iter().zip(window.as_chunks::<8>().0) {
                    lanes += f32x8::from_slice(simd, values) * f32x8::from_slice(simd, weights);
                }
                let [a, b, c, d, e, f, g, h] = lanes.to_array();
                *sum = ((a + e) + (c + g)) + ((b + f) + (d + h));
            }
        }
    }
}
