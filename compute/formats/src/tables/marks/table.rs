//! Picks and fault sticks as tables with a header, in the survey's own numbers or on the map.

use fissura_core::Result;
use fissura_core::volumes::{Axis, AxisKind, Grid, Label, METRES_PER_FOOT, MapUnit, Pick};

use super::points::{Marks, StickBuilder, label_named, label_of, line_axes, traces_at};
use super::vertical::factor_onto;
use super::writing::position_header;
use crate::tables::header::{Header, Heading};
use crate::tables::numbers::truth;
use crate::tables::quantities::{Column, Quantity};
use crate::tables::rows::Row;
use crate::tables::table::Table;
use crate::tables::units::{ANGLE, LENGTH, TIME, size_of, spelled};

const INLINE: Quantity = Quantity::counted("inline | iline inl in_line il");
const CROSSLINE: Quantity = Quantity::counted("crossline | xline crl cross_line xl x_line");
const TRACE: Quantity = Quantity::counted("trace | cdp cmp trc trcnr tracenr");
const LINE: Quantity = Quantity::counted("line | line_name linename");
const MAP: [&str; 2] =
    ["x | easting x_coord cdp_x utm_x longitude lon", "y | northing y_coord cdp_y utm_y latitude lat"];
const TIMES: Quantity = Quantity::new("z | time twt twtt two_way_time t", TIME);
const DEPTHS: Quantity = Quantity::new("z | depth tvd tvdss elevation", LENGTH);
const LABEL: Quantity = Quantity::counted("label | class is_fault");
const STICK: Quantity = Quantity::counted("stick | segment");

pub(super) fn is_header(headings: &[Heading]) -> bool {
    let has = |quantity: Quantity| quantity.is_in(headings);
    headings.len() > 2 && has(LABEL.called("label"))
        || (has(TIMES) || has(DEPTHS))
            && [CROSSLINE, INLINE, TRACE, Quantity::new(MAP[1], LENGTH)].into_iter().any(has)
}

pub(super) fn read(file: &str, header: Header, grid: &Grid) -> Result<Marks> {
    let (table, mut marks) = (Table::under(file, header)?, Marks::default());
    let header = format!("{},label", position_header(grid));
    let traces = traces(&table, grid, &header, &mut marks.warnings)?;
    let samples = samples(&table, grid.axes[2], &header, &mut marks.warnings)?;
    let points = traces.into_iter().zip(samples).map(|([x, y], z)| [x, y, z]);
    let labels = LABEL.place(&table)?;
    if let (None, Some(stick)) = (labels, STICK.place(&table)?) {
        let fault = Quantity::counted("fault").place(&table)?;
        let (name, mut sticks) =
            (Quantity::counted("name | fault_name").place(&table)?, StickBuilder::default());
        for (row, at) in table.rows.iter().zip(points) {
            let text = |column: Option<usize>| column.map_or("", |it| row.text(it).trim_start_matches('\''));
            sticks.add(text(fault.or(name)), text(name), row.text(stick), at);
        }
        marks.sticks = sticks.sticks;
    } else {
        let labels = labels_in(&table, labels, &header, &mut marks.warnings)?;
        marks.picks = points.zip(labels).map(|(at, label)| Pick { at, label }).collect();
    }
    table.finish("x y node node_index", &mut marks.warnings);
    Ok(marks)
}

/// The columns that number a trace along the grid's two axes, and those of x and y if they are to be used instead.
type PositionColumns = ([Option<Quantity>; 2], Option<[Quantity; 2]>);

pub(super) fn position_columns(table: &Table, grid: &Grid) -> Result<PositionColumns> {
    let has = |quantity: Quantity| quantity.is_in(&table.headings);
    let [across, along] = line_axes(grid).map(|k| [INLINE, CROSSLINE][k]);
    let numbers = match (grid.is_cube(), has(TRACE)) {
        (true, true) if !has(INLINE) && !has(CROSSLINE) && has(LINE) => [Some(LINE), Some(TRACE)],
        (true, _) => [Some(INLINE), Some(CROSSLINE)],
        (false, false) if has(along) => [has(across).then_some(across), Some(along)],
        // A trace's count from the start of the line is not its CDP number.
        (false, true) if grid.axes[1].kind == AxisKind::Cdp && has(TRACE.called("cdp")) => {
            [None, Some(TRACE.called("cdp"))]
        }
        (false, _) => [None, Some(TRACE)],
    };
    if let (false, Some(line)) = (grid.is_cube(), LINE.place(table)?)
        && let Some(row) = table.rows.iter().find(|row| row.text(line) != table.rows[0].text(line))
    {
        return Err(table.error(row, line, "is a second line; keep only the rows of this one"));
    }
    let map = MAP
        .map(|names| Quantity::new(names, if grid.frame.unit.degrees().is_some() { ANGLE } else { LENGTH }));
    let is_on_map = !numbers.into_iter().flatten().all(has)
        && map.into_iter().all(has)
        && grid.position([0, 0]).is_some();
    Ok((numbers, is_on_map.then_some(map)))
}

fn traces(table: &Table, grid: &Grid, header: &str, warnings: &mut Vec<String>) -> Result<Vec<[usize; 2]>> {
    let (numbers, map) = position_columns(table, grid)?;
    if let Some([x, y]) = map {
        let columns = [x.require(table, header)?, y.require(table, header)?];
        let outside = |row: &Row| table.error(row, columns[0].number, "and its y are outside the survey");
        let traces = on_the_map(table, grid, columns, warnings)?;
        return table.rows.iter().zip(traces).map(|(row, trace)| trace.ok_or_else(|| outside(row))).collect();
    }
    let column =
        |k: usize| numbers[k].map(|it| it.within(reach(grid.axes[k])).require(table, header)).transpose();
    let columns = [column(0)?, column(1)?];
    let index = |row: &Row, k: usize| {
        columns[k].map_or(Ok(0), |it| index_of(table, row, it, grid.axes[k], it.value(table, row)?))
    };
    table.rows.iter().map(|row| Ok([index(row, 0)?, index(row, 1)?])).collect()
}

