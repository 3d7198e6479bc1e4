//! Symmetric and antisymmetric filters along x and along z, a strip of columns at a time.
//!
//! Four vectors of output are summed at once. They are neighbours along the filter's axis, so each tap needs just
//! two values that the tap before did not, and the arithmetic sets the pace rather than the loads.

use fearless_simd::prelude::*;
use fearless_simd::{Level, Simd, dispatch};

use fissura_core::devices::lanes::in_turn;

use crate::waves::scheme::LANES;

/// Of columns. Each has a whole number of the widest vectors.
pub(super) const STRIP: usize = 4;
/// The furthest that a filter looks.
pub(super) const REACH: usize = 8;

/// Of the values ahead and as far behind: their sum or their difference. `Halfway` is about the place half a cell on.
#[derive(Clone, Copy)]
pub(super) enum Filter {
    Even([f32; REACH]),
    Odd([f32; REACH]),
    Halfway([f32; 6]),
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Output {
    Set,
    AddedTo,
}

/// Calls the loop with the count of weights, whether they are of differences, and the cells by which those behind are nearer.
macro_rules! by_kind {
    ($filter:expr, $run:ident($($argument:expr),*)) => {
        match $filter {
            Filter::Even(weights) => dispatch!(Level::new(), simd => $run::<_, REACH, false, 0>(simd, weights, $($argument),*)),
            Filter::Odd(weights) => dispatch!(Level::new(), simd => $run::<_, REACH, true, 0>(simd, weights, $($argument),*)),
            Filter::Halfway(weights) => dispatch!(Level::new(), simd => $run::<_, 6, false, 1>(simd, weights, $($argument),*)),
        }
    };
}

/// The expression for each of the four vectors, written out so that they stay in registers.
macro_rules! four {
    ($j:ident => $value:expr) => {
        [
            {
                let $j = 0;
                $value
            },
            {
                let $j = 1;
                $value
            },
            {
                let $j = 2;
                $value
            },
            {
                let $j = 3;
                $value
            },
        ]
    };
}

/// Adds the taps of one chain, from the nearest. `$value` is the input so many cells from the first output, counted
/// from `REACH` cells before it, and the outputs are `$gap` cells apart.
macro_rules! add_taps {
    ($sums:ident, $weights:ident, $gap:expr, [$first:literal $($k:literal)*], |$cells:ident| $value:expr) => { if $first < R {
        macro_rules! value {
            ($at:expr) => {{ let $cells = $at; $value }};
        }
        let mut ahead = four!(j => value!(REACH + $first + 1 + j * $gap));
        let mut behind = four!(j => value!(REACH + NEARER - $first - 1 + j * $gap));
        $sums = four!(j => in_turn(pair::<S, IS_ODD>(ahead[j], behind[j]).mul_add($weights[$first % R], $sums[j])));
        $(if $k < R {
            ahead = [ahead[1], ahead[2], ahead[3], value!(REACH + $k + 1 + 3 * $gap)];
            behind = [value!(REACH + NEARER - $k - 1), behind[0], behind[1], behind[2]];
            $sums = four!(j => in_turn(pair::<S, IS_ODD>(ahead[j], behind[j]).mul_add($weights[$k % R], $sums[j])));
        })*
        _ = (&mut ahead, &mut behind);
    }};
}

impl Filter {
    /// `columns` are those of the strip, and `REACH` more to either side.
    #[inline(never)]
    pub fn across(&self, columns: &[&[f32]; STRIP + 2 * REACH], strip: &mut [f32], output: Output) {
        by_kind!(self, across(columns, strip, output))
    }

    /// `values` start `REACH` cells before the strip. The bottom of a column meets the top of the next.
    #[inline(never)]
    pub fn down(&self, values: &[f32], strip: &mut [f32], output: Output) {
        by_kind!(self, down(values, strip, output))
    }
}

/// For `Filter::across`, from the first of them.
#[inline]
pub(super) fn columns(values: &[f32], stride: usize) -> [&[f32]; STRIP + 2 * REACH] {
    std::array::from_fn(|column| &values[column * stride..])
}

#[inline(always)]
fn pair<S: Simd, const IS_ODD: bool>(ahead: S::f32s, behind: S::f32s) -> S::f32s {
    if IS_ODD { ahead - behind } else { ahead + behind }
}

#[inline(always)]
fn across<S: Simd, const R: usize, const IS_ODD: bool, const NEARER: usize>(
    simd: S,
    weights: &[f32; R],
    columns: &[&[f32]; STRIP + 2 * REACH],
    strip: &mut [f32],
    output: Output,
) {
    let (width, stride) = (S::f32s::LEN, strip.len() / STRIP);
    let mut cut = *columns;
    for column in &mut cut {
        *column = &column[..stride];
    }
    let mut rest = strip;
    let outputs = four!(_j => rest.split_off_mut(..stride).expect("a strip has four columns"));
    let mut end = width;
    while end <= stride {
        let run = end - width..end;
        let mut sums = match output {
            Output::Set => [S::f32s::splat(simd, 0.0); 4],
            Output::AddedTo => four!(j => S::f32s::from_slice(simd, &outputs[j][run.clone()])),
        };
        add_taps!(sums, weights, 1, [0 1 2 3 4 5 6 7], |cells| S::f32s::from_slice(simd, &cut[cells][run.clone()]));
        four!(j => sums[j].store_slice(&mut outputs[j][run.clone()]));
        end += width;
    }
}

#[inline(always)]
fn down<S: Simd, const R: usize, const IS_ODD: bool, const NEARER: usize>(
    simd: S,
    weights: &[f32; R],
    values: &[f32],
    strip: &mut [f32],
    output: Output,
) {
    let width = S::f32s::LEN;
    for (number, run) in strip.chunks_exact_mut(4 * width).enumerate() {
        let near = &values[number * 4 * width..][..4 * width + 2 * LANES * REACH];
        let mut sums = match output {
            Output::Set => [S::f32s::splat(simd, 0.0); 4],
            Output::AddedTo => four!(j => S::f32s::from_slice(simd, &run[j * width..][..width])),
        };
        macro_rules! in_chains {
            ($($chain:tt)*) => {{$(
                add_taps!(sums, weights, width / LANES, $chain, |cells| S::f32s::from_slice(simd, &near[LANES * cells..][..width]));
            )*}};
        }
        // Taps that are a vector apart share their loads.
        match width / LANES {
            2 => in_chains!([0 2 4 6] [1 3 5 7]),
            4 => in_chains!([0 4] [2 6] [1 5] [3 7]),
            _ => in_chains!([0][1][2][3][4][5][6][7]),
        }
        four!(j => sums[j].store_slice(&mut run[j * width..][..width]));
    }
}
