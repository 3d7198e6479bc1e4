//! Putting a horizon that was read on the survey's traces.

/// A horizon with a point on every so many lines, up to this, is interpolated between them.
const WIDEST_STEP: usize = 10;

/// A fractional sample for each trace, and NaN where there is none. Points that share a trace are averaged.
pub(super) fn on_grid(
    points: &[([usize; 2], f32)],
    shape: [usize; 2],
    warnings: &mut Vec<String>,
) -> Vec<f32> {
    let mut sums = vec![[0.0_f32; 2]; shape[0] * shape[1]];
    for ([x, y], z) in points {
        let sum = &mut sums[x * shape[1] + y];
        *sum = [sum[0] + z, sum[1] + 1.0];
    }
    let mut samples: Vec<f32> = sums.into_iter().map(|[sum, count]| sum / count).collect();
    let steps = [0, 1].map(|axis| {
        let fits = |step: &usize| {
            points.iter().all(|it| it.0[axis].abs_diff(points[0].0[axis]).is_multiple_of(*step))
        };
        let varies = points.iter().any(|it| it.0[axis] != points[0].0[axis]);
        (1..=WIDEST_STEP).rfind(fits).filter(|_| varies).unwrap_or(1)
    });
    let count_before = samples.iter().filter(|it| !it.is_nan()).count();
    for (axis, stride) in [(1, 1), (0, shape[1])] {
        let (step, given) = (steps[axis], samples.clone());
        for trace in (0..given.len()).filter(|trace| trace / stride % shape[axis] + step < shape[axis]) {
            let (from, to) = (given[trace], given[trace + step * stride]);
            for k in (1..step).filter(|_| !(from + to).is_nan()) {
                samples[trace + k * stride] = from + (to - from) * k as f32 / step as f32;
            }
        }
    }
    if samples.iter().filter(|it| !it.is_nan()).count() > count_before {
        warnings.push(format!(
            "The horizon's points are {} traces apart, so it is interpolated between them.",
            steps[0].max(steps[1])
        ));
    }
    samples
}
