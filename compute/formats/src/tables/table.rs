//! Tables with a header row, as people and spreadsheets save them.

use fissura_core::{Error, Result};

use super::text::decode_text;

const DELIMITERS: [char; 5] = [',', ';', '\t', '|', ' '];

pub(crate) struct Table<'a> {
    pub file: &'a str,
    delimiter: char,
    /// In lower case, without any unit in brackets.
    pub columns: Vec<String>,
    /// What each heading has in brackets.
    pub units: Vec<String>,
    pub rows: Vec<Row>,
}

pub(crate) struct Row {
    pub line: usize,
    cells: Vec<String>,
}

impl<'a> Table<'a> {
    /// The header is the first line whose names satisfy `is_header`. Titles above it, blank rows,
    /// `#` comments and repeats of the header are passed over.
    pub fn read(
        file: &'a str,
        bytes: &[u8],
        is_header: &dyn Fn(&[String]) -> bool,
        expected_header: &str,
    ) -> Result<Self> {
        Self::find(file, bytes, is_header)
            .ok_or_else(|| Error::unreadable(file, format!("no line is a header like {expected_header}")))?
            .checked()
    }

    /// As `read`, before the rows are checked.
    pub fn find(file: &'a str, bytes: &[u8], is_header: &dyn Fn(&[String]) -> bool) -> Option<Self> {
        let text = decode_text(bytes);
        let mut lines = (1..).zip(text.lines());
        let as_header = |line: &str, delimiter: char| {
            let (columns, units): (Vec<_>, Vec<_>) =
                split(line.trim_start_matches('#'), delimiter).iter().map(|cell| name_and_unit(cell)).unzip();
            is_header(&columns).then_some((delimiter, columns, units))
        };
        let (delimiter, columns, units) = lines
            .find_map(|(_, line)| DELIMITERS.into_iter().find_map(|delimiter| as_header(line, delimiter)))?;
        let rows = lines
            .filter(|(_, line)| !is_comment(line) && as_header(line, delimiter).is_none())
            .map(|(line, text)| Row { line, cells: split(text, delimiter) })
            .filter(|row| row.cells.iter().any(|cell| !cell.is_empty()))
            .collect();
        Some(Self { file, delimiter, columns, units, rows })
    }

    pub fn checked(self) -> Result<Self> {
        let is_too_long = |row: &&Row| row.cells.iter().skip(self.columns.len()).any(|cell| !cell.is_empty());
        match self.rows.iter().find(is_too_long) {
            Some(Row { line, .. }) => Err(Error::unreadable(
                self.file,
                format!("line {line} has more values than the header has columns"),
            )),
            None => Ok(self),
        }
    }

    /// The column that goes by the first of these names that the table has.
    pub fn column(&self, names: &[&str]) -> Result<Option<usize>> {
        let Some(name) = names.iter().find(|name| self.columns.iter().any(|column| column == *name)) else {
            return Ok(None);
        };
        if self.columns.iter().filter(|column| column == name).count() > 1 {
            return Err(Error::unreadable(self.file, format!("two columns are called {name}")));
        }
        Ok(self.columns.iter().position(|column| column == name))
    }

    pub fn text<'r>(&self, row: &'r Row, column: usize) -> &'r str {
        row.cells.get(column).map_or("", String::as_str)
    }

    /// A decimal comma is accepted unless it could as well mark thousands.
    pub fn number(&self, row: &Row, column: usize) -> Result<f64> {
        let text = self.text(row, column).replace('−', "-");
        if let Some((whole, fraction)) = text.split_once(',')
            && self.delimiter != ';'
            && fraction.len() == 3
            && !whole.trim_start_matches('-').starts_with('0')
        {
            return Err(self.error(row, column, "could be thousands or a decimal; write it with no comma"));
        }
        let number = text.replace(',', ".").parse().ok().filter(|number: &f64| number.is_finite());
        number.ok_or_else(|| self.error(row, column, "is not a number"))
    }

    pub fn error(&self, row: &Row, column: usize, problem: &str) -> Error {
        let value: String = self.text(row, column).chars().take(40).collect();
        Error::unreadable(
            self.file,
            format!("line {}, column {}: “{value}” {problem}", row.line, self.columns[column]),
        )
    }
}

/// A row that starts with a spreadsheet's error value is a damaged row.
fn is_comment(line: &str) -> bool {
    const ERRORS: [&str; 7] = ["N/A", "DIV/0!", "VALUE!", "REF!", "NAME?", "NUM!", "NULL!"];
    line.trim_start()
        .strip_prefix('#')
        .is_some_and(|rest| !ERRORS.iter().any(|error| rest.starts_with(error)))
}

fn split(line: &str, delimiter: char) -> Vec<String> {
    let clean = |cell: &str| cell.trim().trim_matches(['"', '\'']).trim().to_owned();
    if delimiter == ' ' {
        return line.split_whitespace().map(clean).collect();
    }
    let mut reader = csv::ReaderBuilder::new()
        .has_headers(false)
        .buffer_capacity(line.len() + 1)
        .delimiter(delimiter as u8)
        .from_reader(line.as_bytes());
    reader.records().flatten().next().map(|record| record.iter().map(clean).collect()).unwrap_or_default()
}

fn name_and_unit(cell: &str) -> (String, String) {
    let mut parts = cell.split(['(', '[', ')', ']']).map(|part| part.trim().to_lowercase());
    (parts.next().unwrap_or_default(), parts.next().unwrap_or_default())
}
