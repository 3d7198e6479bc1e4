//! The SEG's SPS files, revisions 0 and 2.1: records of 80 fixed columns for source points (S), receiver points (R) and
//! the relations between them (X).

use std::collections::{BTreeMap, HashMap};

use fissura_core::volumes::METRES_PER_FOOT;
use fissura_core::{Error, Result};

use super::layout::{Places, Recording, Spread, Station};
use super::stations::{ListedSource, Stations};
use crate::tables::numbers::finite;

/// The first column and the last, from 1.
type Columns = [usize; 2];

/// The columns of a line's name, a point's number and its index.
type PointColumns = [Columns; 3];

struct Revision {
    point: PointColumns,
    depth: Columns,
    record: Columns,
    source: PointColumns,
    /// From, to and increment.
    channels: [Columns; 3],
    first_receiver: PointColumns,
    last_receiver: Columns,
}

const REVISIONS: [Revision; 2] = [
    Revision {
        point: [[2, 17], [18, 25], [26, 26]],
        depth: [33, 36],
        record: [8, 11],
        source: [[14, 29], [30, 37], [38, 38]],
        channels: [[39, 42], [43, 46], [47, 47]],
        first_receiver: [[48, 63], [64, 71], [80, 80]],
        last_receiver: [72, 79],
    },
    Revision {
        point: [[2, 11], [12, 21], [24, 24]],
        depth: [31, 34],
        record: [8, 15],
        source: [[18, 27], [28, 37], [38, 38]],
        channels: [[39, 43], [44, 48], [49, 49]],
        first_receiver: [[50, 59], [60, 69], [80, 80]],
        last_receiver: [70, 79],
    },
];
const EASTING: Columns = [47, 55];
const NORTHING: Columns = [56, 65];
const ELEVATION: Columns = [66, 71];
/// Of a header record.
const PARAMETERS: Columns = [33, 80];

/// Its line, its index, and its number in hundredths.
type PointName = (String, i64, i64);

struct Relation {
    record: i64,
    source: PointName,
    channels: [i64; 3],
    first_receiver: PointName,
    last_receiver: i64,
}

#[derive(Default)]
pub(super) struct Sps {
    /// The sources, and the receivers.
    points: [BTreeMap<PointName, Station>; 2],
    relations: Vec<Relation>,
}

pub(super) fn is_sps(text: &str) -> bool {
    let mut lines = text.lines().filter(|line| !line.trim().is_empty());
    lines.find(|line| line.starts_with("H00") || !line.starts_with(['H', 'C'])).is_some_and(|line| {
        line.starts_with("H00")
            || line.starts_with(['S', 'R']) && point(line, 1.0).is_some()
            || line.starts_with('X') && relation(line, 1).is_some()
    })
}

impl Sps {
    /// From each file's name and text. A unit that one states is taken for those that state none.
    pub fn read(files: &[(&str, &str)], metres_per_unit: f64, warnings: &mut Vec<String>) -> Result<Self> {
        let usual_unit = files.iter().find_map(|(_, text)| grid_unit(text)).unwrap_or(metres_per_unit);
        let first_point =
            files.iter().flat_map(|(_, text)| text.lines()).find(|it| it.starts_with(['S', 'R']));
        let (mut sps, revision) = (Self::default(), first_point.map_or(1, revision_of));
        for (file, text) in files {
            let unit = grid_unit(text).unwrap_or(usual_unit);
            for (number, line) in (1..).zip(text.lines()).filter(|(_, line)| !line.trim().is_empty()) {
                let fail = |problem: &str| Error::unreadable(file, format!("line {number} {problem}"));
                let damaged =
                    || fail("is no SPS record of revision 0 or 2.1; each value must keep to its columns");
                match line.as_bytes()[0] {
                    b'H' | b'C' | b'#' => {}
                    _ if line.trim() == "EOF" => {}
                    b'X' => sps.relations.push(relation(line, revision).ok_or_else(damaged)?),
                    kind @ (b'S' | b'R') => {
                        let (name, station) = point(line, unit).ok_or_else(damaged)?;
                        if sps.points[usize::from(kind == b'R')]
                            .insert(name, station)
                            .is_some_and(|it| it != station)
                        {
                            return Err(fail(
                                "gives a point a second place; a point that was moved needs another index",
                            ));
                        }
                    }
                    _ => return Err(damaged()),
                }
            }
            if unit != 1.0 && text.lines().any(|line| line.starts_with(['S', 'R'])) {
                warnings.push(format!(
                    "The coordinates, elevations and depths of {file} are all read in units of {unit} m."
                ));
            }
        }
        Ok(sps)
    }

