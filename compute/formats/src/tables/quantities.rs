//! A table's columns of physical quantities, in whichever units their headings name.

use fissura_core::volumes::METRES_PER_FOOT as FOOT;
use fissura_core::{Error, Result};

use super::table::{Row, Table};

/// Each unit as it is spelled in a column's name, and its size in the project's unit, which is the first.
pub(crate) type Units = &'static [(&'static str, f64)];

pub(crate) const LENGTH: Units =
    &[("m", 1.0), ("metres", 1.0), ("meters", 1.0), ("km", 1e3), ("ft", FOOT), ("feet", FOOT)];
pub(crate) const TIME: Units = &[("ms", 1.0), ("s", 1e3), ("us", 1e-3), ("µs", 1e-3)];
pub(crate) const SPEED: Units = &[("m_s", 1.0), ("ms", 1.0), ("mps", 1.0), ("km_s", 1e3), ("ft_s", FOOT)];
pub(crate) const DENSITY: Units = &[("kg_m3", 1.0), ("kgm3", 1.0), ("g_cc", 1e3), ("g_cm3", 1e3)];
pub(crate) const ANGLE: Units = &[("deg", 1.0), ("degrees", 1.0), ("°", 1.0)];
pub(crate) const COMPLIANCE: Units = &[("m_pa", 1.0), ("m_per_pa", 1.0), ("m_gpa", 1e-9), ("mm_mpa", 1e-9)];

#[derive(Clone, Copy)]
pub(crate) struct Quantity {
    /// What its column may be called, the usual name first.
    pub names: &'static [&'static str],
    pub units: Units,
}

/// A quantity's place in a table.
#[derive(Clone, Copy)]
pub(crate) struct Column {
    pub number: usize,
    factor: f64,
}

impl Quantity {
    /// As in `depth`, or `depth_m`.
    pub fn is_called(&self, name: &str) -> bool {
        self.suffix_of(name).is_some()
    }

    pub fn find(&self, table: &Table) -> Result<Option<Column>> {
        let fail = |cause: String| Error::unreadable(table.file, cause);
        let mut found = (table.columns.iter().enumerate())
            .filter_map(|(number, name)| Some((number, name, self.suffix_of(name)?)));
        let Some((number, name, suffix)) = found.next() else { return Ok(None) };
        if let Some((_, other, _)) = found.next() {
            return Err(fail(format!("the columns {name} and {other} both give the {}", self.names[0])));
        }
        let unit = if suffix.is_empty() { spelled(&table.units[number]) } else { suffix };
        match self.units.iter().find(|(known, _)| *known == unit) {
            Some(&(_, factor)) => Ok(Some(Column { number, factor })),
            None if unit.is_empty() => Ok(Some(Column { number, factor: 1.0 })),
            None => {
                let (given, expected) = (&table.units[number], self.units[0].0.replace('_', "/"));
                Err(fail(format!("the column {name} is in “{given}”; give it in {expected}")))
            }
        }
    }

    pub fn require(&self, table: &Table, expected_header: &str) -> Result<Column> {
        let cause =
            || format!("it has no {} column; its header should be like {expected_header}", self.names[0]);
        self.find(table)?.ok_or_else(|| Error::unreadable(table.file, cause()))
    }

    fn suffix_of(&self, name: &str) -> Option<String> {
        let name = spelled(name);
        self.names.iter().find_map(|known| match name.strip_prefix(known)? {
            "" => Some(String::new()),
            rest => rest
                .strip_prefix('_')
                .filter(|unit| self.units.iter().any(|it| it.0 == *unit))
                .map(Into::into),
        })
    }
}

impl Column {
    pub fn value(self, table: &Table, row: &Row) -> Result<f64> {
        Ok(table.number(row, self.number)? * self.factor)
    }
}

fn spelled(text: &str) -> String {
    text.replace([' ', '-', '/'], "_").replace('³', "3").replace('^', "")
}
