//! What a table's file holds: text, or the sheets of a workbook.

use fissura_core::Result;

use super::rows::{Row, SEPARATORS, split};
use super::text::decode_text;
use super::workbook;
use crate::source::{Source, read_range, read_whole};
use crate::{archive, npy};

const GZIP: &[u8] = b"\x1f\x8b";

pub(super) enum Document {
    Text(String),
    Sheets(Vec<Vec<Row>>),
}

/// One way to see a document as rows: a sheet, or its text divided by a separator.
#[derive(Clone, Copy)]
pub(super) struct View<'a> {
    document: &'a Document,
    pub sheet: usize,
    /// A tab for a sheet.
    pub separator: char,
}

/// Tells a table, a well log or a workbook from a seismic file, whose binary header has zeros even if its text header is ASCII.
pub fn is_text(source: &dyn Source) -> Result<bool> {
    let start = read_range(source, 0, source.size().min(3600) as usize)?;
    let is_packed = [npy::MAGIC, archive::MAGIC, GZIP].iter().any(|magic| start.starts_with(magic));
    Ok(workbook::is_workbook(&start)
        || !is_packed && (source.size() < 3600 || !decode_text(&start).contains('\0')))
}

impl Document {
    pub fn open(source: &dyn Source) -> Result<Self> {
        Self::of(source.name(), read_whole(source)?)
    }

    pub fn of(file: &str, bytes: Vec<u8>) -> Result<Self> {
        Ok(if workbook::is_workbook(&bytes) {
            Self::Sheets(workbook::read(file, bytes)?)
        } else {
            Self::Text(decode_text(&bytes))
        })
    }

    /// Empty for a workbook.
    pub fn text(&self) -> &str {
        match self {
            Self::Text(text) => text,
            Self::Sheets(_) => "",
        }
    }

    pub fn views(&self) -> Vec<View<'_>> {
        let view = |sheet: usize, separator: char| View { document: self, sheet, separator };
        match self {
            Self::Text(_) => SEPARATORS.map(|separator| view(0, separator)).into(),
            Self::Sheets(sheets) => (0..sheets.len()).map(|sheet| view(sheet, '\t')).collect(),
        }
    }
}

impl<'a> View<'a> {
    pub fn rows(self) -> Box<dyn Iterator<Item = Row> + 'a> {
        match self.document {
            Document::Text(text) => Box::new(split(text, self.separator)),
            Document::Sheets(sheets) => Box::new(sheets[self.sheet].iter().cloned()),
        }
    }
}