    pub fn places(&self, recording: &Recording, warnings: &mut Vec<String>) -> Result<Vec<Places>> {
        let [sources, receivers] = &self.points;
        if self.relations.is_empty() && !(sources.is_empty() && receivers.is_empty()) {
            warnings.push("There is no SPS X file, so the shots are known by their point numbers.".into());
            let source = |((.., number), station): (&PointName, &Station)| ListedSource {
                number: (number % 100 == 0).then_some(number / 100),
                station: *station,
                first_receiver: None,
                channels: None,
            };
            let receivers = receivers.values().map(|station| (None, *station)).collect();
            return Stations { sources: sources.iter().map(source).collect(), receivers }
                .places(recording, warnings);
        } else if let Some(kind) = self.points.iter().position(BTreeMap::is_empty) {
            return recording.fail(format!(
                "there are no {} records; give the S, R and X files together",
                ["S", "R"][kind]
            ));
        }
        let (mut shots, mut known) = (Vec::<Vec<&Relation>>::new(), HashMap::new());
        for relation in &self.relations {
            let shot = *known.entry((relation.record, &relation.source)).or_insert(shots.len());
            shots.resize(shots.len().max(shot + 1), Vec::new());
            shots[shot].push(relation);
        }
        if self.relations.iter().any(|it| it.channels[2] > 1) {
            warnings.push("The SPS channel increment is above 1. Channels that it steps over, and that no other X record names, are taken as further components at the same receiver.".into());
        }
        let numbers: Vec<_> = shots.iter().map(|shot| Some(shot[0].record)).collect();
        recording.places(
            &numbers,
            &|shot| (sources.get(&shots[shot][0].source).copied(), self.spread(&shots[shot])),
            warnings,
        )
    }

    fn spread(&self, relations: &[&Relation]) -> Spread {
        let mut spread = Spread::new();
        for relation in relations {
            let [from, to, increment] = relation.channels;
            let step = if to < from { -increment } else { increment };
            for (place, station) in (0..).zip(self.receivers_of(relation)) {
                let (Some(station), channel) = (station, from + place * step) else { continue };
                spread.insert(channel, station);
                (1..increment).for_each(|component| _ = spread.entry(channel + component).or_insert(station));
            }
        }
        spread
    }

    /// The points that the R file has in the range, if they are as many as the channels. Otherwise the numbers step evenly.
    fn receivers_of(&self, relation: &Relation) -> Vec<Option<Station>> {
        let ((line, index, first), last) = (&relation.first_receiver, relation.last_receiver);
        let (name, steps) = (
            |number: i64| (line.clone(), *index, number),
            (relation.channels[1] - relation.channels[0]).abs() / relation.channels[2],
        );
        let between = self.points[1].range(name(last.min(*first))..=name(last.max(*first)));
        let mut stations: Vec<_> =
            between.map(|(_, station)| Some(*station)).take(steps as usize + 2).collect();
        if stations.len() == steps as usize + 1 {
            if last < *first {
                stations.reverse();
            }
            return stations;
        }
        let is_even = steps > 0 && (last - first) % steps == 0;
        let station =
            |place: i64| self.points[1].get(&name(first + place * ((last - first) / steps))).copied();
        (0..=steps).filter(|_| is_even).map(station).collect()
    }
}

