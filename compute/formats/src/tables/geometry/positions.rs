//! What the tables among the geometry files hold: a row for each trace, for each station, or for each peg of a line.

use fissura_core::{Error, Result};

use super::columns::{
    self, CHANNEL, CHANNELS, DISTANCE, FIRST_RECEIVER, GEOPHONE, KIND, RECEIVER, RECEIVER_NUMBER, SHOT,
    SOURCE, STATION, STATION_NUMBER, StationColumns, name_says,
};
use super::layout::{Places, Recording, Spread, Station};
use super::profile::{Profile, header_distances};
use super::stations::{ListedSource, Stations};
use crate::tables::document::Document;
use crate::tables::header::{Header, Heading};
use crate::tables::numbers::{finite, is_missing, truth};
use crate::tables::quantities::Quantity;
use crate::tables::rows::Row;
use crate::tables::table::Table;

const HEADERS: &str =
    "shot,channel,source_x,source_y,receiver_x,receiver_y, or shot,x,y,elevation with channel,x,y,elevation";

#[derive(Default)]
pub(super) struct Positions {
    traces: Vec<TraceRow>,
    stations: Stations,
    pegs: Vec<(f64, Station)>,
}

struct TraceRow {
    shot: Option<i64>,
    channel: Option<i64>,
    places: Places,
}

/// With its own headings, or with those that its columns of numbers are taken to have.
pub(super) fn table_in<'a>(file: &'a str, document: &Document) -> Result<Table<'a>> {
    if let Some(header) = Header::find(document, &columns::is_header) {
        return Table::under(file, header);
    }
    let unknown = || {
        Error::unreadable(
            file,
            format!("it is neither an SPS file nor a table of positions; give it a header like {HEADERS}"),
        )
    };
    let numbers = Table::of_numbers(file, document).ok_or_else(unknown)??;
    let names = columns::assumed_headings(&numbers).ok_or_else(unknown)?;
    let table = numbers
        .headed(names.split(',').map(|name| Heading { name: name.into(), unit: String::new() }).collect());
    table.note(
        "headings",
        format!("{file} has no headings, and its columns are read as {}.", names.replace(',', ", ")),
    );
    Ok(table)
}

impl Positions {
    pub fn add(&mut self, table: &Table, recording: &Recording, metres_per_unit: f64) -> Result<()> {
        let has_both = [SOURCE, RECEIVER].iter().all(|names| columns::has_x(*names, &table.headings));
        let find = |names| StationColumns::find(table, names, !has_both, metres_per_unit);
        let own = |names| if columns::has_x(names, &table.headings) { find(names) } else { Ok(None) };
        let (source, receiver) = (own(SOURCE)?, own(RECEIVER)?);
        if let (Some(source), Some(receiver)) = (&source, &receiver) {
            let (shot, channel) =
                (numbers(table, &[SHOT])?, numbers(table, &[CHANNEL, TRACE, RECEIVER_NUMBER, GEOPHONE])?);
            for (k, row) in table.rows.iter().enumerate() {
                let places = [source.station(table, row)?, receiver.station(table, row)?];
                self.traces.push(TraceRow { shot: shot[k], channel: channel[k], places });
            }
            return Ok(());
        }
        let are_sources = source.as_ref().map(|_| true).or(receiver.as_ref().map(|_| false));
        let columns = source.or(receiver).map_or_else(|| find(STATION), |it| Ok(Some(it)))?;
        let is_numbered =
            [SHOT, CHANNEL, RECEIVER_NUMBER, GEOPHONE, KIND].iter().any(|it| it.is_in(&table.headings));
        let may_be_a_profile = !is_numbered && are_sources.is_none() && header_distances(recording.traces);
        let distance = if may_be_a_profile || columns.is_none() { DISTANCE.find(table)? } else { None };
        let distance = distance.map(|it| it.or_in(metres_per_unit));
        let columns = match (columns, distance) {
            (Some(columns), _) => columns,
            (None, Some(distance)) => StationColumns::along(distance, table, metres_per_unit)?,
            (None, None) if columns::LONGITUDE.is_in(&table.headings) => {
                return Err(table.fail(columns::IN_DEGREES));
            }
            (None, None) => return Err(table.fail("its column of x is empty")),
        };
        let is_listed = name_says(table.file, SOURCE_WORDS)
            || name_says(table.file, RECEIVER_WORDS)
            || STATION_NUMBER.is_in(&table.headings);
        if !may_be_a_profile || distance.is_none() && (columns.has_y() || is_listed) {
            return self.add_stations(table, &columns, are_sources, recording);
        }
        for row in &table.rows {
            let Some(station) = columns.station(table, row)? else { continue };
            self.pegs.push((distance.map_or(Ok(station.on_map[0]), |it| it.value(table, row))?, station));
        }
        Ok(())
    }

