//! A grid's place on the map, and its trace spacing, from the coordinates in the headers.

use fissura_core::Order;
use fissura_core::volumes::{Layout, MapFrame, MapTransform, MapUnit};

use super::keys::{Fields, TraceKeys};
use super::map_fit::{Located, fits, located, robust_fit};
use super::placement::Numbering;

/// Spacings outside this range come from junk in the coordinate fields.
const PLAUSIBLE_SPACING_M: std::ops::RangeInclusive<f64> = 0.05..=2000.0;
/// A line bends if a trace lies further from the straight one than this share of the spacing.
const MOST_BEND: f64 = 0.25;

pub(super) struct Location {
    /// `None` if the traces stray from it, as on a crooked line.
    pub map: Option<MapTransform>,
    /// Each trace's place, on a line that bends.
    pub track: Vec<[f64; 2]>,
    pub spacing_m: [f64; 2],
    /// Which of the coordinates gave it.
    pub which: usize,
}

/// Tries the CDP's coordinates, then the source's and the receiver's.
pub(super) fn locate(keys: &[TraceKeys], numbering: &Numbering, fields: &Fields) -> Option<Location> {
    let attempt = |which: usize| {
        let mut points = located(keys, numbering, fields, which);
        let is_cube = numbering.layout == Layout::Cube;
        if !is_cube {
            points.order_by(|a, b| a.0[1].total_cmp(&b.0[1]));
            points.dedup_by_key(|it| it.0);
        }
        let local = MapFrame { unit: fields.units[which], epsg: None }.about(points.get(points.len() / 2)?.1);
        let metres = |step: [f64; 2]| Some(local.of_step(step)).map_or(0.0, |[x, y]| x.hypot(y));
        let map = robust_fit(&points);
        let spacing_m = if is_cube { map?.steps.map(metres) } else { [median_step(&points, metres)?; 2] };
        // Whole metres are as fine as many files have them.
        let tolerance = |share: f64| (share * spacing_m[1]).max(1.0) / metres([0.0, 1.0]);
        let map = map.filter(|map| fits(map, &points, tolerance(1.0), 0.95));
        if is_cube && map.is_none() || !spacing_m.iter().all(|metres| PLAUSIBLE_SPACING_M.contains(metres)) {
            return None;
        }
        let bends = !is_cube && !map.is_some_and(|map| fits(&map, &points, tolerance(MOST_BEND), 1.0));
        let track = if bends {
            track(&points, numbering.axes[1].count, |step| metres(step) / spacing_m[1])
        } else {
            Vec::new()
        };
        Some(Location { map, track, spacing_m: spacing_m.map(|it| (it * 1e3).round() / 1e3), which })
    };
    (0..3).find_map(attempt)
}

/// For traces that the file says are so far apart, and does not place.
pub(super) fn along_x(first: f64, step: f64, unit: MapUnit) -> Location {
    let spacing_m = MapFrame { unit, epsg: None }.about([0.0; 2]).of_step([step.abs(); 2]);
    let map = MapTransform { origin: [first, 0.0], steps: [[0.0; 2], [step, 0.0]] };
    Location { map: Some(map), track: Vec::new(), spacing_m, which: 0 }
}

/// Over several traces at a time, so that rounded coordinates average out.
fn median_step(points: &[Located], metres: impl Fn([f64; 2]) -> f64) -> Option<f64> {
    let span = (points.len() / 2).clamp(1, 16);
    let step = |run: &[Located]| {
        metres([0, 1].map(|k| run[span].1[k] - run[0].1[k])) / (run[span].0[1] - run[0].0[1])
    };
    let mut steps: Vec<f64> = points.windows(span + 1).map(step).collect();
    steps.order_by(f64::total_cmp);
    steps.get(steps.len() / 2).copied()
}

/// A trace with no coordinates, or with some far from both of its neighbours', goes on the straight line through the
/// nearest two that have them. `spacings` gives a step's length in trace spacings.
fn track(points: &[Located], count: usize, spacings: impl Fn([f64; 2]) -> f64) -> Vec<[f64; 2]> {
    const MOST_JUMP: f64 = 10.0;
    let is_near = |a: &Located, b: &Located| {
        spacings([a.1[0] - b.1[0], a.1[1] - b.1[1]]) <= MOST_JUMP * (a.0[1] - b.0[1]).abs()
    };
    let has_neighbour = |k: usize| {
        [k.wrapping_sub(1), k + 1].iter().filter_map(|it| points.get(*it)).any(|it| is_near(it, &points[k]))
    };
    let sound: Vec<&Located> = (0..points.len()).filter(|k| has_neighbour(*k)).map(|k| &points[k]).collect();
    let place = |trace: usize| {
        let next = sound.partition_point(|it| it.0[1] < trace as f64).clamp(1, sound.len() - 1);
        let [(from, a), (to, b)] = [sound[next - 1], sound[next]];
        let share = (trace as f64 - from[1]) / (to[1] - from[1]);
        [0, 1].map(|k| a[k] * (1.0 - share) + b[k] * share)
    };
    if sound.len() < 2 { Vec::new() } else { (0..count).map(place).collect() }
}
