//! Dynamic warping of one wall onto the other, with the scores smoothed down and along the fault in turn.

use super::net::Net;
use crate::linking::CELL;

/// The cost of a change of one step in the shift, from a post to the next below it and to the next along strike. A
/// correlation of 0.9 scores about 1 at each post.
const PENALTIES: [f32; 2] = [0.35, 0.35];
/// Of each step of throw. Between equal matches the lesser throw is taken.
const PARSIMONY: f32 = 0.002;
/// In posts to either side, along strike and down, over which walls are matched, a shift is refined, and its correlation is measured.
const MATCHING: [usize; 2] = [1, 2];
const REFINING: [usize; 2] = [2, 3];
const CORRELATING: [usize; 2] = [2, 5];
/// In steps: more than half a period.
const ANOTHER_CYCLE: usize = 5;

/// The mean product of the two walls about each post, at each lag from −reach to reach.
pub(super) struct Scores {
    values: Vec<f32>,
    /// What each is worth as evidence.
    merits: Vec<f32>,
    /// How many of the samples have data on both walls. 0 where there is no post.
    live: Vec<u8>,
    size: [usize; 2],
    lags: usize,
}

impl Scores {
    pub fn between(right: &[Vec<f32>], left: &[Vec<f32>], net: &Net, margin: usize, reach: usize) -> Self {
        let (size, lags) = (net.size, 2 * reach + 1);
        let mut values = vec![0.0; size[0] * size[1] * lags];
        let (mut powers, mut live) = (values.clone(), vec![0; values.len()]);
        let posts = values.chunks_mut(lags).zip(powers.chunks_mut(lags)).enumerate();
        for (post, (scores, powers)) in posts.filter(|(post, _)| !net.heights[*post].is_nan()) {
            let (column, first) = (post / size[1], margin + post % size[1] * CELL - CELL / 2);
            let (right, left) = (&right[column], &left[column]);
            for (lag, (score, power)) in scores.iter_mut().zip(powers).enumerate() {
                let above = first + reach.div_ceil(2) - (lag + reach % 2).div_ceil(2);
                let pairs = right[above..above + CELL].iter().zip(&left[above + lag - reach..]);
                live[post * lags + lag] = pairs.clone().map(|(a, b)| u8::from(a * b != 0.0)).sum();
                let sums = pairs.fold((0.0, 0.0), |sums, (a, b)| (sums.0 + a * b, sums.1 + a * a + b * b));
                (*score, *power) = (sums.0 / CELL as f32, sums.1 / (2 * CELL) as f32);
            }
        }
        let reach = [MATCHING[0], MATCHING[1] * if size[0] == 1 { 2 } else { 1 }];
        let [mut merits, powers] = [&values, &powers].map(|it| smoothed(it, size, reach));
        merits
            .iter_mut()
            .zip(powers)
            .for_each(|(product, power)| *product = merit(*product / (power + 0.05)));
        Self { values, merits, live, size, lags }
    }

    pub fn best_lags(&self) -> Vec<usize> {
        let ([columns, rows], mut values) = (self.size, self.merits.clone());
        for scores in values.chunks_mut(self.lags) {
            (0..)
                .zip(scores)
                .for_each(|(lag, it)| *it -= PARSIMONY * usize::abs_diff(lag, self.lags / 2) as f32);
        }
        let down = |values: &mut [f32]| {
            (0..columns).for_each(|it| self.accumulate(values, it * rows, 1, rows, PENALTIES[0]))
        };
        down(&mut values);
        if columns > 1 {
            (0..rows).for_each(|row| self.accumulate(&mut values, row, rows, columns, PENALTIES[1]));
            down(&mut values);
        }
        let best = |scores: &[f32]| {
            (1..self.lags - 1).fold(self.lags / 2, |best, k| if scores[k] > scores[best] { k } else { best })
        };
        values.chunks(self.lags).map(best).collect()
    }