pub(super) fn on_the_map(
    table: &Table,
    grid: &Grid,
    columns: [Column; 2],
    warnings: &mut Vec<String>,
) -> Result<Vec<Option<[usize; 2]>>> {
    let unit = grid.frame.unit.degrees().unwrap_or(if grid.frame.unit == MapUnit::Feet {
        METRES_PER_FOOT
    } else {
        1.0
    });
    let point = |row: &Row| {
        let [x, y] = columns.map(|it| it.or_in(unit).value(table, row));
        Ok(Some([x? / unit, y? / unit]))
    };
    Ok(traces_at(grid, &table.rows.iter().map(point).collect::<Result<Vec<_>>>()?, table.file, warnings))
}

fn samples(table: &Table, axis: Axis, header: &str, warnings: &mut Vec<String>) -> Result<Vec<usize>> {
    let (column, values) = vertical(table, axis, header, &|column, row| column.value(table, row), warnings)?;
    table.rows.iter().zip(values).map(|(row, value)| index_of(table, row, column, axis, value)).collect()
}

/// The column of z, and its values in the axis's unit as `read` gives them.
pub(super) fn vertical(
    table: &Table,
    axis: Axis,
    header: &str,
    read: &dyn Fn(Column, &Row) -> Result<f64>,
    warnings: &mut Vec<String>,
) -> Result<(Column, Vec<f64>)> {
    let (unit, file) = (axis.kind.metres().unwrap_or(1.0), table.file);
    let (own, other, others_units) =
        if axis.kind.metres().is_some() { (DEPTHS, TIMES, TIME) } else { (TIMES, DEPTHS, LENGTH) };
    let number = own.place(table)?.map_or_else(|| other.place(table), |it| Ok(Some(it)))?;
    let number = number.map_or_else(|| own.require(table, header).map(|it| it.number), Ok)?;
    let (Heading { name, unit: named }, survey) = (&table.headings[number], axis.kind.unit());
    if !own.is_in(&table.headings) || size_of(&spelled(named), others_units).is_some() {
        if other.at(table, number)?.has_unit(table) {
            return Err(
                table.fail(format!("its {name} is in another domain than the survey, which is in {survey}"))
            );
        }
        warnings.push(format!("The column {name} of {file} is read in {survey}, as the survey is."));
    }
    let column = own.within(reach(axis).map(|it| it * unit)).at(table, number)?;
    let is_stated = column.has_unit(table);
    let mut values =
        table.rows.iter().map(|row| read(column.or_in(unit), row)).collect::<Result<Vec<_>>>()?;
    let upward = if name.starts_with("elevation") && axis.kind.metres().is_some() { -1.0 } else { 1.0 };
    values.iter_mut().for_each(|value| *value *= upward / unit);
    let factor = factor_onto(axis, &values, is_stated, file, warnings);
    Ok((column, values.into_iter().map(|value| value * factor).collect()))
}

pub(super) fn reach(axis: Axis) -> [f64; 2] {
    [axis.first.min(axis.last()), axis.first.max(axis.last())]
}

fn index_of(table: &Table, row: &Row, column: Column, axis: Axis, value: f64) -> Result<usize> {
    let outside = || format!("is outside the survey, which runs from {} to {}", axis.first, axis.last());
    axis.nearest_index(value).ok_or_else(|| table.error(row, column.number, &outside()))
}

fn labels_in(
    table: &Table,
    column: Option<usize>,
    header: &str,
    warnings: &mut Vec<String>,
) -> Result<Vec<Label>> {
    // Labels under another heading must not all be taken for faults.
    let unused = || (0..table.headings.len()).filter(|it| !table.is_used(*it));
    let column = column
        .or_else(|| unused().find(|it| table.rows.iter().any(|row| label_named(row.text(*it)).is_some())));
    let Some(column) = column.filter(|it| !table.is_empty(*it)) else {
        let has_two_values = |column: &usize| {
            let mut others = table
                .rows
                .iter()
                .map(|row| row.text(*column))
                .filter(|it| *it != table.rows[0].text(*column));
            let is_position = ["x", "y"].contains(&table.headings[*column].name.as_str());
            !is_position && others.next().is_some_and(|second| others.all(|it| it == second))
        };
        if let Some(name) = unused().find(has_two_values).map(|it| &table.headings[it].name) {
            return Err(table.fail(format!(
                "it has no label column, and {name} may be one; this survey's picks are {header}"
            )));
        }
        return Ok(vec![label_of(table.file, warnings); table.rows.len()]);
    };
    let name = &table.headings[column].name;
    LABEL.at(table, column)?;
    let label = |row: &Row| {
        let text = row.text(column);
        label_named(text)
            .or_else(|| {
                let is_fault = truth(text)?;
                table.note(
                    "labels",
                    format!(
                        "In the column {name} of {}, 1 or yes is read as a fault and 0 or no as other.",
                        table.file
                    ),
                );
                Some(if is_fault { Label::Fault } else { Label::Other })
            })
            .ok_or_else(|| table.error(row, column, "is neither fault nor other"))
    };
    table.rows.iter().map(label).collect()
}
