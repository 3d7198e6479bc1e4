//! The inner loop that the CPU kernels share.

use fearless_simd::f32x16;
use fearless_simd::prelude::*;

/// Samples worked on at once: enough independent sums to hide an addition's latency at any vector width.
pub const LANES: usize = 32;

pub type Lanes = [f32; LANES];

/// For each lane of `N` vectors, the sum of `weight * values[offset + lane]` over the terms.
#[inline(always)]
pub fn weighted_vectors<S: Simd, const N: usize>(
    simd: S,
    values: &[f32],
    terms: &[(usize, f32)],
) -> [f32x16<S>; N] {
    let last = values.len().checked_sub(16 * N).expect("there is a run of lanes");
    let mut sums = [f32x16::splat(simd, 0.0); N];
    for &(offset, weight) in terms {
        // One comparison, where slicing alone would make two.
        assert!(offset <= last);
        for (sum, lanes) in sums.iter_mut().zip(values[offset..offset + 16 * N].as_chunks::<16>().0) {
            *sum += f32x16::from_slice(simd, lanes) * weight;
        }
    }
    sums
}

/// Has a partial sum made where it is written.
///
/// For WebAssembly, LLVM puts off all arithmetic until its result is stored, so that the loads of a long sum come
/// first and overflow the registers. A call prevents that, and xtask takes the call out again.
#[inline(always)]
pub fn in_turn<S: Simd, V: SimdBase<S, Element = f32>>(sum: V) -> V {
    #[cfg(target_arch = "wasm32")]
    {
        macro_rules! from {
            ($($first:literal)*) => {$(if let Some(&[a, b, c, d]) = sum.as_slice().get($first..$first + 4) {
                is_wanted_here(std::arch::wasm32::f32x4(a, b, c, d));
            })*};
        }
        from!(0 4 8 12);
    }
    sum
}

#[cfg(target_arch = "wasm32")]
#[inline(never)]
#[allow(improper_ctypes_definitions, reason = "Rust's own convention would pass it through memory")]
extern "C" fn is_wanted_here(vector: std::arch::wasm32::v128) {
    std::hint::black_box(vector);
}

/// A sweep reads more streams at once than a processor follows by itself.
#[inline(always)]
#[cfg(target_arch = "x86_64")]
#[expect(unsafe_code, reason = "stable Rust has no safe prefetch")]
pub fn prefetch<T>(line: *const T) {
    use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
    // SAFETY: every x86-64 processor has the instruction, and it is a hint that may name any address.
    unsafe { _mm_prefetch::<_MM_HINT_T1>(line.cast()) }
}

#[inline(always)]
#[cfg(not(target_arch = "x86_64"))]
pub fn prefetch<T>(_line: *const T) {}

/// The 16 values from `start`.
#[inline(always)]
pub fn vector<S: Simd>(simd: S, values: &[f32], start: usize) -> f32x16<S> {
    f32x16::from_slice(simd, &values[start..start + 16])
}

/// Stores as many lanes as `output` has room for.
#[inline(always)]
pub fn store_vector<S: Simd>(lanes: f32x16<S>, output: &mut [f32]) {
    match output.first_chunk_mut::<16>() {
        Some(whole) => lanes.store_slice(whole),
        None => output.copy_from_slice(&lanes.as_slice()[..output.len()]),
    }
}

/// Up to `LANES` values from the start of a slice, filled up with zeros.
#[inline(always)]
pub fn load(values: &[f32]) -> Lanes {
    if let Some(lanes) = values.first_chunk() {
        return *lanes;
    }
    let mut lanes = [0.0; LANES];
    lanes[..values.len()].copy_from_slice(values);
    lanes
}

/// Stores as many lanes as `output`, a chunk of at most `LANES`, has room for.
#[inline(always)]
pub fn store(lanes: &Lanes, output: &mut [f32]) {
    match output.first_chunk_mut() {
        Some(whole) => *whole = *lanes,
        None => output.copy_from_slice(&lanes[..output.len()]),
    }
}
