//! How a summary gives its numbers.

pub(super) fn rounded(value: &f32) -> f64 {
    (f64::from(*value) * 1e3).round() / 1e3
}