    /// Each post's shift in steps, and the correlation about it. Both are NaN where there is no post.
    pub fn refined(&self, lags: &[usize]) -> (Vec<f32>, Vec<f32>) {
        let share = |(post, lag): (usize, &usize)| f32::from(self.live[post * self.lags + lag]) / CELL as f32;
        let live: Vec<f32> = lags.iter().enumerate().map(share).collect();
        let terms = |post: usize| {
            let [before, here, after] = [0, 1, 2].map(|k| self.values[post * self.lags + lags[post] + k - 1]);
            let (live, shift) = (live[post], lags[post] as f32 - (self.lags / 2) as f32);
            [live, live * shift, 0.5 * (after - before), 2.0 * here - before - after, here]
        };
        let terms: Vec<f32> = (0..lags.len()).flat_map(terms).collect();
        let [near, wide] = [REFINING, CORRELATING].map(|reach| smoothed(&terms, self.size, reach));
        let result = |((near, wide), live): ((&[f32], &[f32]), &f32)| {
            if *live == 0.0 && near[0] < 1.0 {
                return (f32::NAN, f32::NAN);
            }
            let between = if near[3] > 0.0 { (near[2] / near[3]).clamp(-1.0, 1.0) } else { 0.0 };
            (near[1] / near[0] + between, (wide[4] / wide[0]).min(1.0))
        };
        near.chunks(5).zip(wide.chunks(5)).zip(&live).map(result).unzip()
    }

    /// The best total score of the same shifts moved by a cycle or more, over their own.
    pub fn rival_share(&self, lags: &[usize]) -> f32 {
        let total = |moved: isize| -> f32 {
            let score = |(scores, lag): (&[f32], &usize)| scores.get(lag.wrapping_add_signed(moved)).copied();
            self.merits.chunks(self.lags).zip(lags).filter_map(score).sum()
        };
        let moves = (ANOTHER_CYCLE..self.lags / 2).flat_map(|it| [it as isize, -(it as isize)]);
        moves.map(total).fold(0.0, f32::max) / total(0).max(1e-6)
    }

    /// Replaces each score in a row of posts by that of the best path through it, less the best of all.
    fn accumulate(&self, values: &mut [f32], first: usize, stride: usize, count: usize, penalty: f32) {
        let (lags, post) = (self.lags, |k: usize| (first + k * stride) * self.lags);
        let (mut arriving, mut carried, mut spare) =
            (vec![0.0; count * lags], vec![0.0; lags], vec![0.0; lags]);
        for k in 0..count {
            arriving[k * lags..][..lags].copy_from_slice(&carried);
            carry(&mut carried, &values[post(k)..][..lags], &mut spare, penalty);
        }
        carried.fill(0.0);
        for k in (0..count).rev() {
            let (scores, both) = (&mut values[post(k)..][..lags], &mut arriving[k * lags..][..lags]);
            both.iter_mut().zip(&carried).zip(&*scores).for_each(|((sum, back), own)| *sum += back + own);
            carry(&mut carried, scores, &mut spare, penalty);
            let best = both.iter().fold(f32::MIN, |best, it| larger(best, *it));
            scores.iter_mut().zip(&*both).for_each(|(score, sum)| *score = sum - best);
        }
    }
}

/// Like the information that two series share, it grows steeply as their correlation nears 1. So a close match over a
/// part of a fault, as between those that cross it, outweighs the loose one all over it that ringing gives a cycle away.
#[inline(always)]
fn merit(correlation: f32) -> f32 {
    let square = larger(correlation, 0.0) * correlation;
    0.4 * square / (1.15 - square)
}

/// Adds a post's scores, and lets each path move by a step on its way to the next.
fn carry(carried: &mut [f32], scores: &[f32], sums: &mut [f32], penalty: f32) {
    sums.iter_mut().zip(&*carried).zip(scores).for_each(|((sum, carried), score)| *sum = carried + score);
    carried.copy_from_slice(sums);
    carried[1..].iter_mut().zip(&*sums).for_each(|(it, before)| *it = larger(*it, before - penalty));
    carried.iter_mut().zip(&sums[1..]).for_each(|(it, after)| *it = larger(*it, after - penalty));
}

/// Unlike `f32::max`, it is one instruction.
#[inline(always)]
fn larger(a: f32, b: f32) -> f32 {
    if b > a { b } else { a }
}

/// Sums over a tent of posts that reaches so far to either side. Each post has the same count of values.
pub(super) fn smoothed(values: &[f32], size: [usize; 2], reach: [usize; 2]) -> Vec<f32> {
    let along = |values: &[f32], stride: usize, reach: usize, run: usize| {
        let mut sums = values.to_vec();
        for (sums, values) in sums.chunks_mut(run).zip(values.chunks(run)) {
            for k in (1..=reach).take_while(|k| k * stride < run) {
                let weight = 1.0 - k as f32 / (reach + 1) as f32;
                sums[k * stride..].iter_mut().zip(values).for_each(|(sum, value)| *sum += weight * value);
                sums.iter_mut().zip(&values[k * stride..]).for_each(|(sum, value)| *sum += weight * value);
            }
        }
        sums
    };
    let column = values.len() / size[0];
    along(&along(values, column / size[1], reach[1], column), column, reach[0], values.len())
}
