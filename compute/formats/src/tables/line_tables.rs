//! The tables that go with a 2D line: elevations and first breaks.

use fissura_core::models::DepthTable;
use fissura_core::{Order, Result};

use super::document::Document;
use super::header::{Header, Heading};
use super::quantities::Quantity;
use super::sgt::{self, SensorTimes};
use super::table::Table;
use super::units::{LENGTH, TIME};
use crate::source::Source;

const X: Quantity = Quantity::new("distance position | dist chainage x", LENGTH).within([-1e7, 1e7]);
const ELEVATION: Quantity =
    Quantity::new("elevation height elev | altitude topography topo z", LENGTH).within([-12_000.0, 9000.0]);
const FIRST_BREAK: [Quantity; 3] = [
    Quantity::counted("shot | source"),
    Quantity::counted("channel | chan ch trace receiver geophone"),
    Quantity::new(
        "time t | traveltime travel_time first_break first_arrival arrival_time pick_time pick fb tt",
        TIME,
    )
    .within([-1e3, 3e4]),
];
/// No survey's latest first break is as early as this many milliseconds.
const EARLIEST_LAST_BREAK: f64 = 2.0;

pub enum FirstBreaks {
    /// Each row's line, and its shot, its channel and its time in milliseconds.
    OfChannels(Vec<(usize, [f64; 3])>),
    OfSensors(SensorTimes),
}

/// Elevation against distance along the line. A surveyor's listing with no header has them first and last.
pub fn read_elevations(source: &dyn Source, warnings: &mut Vec<String>) -> Result<DepthTable> {
    const HEADER: &str = "x,elevation";
    let (file, document) = (source.name(), Document::open(source)?);
    let is_header = |headings: &[Heading]| X.is_in(headings) && ELEVATION.is_in(headings);
    let listing =
        Header::find(&document, &is_header).map_or_else(|| Table::of_numbers(file, &document), |_| None);
    let (table, x, elevation) = match listing.transpose()? {
        Some(table) => {
            // The map's x and y may stand between.
            let last = table.headings.len() - 1;
            (1..last).try_for_each(|column| X.at(&table, column).map(drop))?;
            let (x, elevation) = (X.at(&table, 0)?, ELEVATION.at(&table, last)?);
            if document.views().iter().all(|view| {
                view.rows().find(|row| !row.is_comment).is_some_and(|row| row.line < table.rows[0].line)
            }) {
                table.note("", format!("No line of {file} is a header like {HEADER}, so those are read from its first and last columns."));
            }
            (table, x, elevation)
        }
        None => {
            let table = Table::read(file, &document, &is_header, HEADER)?;
            let (x, elevation) = (X.require(&table, HEADER)?, ELEVATION.require(&table, HEADER)?);
            if table.headings[elevation.number].name.starts_with('z') {
                table.note("", format!("The column z of {file} is read as an elevation, counting upward."));
            }
            (table, x, elevation)
        }
    };
    let mut rows = Vec::new();
    for row in &table.rows {
        let height = elevation.optional(&table, row, "The ground is taken as straight across them")?;
        rows.extend(Some(x.value(&table, row)?).zip(height).map(<[f64; 2]>::from));
    }
    if rows.is_empty() {
        return Err(table.fail("its elevation column is empty"));
    }
    rows.order_by(|a, b| a[0].total_cmp(&b[0]));
    table.finish("", warnings);
    Ok(DepthTable(rows))
}

/// From a table of `shot,channel,time_ms`, or from pyGIMLi's `.sgt`.
pub fn read_first_breaks(source: &dyn Source, warnings: &mut Vec<String>) -> Result<FirstBreaks> {
    const HEADER: &str = "shot,channel,time_ms";
    let (file, document) = (source.name(), Document::open(source)?);
    if sgt::is_sgt(document.text()) {
        return sgt::read(file, document.text(), warnings).map(FirstBreaks::OfSensors);
    }
    let table =
        Table::read(file, &document, &|headings| FIRST_BREAK.iter().all(|it| it.is_in(headings)), HEADER)?;
    let [shot, channel, time] = FIRST_BREAK.map(|it| it.require(&table, HEADER));
    let (shot, channel, time, mut rows) = (shot?, channel?, time?, Vec::new());
    for row in &table.rows {
        if let Some(ms) = time.optional(&table, row, "Those traces have no pick")? {
            rows.push((row.line, [shot.value(&table, row)?, channel.value(&table, row)?, ms]));
        }
    }
    if !time.has_unit(&table) && rows.iter().all(|(_, [.., time])| *time < EARLIEST_LAST_BREAK) {
        table.note(
            "",
            format!("The times of {file} are read as seconds. If they are not, call the column time_ms."),
        );
        rows.iter_mut().for_each(|(_, [.., time])| *time *= 1e3);
    }
    table.finish("source_x offset_m fitted_ms", warnings);
    Ok(FirstBreaks::OfChannels(rows))
}
