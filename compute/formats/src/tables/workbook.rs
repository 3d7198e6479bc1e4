//! The cells of an `.xlsx` workbook (ECMA-376): a zip of XML parts.

use std::collections::HashMap;
use std::rc::Rc;

use fissura_core::{Error, Result};
use quick_xml::Reader;
use quick_xml::escape::resolve_xml_entity;
use quick_xml::events::{BytesStart, Event};

use super::rows::{Cell, Row, comment};
use super::text::decode_text;
use crate::archive::{self, Member};
use crate::source::{File, Source, read_whole};

/// Of Excel before 2007, and of any workbook with a password.
const COMPOUND_FILE: &[u8] = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1";
const FIRST_NAME_BYTE: usize = 30;
const OPEN_DOCUMENT: &[u8] = b"mimetypeapplication/vnd.oasis.opendocument";
const MOST_UNPACKED_BYTES: u64 = 64 << 20;
const MOST_ROWS: usize = 1 << 20;
const MOST_COLUMNS: usize = 1024;
/// With the empty ones to the left of a value.
const MOST_CELLS: usize = 4_000_000;

struct Workbook<'a> {
    file: &'a str,
    parts: Vec<Member>,
    shared_strings: Vec<String>,
    unpacked_bytes: u64,
    cells: usize,
}

