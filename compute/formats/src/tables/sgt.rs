//! First breaks in pyGIMLi's unified data format: a counted list of sensors, and then one of times between them.

use std::fmt::Write;

use fissura_core::{Error, Result};

use super::decimal_marks::Possible;
use super::header::Heading;
use super::numbers::finite;
use super::rows::{Cell, Row};
use super::table::Table;
use super::units::{LENGTH, TIME, Units, size_of, spelled};

/// Times between sensors. A sensor is a source, a receiver or both.
#[derive(Debug, Default, PartialEq)]
pub struct SensorTimes {
    /// x, y and z in metres, and 0 where the file has no such column. A line's has its elevation as y or as z.
    pub sensors: Vec<[f64; 3]>,
    pub times: Vec<SensorTime>,
}

#[derive(Debug, PartialEq)]
pub struct SensorTime {
    /// The source's and the receiver's, from 0.
    pub sensors: [usize; 2],
    pub seconds: f64,
}

/// It starts with a count alone, and names the columns `s` and `g` or has three of them.
pub(super) fn is_sgt(text: &str) -> bool {
    let mut rows = text.lines().map(values).filter(|row| !row.is_empty());
    rows.next().is_some_and(|row| count_in(&row).is_some())
        && rows
            .next()
            .is_some_and(|row| row.len() < 5 && row.iter().all(|it| finite(&it.replace(',', ".")).is_some()))
}

/// Times that are not `valid`, or not above 0, are left out.
pub(super) fn read(file: &str, text: &str, warnings: &mut Vec<String>) -> Result<SensorTimes> {
    let mut lines = (1..).zip(text.lines());
    let table = block(file, &mut lines, "sensors", "x y z")?;
    let mut sensors = vec![[0.0; 3]; table.rows.len()];
    for (axis, name) in ["x", "y", "z"].into_iter().enumerate() {
        let values = column(&table, name, LENGTH, 1.0)?.unwrap_or_default();
        sensors.iter_mut().zip(values).for_each(|(sensor, value)| sensor[axis] = value);
    }
    table.finish("", warnings);

    let table = block(file, &mut lines, "times", "s g t err valid")?;
    let required = |name: &str, factor: f64| {
        column(&table, name, TIME, factor)?.ok_or_else(|| {
            table.fail(format!("its times have no column {name}; they should be under “# s g t”"))
        })
    };
    let (ends, ms) = ([required("s", 1.0)?, required("g", 1.0)?], required("t", 1e3)?);
    let (valid, mut times) = (column(&table, "valid", TIME, 1.0)?, Vec::new());
    for (k, row) in table
        .rows
        .iter()
        .enumerate()
        .filter(|(k, _)| ms[*k] > 0.0 && valid.as_ref().is_none_or(|it| it[*k] != 0.0))
    {
        let numbers = [ends[0][k], ends[1][k]];
        if let Some(number) =
            numbers.iter().find(|it| it.fract() != 0.0 || !(1.0..=sensors.len() as f64).contains(it))
        {
            return Err(table.fail(format!(
                "line {}: there is no sensor {number}; they count from 1 to {}",
                row.line,
                sensors.len()
            )));
        }
        times.push(SensorTime { sensors: numbers.map(|it| it as usize - 1), seconds: ms[k] / 1e3 });
    }
    if times.len() < table.rows.len() {
        let (all, left_out) = (table.rows.len(), table.rows.len() - times.len());
        warnings.push(format!("{left_out} of the {all} times of {file} are marked as not valid or are not above 0, and are left out."));
    }
    table.finish("", warnings);
    Ok(SensorTimes { sensors, times })
}

impl SensorTimes {
    /// Of a line, whose sensors have their distance along it as x and their elevation as y.
    pub fn to_sgt(&self) -> String {
        let mut text = format!("{} # shot/geophone points\n#x\ty\n", self.sensors.len());
        self.sensors.iter().for_each(|[x, y, _]| _ = writeln!(text, "{x:.3}\t{y:.3}"));
        _ = writeln!(text, "{} # measurements\n#s\tg\tt", self.times.len());
        for SensorTime { sensors: [source, receiver], seconds } in &self.times {
            _ = writeln!(text, "{}\t{}\t{seconds:.6}", source + 1, receiver + 1);
        }
        text
    }
}

fn values(line: &str) -> Vec<&str> {
    line.split('#')
        .next()
        .unwrap_or_default()
        .split_whitespace()
        .filter(|it| !it.starts_with("```"))
        .collect()
}

fn count_in(row: &[&str]) -> Option<usize> {
    if let [count] = row { count.parse().ok() } else { None }
}

/// A count, a comment that names the columns, and that many rows.
fn block<'a>(
    file: &'a str,
    lines: &mut dyn Iterator<Item = (usize, &str)>,
    what: &str,
    usual_names: &str,
) -> Result<Table<'a>> {
    let fail = |cause: String| Error::unreadable(file, cause);
    let heading = |word: &str| {
        let (name, unit) = word.split_once(['/', '(', '[']).unwrap_or((word, ""));
        Heading { name: spelled(name), unit: spelled(unit) }
    };
    let (mut count, mut headings, mut rows) = (None, None, Vec::new());
    while count != Some(rows.len()) {
        let cut_off =
            || fail(format!("it ends before its {what} do, after {} of them; it may be cut off", rows.len()));
        let (line, text) = lines.next().ok_or_else(cut_off)?;
        let row = values(text);
        if row.is_empty() {
            let named: Vec<_> = text.trim().trim_start_matches('#').split_whitespace().map(heading).collect();
            let is_header = named.iter().any(|it| usual_names.split(' ').next() == Some(&it.name));
            headings = headings.or((is_header && rows.is_empty()).then_some(named));
        } else if count.is_some() {
            rows.push(Row::new(
                line,
                row.into_iter()
                    .map(|it| Cell { is_stored_number: finite(it).is_some(), ..Cell::new(it) })
                    .collect(),
            ));
        } else {
            count = Some(
                count_in(&row).ok_or_else(|| fail(format!("line {line} should be the number of {what}")))?,
            );
        }
    }
    let width = rows.first().map_or(0, |row| row.cells.len());
    let headings: Vec<Heading> =
        headings.unwrap_or_else(|| usual_names.split(' ').take(width).map(heading).collect());
    // Some programs name x y z and then give two numbers.
    let headings: Vec<_> =
        headings.into_iter().take(if what == "sensors" { width } else { usize::MAX }).collect();
    match rows.iter().find(|row| row.cells.len() != headings.len()) {
        Some(Row { line, cells, .. }) => Err(fail(format!(
            "line {line} has {} values, and the {what} have {} columns",
            cells.len(),
            headings.len()
        ))),
        None => Ok(Table::new(file, headings, rows, ' ')),
    }
}

/// `usual` is the size of its unit where it names none.
fn column(table: &Table, name: &str, units: Units, usual: f64) -> Result<Option<Vec<f64>>> {
    let Some(number) = table.headings.iter().position(|it| it.name == name) else { return Ok(None) };
    let unit = &table.headings[number].unit;
    let factor = if unit.is_empty() { Some(usual) } else { size_of(unit, units) };
    let factor = factor
        .ok_or_else(|| table.fail(format!("the column {name} is in “{unit}”, which is no unit for it")))?;
    table.expect(
        number,
        Possible {
            range: if name == "t" { [0.0, 1e5 / factor] } else { Possible::ANY.range },
            is_whole: false,
        },
    );
    table.rows.iter().map(|row| Ok(table.number(row, number)? * factor)).collect::<Result<_>>().map(Some)
}
