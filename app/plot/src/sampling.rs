//! Reading pictures at other places than their own samples, and choosing how much of them to clip.

/// Values on a regular grid, (across, down) with the last axis fastest.
pub struct Samples<'a> {
    pub values: &'a [f32],
    pub shape: [usize; 2],
}

impl Samples<'_> {
    /// Bilinear, row by row, at fractional indices. Beyond the edges it takes the nearest value.
    pub fn interpolated(&self, columns: &[f64], rows: &[f64]) -> Vec<f32> {
        let straddle = |places: &[f64], count: usize| -> Vec<(usize, usize, f32)> {
            let one = |place: &f64| {
                let place = place.clamp(0.0, count as f64 - 1.0);
                (place as usize, (place as usize + 1).min(count - 1), place.fract() as f32)
            };
            places.iter().map(one).collect()
        };
        let (columns, depth) = (straddle(columns, self.shape[0]), self.shape[1]);
        let (mut picture, mut line) =
            (Vec::with_capacity(columns.len() * rows.len()), vec![0.0; self.shape[0]]);
        for (above, below, down) in straddle(rows, depth) {
            for (value, trace) in line.iter_mut().zip(self.values.chunks_exact(depth)) {
                *value = trace[above] + down * (trace[below] - trace[above]);
            }
            picture.extend(
                columns.iter().map(|&(left, right, on)| line[left] + on * (line[right] - line[left])),
            );
        }
        picture
    }
}

/// The magnitude that this share of the values stay under, from a few thousand of them.
pub fn magnitude_at(values: &[f32], share: f64) -> f32 {
    let mut sample: Vec<f32> =
        values.iter().step_by((values.len() / 8000) | 1).map(|value| value.abs()).collect();
    let rank = (share * sample.len().saturating_sub(1) as f64) as usize;
    if sample.is_empty() { 0.0 } else { *sample.select_nth_unstable_by(rank, f32::total_cmp).1 }
}

/// The lines of a spread: it is cut wherever one step is far longer than is usual.
pub fn receiver_lines(receivers: &[[f64; 3]]) -> Vec<std::ops::Range<usize>> {
    let steps: Vec<f32> = receivers
        .array_windows()
        .map(|[a, b]| (0..3).map(|k| (a[k] - b[k]).powi(2)).sum::<f64>().sqrt() as f32)
        .collect();
    let longest = 3.5 * magnitude_at(&steps, 0.5);
    let cuts = (1..).zip(&steps).filter(|(_, step)| **step > longest).map(|(receiver, _)| receiver);
    let ends: Vec<usize> = [0].into_iter().chain(cuts).chain([receivers.len()]).collect();
    ends.array_windows().map(|&[start, end]| start..end).collect()
}

/// The centre of a square that holds the places with a margin, and the distance to its sides.
pub fn square_around(places: impl Iterator<Item = [f64; 2]>) -> ([f64; 2], f64) {
    let widen =
        |ends: [[f64; 2]; 2], it: [f64; 2]| [0, 1].map(|k| [ends[k][0].min(it[k]), ends[k][1].max(it[k])]);
    let [x, y] = places.fold([[f64::MAX, f64::MIN]; 2], widen);
    ([x, y].map(|[low, high]| 0.5 * (low + high)), 0.53 * (x[1] - x[0]).max(y[1] - y[0]))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn interpolation_is_linear_inside_and_flat_outside() {
        let samples = Samples { values: &[0.0, 1.0, 10.0, 11.0], shape: [2, 2] };
        assert_eq!(
            samples.interpolated(&[-1.0, 0.5, 7.0], &[0.25, 1.0]),
            [0.25, 5.25, 10.25, 1.0, 6.0, 11.0]
        );
    }

    #[test]
    fn a_grid_of_receivers_falls_into_its_lines() {
        let grid: Vec<_> = (0..18).map(|k| [f64::from(k % 6) * 10.0, f64::from(k / 6) * 25.0, 0.0]).collect();
        assert_eq!(receiver_lines(&grid), [0..6, 6..12, 12..18]);
        assert_eq!(receiver_lines(&grid[..1]).len(), 1);
    }
}
