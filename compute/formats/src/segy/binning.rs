//! Finding a cube's grid from its traces' coordinates alone.

use fissura_core::Order;
use fissura_core::volumes::MapTransform;

use super::map_fit::fit;

const PROBES: usize = 31;
const FEWEST_TRACES: usize = 6;
/// A trace may lie this share of a bin from its centre, and nearly all must.
const MOST_STRAY: f64 = 0.3;
const LEAST_CLOSE: f64 = 0.95;

type Point = [f64; 2];

/// Inline and crossline numbers from 1. Crosslines count along the way that the file's traces mostly run.
/// Points at the origin have no coordinates, unless they lie on the grid.
pub(super) fn bin(points: &[Point]) -> Option<Vec<Option<[i32; 2]>>> {
    let known: Vec<Point> = points.iter().copied().filter(|point| *point != [0.0; 2]).collect();
    if known.len() < FEWEST_TRACES.max(points.len() / 2) {
        return None;
    }
    let along = usual_step(&known, |_| true)?;
    let across = usual_step(&known, |step| cross(along, step).abs() > 0.5 * length(along) * length(step))?;
    // Rounded coordinates put the first steps a little out, so the grid is fitted outward, twice as far each time.
    let (mut map, mut reach) = (MapTransform { origin: known[known.len() / 2], steps: [across, along] }, 2.0);
    loop {
        let near = |point: &Point| {
            let place = map.indices_of(*point).map(f64::round);
            (place[0].abs().max(place[1].abs()) <= reach).then_some((place, *point))
        };
        let within: Vec<_> = known.iter().filter_map(near).collect();
        map = fit(&within).filter(|map| cross(map.steps[0], map.steps[1]) != 0.0).unwrap_or(map);
        reach *= 2.0;
        if within.len() == known.len() || reach > 1e5 {
            break;
        }
    }
    let place = |point: &Point| {
        let indices = map.indices_of(*point);
        indices
            .iter()
            .all(|it| (it - it.round()).abs() < MOST_STRAY && it.abs() < 1e6)
            .then(|| indices.map(|it| it.round() as i32))
    };
    let found: Vec<[i32; 2]> = known.iter().filter_map(place).collect();
    if (found.len() as f64) < LEAST_CLOSE * known.len() as f64 {
        return None;
    }
    let changes = |axis: usize| found.windows(2).filter(|pair| pair[0][axis] != pair[1][axis]).count();
    let axes = if changes(0) > changes(1) { [1, 0] } else { [0, 1] };
    let ends = axes.map(|axis| {
        [i32::min, i32::max].map(|pick| found.iter().map(|it| it[axis]).fold(found[0][axis], pick))
    });
    let number = |place: [i32; 2]| {
        let one = |k: usize| {
            let ([low, high], [index, first]) = (ends[k], [place, found[0]].map(|it| it[axes[k]]));
            (low..=high)
                .contains(&index)
                .then(|| 1 + if first - low <= high - first { index - low } else { high - index })
        };
        Some([one(0)?, one(1)?])
    };
    Some(points.iter().map(|point| number(place(point)?)).collect())
}

/// The middle one, by length, of some traces' steps to their nearest neighbours in the allowed directions.
fn usual_step(points: &[Point], is_allowed: impl Fn(Point) -> bool) -> Option<Point> {
    let nearest = |from: &Point| {
        let mut best = (f64::MAX, None);
        for step in points.iter().map(|to| [to[0] - from[0], to[1] - from[1]]) {
            let square = step[0] * step[0] + step[1] * step[1];
            if square > 0.0 && square < best.0 && is_allowed(step) {
                best = (square, Some(step));
            }
        }
        best.1
    };
    let mut steps: Vec<Point> =
        points.iter().step_by(points.len().div_ceil(PROBES)).filter_map(nearest).collect();
    steps.order_by(|a, b| length(*a).total_cmp(&length(*b)));
    steps.get(steps.len() / 2).copied()
}

fn length([x, y]: Point) -> f64 {
    x.hypot(y)
}

fn cross(a: Point, b: Point) -> f64 {
    a[0] * b[1] - a[1] * b[0]
}
