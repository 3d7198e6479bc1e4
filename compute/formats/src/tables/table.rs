//! Tables, as people and spreadsheets save them. A table keeps note of what is assumed and left out in reading it.

use std::cell::RefCell;

use fissura_core::{Error, Result};

use super::decimal_marks::{Possible, Settled, settle};
use super::document::Document;
use super::header::{Header, Heading, gives_units, is_no_unit};
use super::numbers::{Written, is_missing, is_number};
use super::rows::Row;
use super::units::{is_among, spelled};

/// Of a table with no header, that show how its cells are divided.
const ROWS_TRIED: usize = 200;
const MOST_COLUMNS: usize = 1024;
const MOST_NAMED: usize = 8;

pub(super) struct Table<'a> {
    pub file: &'a str,
    /// Where there is no header, the columns are called 1, 2 and so on.
    pub headings: Vec<Heading>,
    pub rows: Vec<Row>,
    separator: char,
    /// `None` for a column that is not used.
    possible: RefCell<Vec<Option<Possible>>>,
    /// Worked out when the first doubtful number is read.
    decimal_marks: RefCell<Vec<Option<Settled>>>,
    /// Each with what it is about, which is told once.
    notes: RefCell<Vec<(String, String)>>,
}

impl<'a> Table<'a> {
    pub fn new(file: &'a str, headings: Vec<Heading>, rows: Vec<Row>, separator: char) -> Self {
        let possible = vec![None; headings.len()].into();
        Self {
            file,
            headings,
            rows,
            separator,
            possible,
            decimal_marks: RefCell::default(),
            notes: RefCell::default(),
        }
    }

    pub fn numbered(file: &'a str, rows: Vec<Row>, separator: char) -> Self {
        let width = rows.iter().map(|row| row.cells.len()).max().unwrap_or(0).min(MOST_COLUMNS);
        let headings = (1..=width).map(|number| Heading { name: number.to_string(), unit: String::new() });
        Self::new(file, headings.collect(), rows, separator)
    }

    pub fn headed(self, headings: Vec<Heading>) -> Self {
        Self::new(self.file, headings, self.rows, self.separator)
    }

    pub fn read(
        file: &'a str,
        document: &Document,
        is_header: &dyn Fn(&[Heading]) -> bool,
        expected_header: &str,
    ) -> Result<Self> {
        let absent = || Error::unreadable(file, format!("no line is a header like {expected_header}"));
        Self::under(file, Header::find(document, is_header).ok_or_else(absent)?)
    }

    /// Blank rows, comments and repeats of the header are passed over.
    pub fn under(file: &'a str, header: Header) -> Result<Self> {
        let below = header.view.rows().skip_while(|row| row.line <= header.row.line);
        let mut table = Self::new(file, header.headings.clone(), Vec::new(), header.view.separator);
        let mut units_row: Option<Row> = None;
        if table.headings.len() > MOST_COLUMNS {
            return Err(table.fail(format!("it has more than {MOST_COLUMNS} columns")));
        }
        for row in below.filter(|row| !header.is_repeated_by(row)) {
            if table.rows.is_empty() && units_row.is_none() && gives_units(&row) {
                table.take_units(&row)?;
                units_row = Some(row);
            } else if !row.is_comment
                && !units_row.as_ref().is_some_and(|it| {
                    it.cells.iter().map(|cell| &cell.text).eq(row.cells.iter().map(|cell| &cell.text))
                })
            {
                table.rows.push(header.aligned(row));
            }
        }
        let is_summary = |row: &mut Row| {
            row.cells.iter().all(|cell| {
                cell.text.is_empty()
                    || is_number(&cell.text)
                    || is_among(&spelled(&cell.text), "total sum mean average")
            }) && row.text(0).starts_with(char::is_alphabetic)
        };
        while let Some(row) = table.rows.pop_if(is_summary) {
            table
                .note("total", format!("Line {} of {file} is a total or a mean, and is left out.", row.line));
        }
        match table.rows.iter().find(|row| row.cells.len() > table.headings.len()) {
            Some(Row { line, .. }) => Err(table.fail(format!(
                "line {line} has more values than the header has columns; a number with a comma or a space in it needs quotes"
            ))),
            None if table.rows.is_empty() => Err(table.fail("it has a header but no rows")),
            None => Ok(table),
        }
    }

    /// Columns of numbers with no header. Titles above them are passed over.
    pub fn of_numbers(file: &'a str, document: &Document) -> Option<Result<Self>> {
        let count = |row: &Row| row.cells.iter().filter(|cell| is_number(&cell.text)).count();
        // A damaged first row must not pass for a title.
        let is_data = |row: &Row| {
            !row.is_comment
                && row.cells.len() > 1
                && (2 * count(row) > row.cells.len()
                    || count(row) == 1 && row.cells.len() == 2 && is_number(row.text(0)))
        };
        // The last of equals is taken, and `1,5 2,5` is two numbers rather than three.
        let views =
            document.views().into_iter().filter(|view| view.rows().take(ROWS_TRIED).any(|row| is_data(&row)));
        let view = views.max_by_key(|view| {
            let top = view
                .rows()
                .take(ROWS_TRIED)
                .filter(|row| is_data(row) && !row.cells.iter().any(|cell| cell.text.ends_with(',')));
            (
                usize::MAX - view.sheet,
                top.filter(|row| count(row) == row.cells.len()).count(),
                view.separator != ',',
                view.separator != ' ',
            )
        })?;
        let rows = view.rows().filter(|row| !row.is_comment).skip_while(|row| !is_data(row));
        let table = Self::numbered(file, rows.collect(), view.separator);
        let width = table.rows[0].cells.len();
        Some(match table.rows.iter().find(|row| row.cells.len() != width) {
            Some(Row { line, cells, .. }) => Err(table.fail(format!(
                "line {line} has {} values, and line {} has {width}",
                cells.len(),
                table.rows[0].line
            ))),
            None => Ok(table),
        })
    }