enum Xml<'a> {
    Start(&'a str, &'a BytesStart<'a>),
    End(&'a str),
    Text(&'a str),
}

/// By its name alone, for a file that has not been read.
pub fn is_spreadsheet(name: &str) -> bool {
    name.rsplit_once('.').is_some_and(|(_, extension)| {
        ["xlsx", "xlsm", "xls", "xlsb", "ods"].iter().any(|it| it.eq_ignore_ascii_case(extension))
    })
}

/// Whether a file that starts so is a spreadsheet, of a kind that is read or not.
pub fn is_workbook(start: &[u8]) -> bool {
    let first_name =
        start.get(FIRST_NAME_BYTE..).filter(|_| start.starts_with(archive::MAGIC)).unwrap_or_default();
    let parts = [b"[Content_Types].xml", &b"_rels/"[..], b"docProps/", b"xl/", OPEN_DOCUMENT];
    start.starts_with(COMPOUND_FILE) || parts.iter().any(|part| first_name.starts_with(part))
}

/// The sheets that are not hidden, in the order of their tabs.
pub(super) fn read(file: &str, bytes: Vec<u8>) -> Result<Vec<Vec<Row>>> {
    let refused = |kind: &str| Error::unreadable(file, format!("it is {kind}; save it as .xlsx or as CSV"));
    if bytes.starts_with(COMPOUND_FILE) {
        return Err(refused("an old Excel workbook (.xls), or one with a password"));
    } else if bytes[FIRST_NAME_BYTE..].starts_with(OPEN_DOCUMENT) {
        return Err(refused("an OpenDocument file (.ods)"));
    }
    let parts = archive::members(&(Rc::new(File::new(file, bytes)) as Rc<dyn Source>))?;
    let mut book = Workbook { file, parts, shared_strings: Vec::new(), unpacked_bytes: 0, cells: 0 };
    let (mut sheets, mut targets, mut strings) = (Vec::new(), HashMap::new(), String::new());
    let contents =
        book.part("xl/workbook.xml")?.ok_or_else(|| refused("an Office file, but no .xlsx workbook"))?;
    for xml in [contents, book.part("xl/_rels/workbook.xml.rels")?.unwrap_or_default()] {
        walk(file, &xml, &mut |event| {
            match event {
                Xml::Start("sheet", tag) if ["", "visible"].contains(&&*attribute(tag, "state")) => {
                    sheets.push(attribute(tag, "id"))
                }
                Xml::Start("Relationship", tag) => {
                    let target = attribute(tag, "Target");
                    let path = target.strip_prefix('/').map_or_else(|| format!("xl/{target}"), str::to_owned);
                    if attribute(tag, "Type").ends_with("/sharedStrings") {
                        strings = path;
                    } else {
                        targets.insert(attribute(tag, "Id"), path);
                    }
                }
                _ => {}
            }
            Ok(())
        })?;
    }
    book.read_shared_strings(&strings)?;
    sheets.iter().filter_map(|id| targets.remove(id)).map(|path| book.sheet(&path)).collect()
}

impl Workbook<'_> {
    fn part(&mut self, path: &str) -> Result<Option<String>> {
        let Some(place) = self.parts.iter().position(|part| part.name().eq_ignore_ascii_case(path)) else {
            return Ok(None);
        };
        let part = self.parts.swap_remove(place).called(self.file.to_owned());
        self.unpack(part.size())?;
        Ok(Some(decode_text(&read_whole(&part)?)))
    }

    fn unpack(&mut self, bytes: u64) -> Result<()> {
        self.unpacked_bytes = self.unpacked_bytes.saturating_add(bytes);
        self.within_limit(
            self.unpacked_bytes <= MOST_UNPACKED_BYTES,
            MOST_UNPACKED_BYTES as usize >> 20,
            "MB when unpacked",
        )
    }

    fn within_limit(&self, is_within: bool, limit: usize, what: &str) -> Result<()> {
        let cause = || format!("the workbook has more than {limit} {what}; save the table alone, as CSV");
        if is_within { Ok(()) } else { Err(Error::unreadable(self.file, cause())) }
    }

    fn read_shared_strings(&mut self, path: &str) -> Result<()> {
        let (xml, mut value) = (self.part(path)?.unwrap_or_default(), Value::default());
        walk(self.file, &xml, &mut |event| {
            if let Xml::End("si") = event {
                self.within_limit(self.shared_strings.len() < MOST_CELLS, MOST_CELLS, "cells")?;
                self.shared_strings.push(std::mem::take(&mut value).text);
            }
            value.take_in(&event);
            Ok(())
        })
    }

    fn sheet(&mut self, path: &str) -> Result<Vec<Row>> {
        let xml = self
            .part(path)?
            .ok_or_else(|| Error::unreadable(self.file, "the workbook is damaged: a sheet is missing"))?;
        let (mut rows, mut cells, mut value) = (Vec::new(), Vec::new(), Value::default());
        // Rows and cells need not say where they are, and then follow the one before.
        let (mut line, mut column, mut kind) = (0_usize, 0_usize, String::new());
        walk(self.file, &xml, &mut |event| {
            match event {
                Xml::Start("row", tag) => {
                    (line, column) = (attribute(tag, "r").parse().unwrap_or(line.saturating_add(1)), 0)
                }
                Xml::Start("c", tag) => {
                    column = column_number(&attribute(tag, "r")).unwrap_or(column.saturating_add(1));
                    (kind, value) = (attribute(tag, "t"), Value::default());
                }
                Xml::End("c") if column > 0 => {
                    let cell = self.cell(&kind, std::mem::take(&mut value))?;
                    if !cell.text.is_empty() {
                        self.within_limit(line <= MOST_ROWS, MOST_ROWS, "rows")?;
                        self.within_limit(column <= MOST_COLUMNS, MOST_COLUMNS, "columns")?;
                        self.cells += column.saturating_sub(cells.len());
                        self.within_limit(self.cells <= MOST_CELLS, MOST_CELLS, "cells")?;
                        cells.resize(cells.len().max(column), Cell::default());
                        cells[column - 1] = cell;
                    }
                }
                Xml::End("row") => {
                    let mut row = Row::new(line, std::mem::take(&mut cells));
                    if let Some(rest) = comment(row.text(0)).map(Cell::new) {
                        (row.cells[0], row.is_comment) = (rest, true);
                    }
                    rows.extend((!row.is_blank()).then_some(row));
                }
                _ => value.take_in(&event),
            }
            Ok(())
        })?;
        Ok(rows)
    }

    fn cell(&mut self, kind: &str, Value { text, has_formula, .. }: Value) -> Result<Cell> {
        Ok(match (kind, text.trim()) {
            ("" | "n", "") if has_formula => Cell::new("a formula that was saved without its value"),
            ("" | "n", number) => Cell { is_stored_number: true, ..Cell::new(number) },
            ("b", truth) => Cell::new(if truth == "0" { "false" } else { "true" }),
            ("s", place) if !place.is_empty() => {
                let text = place.parse().ok().and_then(|place: usize| self.shared_strings.get(place));
                let cell = Cell::new(text.ok_or_else(|| {
                    Error::unreadable(self.file, "the workbook is damaged: a cell's text is missing")
                })?);
                // One long text may be used by every cell.
                self.unpack(cell.text.len() as u64)?;
                cell
            }
            (_, text) => Cell::new(text),
        })
    }
}

/// The text of a cell or of a shared string, which may come in runs.
#[derive(Default)]
struct Value {
    text: String,
    has_formula: bool,
    is_open: bool,
    is_phonetic: bool,
}

impl Value {
    fn take_in(&mut self, event: &Xml) {
        match event {
            Xml::Start("v" | "t", _) => self.is_open = true,
            Xml::End("v" | "t") => self.is_open = false,
            Xml::Start("rPh", _) => self.is_phonetic = true,
            Xml::End("rPh") => self.is_phonetic = false,
            Xml::Start("f", _) => self.has_formula = true,
            Xml::Text(text) if self.is_open && !self.is_phonetic => self.text += text,
            _ => {}
        }
    }
}

/// Names come without their namespace's prefix.
fn walk(file: &str, xml: &str, visit: &mut dyn FnMut(Xml) -> Result<()>) -> Result<()> {
    let mut reader = Reader::from_str(xml);
    reader.config_mut().expand_empty_elements = true;
    loop {
        // The parser's own messages would add much to the page's download.
        match reader
            .read_event()
            .map_err(|_| Error::unreadable(file, "the workbook is damaged: its XML is broken"))?
        {
            Event::Start(tag) => visit(Xml::Start(tag.local_name().into_inner(), &tag))?,
            Event::End(tag) => visit(Xml::End(tag.local_name().into_inner()))?,
            Event::Text(text) => visit(Xml::Text(&text))?,
            Event::CData(text) => visit(Xml::Text(&text))?,
            Event::GeneralRef(entity) => match entity.resolve_char_ref() {
                Ok(Some(letter)) => visit(Xml::Text(letter.encode_utf8(&mut [0; 4])))?,
                _ => visit(Xml::Text(resolve_xml_entity(&entity).unwrap_or("?")))?,
            },
            Event::Eof => return Ok(()),
            _ => {}
        }
    }
}

/// Empty where it is absent.
fn attribute(tag: &BytesStart, name: &str) -> String {
    let mut attributes = tag.attributes();
    let found = attributes
        .with_checks(false)
        .map_while(|it| it.ok())
        .find(|it| it.key.local_name().into_inner() == name);
    found.map(|it| it.value.into_owned()).unwrap_or_default()
}

/// From 1, of a reference such as `AB12`.
fn column_number(reference: &str) -> Option<usize> {
    let letters = reference.bytes().take_while(u8::is_ascii_uppercase);
    let number = letters.fold(0_usize, |number, letter| {
        number.saturating_mul(26).saturating_add(usize::from(letter - b'A') + 1)
    });
    (number > 0).then_some(number)
}
