//! Sums, tapers and statistics of plain runs of samples.

use std::f64::consts::PI;

#[inline]
pub fn sinc(x: f64) -> f64 {
    if x.abs() < 1e-9 { 1.0 } else { (PI * x).sin() / (PI * x) }
}

/// The browser's `f32::exp` and the system's differ in the last bit, which training a network carries far.
#[inline]
pub fn exp(x: f32) -> f32 {
    f64::from(x).exp() as f32
}

/// The Gaussian of height 1.
#[inline]
pub fn bell(deviations: f32) -> f32 {
    exp(-0.5 * deviations * deviations)
}

/// 0 up to 0, 1 from 1, and half a cosine between.
#[inline]
pub fn ramp(share: f64) -> f64 {
    0.5 - 0.5 * (PI * share.clamp(0.0, 1.0)).cos()
}

#[inline]
pub fn inner(a: &[f32], b: &[f32]) -> f64 {
    a.iter().zip(b).map(|(a, b)| f64::from(*a) * f64::from(*b)).sum()
}

#[inline]
pub fn add_scaled(sum: &mut [f32], factor: f64, more: &[f32]) {
    sum.iter_mut().zip(more).for_each(|(sum, more)| *sum += (factor * f64::from(*more)) as f32);
}

/// The largest magnitude, or 1 where all is silent, so that it can always divide.
#[inline]
pub fn peak_amplitude(values: &[f32]) -> f32 {
    let largest = values.iter().fold(0.0, |largest: f32, value| largest.max(value.abs()));
    if largest > 0.0 { largest } else { 1.0 }
}

/// The value that this share of the others lie below. It is 0 where there are none.
pub fn quantile(values: impl IntoIterator<Item = f64>, share: f64) -> f64 {
    quantile_of(values.into_iter().collect(), share)
}

/// Not generic, so that the download holds one selection.
#[inline(never)]
fn quantile_of(mut values: Vec<f64>, share: f64) -> f64 {
    let Some(last) = values.len().checked_sub(1) else { return 0.0 };
    *values.select_nth_unstable_by((share * last as f64).round() as usize, f64::total_cmp).1
}

pub fn span(values: impl IntoIterator<Item = f64>) -> [f64; 2] {
    values.into_iter().fold([f64::MAX, f64::MIN], |[least, most], value| [least.min(value), most.max(value)])
}

/// Pearson's, or 0 if either is constant.
pub fn correlation(a: &[f32], b: &[f32]) -> f64 {
    let centred = |values: &[f32]| {
        let mean = values.iter().map(|value| f64::from(*value)).sum::<f64>() / values.len() as f64;
        values.iter().map(|value| value - mean as f32).collect::<Vec<_>>()
    };
    let (a, b) = (centred(a), centred(b));
    inner(&a, &b) / (inner(&a, &a) * inner(&b, &b)).sqrt().max(f64::MIN_POSITIVE)
}

#[inline]
pub fn rms(values: &[f32]) -> f64 {
    (inner(values, values) / values.len().max(1) as f64).sqrt()
}
