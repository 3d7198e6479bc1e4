//! Lists of points with no header, as OpendTect and Charisma write them.

use fissura_core::Result;
use fissura_core::volumes::{AxisKind, Grid};

use super::placing::{Point, placed};
use super::points::{Marks, label_named};
use super::vertical::UNDEFINED;
use crate::tables::document::Document;
use crate::tables::numbers::is_number;
use crate::tables::rows::{Cell, Row, split};
use crate::tables::table::{Table, shortened};

pub(super) const CHARISMA: &str = "INLINE-";

/// OpendTect's rows may start with a name, and those from a 2D line may end with its name and a trace number.
struct Listed {
    line: usize,
    name: String,
    numbers: Vec<f64>,
    last_words: String,
    trace: Option<f64>,
}

/// `None` if no line is a row of numbers.
pub(super) fn read(file: &str, document: &Document, grid: &Grid) -> Option<Result<Marks>> {
    let rows: Vec<Row> = match document {
        Document::Text(text) => {
            (1..).zip(text.lines()).filter_map(|(line, text)| Some(Row { line, ..cells_of(text)? })).collect()
        }
        Document::Sheets(sheets) => {
            sheets.iter().find(|rows| rows.iter().any(|row| starts_data(row, grid)))?.clone()
        }
    };
    let is_remark =
        |row: &Row| row.is_comment || row.text(0).starts_with('!') || row.text(0).starts_with("Ref:");
    let rows = rows.into_iter().filter(|row| !is_remark(row)).skip_while(|row| !starts_data(row, grid));
    let table = Table::numbered(
        file,
        rows.map(with_charisma_apart).collect(),
        if document.text().contains(';') { ';' } else { ' ' },
    );
    let points = if is_charisma(table.rows.first()?) {
        table.rows.iter().map(|row| charisma_point(&table, row)).collect()
    } else {
        let rows: Result<Vec<_>> = table.rows.iter().map(|row| listed(&table, row)).collect();
        rows.and_then(|rows| opendtect_points(&table, rows, grid))
    };
    Some(points.and_then(|points| {
        let mut marks = placed(file, points, grid)?;
        marks.warnings.extend(table.take_notes());
        Ok(marks)
    }))
}

/// Each line is divided in its own way, since a name may have spaces and a number commas.
fn cells_of(text: &str) -> Option<Row> {
    let by = |separator: char| split(text, separator).next();
    let numbers = |row: &Row| {
        row.cells.iter().filter(|cell| is_number(&cell.text) && !cell.text.ends_with(',')).count()
    };
    let has_whole_cells = |row: &Row| {
        let is_several = |cell: &Cell| cell.text.split(' ').filter(|word| is_number(word)).count() > 1;
        numbers(row) > 1
            && !row.cells.iter().any(is_several)
            && !(is_charisma(row) && row.text(0).contains(' '))
    };
    let between = |separator: char, fits: &dyn Fn(&Row) -> bool| {
        text.contains(separator).then(|| by(separator))?.filter(fits)
    };
    // Only its quotes tell a name such as "12" from a number.
    let has_a_name = text.trim_start().starts_with('"') && text.matches('"').count() < 6;
    let named = |mut row: Row| {
        if has_a_name && is_number(row.text(0)) && row.cells.len() > 3 {
            row.cells[0].text.insert(0, '\'');
        }
        row
    };
    if let Some(row) = between(';', &|row| numbers(row) > 1).or_else(|| between('\t', &has_whole_cells)) {
        return Some(named(row));
    }
    let row = by(' ')?;
    if numbers(&row) < 2 && text.contains(',') {
        return by(',');
    }
    let row = named(row);
    // A line's name may end in a number. A trace number follows it only if it is in quotes.
    let name = row.cells.iter().skip(1).position(|cell| !is_number(&cell.text)).map(|it| it + 1);
    let is_one_name = |column: usize, _: &Cell| name.is_some_and(|name| name > 2 && column > name);
    Some(if is_charisma(&row) || text.trim_start().trim_start_matches('"').matches('"').count() > 1 {
        row
    } else {
        row.joined(&is_one_name)
    })
}

/// A damaged first row must not pass for a title.
fn starts_data(row: &Row, grid: &Grid) -> bool {
    let (count, numbers) = (row.cells.len(), row.cells.iter().filter(|cell| is_number(&cell.text)).count());
    let is_setting =
        row.cells.iter().take_while(|cell| !is_number(&cell.text)).any(|cell| cell.text.ends_with(':'));
    is_charisma(row)
        || (count > 2 || !grid.is_cube()) && numbers > 1 && 2 * numbers + 1 >= count && !is_setting
}

fn is_charisma(row: &Row) -> bool {
    row.text(0).get(..CHARISMA.len()).is_some_and(|start| start.eq_ignore_ascii_case(CHARISMA))
}

/// A long inline number touches the word before it.
fn with_charisma_apart(mut row: Row) -> Row {
    if is_charisma(&row) && row.text(0).len() > CHARISMA.len() {
        let inline = Cell::new(&row.cells[0].text.split_off(CHARISMA.len()));
        row.cells.insert(1, inline);
    }
    row
}

fn charisma_point(table: &Table, row: &Row) -> Result<Point> {
    if !is_charisma(row) || row.cells.len() < 8 {
        return Err(table
            .fail(format!("line {} is not like “{CHARISMA} inline crossline x y z name stick”", row.line)));
    }
    let values = (1..6).map(|column| table.number(row, column)).collect::<Result<Vec<_>>>()?;
    let last = row.cells.len() - 1;
    let name = (6..last).map(|column| row.text(column)).collect::<Vec<_>>().join(" ");
    Ok(Point {
        position: Some([values[2], values[3]]).filter(|it| *it != [0.0; 2]),
        line_numbers: Some([values[0], values[1]]),
        z: values[4],
        stick: Some([name, row.text(last).to_owned()]),
        ..Point::default()
    })
}

