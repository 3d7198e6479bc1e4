//! The inner loops, each over one run of values.
//!
//! A loop reads few enough arrays for their pointers to stay in registers, even in WebAssembly, and passes
//! its result to the next through the nearest cache. Multiplies and adds are not fused, so that every
//! processor rounds alike.

use fearless_simd::{Simd, f32x16, prelude::*};

use crate::elastic::mesh::ROW_ALIGNMENT;

/// Adding and then taking away this much rounds the faint tail ahead of a wavefront to zero. Left alone
/// it would be subnormal, which is slow on many processors, and WebAssembly cannot turn that off.
const FLUSH: f32 = 1e-12;

/// A cache line.
pub(super) type Line = [f32; ROW_ALIGNMENT];

/// The runs whose differences make a derivative.
#[derive(Clone, Copy)]
pub(super) struct Differences<'a, const R: usize> {
    pub ahead: [&'a [Line]; R],
    pub behind: [&'a [Line]; R],
    pub weights: [f32; 4],
    /// Values that the next plane will need from main memory. They are never read through this.
    pub coming: *const Line,
}

/// Runs the body for each vector of each line, with `load!` and `store!` for that vector of any run.
macro_rules! for_each_vector {
    ($simd:ident, $line:ident in $count:expr, $load:ident, $store:ident, $body:block) => {
        for $line in 0..$count {
            for lane in (0..ROW_ALIGNMENT / S::f32s::LEN).map(|vector| vector * S::f32s::LEN) {
                macro_rules! $load {
                    ($run:expr) => {
                        S::f32s::from_slice($simd, &$run[$line][lane..lane + S::f32s::LEN])
                    };
                }
                macro_rules! $store {
                    ($run:expr, $vector:expr) => {{
                        let vector: S::f32s = $vector;
                        vector.store_slice(&mut $run[$line][lane..lane + S::f32s::LEN])
                    }};
                }
                $body
            }
        }
    };
}

/// Sets `sums` to the derivative, or adds it to them.
#[inline(always)]
pub(super) fn differentiate<S: Simd, const R: usize, const ADDS: bool>(
    simd: S,
    mut of: Differences<R>,
    sums: &mut [Line],
) {
    for k in 0..R {
        (of.ahead[k], of.behind[k]) = (&of.ahead[k][..sums.len()], &of.behind[k][..sums.len()]);
    }
    for_each_vector!(simd, line in sums.len(), load, store, {
        prefetch(of.coming.wrapping_add(line));
        let mut derivative = (load!(of.ahead[0]) - load!(of.behind[0])) * of.weights[0];
        for k in 1..R {
            derivative += (load!(of.ahead[k]) - load!(of.behind[k])) * of.weights[k];
        }
        store!(sums, if ADDS { load!(sums) + derivative } else { derivative });
    });
}

/// Sets `derivatives` along z, where a vector is a whole line. Shifted loads would each straddle two lines,
/// so the shifts are made in registers. `lines` start one line early and end one line late.
#[inline(always)]
pub(super) fn differentiate_down<S: Simd, const R: usize, const HALF: usize>(
    simd: S,
    of: Differences<R>,
    lines: &[Line],
    derivatives: &mut [Line],
) {
    let (mut before, mut here) = (f32x16::load_array(simd, lines[0]), f32x16::load_array(simd, lines[1]));
    for (line, (derivatives, after)) in derivatives.iter_mut().zip(&lines[2..]).enumerate() {
        prefetch(of.coming.wrapping_add(line));
        let after = f32x16::load_array(simd, *after);
        let shifted = [
            before.slide::<12>(here),
            before.slide::<13>(here),
            before.slide::<14>(here),
            before.slide::<15>(here),
            here,
            here.slide::<1>(after),
            here.slide::<2>(after),
            here.slide::<3>(after),
            here.slide::<4>(after),
        ];
        let middle = 4 + HALF;
        let mut derivative = (shifted[middle] - shifted[middle - 1]) * of.weights[0];
        for k in 1..R {
            derivative += (shifted[middle + k] - shifted[middle - 1 - k]) * of.weights[k];
        }
        derivative.store_array(derivatives);
        (before, here) = (here, after);
    }
}

/// Adds an absorbing layer's memory to derivatives, with the same gain and decay throughout.
#[inline(always)]
pub(super) fn damp_evenly<S: Simd>(
    simd: S,
    [gain, decay]: [f32; 2],
    memories: &mut [Line],
    derivatives: &mut [Line],
) {
    let memories = &mut memories[..derivatives.len()];
    for_each_vector!(simd, line in derivatives.len(), load, store, {
        let derivative = load!(derivatives);
        let memory = load!(memories) * decay + derivative * gain;
        store!(memories, memory);
        store!(derivatives, derivative + memory);
    });
}

#[inline(always)]
pub(super) fn damp<S: Simd>(
    simd: S,
    [gain, decay]: [&[Line]; 2],
    memories: &mut [Line],
    derivatives: &mut [Line],
) {
    let count = derivatives.len();
    let (gain, decay, memories) = (&gain[..count], &decay[..count], &mut memories[..count]);
    for_each_vector!(simd, line in count, load, store, {
        let derivative = load!(derivatives);
        let memory = load!(memories) * load!(decay) + derivative * load!(gain);
        store!(memories, memory);
        store!(derivatives, derivative + memory);
    });
}

#[inline(always)]
pub(super) fn add<S: Simd>(simd: S, terms: &[Line], sums: &mut [Line]) {
    let terms = &terms[..sums.len()];
    for_each_vector!(simd, line in sums.len(), load, store, { store!(sums, load!(sums) + load!(terms)) });
}

/// For velocities, which are `FLUSHED`, and shear stresses.
#[inline(always)]
pub(super) fn add_products<S: Simd, const FLUSHED: bool>(
    simd: S,
    coefficients: &[Line],
    sums: &[Line],
    values: &mut [Line],
) {
    let (coefficients, sums) = (&coefficients[..values.len()], &sums[..values.len()]);
    for_each_vector!(simd, line in values.len(), load, store, {
        let value = load!(values) + load!(coefficients) * load!(sums);
        store!(values, if FLUSHED { value + FLUSH - FLUSH } else { value });
    });
}

#[inline(always)]
pub(super) fn divide_by_sum<S: Simd>(
    simd: S,
    number: f32,
    [a, b, c, d]: [&[f32]; 4],
    quotients: &mut [Line],
) {
    let lines = |values| -> &[Line] { &<[f32]>::as_chunks(values).0[..quotients.len()] };
    let (a, b, c, d) = (lines(a), lines(b), lines(c), lines(d));
    for_each_vector!(simd, line in quotients.len(), load, store, {
        store!(quotients, S::f32s::splat(simd, number) / (load!(a) + load!(b) + load!(c) + load!(d)))
    });
}

/// Hooke's law for the normal stresses.
#[inline(always)]
pub(super) fn stretch<S: Simd, const D: usize>(
    simd: S,
    [lambda, two_mu]: [&[Line]; 2],
    mut rates: [&[Line]; D],
    mut stresses: [&mut [Line]; D],
) {
    let (count, two_mu) = (lambda.len(), &two_mu[..lambda.len()]);
    for k in 0..D {
        (rates[k], stresses[k]) = (&rates[k][..count], &mut std::mem::take(&mut stresses[k])[..count]);
    }
    for_each_vector!(simd, line in count, load, store, {
        let (two_mu, mut own) = (load!(two_mu), [load!(rates[0]); D]);
        let mut swelling = own[0];
        for k in 1..D {
            own[k] = load!(rates[k]);
            swelling += own[k];
        }
        swelling *= load!(lambda);
        for k in 0..D {
            store!(stresses[k], load!(stresses[k]) + (swelling + two_mu * own[k]));
        }
    });
}

/// A sweep reads more streams at once than a processor follows by itself.
#[inline(always)]
#[cfg(target_arch = "x86_64")]
#[expect(unsafe_code, reason = "stable Rust has no safe prefetch")]
fn prefetch(line: *const Line) {
    use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
    // SAFETY: every x86-64 processor has the instruction, and it is a hint that may name any address.
    unsafe { _mm_prefetch::<_MM_HINT_T1>(line.cast()) }
}

#[inline(always)]
#[cfg(not(target_arch = "x86_64"))]
fn prefetch(_line: *const Line) {}
