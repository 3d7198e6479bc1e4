//! What is drawn over a slice: the cursor, faults, horizons and picks.

use compute::Label;
use leptos::prelude::*;

use super::picking::Picker;
use super::plane::Plane;
use super::solids::greatest_step;
use super::viewing::Viewing;
use crate::figures::{PixelOfCell, path_through};
use crate::workflows::faults::hues::hue_of;

/// An earlier release's sticks are on every fourth section, and each is shown on the sections nearest to it.
const STICK_REACH: [usize; 2] = [2, 1];

pub fn marks(picker: Picker, index: usize, pixel: &PixelOfCell) -> Vec<(&'static str, String)> {
    let Picker { viewing: Viewing { dataset, shows_faults, shows_picks, .. }, plane, draft, .. } = picker;
    let (grid, normal) = (dataset.grid(), plane.normal());
    let place = |at: &[usize; 3]| pixel(plane.cell_of(*at, grid.shape()));
    let mut paths = Vec::new();
    if grid.is_cube() {
        let ([x, y], classes) =
            (place(&dataset.cursor.get()), ["guide slice-0", "guide slice-1", "guide slice-2"]);
        paths.push((classes[plane.axes()[0]], format!("M{x:.1} 0V9999")));
        paths.push((classes[plane.axes()[1]], format!("M0 {y:.1}H9999")));
    }
    if shows_faults.get() {
        let (mut lines, mut dots) = (String::new(), String::new());
        for stick in dataset.sticks.read().iter() {
            let section = stick.points[0][normal];
            if plane == Plane::Time {
                dots.extend(crossing(&stick.points, index).map(|at| path_through([place(&at)])));
            } else if stick.points.iter().all(|at| at[normal] == section)
                && (section.saturating_sub(STICK_REACH[0])..=section + STICK_REACH[1]).contains(&index)
            {
                lines += &path_through(stick.points.iter().map(place));
            }
        }
        paths.extend([("stick-halo", lines.clone()), ("stick", lines), ("stick dot", dots)]);
    }
    paths.extend(interpreted(picker.viewing, plane, index, pixel));

    let [mut faults, mut others, mut lines] = [const { String::new() }; 3];
    for mark in dataset.marks.read().present().iter().filter(|_| shows_picks.get()) {
        let here = mark.points.iter().filter(|at| at[normal] == index);
        if mark.points.len() > 1 && here.clone().count() == mark.points.len() {
            lines += &path_through(here.map(place));
        } else {
            (if mark.label == Label::Fault { &mut faults } else { &mut others })
                .extend(here.map(|at| path_through([place(at)])));
        }
    }
    // Ringed dots and crosses, so that colour is not all that tells them apart.
    let others = others.replace("h0", "m-3.5 -3.5l7 7m0 -7l-7 7");
    paths.extend([
        ("line-halo", lines.clone()),
        ("fault-line", lines),
        ("dot-halo", faults.clone()),
        ("fault-pick", faults),
        ("line-halo", others.clone()),
        ("other-pick", others),
        ("fault-line draft", path_through(draft.get().into_iter().map(pixel))),
    ]);
    paths
}

/// Where a stick passes through a time slice.
fn crossing(points: &[[usize; 3]], z: usize) -> Option<[usize; 3]> {
    let [above, below] = *points.array_windows().find(|[above, below]| (above[2]..=below[2]).contains(&z))?;
    let fraction = (z - above[2]) as f64 / (below[2] - above[2]).max(1) as f64;
    Some(
        [0, 1, 2]
            .map(|k| (above[k] as f64 + fraction * (below[k] as f64 - above[k] as f64)).round() as usize),
    )
}

/// Where the faults and the horizons cut the slice, and the seeds on it.
fn interpreted(
    viewing: Viewing,
    plane: Plane,
    index: usize,
    pixel: &PixelOfCell,
) -> Vec<(&'static str, String)> {
    let (interpretation, shape, [across, down]) =
        (viewing.dataset.interpretation, viewing.dataset.grid().shape(), plane.axes());
    let (first, second) = (pixel([0; 2]), pixel([1; 2]));
    let place = |at: [f32; 3]| {
        let row = if plane == Plane::Time { (shape[0] - 1) as f32 - at[down] } else { at[down] };
        [0, 1].map(|k| first[k] + f64::from([at[across], row][k]) * (second[k] - first[k]))
    };
    let (mut paths, mut halos) = (Vec::<(&str, String)>::new(), [String::new(), String::new()]);
    for fault in viewing.drawn_faults() {
        let segments = fault.cut_by(plane.normal(), index);
        let path: String = segments.iter().map(|ends| path_through(ends.map(|end| place(end.at)))).collect();
        halos[usize::from(interpretation.chosen.read().contains(&fault.number))] += &path;
        match paths.iter_mut().find(|it| it.0 == hue_of(fault.number).0) {
            Some((_, same_hue)) => *same_hue += &path,
            None => paths.push((hue_of(fault.number).0, path)),
        }
    }
    paths.splice(0..0, ["stick-halo", "chosen-halo"].into_iter().zip(halos));

    for (number, samples) in viewing.horizons.read().iter().filter(|_| plane != Plane::Time) {
        let point = |k: usize| {
            let [x, y, _] = plane.sample_at([k, 0], index, shape);
            [x as f32, y as f32, samples[x * shape[1] + y]]
        };
        let points: Vec<[f32; 3]> = (0..shape[across]).map(point).collect();
        let runs =
            points.chunk_by(|a, b| (a[2] - b[2]).abs() <= greatest_step(1)).filter(|run| !run[0][2].is_nan());
        let path: String = runs.map(|run| path_through(run.iter().copied().map(place))).collect();
        let class =
            if *number == interpretation.horizon_in_hand.get() { "horizon in-hand" } else { "horizon" };
        paths.extend([("stick-halo", path.clone()), (class, path)]);
    }
    let dot = |seed: &[usize; 3]| {
        (seed[plane.normal()] == index).then(|| path_through([place(seed.map(|it| it as f32))]))
    };
    let seeds: String = interpretation
        .with_horizon(|it| it.seeds.present().iter().filter_map(dot).collect())
        .unwrap_or_default();
    paths.extend([("dot-halo", seeds.clone()), ("seed", seeds)]);
    paths
}
