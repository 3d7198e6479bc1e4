//! A grid's place on the map, and its trace spacing, from the coordinates in the headers.

use super::keys::{Fields, TraceKeys};
use super::numbering::Numbering;
use crate::formats::import::Import;
use crate::formats::survey::Findings;
use crate::volumes::{Layout, MapTransform};

/// Spacings outside this range come from junk in the coordinate fields.
const PLAUSIBLE_SPACING_M: std::ops::RangeInclusive<f64> = 0.05..=2000.0;
const METRES_A_DEGREE: f64 = 111_195.0;

type Located = ([f64; 2], [f64; 2]);

/// What the first trace with coordinates says of them.
#[derive(Clone, Copy)]
pub(super) struct Units {
    /// 2 is seconds of arc, and 3 is degrees.
    pub code: i32,
    pub scalar: i32,
    pub metres: f64,
}

#[derive(Clone, Copy)]
pub(super) struct Location {
    /// `None` if the traces stray from it, as on a crooked line.
    pub map: Option<MapTransform>,
    pub spacing_m: [f64; 2],
    /// Which of the coordinates gave it.
    pub which: usize,
}

impl Units {
    pub fn describe(self, import: &Import, findings: &mut Findings) {
        let is_sound = [0, 1, 10, 100, 1000, 10_000].contains(&self.scalar.abs());
        findings.guess("coordinate_scalar", if is_sound && self.scalar != 0 { self.scalar } else { 1 });
        findings.guess("units", if self.metres == 1.0 { "metres" } else { "feet" });
        if !is_sound && import.storage.coordinate_scalar.is_none() {
            findings.warnings.push(format!(
                "The coordinate scalar is {}, which is no power of ten, so it is taken as 1. Set it to change that.",
                self.scalar
            ));
        }
    }

    /// Metres a unit along x and y. A code for angles is junk if the coordinates are too large to be any.
    fn scales(self, [x, y]: [f64; 2], import: &Import) -> [f64; 2] {
        let degrees = if self.code == 2 { 1.0 / 3600.0 } else { 1.0 };
        let are_angles =
            (2..=3).contains(&self.code) && x.abs() * degrees <= 360.0 && y.abs() * degrees <= 90.0;
        if are_angles && import.storage.is_in_feet().is_none() {
            [(y * degrees).to_radians().cos(), 1.0].map(|shrink| shrink * degrees * METRES_A_DEGREE)
        } else {
            [self.metres; 2]
        }
    }
}

/// Tries the CDP's coordinates, then the source's and the receiver's.
pub(super) fn locate(
    keys: &[TraceKeys],
    numbering: &Numbering,
    fields: &Fields,
    units: Units,
    import: &Import,
) -> Option<Location> {
    let attempt = |which: usize| {
        let mut points = located(keys, numbering, fields, which);
        let scales = units.scales(points.first()?.1, import);
        let is_cube = numbering.layout == Layout::Cube;
        if !is_cube {
            points.sort_by(|a, b| a.0[1].total_cmp(&b.0[1]));
            points.dedup_by_key(|it| it.0);
        }
        let (map, metres) = (fit(&points), |[x, y]: [f64; 2]| (x * scales[0]).hypot(y * scales[1]));
        let spacing_m = if is_cube { map?.steps.map(metres) } else { [median_step(&points, metres)?; 2] };
        // Whole metres are as fine as many files have them.
        let map = map.filter(|map| fits(map, &points, spacing_m[1].max(1.0) / scales[1]));
        let is_believable = (map.is_some() || !is_cube)
            && spacing_m.iter().all(|metres| PLAUSIBLE_SPACING_M.contains(metres));
        is_believable.then_some(Location {
            map,
            spacing_m: spacing_m.map(|it| (it * 1e3).round() / 1e3),
            which,
        })
    };
    (0..if numbering.layout == Layout::Gathers { 2 } else { 3 }).find_map(attempt)
}

/// Whether there are coordinates that change, and none of them lie as this cube's traces would.
pub(super) fn contradict(keys: &[TraceKeys], cube: &Numbering, fields: &Fields) -> bool {
    let agrees = |which: usize| {
        let points = located(keys, cube, fields, which);
        let spans_an_area = |map: &MapTransform| {
            let ([[a, b], [c, d]], [across, along]) = (map.steps, map.steps.map(|[x, y]| x.hypot(y)));
            (a * d - b * c).abs() > 0.5 * across * along && fits(map, &points, along.max(1.0))
        };
        points.iter().any(|it| it.1 != points[0].1).then(|| fit(&points).as_ref().is_some_and(spans_an_area))
    };
    (0..3).filter_map(agrees).reduce(|a, b| a || b) == Some(false)
}

/// None, where those bytes hold the line numbers.
fn located(keys: &[TraceKeys], numbering: &Numbering, fields: &Fields, which: usize) -> Vec<Located> {
    let is_taken =
        numbering.fields.iter().flatten().any(|field| fields.coordinates[which].0.contains(&field.byte));
    (numbering.places.iter().zip(keys).filter(|_| !is_taken))
        .filter_map(|(place, trace)| Some(((*place)?.map(|index| index as f64), trace.coordinates[which])))
        .filter(|(_, point)| *point != [0.0; 2])
        .collect()
}

fn fits(map: &MapTransform, points: &[Located], tolerance: f64) -> bool {
    let is_close = |(place, point): &&Located| {
        let [x, y] = map.at(*place);
        (x - point[0]).powi(2) + (y - point[1]).powi(2) <= tolerance * tolerance
    };
    points.iter().filter(is_close).count() as f64 >= 0.95 * points.len() as f64
}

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

/// Over several traces at a time, so that rounded coordinates average out.
fn median_step(points: &[Located], metres: impl Fn([f64; 2]) -> f64) -> Option<f64> {
    let span = (points.len() / 2).clamp(1, 16);
    let step = |run: &[Located]| {
        metres([0, 1].map(|k| run[span].1[k] - run[0].1[k])) / (run[span].0[1] - run[0].0[1])
    };
    let mut steps: Vec<f64> = points.windows(span + 1).map(step).collect();
    steps.sort_unstable_by(f64::total_cmp);
    steps.get(steps.len() / 2).copied()
}
