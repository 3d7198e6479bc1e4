//! Picks and fault sticks as tables with a header, in the survey's own numbers or on the map.

use fissura_core::volumes::{Axis, AxisKind, Grid, Label, Pick, Stick};
use fissura_core::{Error, Result};

use super::points::{Marks, StickBuilder, axis_value, label_of, map_point, trace_at};
use crate::tables::table::{Row, Table};

const INLINE: &[&str] = &["inline", "iline", "inl", "in-line"];
const CROSSLINE: &[&str] = &["crossline", "xline", "crl", "cross-line"];
const TRACE: &[&str] = &["trace", "cdp"];
const MAP: [&[&str]; 2] = [&["x", "easting"], &["y", "northing"]];
const VERTICAL: &[&str] = &["z", "time", "twt", "depth"];
const STICK: &[&str] = &["stick", "stick index", "stick nr"];

/// The outer error is that no line is a header.
pub(super) fn read(file: &str, bytes: &[u8], grid: &Grid) -> Result<Result<Marks>> {
    let is_header = |names: &[String]| {
        let has = |wanted: &[&str]| names.iter().any(|name| wanted.contains(&name.as_str()));
        names.len() > 2 && has(&["label"])
            || has(VERTICAL) && [CROSSLINE, INLINE, TRACE, MAP[1]].into_iter().any(has)
    };
    let header = format!("{},label", position_header(grid));
    let table = Table::find(file, bytes, &is_header).ok_or_else(|| {
        Error::unreadable(
            file,
            format!("no line is a header like {header}, and it is not from OpendTect or Charisma"),
        )
    })?;
    Ok(table.checked().and_then(|table| marks_in(&table, grid, &header)))
}

fn marks_in(table: &Table, grid: &Grid, header: &str) -> Result<Marks> {
    let required = |names: &[&str]| {
        let cause = || format!("it has no {} column; this survey's picks are {header}", names[0]);
        table.column(names)?.ok_or_else(|| Error::unreadable(table.file, cause()))
    };
    let names_of = |axis: &Axis| if axis.kind == AxisKind::Inline { INLINE } else { CROSSLINE };
    let numbers = || {
        if grid.is_cube() {
            Ok((Some(required(INLINE)?), required(CROSSLINE)?))
        } else if let (None, Some(along)) = (table.column(TRACE)?, table.column(names_of(&grid.axes[1]))?) {
            Ok((table.column(names_of(&grid.axes[0]))?, along))
        } else {
            Ok((None, required(TRACE)?))
        }
    };
    let numbers: Result<(Option<usize>, usize)> = numbers();
    let on_map = match &numbers {
        Ok(_) => None,
        Err(_) => table.column(MAP[0])?.zip(table.column(MAP[1])?).filter(|_| grid.map.is_some()),
    };
    if on_map.is_none() {
        numbers.clone()?;
    }
    let vertical = required(VERTICAL)?;
    let factor = match (table.units[vertical].as_str(), grid.axes[2].kind) {
        ("s", AxisKind::Time) => 1e3,
        ("m" | "ft" | "ms" | "s", AxisKind::Depth | AxisKind::DepthInFeet)
            if table.units[vertical] != grid.axes[2].kind.unit() =>
        {
            let cause = format!(
                "its z is in {} and the survey's is in {}",
                table.units[vertical],
                grid.axes[2].kind.unit()
            );
            return Err(Error::unreadable(table.file, cause));
        }
        _ => 1.0,
    };

    let index = |row: &Row, column: usize, axis: &Axis, factor: f64| {
        let outside = || format!("is outside the survey, which runs from {} to {}", axis.first, axis.last());
        axis.nearest_index(table.number(row, column)? * factor)
            .ok_or_else(|| table.error(row, column, &outside()))
    };
    let place = |row: &Row| {
        let [x, y] = match on_map {
            Some((x, y)) => trace_at(grid, [table.number(row, x)?, table.number(row, y)?])
                .ok_or_else(|| table.error(row, x, "and its y are outside the survey"))?,
            None => {
                let (across, along) = numbers.clone()?;
                [
                    across.map_or(Ok(0), |it| index(row, it, &grid.axes[0], 1.0))?,
                    index(row, along, &grid.axes[1], 1.0)?,
                ]
            }
        };
        Ok([x, y, index(row, vertical, &grid.axes[2], factor)?])
    };
    if table.rows.is_empty() {
        return Err(Error::unreadable(table.file, "it has a header but no picks"));
    }

    let (mut marks, labels) = (Marks::default(), table.column(&["label"])?);
    if let (None, Some(stick)) = (labels, table.column(STICK)?) {
        let (fault, mut sticks) = (table.column(&["fault", "name"])?, StickBuilder::default());
        for row in &table.rows {
            sticks.add(fault.map_or("", |it| table.text(row, it)), table.text(row, stick), place(row)?);
        }
        return Ok(Marks { sticks: sticks.sticks, ..marks });
    }
    // Labels under another heading must not all be taken for faults.
    let is_a_label = |row: &Row, column: usize| label_named(table.text(row, column)).is_some();
    let labels = labels
        .or_else(|| (0..table.columns.len()).find(|&it| table.rows.iter().any(|row| is_a_label(row, it))));
    let known = [INLINE, CROSSLINE, TRACE, VERTICAL, MAP[0], MAP[1], &[""]].concat();
    if let Some(name) = table.columns.iter().find(|name| labels.is_none() && !known.contains(&name.as_str()))
    {
        let cause =
            format!("it has no label column, and {name} is not one; this survey's picks are {header}");
        return Err(Error::unreadable(table.file, cause));
    }
    let unlabelled = if labels.is_none() { label_of(table.file, &mut marks.warnings) } else { Label::Fault };
    for row in &table.rows {
        let at = place(row)?;
        let label = labels.map_or(Ok(unlabelled), |column| {
            label_named(table.text(row, column))
                .ok_or_else(|| table.error(row, column, "is neither fault nor other"))
        })?;
        marks.picks.push(Pick { at, label });
    }
    Ok(marks)
}