fn listed(table: &Table, row: &Row) -> Result<Listed> {
    let first = usize::from(!is_number(row.text(0)));
    let is_words = |column: &usize| !is_number(row.text(*column)) && row.cells.len() - column < 3;
    let end = (first + 3..row.cells.len()).find(is_words).unwrap_or(row.cells.len());
    Ok(Listed {
        line: row.line,
        name: if first == 1 { row.text(0).trim_start_matches('\'').to_owned() } else { String::new() },
        numbers: (first..end).map(|column| table.number(row, column)).collect::<Result<_>>()?,
        last_words: row.text(end).to_owned(),
        trace: (end + 1 < row.cells.len()).then(|| table.number(row, end + 1)).transpose()?,
    })
}

/// After the position come a stick's number and perhaps a node's, or a direction and perhaps line numbers.
fn opendtect_points(table: &Table, rows: Vec<Listed>, grid: &Grid) -> Result<Vec<Point>> {
    let width = rows[0].numbers.len().max(if grid.is_cube() { 3 } else { 2 });
    if let Some(Listed { line, numbers, .. }) = rows.iter().find(|row| row.numbers.len() != width) {
        return Err(table.fail(format!("line {line} has {} numbers, and should have {width}", numbers.len())));
    } else if let Some(points) = points_after_a_line(&rows, grid) {
        return Ok(points);
    }
    let column = |k: usize| rows.iter().map(move |row| row.numbers[k]);
    let counts = |k: usize| {
        column(k)
            .zip(column(k).skip(1))
            .all(|(before, now)| [0.0, 1.0].contains(&(now - before)) || now <= 1.0)
    };
    let is_whole = |k: usize| column(k).all(|it| it.fract() == 0.0 && it >= 0.0);
    let is_count = |k: usize| is_whole(k) && rows[0].numbers[k] <= 1.0 && counts(k);
    let are_sticks = match width {
        4 | 5 => is_count(width - 1),
        // A line's name may be a number, and a trace's may follow it.
        6 | 7 => is_whole(3) && is_count(4) && column(4).any(|node| node > 0.0),
        _ => false,
    };
    let has_numbers = width == 8 || width == 5 && !are_sticks;
    let is_on_a_2d_line =
        !grid.is_cube() && !matches!(grid.axes[1].kind, AxisKind::Inline | AxisKind::Crossline);
    let point = |Listed { line, name, numbers, last_words, trace }: Listed| {
        let label = label_named(&last_words).filter(|_| !are_sticks);
        if grid.is_cube() && !are_sticks && label.is_none() && !last_words.is_empty() {
            return Err(table.fail(format!(
                "line {line}: “{}” is not a number, and is neither fault nor other",
                shortened(&last_words)
            )));
        }
        let defined = |pair: [f64; 2]| (pair[0].abs().max(pair[1].abs()) < UNDEFINED).then_some(pair);
        let pair = defined([numbers[width - 2], numbers[width - 1]]).filter(|_| has_numbers);
        // On a 2D line the pair is the line's number in OpendTect, and the trace's.
        let (line_numbers, on_line) = if is_on_a_2d_line { (None, pair) } else { (pair, None) };
        let numbered_line = on_line.map(|it| it[0]).or((are_sticks && width > 5).then(|| numbers[5]));
        Ok(Point {
            position: defined([numbers[0], numbers[1]]),
            line_numbers,
            trace: trace.or(on_line.map(|it| it[1])).or((are_sticks && width == 7).then(|| numbers[6])),
            line: numbered_line
                .map(|it| it.to_string())
                .or(Some(last_words).filter(|it| !it.is_empty() && label.is_none())),
            z: numbers[2],
            stick: are_sticks.then(|| [name, numbers[3].to_string()]),
            label,
        })
    };
    rows.into_iter().map(point).collect()
}

/// On a 2D line: `trace z`, or z last with the trace before or after x and y. The line's name may come first.
fn points_after_a_line(rows: &[Listed], grid: &Grid) -> Option<Vec<Point>> {
    let width = rows[0].numbers.len();
    let agree = |&(x, trace): &(usize, usize)| {
        let is_at_its_trace = |Listed { numbers, .. }: &Listed| {
            Some(
                grid.trace_near([numbers[x], numbers[x + 1]])?[1]
                    .abs_diff(grid.axes[1].nearest_index(numbers[trace])?)
                    < 2,
            )
        };
        let votes: Vec<bool> = rows.iter().filter_map(is_at_its_trace).collect();
        2 * votes.iter().filter(|it| **it).count() > votes.len()
    };
    let (x, trace) = match width {
        _ if grid.is_cube() => return None,
        2 => (None, 0),
        4 | 5 if !rows[0].name.is_empty() => {
            // Sticks have small counts at the end of a row, where these lists have z.
            let has_depth = rows.iter().any(|row| row.numbers[width - 1].fract() != 0.0)
                || rows[0].numbers[width - 1].abs() > 1.0;
            let ways = [(0, 2), (0, width - 2), (width - 3, 0), (width - 3, width - 4)];
            ways.into_iter().filter(|_| has_depth).find(agree).map(|(x, trace)| (Some(x), trace))?
        }
        _ => return None,
    };
    let point = |Listed { name, numbers, .. }: &Listed| Point {
        position: x.map(|x| [numbers[x], numbers[x + 1]]),
        trace: Some(numbers[trace]),
        line: Some(name.clone()),
        z: numbers[width - 1],
        ..Point::default()
    };
    Some(rows.iter().map(point).collect())
}
