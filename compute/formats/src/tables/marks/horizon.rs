//! Reading a horizon, or the seeds of one: in OpendTect's layouts, as x, y and z, or as a table with a header.

use std::collections::HashMap;

use fissura_core::Result;
use fissura_core::volumes::Grid;

use super::placing::{Point, tell_of_outside, traces_of};
use super::points::Marks;
use super::table::{is_header, on_the_map, position_columns, reach, vertical};
use super::vertical::{UNDEFINED, factor_onto};
use super::writing::position_header;
use crate::source::Source;
use crate::tables::document::Document;
use crate::tables::header::{Header, Heading};
use crate::tables::numbers::is_missing;
use crate::tables::quantities::Column;
use crate::tables::rows::{Cell, Row};
use crate::tables::table::Table;

/// A list of fewer points is taken for picks.
const FEWEST_POINTS: usize = 100;
/// In traces, between the points of a horizon.
const WIDEST_STEP: usize = 4;

pub struct HorizonPoints {
    /// Each one's trace, and its fractional sample.
    pub points: Vec<([usize; 2], f32)>,
    /// What was assumed or left out in reading them.
    pub warnings: Vec<String>,
}

/// A trace and a value on the vertical axis for each row.
type Reading = (Vec<Option<[usize; 2]>>, Vec<f64>);

impl HorizonPoints {
    /// Points that are undefined are passed over, and those outside the survey are counted.
    pub fn read(source: &dyn Source, grid: &Grid) -> Result<Self> {
        let (file, document, mut warnings) = (source.name(), Document::open(source)?, Vec::new());
        let headings = numbered_headings(document.text());
        let (traces, values) = match (Header::find(&document, &is_header), Table::of_numbers(file, &document))
        {
            (_, Some(table)) if is_header(&headings) => {
                let table = table?;
                if table.headings.len() != headings.len() {
                    let counts = [headings.len(), table.headings.len()];
                    return Err(table.fail(format!(
                        "its header names {} columns, and its rows have {}",
                        counts[0], counts[1]
                    )));
                }
                headed(&table.headed(headings), grid, &mut warnings)?
            }
            (Some(header), _) => headed(&Table::under(file, header)?, grid, &mut warnings)?,
            (None, Some(Ok(table))) if is_plain(&table, grid) => unheaded(&table, grid, &mut warnings)?,
            _ => return Self::of_marks(Marks::read(source, grid)?),
        };
        let (axis, defined) =
            (grid.axes[2], || traces.iter().zip(&values).filter(|(_, z)| z.abs() < UNDEFINED));
        let inside = |(trace, z): (&Option<[usize; 2]>, &f64)| {
            axis.nearest_index(*z)?;
            Some(((*trace)?, axis.index_of(*z).clamp(0.0, (axis.count - 1) as f64) as f32))
        };
        let points: Vec<_> = defined().filter_map(inside).collect();
        tell_of_outside(file, defined().count() - points.len(), defined().count(), grid, &mut warnings)?;
        // A horizon has holes, but in a short list a gap is more likely a slip.
        let undefined = values.len() - defined().count();
        if undefined > 0 && values.len() < FEWEST_POINTS {
            warnings.push(format!(
                "{file} has no time or depth for {undefined} of its {} points, which are left out.",
                values.len()
            ));
        }
        Ok(Self { points, warnings })
    }

    fn of_marks(mut marks: Marks) -> Result<Self> {
        marks.warnings.retain(|warning| !warning.contains("have no labels"));
        let points = marks.all_picks().into_iter().map(|pick| ([pick.at[0], pick.at[1]], pick.at[2] as f32));
        Ok(Self { points: points.collect(), warnings: marks.warnings })
    }
}

/// Whether a list is a horizon and not picks: it has OpendTect's header for one, or covers an area with one point a trace.
pub fn is_horizon(source: &dyn Source, grid: &Grid) -> bool {
    let Ok(document) = Document::open(source) else { return false };
    let tells_of_faults = |heading: &Heading| ["label", "stick", "fault"].contains(&heading.name.as_str());
    if is_header(&numbered_headings(document.text())) {
        return true;
    } else if Header::find(&document, &|headings| headings.iter().any(tells_of_faults)).is_some() {
        return false;
    }
    let points = HorizonPoints::read(source, grid).map(|it| it.points).unwrap_or_default();
    let traces: HashMap<[usize; 2], f32> = points.iter().copied().collect();
    // Picks along a fault are steeper than this.
    let goes_on = |([x, y], z): (&[usize; 2], &f32), [i, j]: [usize; 2]| {
        (1..=WIDEST_STEP).any(|k| {
            traces.get(&[x + k * i, y + k * j]).is_some_and(|next| (next - z).abs() < 0.9 * k as f32)
        })
    };
    let is_surrounded =
        |it: &(&[usize; 2], &f32)| goes_on(*it, [0, 1]) && (!grid.is_cube() || goes_on(*it, [1, 0]));
    let is_single_valued = 10 * traces.len() >= 9 * points.len();
    let are_sticks = || Marks::read(source, grid).is_ok_and(|it| !it.sticks.is_empty());
    traces.len() >= FEWEST_POINTS
        && is_single_valued
        && 4 * traces.iter().filter(is_surrounded).count() >= 3 * traces.len()
        && !are_sticks()
}

