//! The affine map from a grid's indices to its coordinates.

use fissura_core::signal::quantile;
use fissura_core::volumes::MapTransform;

use super::keys::{Fields, TraceKeys};
use super::placement::Numbering;

pub(super) type Located = ([f64; 2], [f64; 2]);

/// Least squares, because headers round their coordinates.
pub(super) fn fit(points: &[Located]) -> Option<MapTransform> {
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

/// Without the few traces whose coordinates are far wrong, of which one would pull the whole grid aside.
pub(super) fn robust_fit(points: &[Located]) -> Option<MapTransform> {
    const FAR: f64 = 8.0;
    let mut map = fit(points)?;
    for _ in 0..3 {
        let miss = |(place, point): &Located| {
            Some(map.at(*place)).map_or(0.0, |[x, y]| (x - point[0]).abs() + (y - point[1]).abs())
        };
        let usual = quantile(points.iter().step_by((points.len() / 500) | 1).map(miss), 0.5);
        let limit = (FAR * usual).max(map.steps[1][0].abs() + map.steps[1][1].abs());
        if points.iter().all(|it| miss(it) <= limit) {
            break;
        }
        map = fit(&points.iter().copied().filter(|it| miss(it) <= limit).collect::<Vec<_>>()).unwrap_or(map);
    }
    Some(map)
}

/// Whether there are coordinates that change, and none of them lie as this cube's traces would.
pub(super) fn contradict(keys: &[TraceKeys], cube: &Numbering, fields: &Fields) -> bool {
    let agrees = |which: usize| {
        let points = located(keys, cube, fields, which);
        let spans_an_area = |map: &MapTransform| {
            let ([[a, b], [c, d]], [across, along]) = (map.steps, map.steps.map(|[x, y]| x.hypot(y)));
            (a * d - b * c).abs() > 0.5 * across * along && fits(map, &points, along.max(1.0), 0.95)
        };
        points.iter().any(|it| it.1 != points[0].1).then(|| fit(&points).as_ref().is_some_and(spans_an_area))
    };
    (0..3).filter_map(agrees).reduce(|a, b| a || b) == Some(false)
}

/// None, where those bytes hold the line numbers.
pub(super) fn located(
    keys: &[TraceKeys],
    numbering: &Numbering,
    fields: &Fields,
    which: usize,
) -> Vec<Located> {
    let is_taken =
        numbering.fields.iter().flatten().any(|field| fields.coordinates[which].0.contains(&field.byte));
    (numbering.places.iter().zip(keys).filter(|_| !is_taken))
        .filter_map(|(place, trace)| Some(((*place)?.map(|index| index as f64), trace.coordinates[which])))
        .filter(|(_, point)| *point != [0.0; 2])
        .collect()
}

/// Whether this share of the points are close to it.
pub(super) fn fits(map: &MapTransform, points: &[Located], tolerance: f64, share: f64) -> bool {
    let is_close = |(place, point): &&Located| {
        let [x, y] = map.at(*place);
        (x - point[0]).powi(2) + (y - point[1]).powi(2) <= tolerance * tolerance
    };
    points.iter().filter(is_close).count() as f64 >= share * points.len() as f64
}