    pub fn places(self, recording: &Recording, warnings: &mut Vec<String>) -> Result<Vec<Places>> {
        let has_stations = !self.stations.sources.is_empty() || !self.stations.receivers.is_empty();
        match (!self.traces.is_empty(), has_stations, !self.pegs.is_empty()) {
            (true, false, false) => places_of_traces(&self.traces, recording, warnings),
            (false, true, false) => self.stations.places(recording, warnings),
            (false, false, _) => Profile::new(self.pegs).map_or_else(
                || recording.fail("it has too few positions"),
                |it| it.places(recording, warnings),
            ),
            _ => recording.fail(
                "they give the positions in more than one way; give a row a trace, the stations, or the line",
            ),
        }
    }

    fn add_stations(
        &mut self,
        table: &Table,
        columns: &StationColumns,
        are_sources: Option<bool>,
        recording: &Recording,
    ) -> Result<()> {
        let has = |quantity: Quantity| quantity.is_in(&table.headings);
        let kind = KIND
            .place(table)?
            .filter(|column| table.rows.iter().all(|row| is_source(row.text(*column)).is_some()));
        let flags = GEOPHONE.place(table)?.filter(|column| {
            has(SHOT)
                && table
                    .rows
                    .iter()
                    .all(|row| is_missing(row.text(*column)) || truth(row.text(*column)).is_some())
        });
        let receiver_names = [CHANNEL, RECEIVER_NUMBER, GEOPHONE, STATION_NUMBER];
        let has_receivers = receiver_names[..3].iter().any(|it| has(*it));
        let is_mixed = kind.is_some() || has(SHOT) && has_receivers;
        let are_sources = match are_sources.or((has(SHOT) || has_receivers).then_some(has(SHOT))) {
            Some(are_sources) => are_sources,
            None => !is_mixed && lists_sources(table, recording)?,
        };
        let receiver_numbers =
            numbers(table, if flags.is_some() || are_sources && !is_mixed { &[] } else { &receiver_names })?;
        let shots = if has(SHOT) { SHOT } else { STATION_NUMBER }.place(table)?;
        let (first, count) = (FIRST_RECEIVER.place(table)?, CHANNELS.place(table)?);
        let mut shots_seen = Vec::new();
        for (row, receiver_number) in table.rows.iter().zip(receiver_numbers) {
            let Some(station) = columns.station(table, row)? else { continue };
            let said = kind.and_then(|column| is_source(row.text(column)));
            let is_receiver = match (said, flags) {
                (Some(is_source), _) => !is_source,
                (_, Some(column)) => truth(row.text(column)) == Some(true),
                _ if is_mixed => receiver_number.is_some(),
                _ => !are_sources,
            };
            self.stations.receivers.extend(is_receiver.then_some((receiver_number, station)));
            if !said.unwrap_or(is_mixed || are_sources) {
                continue;
            }
            // formikoj has -1 for none, and its users list the records of one place with semicolons.
            let (numbers, firsts, counts) =
                (several(table, row, shots)?, several(table, row, first)?, several(table, row, count)?);
            for (k, number) in numbers
                .into_iter()
                .enumerate()
                .filter(|(_, it)| said.is_some() || !is_mixed || it.is_some_and(|it| it > 0))
            {
                let of_shot = |values: &[Option<i64>]| values[k.min(values.len() - 1)].filter(|it| *it > 0);
                let first_receiver = of_shot(&firsts).or(flags.and(first).map(|_| 1));
                self.stations.sources.push(ListedSource {
                    number,
                    station,
                    first_receiver,
                    channels: of_shot(&counts).map(|it| it as usize),
                });
                shots_seen.extend(number.filter(|_| is_mixed && is_receiver));
            }
        }
        if shots_seen.len() > 1 && shots_seen[0] == shots_seen[1] {
            return Err(table.fail(format!(
                "it has a row for each trace but only one position; give it a header like {HEADERS}"
            )));
        }
        Ok(())
    }
}

const TRACE: Quantity = Quantity::counted("trace");
const SOURCE_WORDS: &str = "source shot src sou";
const RECEIVER_WORDS: &str = "receiver rec rcv geophone channel spread";

