//! Text divided into rows and cells.
//!
//! A CSV parser would not do: cells may be divided by runs of spaces, a quote may follow a space, and a stray quote must
//! not swallow the rows below it.

/// In the order in which they are tried. A space stands for any run of white space.
pub(super) const SEPARATORS: [char; 5] = [',', ';', '\t', '|', ' '];

#[derive(Clone, Default)]
pub(super) struct Row {
    /// From 1.
    pub line: usize,
    /// Its cells are then what follows the `#`.
    pub is_comment: bool,
    pub cells: Vec<Cell>,
}

#[derive(Clone, Default)]
pub(super) struct Cell {
    pub text: String,
    /// A spreadsheet holds it as a number, so its point is a decimal point.
    pub is_stored_number: bool,
    /// Only one space parts it from the cell before.
    pub is_close: bool,
}

impl Cell {
    pub fn new(text: &str) -> Self {
        Self {
            text: text.trim().trim_matches(['"', '\'', '“', '”']).trim().to_owned(), ..Self::default()
        }
    }
}

impl Row {
    /// Without the empty cells at its end.
    pub fn new(line: usize, mut cells: Vec<Cell>) -> Self {
        cells.truncate(cells.iter().rposition(|cell| !cell.text.is_empty()).map_or(0, |last| last + 1));
        Self { line, is_comment: false, cells }
    }

    pub fn text(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", |cell| &cell.text)
    }

    /// Blank, a rule such as `----`, or the fence of a block of code.
    pub fn is_blank(&self) -> bool {
        let is_rule = |cell: &Cell| cell.text.chars().all(|letter| "-=:+_ ".contains(letter));
        self.cells.iter().all(is_rule) || self.text(0).starts_with("```")
    }

    /// With each cell that `joins` made part of the one before.
    pub fn joined(&self, joins: &dyn Fn(usize, &Cell) -> bool) -> Self {
        let mut cells: Vec<Cell> = Vec::new();
        for (column, cell) in self.cells.iter().enumerate() {
            match cells.last_mut() {
                Some(last) if joins(column, cell) => last.text.extend([" ", &cell.text]),
                _ => cells.push(cell.clone()),
            }
        }
        Self { cells, ..*self }
    }
}

/// What follows the `#` of a comment. A row that starts with a spreadsheet's error value is a damaged row.
pub(super) fn comment(line: &str) -> Option<&str> {
    const ERRORS: [&str; 7] = ["N/A", "DIV/0!", "VALUE!", "REF!", "NAME?", "NUM!", "NULL!"];
    let rest = line.trim_start_matches([' ', '\t']).strip_prefix('#')?;
    (!ERRORS.iter().any(|error| rest.starts_with(error))).then(|| rest.trim_start_matches('#'))
}

/// All but the blank rows.
pub(super) fn split(mut text: &str, separator: char) -> impl Iterator<Item = Row> {
    let mut line = 1;
    let rows = std::iter::from_fn(move || {
        let before = Some(text).filter(|it| !it.is_empty())?;
        let row = match comment(text) {
            Some(rest) => {
                let (mut remark, below) = rest.split_once('\n').unwrap_or((rest, ""));
                text = below;
                Row { is_comment: true, ..Row::new(line, take_cells(&mut remark, separator)) }
            }
            None => {
                let row = Row::new(line, take_cells(&mut text, separator));
                // A spreadsheet puts quotes round a comment.
                Row { is_comment: row.cells.len() == 1 && comment(row.text(0)).is_some(), ..row }
            }
        };
        line += before[..before.len() - text.len()].matches('\n').count();
        Some(row)
    });
    rows.filter(|row| !row.is_blank())
}

fn take_cells(text: &mut &str, separator: char) -> Vec<Cell> {
    let is_spaced = separator == ' ';
    let is_padding =
        |letter: char| letter.is_whitespace() && letter != '\n' && (is_spaced || letter != separator);
    let mut cells = Vec::new();
    loop {
        let start = text.trim_start_matches(is_padding);
        let is_close = text.len() - start.len() == 1 && text.starts_with(' ');
        let ends_a_cell = |after: &&str| {
            let next = after.trim_start_matches(is_padding);
            next.is_empty() || next.starts_with([separator, '\n']) || is_spaced && next.len() < after.len()
        };
        let (cell, after) = match quoted(start).filter(|(_, after)| ends_a_cell(after)) {
            Some((inside, after)) => {
                (Cell { text: inside.replace("\"\"", "\"").trim().into(), ..Cell::default() }, after)
            }
            None => {
                let (bare, after) = start.split_at(bare_length(start, separator));
                (Cell::new(bare), after)
            }
        };
        cells.push(Cell { is_close: is_close && is_spaced, ..cell });
        let mut next = after.trim_start_matches(is_padding).chars();
        match next.next() {
            None | Some('\n') => {
                *text = next.as_str();
                return cells;
            }
            Some(_) => *text = if is_spaced { after } else { next.as_str() },
        }
    }
}

/// What is between the quotes that the text starts with, and what follows them.
fn quoted(text: &str) -> Option<(&str, &str)> {
    let (inside, mut end) = (text.strip_prefix('"')?, 0);
    loop {
        end += inside[end..].find('"')?;
        if !inside[end + 1..].starts_with('"') {
            return Some((&inside[..end], &inside[end + 1..]));
        }
        end += 2;
    }
}

fn bare_length(text: &str, separator: char) -> usize {
    // Nobody types a thin or no-break space between columns, but programs put them between thousands.
    let groups_digits = |at: usize, space: char| {
        let digits = text[at + space.len_utf8()..].bytes().take(4).take_while(u8::is_ascii_digit).count();
        !space.is_ascii() && digits == 3 && text[..at].ends_with(|letter: char| letter.is_ascii_digit())
    };
    let ends = |&(at, letter): &(usize, char)| {
        letter == '\n'
            || letter == separator
            || separator == ' ' && letter.is_whitespace() && !groups_digits(at, letter)
    };
    text.char_indices().find(ends).map_or(text.len(), |(at, _)| at)
}
