//! Putting a list's points in the survey. It does not say what its columns and units are, so the reading that fits best is taken.

use std::collections::BTreeMap;

use fissura_core::volumes::{Grid, Label, Pick};
use fissura_core::{Error, Result};

use super::points::{Marks, StickBuilder, label_of, line_axes, traces_at};
use super::vertical::factor_onto;
use crate::tables::table::shortened;

#[derive(Default)]
pub(super) struct Point {
    /// On the map, or line numbers if the list has no others.
    pub position: Option<[f64; 2]>,
    pub line_numbers: Option<[f64; 2]>,
    /// The name of a 2D line, and a trace's number in it.
    pub line: Option<String>,
    pub trace: Option<f64>,
    pub z: f64,
    /// The fault's name and the stick's.
    pub stick: Option<[String; 2]>,
    pub label: Option<Label>,
}

pub(super) fn placed(file: &str, points: Vec<Point>, grid: &Grid) -> Result<Marks> {
    let mut warnings = Vec::new();
    let traces = traces_of(file, &points, grid, &mut warnings)?;
    let (vertical, depths) =
        (grid.axes[2], points.iter().zip(&traces).filter_map(|(it, trace)| trace.and(Some(it.z))));
    let factor = factor_onto(vertical, &depths.collect::<Vec<_>>(), false, file, &mut warnings);

    let are_unlabelled = points.iter().any(|it| it.stick.is_none() && it.label.is_none());
    let usual_label = if are_unlabelled { label_of(file, &mut warnings) } else { Label::Fault };
    let (mut picks, mut sticks, mut outside) = (Vec::new(), StickBuilder::default(), 0);
    for (point, trace) in points.iter().zip(traces) {
        match (trace.zip(vertical.nearest_index(point.z * factor)), &point.stick) {
            (Some(([x, y], z)), Some([fault, stick])) => sticks.add(fault, fault, stick, [x, y, z]),
            (Some(([x, y], z)), None) => {
                picks.push(Pick { at: [x, y, z], label: point.label.unwrap_or(usual_label) })
            }
            (None, _) => outside += 1,
        }
    }
    tell_of_outside(file, outside, points.len(), grid, &mut warnings)?;
    Ok(Marks { picks, sticks: sticks.sticks, warnings })
}

pub(super) fn tell_of_outside(
    file: &str,
    outside: usize,
    count: usize,
    grid: &Grid,
    warnings: &mut Vec<String>,
) -> Result<()> {
    if outside == count {
        let spans = grid
            .axes
            .map(|axis| format!("{} {} to {}", axis.kind.label().to_lowercase(), axis.first, axis.last()));
        let cause = format!(
            "none of its {outside} points lies in the survey, which has {}",
            spans[usize::from(!grid.is_cube())..].join(", ")
        );
        return Err(Error::unreadable(file, cause));
    }
    warnings.extend((outside > 0).then(|| {
        format!("{outside} of the {count} points of {file} are outside the survey, and are left out.")
    }));
    Ok(())
}

pub(super) fn traces_of(
    file: &str,
    points: &[Point],
    grid: &Grid,
    warnings: &mut Vec<String>,
) -> Result<Vec<Option<[usize; 2]>>> {
    let by_numbers = |pair: [f64; 2]| {
        let [x, y] = line_axes(grid).map(|k| pair[k]);
        Some([grid.axes[0].nearest_index(x)?, grid.axes[1].nearest_index(y)?])
    };
    let by_trace =
        |point: &Point| Some([0, grid.axes[1].nearest_index(point.trace.filter(|_| !grid.is_cube())?)?]);
    let mut units = Vec::new();
    let mut readings: [Vec<_>; 3] = [
        points
            .iter()
            .map(|it| by_numbers(it.position.filter(|_| it.line_numbers.is_none() && it.trace.is_none())?))
            .collect(),
        points.iter().map(|it| it.line_numbers.map_or_else(|| by_trace(it), by_numbers)).collect(),
        traces_at(grid, &points.iter().map(|it| it.position).collect::<Vec<_>>(), file, &mut units),
    ];
    let inside = readings.each_ref().map(|it| it.iter().flatten().count());
    // Every 2D line has a trace 100, so only the map tells this line's points from another's.
    let has_traces = points.iter().any(|it| it.trace.is_some());
    let best = if has_traces && inside[2] > 0 { 2 } else { (0..3).max_by_key(|k| inside[*k]).unwrap_or(2) };
    if best == 2 && inside[0] == inside[2] && readings[0] != readings[2] {
        warnings.push(format!(
            "The first columns of {file} are read as x and y. If they are line numbers, give it the header inline crossline z."
        ));
    } else if best == 1
        && has_traces
        && grid.position([0, 0]).is_some()
        && points.iter().any(|it| it.position.is_some())
    {
        warnings.push(format!("The x and y of {file} are not on this line, so its trace numbers are used. Check that it was picked on this line."));
    }
    warnings.extend(units.into_iter().filter(|_| best == 2));

    let (mut traces, mut lines) = (std::mem::take(&mut readings[best]), BTreeMap::<&str, usize>::new());
    for (point, trace) in points.iter().zip(&traces).filter(|_| !grid.is_cube()) {
        if let Some(line) = &point.line {
            *lines.entry(line).or_default() += usize::from(trace.is_some());
        }
    }
    if let Some((own, _)) =
        lines.iter().max_by_key(|(_, inside)| **inside).filter(|_| lines.len() > 1 && inside[best] > 0)
    {
        if best != 2 {
            let cause = format!(
                "it has points of {} lines, and no x and y that show which is this one; export one line",
                lines.len()
            );
            return Err(Error::unreadable(file, cause));
        }
        warnings.push(format!(
            "Of the {} lines in {file}, “{}” is taken to be this one.",
            lines.len(),
            shortened(own)
        ));
        points
            .iter()
            .zip(&mut traces)
            .filter(|(it, _)| it.line.as_ref().is_some_and(|line| line != own))
            .for_each(|(_, trace)| *trace = None);
    }
    Ok(traces)
}
