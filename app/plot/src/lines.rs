//! Cells along a drawn line.

/// Evenly spaced, no more than `spacing` cells apart, with both ends.
pub fn cells_between(from: [usize; 2], to: [usize; 2], spacing: usize) -> impl Iterator<Item = [usize; 2]> {
    let steps = from[0].abs_diff(to[0]).max(from[1].abs_diff(to[1])).div_ceil(spacing);
    (0..=steps).map(move |step| {
        let fraction = step as f64 / steps.max(1) as f64;
        [0, 1].map(|axis| {
            (from[axis] as f64 + fraction * (to[axis] as f64 - from[axis] as f64)).round() as usize
        })
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_keeps_its_ends_and_a_point_is_one_cell() {
        assert_eq!(cells_between([9, 0], [6, 6], 2).collect::<Vec<_>>(), [[9, 0], [8, 2], [7, 4], [6, 6]]);
        assert_eq!(cells_between([3, 3], [3, 3], 2).count(), 1);
    }
}
