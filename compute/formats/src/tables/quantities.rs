//! A table's columns of physical quantities, under any of their usual names and in whichever units they name.

use fissura_core::Result;

use super::decimal_marks::Possible;
use super::header::{Heading, is_no_unit};
use super::numbers::is_missing;
use super::rows::Row;
use super::table::{Table, shortened};
use super::units::{NUMBERING, Units, size_of, spelled};

#[derive(Clone, Copy)]
pub(super) struct Quantity {
    /// What its column may be called, with spaces between and the usual name first. Two such columns are one too many.
    /// Those after a `|` count only where there is no other, and the first of them is preferred.
    names: &'static str,
    units: Units,
    possible: Possible,
}

/// A quantity's place in a table.
#[derive(Clone, Copy)]
pub(super) struct Column {
    pub number: usize,
    /// `None` where the table names no unit.
    pub factor: Option<f64>,
    units: Units,
}

impl Quantity {
    pub const fn new(names: &'static str, units: Units) -> Self {
        Self { names, units, possible: Possible::ANY }
    }

    /// The number of a shot, a channel or a line.
    pub const fn counted(names: &'static str) -> Self {
        Self { names, units: NUMBERING, possible: Possible { is_whole: true, ..Possible::ANY } }
    }

    /// What it can be, which tells 1.8 from 1800. It is no check on a number that is clear.
    pub const fn within(self, range: [f64; 2]) -> Self {
        Self { possible: Possible { range, ..self.possible }, ..self }
    }

    pub const fn called(self, names: &'static str) -> Self {
        Self { names, ..self }
    }

    pub fn name(&self) -> &'static str {
        self.names.split(' ').next().unwrap_or_default()
    }

    /// As `depth`, or `depth_m`.
    pub fn is_in(&self, headings: &[Heading]) -> bool {
        headings.iter().any(|heading| self.rank_of(&heading.name).is_some())
    }

    /// For a column of words, whatever stands under its heading.
    pub fn place(&self, table: &Table) -> Result<Option<usize>> {
        let ranked = |(number, heading): (usize, &Heading)| Some((self.rank_of(&heading.name)?.0, number));
        let found = || table.headings.iter().enumerate().filter_map(ranked);
        let Some((rank, number)) = found().min() else { return Ok(None) };
        if let Some((_, other)) = found().find(|it| it.0 == rank && it.1 != number) {
            return Err(table.fail(match [number, other].map(|it| &table.headings[it].name) {
                [name, other] if name == other => format!("two columns are called {name}"),
                [name, other] => format!("the columns {name} and {other} both give the {}", self.name()),
            }));
        }
        table.expect(number, Possible::ANY);
        Ok(Some(number))
    }

    /// A column with no values counts as absent.
    pub fn find(&self, table: &Table) -> Result<Option<Column>> {
        let Some(number) = self.place(table)? else { return Ok(None) };
        table.rows.iter().try_for_each(|row| table.check_gap(row, number))?;
        (!table.is_empty(number)).then(|| self.at(table, number)).transpose()
    }

    pub fn require(&self, table: &Table, expected_header: &str) -> Result<Column> {
        let cause =
            || format!("it has no {} column; its header should be like {expected_header}", self.name());
        self.at(table, self.place(table)?.ok_or_else(|| table.fail(cause()))?)
    }

    pub fn at(&self, table: &Table, number: usize) -> Result<Column> {
        let Heading { name, unit } = &table.headings[number];
        let in_name = self.rank_of(name).and_then(|(_, size)| size);
        let beside = size_of(spelled(unit).trim_start_matches("in_"), self.units);
        let is_unknown =
            beside.is_none() && in_name.is_none() && !is_no_unit(unit) && self.units != NUMBERING;
        if is_unknown || in_name.zip(beside).is_some_and(|(a, b)| a != b) {
            let (unit, usual) = (shortened(unit), self.usual_unit());
            return Err(table.fail(format!("the column {name} is in “{unit}”; give it in {usual}")));
        }
        let factor = in_name.or(beside);
        table.expect(
            number,
            Possible { range: self.possible.range.map(|it| it / factor.unwrap_or(1.0)), ..self.possible },
        );
        Ok(Column { number, factor, units: self.units })
    }

    fn usual_unit(&self) -> String {
        self.units[0].0.split(' ').next().unwrap_or_default().replace('_', "/")
    }

    /// How good a name it is, from 0, and the size of the unit that it ends in.
    fn rank_of(&self, name: &str) -> Option<(usize, Option<f64>)> {
        let (usual, others) = self.names.split_once('|').unwrap_or((self.names, ""));
        let mut names =
            usual.split_whitespace().map(|it| (0, it)).chain((1..).zip(others.split_whitespace()));
        names.find_map(|(rank, known)| match name.strip_prefix(known)? {
            "" => Some((rank, None)),
            rest => {
                Some((rank, Some(size_of(rest.strip_prefix('_')?.trim_start_matches("in_"), self.units)?)))
            }
        })
    }
}

impl Column {
    /// Where the table names no unit, its numbers are in one of this size.
    pub fn or_in(self, factor: f64) -> Self {
        Self { factor: self.factor.or(Some(factor)), ..self }
    }

    pub fn value(self, table: &Table, row: &Row) -> Result<f64> {
        let (number, unit) = table.measure(row, self.number)?;
        let factor = if unit.is_empty() { self.factor.or(Some(1.0)) } else { size_of(&unit, self.units) };
        let value =
            number * factor.ok_or_else(|| table.error(row, self.number, "is in a unit of something else"))?;
        if value.is_finite() { Ok(value) } else { Err(table.error(row, self.number, "is too large")) }
    }

    /// `None` where the cell is empty, with a warning that ends in what then happens.
    pub fn optional(self, table: &Table, row: &Row, instead: &str) -> Result<Option<f64>> {
        if !is_missing(row.text(self.number)) {
            return self.value(table, row).map(Some);
        }
        table.check_gap(row, self.number)?;
        let (name, file, line) = (&table.headings[self.number].name, table.file, row.line);
        table.note(
            name,
            format!("The column {name} of {file} has gaps, the first at line {line}. {instead}."),
        );
        Ok(None)
    }

    pub fn values(self, table: &Table) -> Result<Vec<f64>> {
        table.rows.iter().map(|row| self.value(table, row)).collect()
    }

    /// Whether the heading or the cells name a unit.
    pub fn has_unit(self, table: &Table) -> bool {
        let is_beside = |row: &Row| {
            row.text(self.number).ends_with(char::is_alphabetic) && !is_missing(row.text(self.number))
        };
        self.factor.is_some() || table.rows.iter().any(is_beside)
    }
}