fn field(line: &str, [first, last]: Columns) -> &str {
    line.get(first - 1..last.min(line.len())).unwrap_or_default().trim()
}

fn hundredths(text: &str) -> Option<i64> {
    finite(text).filter(|it| it.abs() < 1e12).map(|it| (it * 100.0).round() as i64)
}

/// An index or an increment is 1 where it is blank.
fn counter(line: &str, columns: Columns) -> Option<i64> {
    match field(line, columns) {
        "" | "0" => Some(1),
        digit => digit.parse().ok(),
    }
}

fn point_name(line: &str, [name, number, index]: PointColumns) -> Option<PointName> {
    // 100 and 100.00 are one line, and the padding puts lines in the order of their numbers.
    let name =
        hundredths(field(line, name)).map_or_else(|| field(line, name).to_owned(), |it| format!("{it:016}"));
    Some((name, counter(line, index)?, hundredths(field(line, number))?))
}

/// Told from a point record itself, since the H00 record is often that of another file.
fn revision_of(line: &str) -> usize {
    let [name, number, _] = REVISIONS[1].point.map(|columns| finite(field(line, columns)));
    let has_late_index = field(line, [22, 25]).is_empty() && !field(line, REVISIONS[0].point[2]).is_empty();
    usize::from(name.and(number).is_some() && field(line, [22, 23]).is_empty() && !has_late_index)
}

fn point(line: &str, unit: f64) -> Option<(PointName, Station)> {
    let revision = &REVISIONS[revision_of(line)];
    let length = |columns: Columns| finite(field(line, columns)).map(|it| it * unit);
    let optional = |columns: Columns| {
        if field(line, columns).is_empty() { Some(None) } else { length(columns).map(Some) }
    };
    // In a row that has slipped to the left, the elevation would take the first digit of the day.
    let ends_blank = |[_, last]: Columns| line.as_bytes().get(last - 1).is_none_or(|it| *it == b' ');
    if ends_blank(EASTING) && !ends_blank(ELEVATION) && !field(line, [ELEVATION[1] + 1; 2]).is_empty() {
        return None;
    }
    let station = Station {
        on_map: [length(EASTING)?, length(NORTHING)?],
        elevation: optional(ELEVATION)?,
        depth: optional(revision.depth)?,
    };
    Some((point_name(line, revision.point)?, station))
}

fn relation(line: &str, likely_revision: usize) -> Option<Relation> {
    [likely_revision, 1 - likely_revision].into_iter().find_map(|revision| {
        let Revision { record, source, channels, first_receiver, last_receiver, .. } = REVISIONS[revision];
        let whole = |columns: Columns| field(line, columns).parse().ok();
        Some(Relation {
            record: whole(record)?,
            source: point_name(line, source)?,
            channels: [whole(channels[0])?, whole(channels[1])?, counter(line, channels[2])?],
            first_receiver: point_name(line, first_receiver)?,
            last_receiver: hundredths(field(line, last_receiver))?,
        })
    })
}

/// In metres: the factor of H201, or else the unit that H20 names.
fn grid_unit(text: &str) -> Option<f64> {
    let parameter = |code: &str| {
        let line = text.lines().find(|line| line.starts_with(code))?;
        Some(field(line, PARAMETERS).split(';').next()?.trim().to_lowercase())
    };
    parameter("H201").and_then(|it| finite(&it)).filter(|factor| *factor > 0.0).or_else(|| {
        let name = parameter("H20 ").or_else(|| parameter("H200"))?;
        let is_survey_foot = ["us", "u.s", "american", "survey"].iter().any(|word| name.contains(word));
        match ["feet", "foot", "ft"].iter().any(|word| name.contains(word)) {
            true => Some(if is_survey_foot { 1200.0 / 3937.0 } else { METRES_PER_FOOT }),
            false => name.starts_with('m').then_some(1.0),
        }
    })
}
