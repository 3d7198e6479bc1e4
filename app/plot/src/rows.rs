//! The rows of a job's parameter, such as its layers, as the job spells them: `top=200,vp=2800; top=350,vp=3100`.

use std::collections::BTreeMap;
use std::fmt;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Rows(pub Vec<BTreeMap<String, String>>);

impl Rows {
    pub fn parse(text: &str) -> Self {
        let row = |text: &str| {
            let cells = text.split(',').filter_map(|cell| cell.split_once('='));
            cells.map(|(key, value)| (key.trim().to_owned(), value.trim().to_owned())).collect()
        };
        Self(text.split(';').filter(|row| !row.trim().is_empty()).map(row).collect())
    }

    pub fn text(&self, row: usize, key: &str) -> Option<&str> {
        Some(self.0.get(row)?.get(key)?)
    }

    pub fn number(&self, row: usize, key: &str) -> Option<f64> {
        self.text(row, key)?.parse().ok()
    }

    /// Blank text empties the cell.
    pub fn set(&mut self, row: usize, key: &str, text: &str) {
        let Some(cells) = self.0.get_mut(row) else { return };
        match text.trim() {
            "" => cells.remove(key),
            text => cells.insert(key.to_owned(), text.to_owned()),
        };
    }
}

impl fmt::Display for Rows {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let row = |cells: &BTreeMap<String, String>| {
            cells.iter().map(|(key, value)| format!("{key}={value}")).collect::<Vec<_>>().join(",")
        };
        formatter.write_str(&self.0.iter().map(row).collect::<Vec<_>>().join("; "))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cells_are_read_changed_and_emptied() {
        let mut rows = Rows::parse("top=200,vp=2800; dip=4,top=350");
        assert_eq!(
            (rows.number(1, "top"), rows.number(1, "vp"), rows.number(2, "top")),
            (Some(350.0), None, None)
        );
        rows.set(0, "vs", " 1e3 ");
        rows.set(1, "dip", "");
        assert_eq!(rows.to_string(), "top=200,vp=2800,vs=1e3; top=350");
    }
}
