//! A well log in the Canadian Well Logging Society's LAS 1.2 or 2.0, as a table of its curves.

use fissura_core::{Error, Result};

use super::header::Heading;
use super::numbers::finite;
use super::rows::{Cell, Row};
use super::table::Table;
use super::units::spelled;

pub(super) fn is_las(text: &str) -> bool {
    let first = text.lines().map(str::trim).find(|line| !line.is_empty() && !line.starts_with('#'));
    first.is_some_and(|line| line.starts_with("~V") || line.starts_with("~v"))
}

/// Nulls become empty cells, and the rows are put from the top down.
pub(super) fn read<'a>(file: &'a str, text: &str) -> Result<Table<'a>> {
    let fail = |cause: String| Error::unreadable(file, cause);
    let (mut headings, mut rows) = (Vec::<Heading>::new(), Vec::<Row>::new());
    let (mut section, mut null, mut is_wrapped, mut depth_unit) = (' ', None, false, "");
    let lines = (1..).zip(text.lines().map(str::trim));
    for (line, text) in lines.filter(|(_, text)| !text.is_empty() && !text.starts_with('#')) {
        if let Some(name) = text.strip_prefix('~') {
            section = name.chars().next().unwrap_or(' ').to_ascii_uppercase();
        } else if section == 'A' {
            if !is_wrapped || rows.last().is_none_or(|row| row.cells.len() >= headings.len()) {
                rows.push(Row { line, ..Row::default() });
            }
            let cell = |word: &str| match finite(word) {
                number if number.is_some() && number == null => Cell::default(),
                number => Cell { is_stored_number: number.is_some(), ..Cell::new(word) },
            };
            rows.last_mut().expect("one has been begun").cells.extend(text.split_whitespace().map(cell));
        } else if let Some((mnemonic, rest)) = text.split_once('.') {
            // MNEMONIC.UNIT VALUE : DESCRIPTION
            let rest = rest.split(':').next().unwrap_or_default();
            let (unit, value) =
                rest.split_once([' ', '\t']).map_or((rest, ""), |(unit, value)| (unit, value.trim()));
            match (section, spelled(mnemonic).as_str()) {
                ('V', "vers") if finite(value).is_some_and(|version| version >= 3.0) => {
                    return Err(fail("it is LAS 3; export it as LAS 2.0 or as CSV".into()));
                }
                ('V', "wrap") => is_wrapped = value.eq_ignore_ascii_case("yes"),
                ('W', "null") => null = finite(value),
                ('W', "strt") => depth_unit = unit,
                ('C', name) => {
                    // A curve that was logged twice has the same name, and the first is taken.
                    let runs = headings.iter().take(1000).any(|it| it.name == name);
                    let name = if runs { format!("{name}_again") } else { name.to_owned() };
                    let unit = if headings.is_empty() && unit.is_empty() { depth_unit } else { unit };
                    headings.push(Heading { name, unit: unit.to_owned() });
                }
                _ => {}
            }
        }
    }
    if let Some(Row { line, cells, .. }) = rows.iter().find(|row| row.cells.len() != headings.len()) {
        return Err(fail(format!(
            "line {line} starts {} values, and the log has {} curves",
            cells.len(),
            headings.len()
        )));
    }
    let depths = [rows.first(), rows.last()].map(|row| finite(row?.text(0)));
    match depths {
        [Some(first), Some(last)] if first > last => rows.reverse(),
        _ if rows.is_empty() => return Err(fail("it is a LAS file with no data under ~A".into())),
        _ => {}
    }
    Ok(Table::new(file, headings, rows, '\t'))
}
