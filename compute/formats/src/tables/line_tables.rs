//! The tables that go with a 2D line: anisotropy against depth, elevations, and first breaks.

use fissura_core::models::DepthTable;
use fissura_core::{Error, Result};

use super::quantities::{ANGLE, LENGTH, Quantity, TIME};
use super::table::Table;
use super::text::decode_text;
use crate::source::{Source, read_whole};

const DEPTH: Quantity = Quantity { names: &["depth", "z"], units: LENGTH };
const X: Quantity = Quantity { names: &["x", "distance", "position"], units: LENGTH };
const ELEVATION: Quantity = Quantity { names: &["elevation", "height", "elev"], units: LENGTH };
const PLAIN: &[(&str, f64)] = &[("plain numbers", 1.0)];

/// `depth` and the column `epsilon`, `delta` or `tilt`.
pub fn read_anisotropy(source: &dyn Source, name: &str, _warnings: &mut Vec<String>) -> Result<DepthTable> {
    let quantity = match name {
        "epsilon" => Quantity { names: &["epsilon", "eps", "ε", "value"], units: PLAIN },
        "delta" => Quantity { names: &["delta", "δ", "value"], units: PLAIN },
        _ => Quantity { names: &["tilt", "theta", "θ", "value"], units: ANGLE },
    };
    let rows = columns(source, [DEPTH, quantity], &format!("depth,{name}"))?;
    match rows.windows(2).find(|pair| pair[1].1[0] < pair[0].1[0]) {
        Some([_, (line, _)]) => Err(Error::unreadable(
            source.name(),
            format!("line {line} is above the row before; depths must go downward"),
        )),
        _ => Ok(DepthTable(rows.into_iter().map(|(_, row)| row).collect())),
    }
}

/// Elevation against distance along the line. A surveyor's listing with no header has them first and last.
pub fn read_elevations(source: &dyn Source, _warnings: &mut Vec<String>) -> Result<DepthTable> {
    let text = decode_text(&read_whole(source)?);
    let ends = |line: &str| {
        let number = |word: &str| word.parse().ok().filter(|it: &f64| it.is_finite());
        let numbers: Vec<f64> = line.split_whitespace().map(number).collect::<Option<_>>()?;
        (numbers.len() > 1).then(|| [numbers[0], numbers[numbers.len() - 1]])
    };
    let listing: Option<Vec<_>> = text.lines().filter(|line| !line.trim().is_empty()).map(ends).collect();
    let mut rows = match listing.filter(|rows| !rows.is_empty()) {
        Some(rows) => rows,
        None => columns(source, [X, ELEVATION], "x,elevation")?.into_iter().map(|(_, row)| row).collect(),
    };
    rows.sort_by(|a, b| a[0].total_cmp(&b[0]));
    Ok(DepthTable(rows))
}

/// Each row's line, and its shot, its channel and its time in milliseconds.
pub fn read_first_breaks(source: &dyn Source, _warnings: &mut Vec<String>) -> Result<Vec<(usize, [f64; 3])>> {
    let (shot, channel) =
        (Quantity { names: &["shot"], units: PLAIN }, Quantity { names: &["channel"], units: PLAIN });
    columns(source, [shot, channel, Quantity { names: &["time", "t"], units: TIME }], "shot,channel,time_ms")
}

fn columns<const N: usize>(
    source: &dyn Source,
    wanted: [Quantity; N],
    header: &str,
) -> Result<Vec<(usize, [f64; N])>> {
    let is_header = |names: &[String]| wanted.iter().all(|it| names.iter().any(|name| it.is_called(name)));
    let table = Table::read(source.name(), &read_whole(source)?, &is_header, header)?;
    if table.rows.is_empty() {
        return Err(Error::unreadable(source.name(), "it has a header but no rows"));
    }
    let mut rows: Vec<_> = table.rows.iter().map(|row| (row.line, [0.0; N])).collect();
    for (number, quantity) in wanted.iter().enumerate() {
        let column = quantity.require(&table, header)?;
        for (row, (_, values)) in table.rows.iter().zip(&mut rows) {
            values[number] = column.value(&table, row)?;
        }
    }
    Ok(rows)
}