    /// Counts the column as used.
    pub fn expect(&self, column: usize, possible: Possible) {
        self.possible.borrow_mut()[column] = Some(possible);
        self.decimal_marks.take();
    }

    pub fn is_used(&self, column: usize) -> bool {
        self.possible.borrow()[column].is_some()
    }

    pub fn is_empty(&self, column: usize) -> bool {
        self.rows.iter().all(|row| is_missing(row.text(column)))
    }

    /// Between spaces, nothing shows which of a short row's cells is the empty one.
    pub fn check_gap(&self, row: &Row, column: usize) -> Result<()> {
        if self.separator == ' ' && column >= row.cells.len() {
            let cause = "has fewer values than the header has columns; put - for a value that is missing";
            return Err(self.fail(format!("line {} {cause}", row.line)));
        }
        Ok(())
    }

    /// With any unit that is typed beside it.
    pub fn measure(&self, row: &Row, column: usize) -> Result<(f64, String)> {
        let written = row.cells.get(column).and_then(Written::in_cell);
        let written = written.ok_or_else(|| self.error(row, column, "is not a number"))?;
        if let Some(number) = written.certain() {
            return Ok((number, written.unit));
        }
        let mut marks = self.decimal_marks.borrow_mut();
        if marks.is_empty() {
            *marks = settle(&self.rows, &self.possible.borrow(), self.separator);
        }
        let readings = written.readings.map(Option::unwrap_or_default);
        let Some(Settled { mark, is_assumed }) = marks.get(column).copied().flatten() else {
            let [small, large] =
                if readings[0].abs() < readings[1].abs() { readings } else { [readings[1], readings[0]] };
            let problem = format!("could be thousands or a decimal; write it as {large} or as {small:.4}");
            return Err(self.error(row, column, &problem));
        };
        if is_assumed && !self.has_noted("mark") {
            let (text, name, file) = (row.text(column), &self.headings[column].name, self.file);
            self.note(
                "mark",
                format!(
                    "“{text}” in column {name} of {file} is read as {}, and numbers like it likewise.",
                    readings[mark]
                ),
            );
        }
        Ok((readings[mark], written.unit))
    }

    pub fn number(&self, row: &Row, column: usize) -> Result<f64> {
        let (number, unit) = self.measure(row, column)?;
        if unit.is_empty() { Ok(number) } else { Err(self.error(row, column, "is not a number")) }
    }

    pub fn error(&self, row: &Row, column: usize, problem: &str) -> Error {
        let name = self.headings.get(column).map_or("", |it| &it.name);
        self.fail(format!("line {}, column {name}: “{}” {problem}", row.line, shortened(row.text(column))))
    }

    pub fn fail(&self, cause: impl ToString) -> Error {
        Error::unreadable(self.file, cause)
    }

    pub fn note(&self, topic: &str, warning: String) {
        if !self.has_noted(topic) {
            self.notes.borrow_mut().push((topic.to_owned(), warning));
        }
    }

    pub fn take_notes(&self) -> impl Iterator<Item = String> {
        self.notes.take().into_iter().map(|(_, warning)| warning)
    }

    /// Gives the notes, and names the columns that were not used, other than these, which Fissura itself writes.
    pub fn finish(&self, written_here: &str, warnings: &mut Vec<String>) {
        let is_unused = |&(column, heading): &(usize, &Heading)| {
            let is_ours = !heading.name.is_empty() && is_among(&heading.name, written_here);
            !self.is_used(column) && !is_ours && !self.is_empty(column)
        };
        let name = |(column, heading): (usize, &Heading)| match heading.name.as_str() {
            "" => (column + 1).to_string(),
            name => shortened(name),
        };
        let unused: Vec<String> = self.headings.iter().enumerate().filter(is_unused).map(name).collect();
        let (names, file) = (listed(&unused), self.file);
        let unused = match unused.len() {
            0 => None,
            1 => Some(format!("The column {names} of {file} is not used.")),
            _ => Some(format!("The columns {names} of {file} are not used.")),
        };
        // One file may be read for several properties.
        for warning in self.take_notes().chain(unused) {
            warnings.extend((!warnings.contains(&warning)).then_some(warning));
        }
    }

    fn has_noted(&self, topic: &str) -> bool {
        self.notes.borrow().iter().any(|(known, _)| known == topic)
    }

    fn take_units(&mut self, row: &Row) -> Result<()> {
        if self.separator == ' ' && row.cells.len() != self.headings.len() {
            return Err(
                self.fail(format!("line {} has units for only some columns; put - for the others", row.line))
            );
        }
        for (column, cell) in
            row.cells.iter().enumerate().take(self.headings.len()).filter(|(_, cell)| !is_no_unit(&cell.text))
        {
            let named = &self.headings[column].unit;
            if !is_no_unit(named) && spelled(named) != spelled(&cell.text) {
                return Err(self.error(row, column, "is not the unit that its heading names"));
            }
            self.headings[column].unit = cell.text.trim_matches(['(', '[', ')', ']']).into();
        }
        Ok(())
    }
}

/// As in `a, b and c`. Of many, the first few.
pub(super) fn listed(names: &[String]) -> String {
    match names {
        [] => String::new(),
        [one] => one.clone(),
        _ if names.len() > MOST_NAMED => {
            format!("{} and {} more", names[..MOST_NAMED].join(", "), names.len() - MOST_NAMED)
        }
        [others @ .., last] => format!("{} and {last}", others.join(", ")),
    }
}

pub(super) fn shortened(text: &str) -> String {
    text.chars().take(40).collect()
}