/// OpendTect names each column on a line of its own, as in `# 1: Inline`.
fn numbered_headings(text: &str) -> Vec<Heading> {
    let heading = |line: &str| {
        let (number, name) = line.strip_prefix('#')?.split_once(':')?;
        number.trim().parse::<usize>().ok().map(|_| Heading::of(&Cell::new(name)))
    };
    text.lines()
        .take_while(|line| line.starts_with('#') || line.trim().is_empty())
        .filter_map(heading)
        .collect()
}

fn headed(table: &Table, grid: &Grid, warnings: &mut Vec<String>) -> Result<Reading> {
    let header = position_header(grid);
    let traces = match position_columns(table, grid)? {
        (_, Some([x, y])) => {
            on_the_map(table, grid, [x.require(table, header)?, y.require(table, header)?], warnings)?
        }
        (numbers, None) => {
            let column = |k: usize| {
                numbers[k].map(|it| it.within(reach(grid.axes[k])).require(table, header)).transpose()
            };
            let columns = [column(0)?, column(1)?];
            let index = |row: &Row, k: usize| -> Result<_> {
                Ok(columns[k]
                    .map(|it| it.value(table, row))
                    .transpose()?
                    .map_or(Some(0), |it| grid.axes[k].nearest_index(it)))
            };
            let trace = |row: &Row| Ok(index(row, 0)?.zip(index(row, 1)?).map(Into::into));
            table.rows.iter().map(trace).collect::<Result<_>>()?
        }
    };
    let read = |column: Column, row: &Row| {
        table.check_gap(row, column.number)?;
        if is_missing(row.text(column.number)) { Ok(f64::NAN) } else { column.value(table, row) }
    };
    let (_, values) = vertical(table, grid.axes[2], header, &read, warnings)?;
    warnings.extend(table.take_notes());
    Ok((traces, values))
}

/// Lists with names in them are left to the reader of picks.
fn is_plain(table: &Table, grid: &Grid) -> bool {
    let first = &table.rows[0];
    table.headings.len() > 1 + usize::from(grid.is_cube())
        && (0..table.headings.len().min(3)).all(|column| table.number(first, column).is_ok())
}

/// A position and z. Or both x and y and the line numbers, in either order, and z. Attributes may follow.
fn unheaded(table: &Table, grid: &Grid, warnings: &mut Vec<String>) -> Result<Reading> {
    let width = table.headings.len();
    let cell = |row: &Row, column: usize| {
        if is_missing(row.text(column)) { Ok(f64::NAN) } else { table.number(row, column) }
    };
    let column = |k: usize| table.rows.iter().map(|row| cell(row, k)).collect::<Result<Vec<f64>>>();
    let are_line_numbers = |first: usize| {
        let is_one = |row: &Row, k: usize| cell(row, k).is_ok_and(|it| it.fract() == 0.0 && it.abs() < 1e5);
        width >= 5 && table.rows.iter().all(|row| is_one(row, first) && is_one(row, first + 1))
    };
    let is_far_out = |first: usize| {
        cell(&table.rows[0], first).is_ok_and(|it| it.abs() >= 1e5) || !are_line_numbers(first)
    };
    let is_on_the_map = |first: usize| {
        let place = |row: &Row| grid.trace_near([cell(row, first).ok()?, cell(row, first + 1).ok()?]);
        width >= 5 && table.rows.iter().any(|row| place(row).is_some())
    };
    let (position, numbers, z) = match width {
        2 => (None, None, 1),
        _ if are_line_numbers(2) && (is_far_out(0) || is_on_the_map(0)) => (Some(0), Some(2), 4),
        _ if are_line_numbers(0) && is_on_the_map(2) => (Some(2), Some(0), 4),
        _ => (Some(0), None, 2),
    };
    let pair = |row: &Row, first: Option<usize>| {
        first.map(|k| Ok([table.number(row, k)?, table.number(row, k + 1)?])).transpose()
    };
    let point = |row: &Row| {
        let trace = (width == 2).then(|| table.number(row, 0)).transpose()?;
        Ok(Point {
            position: pair(row, position)?,
            line_numbers: pair(row, numbers)?,
            trace,
            ..Point::default()
        })
    };
    let traces =
        traces_of(table.file, &table.rows.iter().map(point).collect::<Result<Vec<_>>>()?, grid, warnings)?;
    let values = column(z)?;
    let inside: Vec<f64> = values.iter().zip(&traces).filter_map(|(z, trace)| trace.and(Some(*z))).collect();
    let factor = factor_onto(grid.axes[2], &inside, false, table.file, warnings);
    warnings.extend(table.take_notes());
    Ok((traces, values.into_iter().map(|z| if z.abs() < UNDEFINED { z * factor } else { z }).collect()))
}
