//! Normal equations whose unknowns each touch only the next three.

pub(crate) const BAND: usize = 4;

/// A row holds the matrix from its diagonal rightward. `sides` has as many rows, and becomes the solution.
pub(crate) fn solve(mut rows: Vec<[f64; BAND]>, sides: &mut [f32]) {
    let (count, width) = (rows.len(), sides.len() / rows.len());
    let mut subtract = |from: usize, row: usize, factor: f64| {
        let [from, row] = sides
            .get_disjoint_mut([from, row].map(|k| k * width..(k + 1) * width))
            .expect("they are two rows");
        from.iter_mut().zip(row).for_each(|(value, other)| *value -= factor as f32 * *other);
    };
    for row in 0..count {
        let pivot = rows[row];
        for below in 1..BAND.min(count - row) {
            let factor = pivot[below] / pivot[0];
            (below..BAND).for_each(|column| rows[row + below][column - below] -= factor * pivot[column]);
            subtract(row + below, row, factor);
        }
    }
    for row in (0..count).rev() {
        (1..BAND.min(count - row)).for_each(|k| subtract(row, row + k, rows[row][k] / rows[row + k][0]));
    }
    for (side, row) in sides.chunks_exact_mut(width).zip(rows) {
        side.iter_mut().for_each(|value| *value = (f64::from(*value) / row[0]) as f32);
    }
}
