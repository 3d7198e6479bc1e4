//! A grid's place on the map, and its trace spacing, from the coordinates in the headers.

use super::header::TraceKeys;
use super::numbering::Numbering;
use crate::volumes::{Layout, MapTransform};

/// Spacings outside this range come from junk in the coordinate fields.
const PLAUSIBLE_SPACING_M: std::ops::RangeInclusive<f64> = 0.05..=2000.0;

type Located = ([f64; 2], [f64; 2]);

/// The map transform, unless the traces stray from it as on a crooked line, and the spacing in metres.
/// Tries the CDP's coordinates and then the source's.
pub(super) fn locate(
    keys: &[TraceKeys],
    numbering: &Numbering,
    metres_per_unit: f64,
) -> (Option<MapTransform>, Option<[f64; 2]>) {
    let attempt = |which: usize| {
        let points: Vec<Located> = (numbering.places.iter().zip(keys))
            .filter_map(|(place, trace)| Some((place.map(|index| index as f64), trace.coordinates?[which])))
            .filter(|(_, point)| *point != [0.0; 2])
            .collect();
        let map = fit(&points);
        let spacing = match numbering.layout {
            Layout::Cube => map?.steps.map(|[x, y]| x.hypot(y)),
            _ => [median_step(&points)?; 2],
        };
        let fits = |map: &MapTransform| {
            let close = points
                .iter()
                .filter(|(place, point)| distance(map.at(*place), *point) <= spacing[1].max(1.0));
            close.count() as f64 >= 0.95 * points.len() as f64
        };
        let (map, spacing_m) =
            (map.filter(fits), spacing.map(|units| (units * metres_per_unit * 1e3).round() / 1e3));
        let is_believable = (map.is_some() || numbering.layout != Layout::Cube)
            && spacing_m.iter().all(|metres| PLAUSIBLE_SPACING_M.contains(metres));
        is_believable.then_some((map, Some(spacing_m)))
    };
    attempt(0).or_else(|| attempt(1)).unwrap_or_default()
}

/// Least squares, because headers round their coordinates.
fn fit(points: &[Located]) -> Option<MapTransform> {
    let mean = |term: &dyn Fn(&Located) -> f64| points.iter().map(term).sum::<f64>() / points.len() as f64;
    let (middle, centre) = ([0, 1].map(|k| mean(&|p| p.0[k])), [0, 1].map(|c| mean(&|p| p.1[c])));
    let spread = |a: usize, b: usize| mean(&|p| (p.0[a] - middle[a]) * (p.0[b] - middle[b]));
    // A line has no spread along its first axis, and then no step along it.
    let (xx, xy, yy) = (if spread(0, 0) > 0.0 { spread(0, 0) } else { 1.0 }, spread(0, 1), spread(1, 1));
    let determinant = xx * yy - xy * xy;
    let [for_x, for_y] = [0, 1].map(|c| {
        let [a, b] = [0, 1].map(|k| mean(&|p| (p.0[k] - middle[k]) * (p.1[c] - centre[c])));
        [(a * yy - b * xy) / determinant, (b * xx - a * xy) / determinant]
    });
    let steps = [0, 1].map(|k| [for_x[k], for_y[k]]);
    let origin = MapTransform { origin: centre, steps }.at(middle.map(|index| -index));
    (determinant > 1e-9).then_some(MapTransform { origin, steps })
}

/// Over several traces at a time, so that rounded coordinates average out.
fn median_step(points: &[Located]) -> Option<f64> {
    let span = (points.len() / 2).clamp(1, 16);
    let step = |run: &[Located]| distance(run[0].1, run[span].1) / (run[span].0[1] - run[0].0[1]);
    let mut steps: Vec<f64> = points.windows(span + 1).map(step).collect();
    steps.sort_unstable_by(f64::total_cmp);
    steps.get(steps.len() / 2).copied()
}

fn distance(a: [f64; 2], b: [f64; 2]) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1])
}
