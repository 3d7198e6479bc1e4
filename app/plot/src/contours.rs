//! Contours, by marching squares.

/// A grid's values row by row, with NaN where it has none.
pub struct Contoured<'a> {
    pub values: &'a [f32],
    pub columns: usize,
    /// Only every so many rows and columns are read.
    pub stride: usize,
    /// A cell whose values differ by more is cut by a fault, and has no contours.
    pub greatest_step: f32,
}

impl Contoured<'_> {
    /// Each whole cell's four corners, as their column and row, clockwise from its first.
    pub fn cells(&self) -> impl Iterator<Item = [[usize; 2]; 4]> {
        let (stride, rows) = (self.stride, self.values.len() / self.columns);
        let firsts = move |count: usize| (0..count.saturating_sub(stride)).step_by(stride);
        let corners =
            move |x: usize, y: usize| [[x, y], [x + stride, y], [x + stride, y + stride], [x, y + stride]];
        let is_whole = |corners: &[[usize; 2]; 4]| {
            (0..4).all(|k| (self.at(corners[k]) - self.at(corners[(k + 1) % 4])).abs() <= self.greatest_step)
        };
        firsts(rows).flat_map(move |y| firsts(self.columns).map(move |x| corners(x, y))).filter(is_whole)
    }

    /// The pieces of the contours at every multiple of the interval, each with that multiple.
    pub fn segments(&self, interval: f32) -> Vec<(i32, [[f32; 2]; 2])> {
        let mut segments = Vec::new();
        for corners in self.cells() {
            let values = corners.map(|corner| self.at(corner) / interval);
            let [least, most] =
                [values.into_iter().fold(f32::MAX, f32::min), values.into_iter().fold(f32::MIN, f32::max)];
            for level in least.ceil() as i32..=most.floor() as i32 {
                let crossing = |k: usize| {
                    let (next, [from, to]) =
                        ((k + 1) % 4, [values[k], values[(k + 1) % 4]].map(|it| it - level as f32));
                    let between = |axis: usize| {
                        corners[k][axis] as f32
                            + (corners[next][axis] as f32 - corners[k][axis] as f32) * from / (from - to)
                    };
                    ((from < 0.0) != (to < 0.0)).then(|| [between(0), between(1)])
                };
                let crossings: Vec<[f32; 2]> = (0..4).filter_map(crossing).collect();
                segments.extend(crossings.as_chunks().0.iter().map(|ends| (level, *ends)));
            }
        }
        segments
    }

    pub fn at(&self, [column, row]: [usize; 2]) -> f32 {
        self.values[row * self.columns + column]
    }
}

#[test]
fn a_cone_has_circles_for_contours_and_none_across_a_step_or_a_hole() {
    let radius = |[x, y]: [f32; 2]| (x - 20.0).hypot(y - 20.0);
    let value = |[x, y]: [f32; 2]| {
        if y > 35.0 { f32::NAN } else { radius([x, y]) + if x > 30.0 { 50.0 } else { 0.0 } }
    };
    let values: Vec<f32> = (0..41 * 41).map(|k| value([(k % 41) as f32, (k / 41) as f32])).collect();
    let segments = Contoured { values: &values, columns: 41, stride: 1, greatest_step: 3.0 }.segments(5.0);
    assert!(
        segments
            .iter()
            .all(|(level, ends)| ends.iter().all(|end| (value(*end) - 5.0 * *level as f32).abs() < 0.05))
    );
    let length: f32 =
        segments.iter().filter(|it| it.0 == 1).map(|(_, [a, b])| (a[0] - b[0]).hypot(a[1] - b[1])).sum();
    assert!((length / std::f32::consts::TAU - 5.0).abs() < 0.05, "{length}");
}
