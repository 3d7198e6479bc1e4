//! Finding a table's header, among titles and comments, and the units in it or under it.

use super::document::{Document, View};
use super::numbers::is_number;
use super::rows::{Cell, Row};
use super::text::narrowed;
use super::units::{is_among, is_unit, spelled};

const MOST_TITLE_ROWS: usize = 1000;
/// Below a header, that show whether it is one.
const ROWS_TRIED: usize = 20;

#[derive(Clone, Default, PartialEq)]
pub(super) struct Heading {
    /// As `spelled` gives it, without any unit in brackets.
    pub name: String,
    /// As it is written in brackets or in the row of units.
    pub unit: String,
}

pub(super) struct Header<'a> {
    pub view: View<'a>,
    pub row: Row,
    pub headings: Vec<Heading>,
}

impl Heading {
    pub fn of(cell: &Cell) -> Self {
        let text: String = cell.text.chars().map(narrowed).collect();
        let mut parts = text.split(['(', '[', ')', ']']);
        Self {
            name: spelled(parts.next().unwrap_or_default()),
            unit: parts.next().unwrap_or_default().trim().into(),
        }
    }
}

impl<'a> Header<'a> {
    /// The first row whose names satisfy `is_header` and which fits the rows below it, or failing that the first of those.
    pub fn find(document: &'a Document, is_header: &dyn Fn(&[Heading]) -> bool) -> Option<Self> {
        let mut best: Option<((bool, usize, usize), Self)> = None;
        for view in document.views() {
            let top: Vec<Row> = view.rows().take(MOST_TITLE_ROWS).collect();
            for (place, row) in top.iter().enumerate().filter(|(_, row)| is_mostly_words(row)) {
                if best.as_ref().is_some_and(|(rank, _)| *rank <= (false, view.sheet, row.line)) {
                    break;
                }
                for headings in readings(row, view.separator).into_iter().filter(|it| is_header(it)) {
                    let header = Self { view, row: row.clone(), headings };
                    let rank = (!header.fits(&top[place + 1..]), view.sheet, row.line);
                    if best.as_ref().is_none_or(|(known, _)| rank < *known) {
                        best = Some((rank, header));
                    }
                }
            }
        }
        best.map(|(_, header)| header)
    }

    /// With its cells under the headings, where spaces leave that in doubt.
    pub fn aligned(&self, row: Row) -> Row {
        let count = self.headings.len();
        let is_spaced = self.view.separator == ' ';
        if self.view.separator == '\t'
            && row.cells.len() == 1
            && row.text(0).split_whitespace().count() == count
        {
            return Row { cells: row.text(0).split_whitespace().map(Cell::new).collect(), ..row };
        } else if row.cells.len() <= count {
            return row;
        } else if row.text(count).starts_with('#') {
            return Row { cells: row.cells[..count].to_vec(), ..row };
        } else if !is_spaced {
            return row;
        }
        let ends_in_a_note = !is_number(row.text(count - 1));
        let ways = [
            row.joined(&|_, cell| cell.is_close),
            row.joined(&|_, cell| is_unit(&spelled(&cell.text))),
            row.joined(&|column, _| ends_in_a_note && column >= count),
        ];
        ways.into_iter().find(|it| it.cells.len() == count).unwrap_or(row)
    }

    pub fn is_repeated_by(&self, row: &Row) -> bool {
        !has_number(row) && readings(row, self.view.separator).contains(&self.headings)
    }

    fn fits(&self, below: &[Row]) -> bool {
        let mut rows = below.iter().take(ROWS_TRIED).filter(|row| !row.is_comment && !gives_units(row));
        rows.next().is_some_and(|row| {
            let (count, wanted) = (self.aligned(row.clone()).cells.len(), self.headings.len());
            has_number(row) && (count == wanted || self.view.separator != ' ' && count > 1)
        })
    }
}

/// One unit that is known, or is in brackets, is enough. A comment must hold nothing else.
pub(super) fn gives_units(row: &Row) -> bool {
    let is_marked = |cell: &Cell| is_unit(&spelled(&cell.text)) || cell.text.starts_with(['(', '[']);
    let has_numbers = row.cells.iter().any(|cell| cell.text != "1" && is_number(&cell.text));
    let has_prose = || row.cells.iter().any(|cell| !is_marked(cell) && !is_no_unit(&cell.text));
    !has_numbers && row.cells.iter().any(is_marked) && !(row.is_comment && has_prose())
}

/// What stands in a row of units for a column that has none.
pub(super) fn is_no_unit(text: &str) -> bool {
    let unit = spelled(text);
    unit.is_empty() || is_among(&unit, "1 none unitless dimensionless n_a na unit units text count number no")
}

fn has_number(row: &Row) -> bool {
    row.cells.iter().any(|cell| is_number(&cell.text))
}

fn is_mostly_words(row: &Row) -> bool {
    2 * row.cells.iter().filter(|cell| is_number(&cell.text)).count() < row.cells.len()
}

/// Between spaces, a heading may be several words: all that are one space apart, or a name and its unit.
fn readings(row: &Row, separator: char) -> Vec<Vec<Heading>> {
    let headings = |row: &Row| row.cells.iter().map(Heading::of).collect();
    if separator != ' ' {
        return vec![headings(row)];
    }
    let in_brackets = |cell: &Cell| {
        cell.text.starts_with(['(', '[', '（'])
            || cell.text.ends_with([')', ']']) && !cell.text.contains(['(', '['])
    };
    vec![
        headings(&row.joined(&|_, cell| cell.is_close || in_brackets(cell))),
        headings(&row.joined(&|_, cell| in_brackets(cell) || is_unit(&spelled(&cell.text)))),
        headings(&row.joined(&|_, cell| in_brackets(cell))),
    ]
}
