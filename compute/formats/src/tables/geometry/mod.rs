//! The positions of sources and receivers, from files other than the shots.

mod columns;
mod layout;
mod positions;
mod profile;
mod sps;
mod stations;
#[cfg(test)]
mod tests;

use std::rc::Rc;

use fissura_core::Result;
use fissura_core::volumes::Point;

use self::layout::{Places, Recording, Station};
use self::positions::Positions;
use self::sps::Sps;
use super::document::Document;
use super::header::{Header, Heading};
use super::quantities::Quantity;
use super::sgt;
use super::table::listed;
use super::units::{LENGTH, SPEED, TIME};
use crate::source::{Source, base_name};
use crate::trace_geometry::{TraceGeometry, number_shots};

/// Columns that picks, first breaks, velocities and fractures have, and stations do not.
const OF_OTHER_TABLES: [Quantity; 4] = [
    Quantity::counted(
        "label class stick fault inline crossline il xl iline xline compliance normal_compliance",
    ),
    Quantity::new("time twt t amplitude", TIME),
    Quantity::new("vp vs velocity", SPEED),
    Quantity::new("length", LENGTH),
];

/// Sets each trace's `source`, `receiver` and `burial` from the files, in metres with depth counting down from the
/// elevations' zero. The traces come with what their headers hold, and `shot_files` are the names that their `file`
/// counts in. `metres_per_unit` is for numbers whose unit the files do not state.
pub(crate) fn place_traces(
    files: &[Rc<dyn Source>],
    shot_files: &[String],
    metres_per_unit: f64,
    traces: &mut [TraceGeometry],
    warnings: &mut Vec<String>,
) -> Result<()> {
    let names: Vec<String> = files.iter().map(|file| base_name(file.name()).to_owned()).collect();
    let recording = Recording::new(traces, shot_files, listed(&names));
    let documents = files.iter().map(|file| Document::open(&**file)).collect::<Result<Vec<_>>>()?;
    let (sps, tables): (Vec<_>, Vec<_>) =
        names.iter().zip(&documents).partition(|(_, it)| sps::is_sps(it.text()));
    let mut positions = Positions::default();
    for (name, document) in &tables {
        let table = positions::table_in(name, document)?;
        positions.add(&table, &recording, metres_per_unit)?;
        table.finish("", warnings);
    }
    let places = match (sps.is_empty(), tables.is_empty()) {
        (true, _) => positions.places(&recording, warnings)?,
        (false, true) => {
            let texts: Vec<_> = sps.iter().map(|(name, document)| (name.as_str(), document.text())).collect();
            Sps::read(&texts, metres_per_unit, warnings)?.places(&recording, warnings)?
        }
        (false, false) => {
            return recording.fail(format!("{} is no SPS file, and others are; give one kind", tables[0].0));
        }
    };
    recording.check(&places, warnings)?;
    let is_unburied = |(trace, [source, _]): (&TraceGeometry, &Places)| {
        trace.burial > 0.0 && source.is_some_and(|it| it.elevation.is_some() && it.depth.is_none())
    };
    if traces.iter().zip(&places).any(is_unburied) {
        warnings.push(format!(
            "The headers bury the sources, but {} gives no depths, so they are put at its elevations.",
            recording.geometry
        ));
    }
    let [sources, receivers] =
        [0, 1].map(|end| places.iter().any(|it| it[end].is_some_and(|it| it.elevation.is_some())));
    if sources != receivers {
        let [given, others] = if sources { ["sources", "receivers"] } else { ["receivers", "sources"] };
        warnings.push(format!(
            "Only the {given} have elevations in {}. The {others} keep those of the headers, which may be 0.",
            recording.geometry
        ));
    }
    let shots = recording.shots;
    move_traces(traces, &shots, &places);
    number_shots(traces);
    Ok(())
}

/// Whether a file that starts so gives the positions of stations, rather than picks, velocities or a wavelet.
pub fn is_geometry(name: &str, start: &[u8]) -> bool {
    // Part of a workbook cannot be unpacked.
    let Ok(mut document) = Document::of(name, start.to_vec()) else {
        return columns::name_says(name, "geom coord station position receiver source shot");
    };
    if let Document::Text(text) = &mut document {
        text.truncate(text.rfind('\n').filter(|_| text.lines().nth(2).is_some()).unwrap_or(text.len()));
    }
    if sps::is_sps(document.text()) {
        return true;
    }
    let Ok(table) = positions::table_in(name, &document) else { return false };
    let has = |quantity: &Quantity| quantity.is_in(&table.headings);
    let is_placed = has(&Quantity::new(columns::STATION[1], LENGTH))
        || [
            columns::SHOT,
            columns::CHANNEL,
            columns::RECEIVER_NUMBER,
            columns::GEOPHONE,
            columns::STATION_NUMBER,
        ]
        .iter()
        .any(has)
        || columns::has_x(columns::SOURCE, &table.headings);
    // Another table's header passes for a title over columns of numbers.
    let heads_another = |headings: &[Heading]| {
        headings.len() == table.headings.len() && OF_OTHER_TABLES.iter().any(|it| it.is_in(headings))
    };
    let is_another = Header::find(&document, &heads_another).is_some()
        || columns::name_says(name, "pick stick fault horizon velocit wavelet");
    !sgt::is_sgt(document.text())
        && (is_placed && !is_another
            || columns::has_x(columns::RECEIVER, &table.headings) && !has(&OF_OTHER_TABLES[1]))
}

/// A trace with no place is marked dead, and put where a neighbour is so that it does not stretch the survey.
fn move_traces(traces: &mut [TraceGeometry], shots: &[Vec<usize>], places: &[Places]) {
    let point = |station: Station, ground: f64| -> Point {
        [
            station.on_map[0],
            station.on_map[1],
            station.depth.unwrap_or(0.0) - station.elevation.unwrap_or(ground),
        ]
    };
    let is_whole = |places: &&Places| !places.contains(&None);
    let mut nearby = places.iter().find(is_whole).copied().unwrap_or_default();
    for shot in shots {
        nearby = shot.iter().map(|trace| &places[*trace]).find(is_whole).copied().unwrap_or(nearby);
        for &number in shot {
            let trace = &mut traces[number];
            trace.is_dead |= places[number].contains(&None);
            nearby = [0, 1].map(|end| places[number][end].or(nearby[end]));
            let [Some(source), Some(receiver)] = nearby else { continue };
            let burial = source.depth.unwrap_or(if source.elevation.is_some() { 0.0 } else { trace.burial });
            trace.source = point(Station { depth: Some(burial), ..source }, trace.burial - trace.source[2]);
            trace.receiver = point(receiver, if receiver.depth.is_some() { 0.0 } else { -trace.receiver[2] });
            trace.burial = burial;
        }
    }
}
