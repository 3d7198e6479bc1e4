//! Reading the rows of a parameter that takes several, such as the layers of a model.

use std::collections::BTreeMap;

use crate::error::{Error, Result};

pub(super) type Rows = Vec<BTreeMap<String, f64>>;

pub(super) struct Row<'a> {
    parameter: &'static str,
    number: usize,
    cells: &'a BTreeMap<String, f64>,
}

pub(super) fn each<'a>(parameter: &'static str, rows: &'a Rows) -> impl Iterator<Item = Row<'a>> {
    (1..).zip(rows).map(move |(number, cells)| Row { parameter, number, cells })
}

impl Row<'_> {
    pub fn get(&self, key: &str) -> Option<f64> {
        self.cells.get(key).copied()
    }

    pub fn or(&self, key: &str, default: f64) -> f64 {
        self.get(key).unwrap_or(default)
    }

    pub fn require(&self, key: &str) -> Result<f64> {
        self.get(key).ok_or_else(|| self.error(&format!("{key} must be given")))
    }

    /// From the columns x, y and z.
    pub fn point(&self, default: [f64; 3]) -> [f64; 3] {
        [0, 1, 2].map(|axis| self.or(["x", "y", "z"][axis], default[axis]))
    }

    pub fn error(&self, problem: &str) -> Error {
        let name = self.parameter.replace('_', " ");
        Error::bad_parameter(self.parameter, format!("in {name} {}, {problem}", self.number))
    }
}