fn label_named(text: &str) -> Option<Label> {
    match text.to_lowercase().as_str() {
        "fault" => Some(Label::Fault),
        "other" | "non-fault" | "not fault" => Some(Label::Other),
        _ => None,
    }
}

/// The table that [`read_picks`](super::read_picks) reads.
pub fn picks_csv(picks: &[Pick], grid: &Grid) -> String {
    let rows: String = picks.iter().map(|pick| labelled(pick, grid) + "\n").collect();
    format!("{},label\n{rows}", position_header(grid))
}

pub(super) fn located_picks_csv(picks: &[Pick], grid: &Grid) -> String {
    let rows: String =
        picks.iter().map(|pick| format!("{},{}\n", labelled(pick, grid), on_map(pick.at, grid))).collect();
    format!("{},label,x,y\n{rows}", position_header(grid))
}

/// A row a point.
pub(super) fn sticks_csv(sticks: &[Stick], grid: &Grid) -> String {
    let mut csv = format!("fault,stick,{},x,y\n", position_header(grid));
    for (number, stick) in (1..).zip(sticks) {
        for &at in &stick.points {
            csv += &format!("{},{number},{},{}\n", stick.fault, position(at, grid), on_map(at, grid));
        }
    }
    csv
}

fn labelled(pick: &Pick, grid: &Grid) -> String {
    format!("{},{}", position(pick.at, grid), if pick.label == Label::Fault { "fault" } else { "other" })
}

/// Empty where the survey has no map.
fn on_map(at: [usize; 3], grid: &Grid) -> String {
    map_point(grid, at).map_or(",".to_owned(), |[x, y]| format!("{x:.2},{y:.2}"))
}

fn position_header(grid: &Grid) -> &'static str {
    if grid.is_cube() { "inline,crossline,z" } else { "trace,z" }
}

fn position(at: [usize; 3], grid: &Grid) -> String {
    (usize::from(!grid.is_cube())..3)
        .map(|axis| axis_value(grid, at, axis).to_string())
        .collect::<Vec<_>>()
        .join(",")
}