/// For a table whose headings do not say, by its name or else by its length.
fn lists_sources(table: &Table, recording: &Recording) -> Result<bool> {
    let (file, rows) = (table.file, table.rows.len());
    let are_sources = match (name_says(file, SOURCE_WORDS), name_says(file, RECEIVER_WORDS)) {
        (sources, receivers) if sources != receivers => sources,
        _ if rows == recording.shots.len() && rows == recording.most_channels() => {
            return Err(table.fail(
                "it has a row for each shot and for each channel; put “sources” or “receivers” in its name",
            ));
        }
        _ => rows == recording.shots.len(),
    };
    table.note(
        "kind",
        format!("The rows of {file} are read as {}.", if are_sources { "sources" } else { "receivers" }),
    );
    Ok(are_sources)
}

fn is_source(kind: &str) -> Option<bool> {
    match kind.to_lowercase().trim_end_matches('.') {
        "s" | "sp" | "src" | "shot" | "source" => Some(true),
        "r" | "g" | "rec" | "rcv" | "receiver" | "geophone" | "hydrophone" => Some(false),
        _ => None,
    }
}

/// Each row's number, in the first of these columns that the table has.
fn numbers(table: &Table, names: &[Quantity]) -> Result<Vec<Option<i64>>> {
    let column = names.iter().find(|it| it.is_in(&table.headings)).map_or(Ok(None), |it| it.place(table))?;
    table.rows.iter().map(|row| Ok(several(table, row, column)?[0].filter(|it| *it >= 0))).collect()
}

/// At least one. A name such as `G12` or `1001.sg2` gives its number.
fn several(table: &Table, row: &Row, column: Option<usize>) -> Result<Vec<Option<i64>>> {
    let Some(column) = column.filter(|it| !is_missing(row.text(*it))) else { return Ok(vec![None]) };
    let (text, not_whole) = (row.text(column), || table.error(row, column, "is not a whole number"));
    let whole = |number: Option<f64>| {
        number
            .filter(|it| it.fract() == 0.0 && it.abs() < 1e15)
            .map(|it| Some(it as i64))
            .ok_or_else(not_whole)
    };
    if text.contains(';') {
        text.split(';').map(|part| whole(finite(part.trim()))).collect()
    } else if let Some(number) = super::layout::number_in(text)
        .filter(|_| text.contains(char::is_alphabetic) && finite(text).is_none())
    {
        Ok(vec![Some(number)])
    } else {
        Ok(vec![whole(Some(table.number(row, column)?))?])
    }
}

fn places_of_traces(
    rows: &[TraceRow],
    recording: &Recording,
    warnings: &mut Vec<String>,
) -> Result<Vec<Places>> {
    let (mut shots, mut known) =
        (Vec::<(Option<i64>, Option<Station>, Spread)>::new(), std::collections::HashMap::new());
    for row in rows.iter().filter(|row| row.shot.is_some()) {
        let shot = *known.entry(row.shot).or_insert(shots.len());
        shots.resize(shots.len().max(shot + 1), (row.shot, None, Spread::new()));
        let (_, source, spread) = &mut shots[shot];
        let (number, channel) =
            (row.shot.unwrap_or_default(), row.channel.unwrap_or(spread.len() as i64 + 1));
        if row.places[0].is_some_and(|place| *source.get_or_insert(place) != place) {
            return recording.fail(format!("it gives shot {number} more than one place"));
        } else if row.places[1].is_some_and(|place| *spread.entry(channel).or_insert(place) != place) {
            return recording
                .fail(format!("it gives channel {channel} of shot {number} more than one place"));
        }
    }
    // Headers with no record numbers and no sources make one shot of all the traces.
    let (count, files) = (recording.traces.len(), &recording.geometry);
    if rows.len() == count && (shots.is_empty() || shots.len() > 1 && recording.shots.len() == 1) {
        warnings.push(format!("The {count} rows of {files} are matched to the traces in their order."));
        return Ok(rows.iter().map(|row| row.places).collect());
    } else if shots.is_empty() {
        return recording.fail(format!(
            "it has {} rows and the survey has {count} traces; give it the columns shot and channel",
            rows.len()
        ));
    }
    let numbers: Vec<_> = shots.iter().map(|it| it.0).collect();
    recording.places(&numbers, &|shot| (shots[shot].1, shots[shot].2.clone()), warnings)
}
