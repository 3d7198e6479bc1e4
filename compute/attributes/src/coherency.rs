//! Cross-correlation coherency, √(ρx ρy). Along each lateral axis, for a trace a and the next trace b in a gate,
//!
//! ```text
//! ρ = max over lags τ of  Σ a(t) b(t + τ) / (‖a‖ ‖b(· + τ)‖),  and at least 0
//! ```

use fearless_simd::f32x16;
use fearless_simd::prelude::*;
use fissura_core::devices::lanes::{LANES, store_vector, vector, weighted_vectors};
use fissura_core::devices::{Field, Kernel, Shader, apply, pointwise};
use fissura_core::signal::{lagrange_weights, neighbour, step};
use fissura_core::volumes::Shape;

use super::gate::GateSums;
use super::{Gate, Seismic};

/// Lags this close miss the peak of a wave with six samples a period by under 1%.
const LAG_STEP_SAMPLES: f32 = 0.25;
const LARGEST_LAG_SAMPLES: f32 = 32.0;
/// Lags times the gate's samples, so that no dispatch holds a GPU for long.
const MOST_TERMS_A_PASS: usize = 513;

/// The geometric mean, over the lateral axes, of the best correlation with the next trace.
pub(crate) fn coherency(seismic: &Seismic, gate: Gate, max_dip_us_per_m: f32) -> Field {
    let axes = seismic.sampling.lateral_axes();
    axes.map(|axis| best_correlation(seismic, gate, axis, max_dip_us_per_m / seismic.sampling.us_per_m(axis)))
        .reduce(|a, b| pointwise!(a, b => { sqrt(a * b) }))
        .expect("there is a lateral axis")
}

fn best_correlation(seismic: &Seismic, gate: Gate, axis: usize, largest_lag: f32) -> Field {
    let Seismic { amplitude, live, .. } = seismic;
    // The last trace of a line has no next one, and takes the one before.
    let [next, previous] = [1, -1].map(|distance| neighbour(amplitude, step(axis, distance)));
    let [has_next, has_previous] = [1, -1].map(|distance| neighbour(live, step(axis, distance)));
    let other = pointwise!(next, previous, has_next => { select(previous, next, has_next > 0.5) });
    let centre_power = gate.sum(&pointwise!(amplitude => { amplitude * amplitude }));

    let largest_lag = largest_lag.min(LARGEST_LAG_SAMPLES);
    let steps = (largest_lag / LAG_STEP_SAMPLES).ceil() as i32;
    let without_neighbour = pointwise!(has_next, has_previous => { 1.0 - max(has_next, has_previous) });
    let lags: Vec<f32> = (-steps..=steps).map(|k| largest_lag * k as f32 / steps.max(1) as f32).collect();
    lags.chunks((MOST_TERMS_A_PASS / gate.length()).max(1)).fold(without_neighbour, |best, lags| {
        apply(&BestLag { gate, lags }, &[&best, amplitude, &other, &centre_power])
    })
}

/// Inputs: the best correlation so far, the trace, the other trace, and the first one's power in the gate.
/// The other is lagged as `warp` would do it.
struct BestLag<'a> {
    gate: Gate,
    lags: &'a [f32],
}

impl Kernel for BestLag<'_> {
    fn shader(&self, _: Shape) -> Shader {
        let header = [self.gate.first as f32, self.gate.last as f32, self.lags.len() as f32];
        let lags =
            self.lags.iter().flat_map(|&lag| [lag].into_iter().chain(lagrange_weights(lag - lag.floor())));
        Shader::new(
            include_str!("coherency.wgsl"),
            8 * self.lags.len() * self.gate.length(),
            header.into_iter().chain(lags),
        )
    }

    #[inline(always)]
    fn run<S: Simd>(&self, simd: S, [_, _, nz]: Shape, inputs: &[&[f32]], output: &mut [f32]) {
        const MARGIN: usize = LARGEST_LAG_SAMPLES as usize + 4;
        let count = nz.next_multiple_of(LANES);
        let plan = |&lag: &f32| {
            let first = (MARGIN - 2).wrapping_add_signed(lag.floor() as isize);
            let is_inside = |z: usize| z < nz && (-0.5..=nz as f32 - 0.5).contains(&(z as f32 + lag));
            let taps: Vec<_> = (first..).zip(lagrange_weights(lag - lag.floor())).collect();
            (taps, (0..count).map(|z| f32::from(is_inside(z))).collect::<Vec<_>>())
        };
        let plans: Vec<_> = self.lags.iter().map(plan).collect();
        let ([mut products, mut powers], zero) =
            ([(); 2].map(|()| GateSums::new(self.gate, nz)), f32x16::splat(simd, 0.0));
        let (mut other, mut staged) = (vec![0.0; count + 2 * MARGIN], vec![0.0; count]);
        let [mut best, mut centre, mut centre_norm, mut lagged] = [(); 4].map(|()| vec![zero; count / 16]);

        for (number, result) in output.chunks_exact_mut(nz).enumerate() {
            let trace = |input: usize| &inputs[input][number * nz..][..nz];
            for (input, vectors) in [(0, &mut best), (1, &mut centre), (3, &mut centre_norm)] {
                staged[..nz].copy_from_slice(trace(input));
                for (place, lanes) in vectors.iter_mut().enumerate() {
                    let values = vector(simd, &staged, 16 * place);
                    *lanes = if input == 3 { values.sqrt() } else { values };
                }
            }
            other[..MARGIN].fill(trace(2)[0]);
            other[MARGIN..MARGIN + nz].copy_from_slice(trace(2));
            other[MARGIN + nz..].fill(trace(2)[nz - 1]);
            for (taps, inside) in &plans {
                for (run, lagged) in lagged.as_chunks_mut::<2>().0.iter_mut().enumerate() {
                    let [low, high] = weighted_vectors(simd, &other[run * LANES..], taps);
                    *lagged = [
                        low * vector(simd, inside, run * LANES),
                        high * vector(simd, inside, run * LANES + 16),
                    ];
                }
                products.take(
                    simd,
                    #[inline(always)]
                    |z| centre[z / 16] * lagged[z / 16],
                );
                powers.take(
                    simd,
                    #[inline(always)]
                    |z| lagged[z / 16] * lagged[z / 16],
                );
                for (run, best) in best.as_chunks_mut::<2>().0.iter_mut().enumerate() {
                    let (product, power) = (products.from(simd, run * LANES), powers.from(simd, run * LANES));
                    for half in 0..2 {
                        let (centre_norm, norm) = (centre_norm[2 * run + half], power[half].sqrt());
                        let correlation = (product[half] / (centre_norm * norm).max(1e-30)).min(1.0);
                        best[half] =
                            (centre_norm + norm).simd_eq(0.0).select(zero + 1.0, best[half].max(correlation));
                    }
                }
            }
            for (chunk, lanes) in result.chunks_mut(16).zip(&best) {
                store_vector(*lanes, chunk);
            }
        }
    }
}
