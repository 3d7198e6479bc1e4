//! First breaks from a file, matched to the line's traces, and written as pyGIMLi's `.sgt`.

use std::collections::HashSet;

use fissura_core::signal::span;
use fissura_core::{Error, Order, Result};
use formats::{FirstBreaks, SensorTime, SensorTimes, Source, read_first_breaks};

use super::numbering::Numbering;
use super::summary::MapPosition;
use crate::line::SeismicLine;
use crate::section::Place;
use crate::velocity::FirstBreak;

/// How far a sensor may be from its station, as a share of the receivers' spacing.
const TOLERANCE: f64 = 0.3;
/// Of the times of shots that the line has. With fewer, the sensors are not its stations.
const FEWEST_MATCHED: f64 = 0.8;

/// In the order of the traces.
pub(super) fn read(
    source: &dyn Source,
    line: &SeismicLine,
    numbering: &Numbering,
    on_the_map: Option<MapPosition>,
    warnings: &mut Vec<String>,
) -> Result<Vec<FirstBreak>> {
    let mut picks = match read_first_breaks(source, warnings)? {
        FirstBreaks::OfChannels(rows) => of_channels(source.name(), rows, numbering)?,
        FirstBreaks::OfSensors(times) => of_sensors(source.name(), &times, line, on_the_map, warnings)?,
    };
    picks.order_by_key(|pick| (pick.shot, pick.channel));
    Ok(picks)
}

/// The sensors are the stations that have picks, by their distance along the line, with their elevations.
pub(super) fn to_sgt(picks: &[FirstBreak], line: &SeismicLine, datum_m: f64) -> String {
    let ends = |pick: &FirstBreak| {
        let spread = &line.spreads[pick.shot];
        [spread.source, spread.receivers[pick.channel]]
    };
    let step = line.receiver_step();
    // On a crooked line a receiver's x differs a little from shot to shot, and pyGIMLi wants it once.
    let is_same = |a: &Place, b: &Place| (a[0] - b[0]).hypot(a[1] - b[1]) < 0.02 * step;
    let mut all: Vec<Place> = picks.iter().flat_map(ends).collect();
    all.order_by(|a, b| a[0].total_cmp(&b[0]));
    let mut stations: Vec<Place> = Vec::new();
    for place in all {
        let is_known =
            stations.iter().rev().take_while(|it| place[0] - it[0] < step).any(|it| is_same(it, &place));
        stations.extend((!is_known).then_some(place));
    }
    let sensor = |place: Place| {
        let first = stations.partition_point(|it| it[0] < place[0] - step);
        first + stations[first..].iter().position(|it| is_same(it, &place)).unwrap_or(0)
    };
    SensorTimes {
        sensors: stations.iter().map(|[x, z]| [*x, datum_m - z, 0.0]).collect(),
        times: picks
            .iter()
            .map(|pick| SensorTime { sensors: ends(pick).map(sensor), seconds: pick.seconds })
            .collect(),
    }
    .to_sgt()
}

/// Those of the survey's other lines are passed over.
fn of_channels(file: &str, rows: Vec<(usize, [f64; 3])>, numbering: &Numbering) -> Result<Vec<FirstBreak>> {
    let mut picks = Vec::new();
    for (row, [shot, channel, ms]) in rows {
        if shot.fract() != 0.0
            || channel.fract() != 0.0
            || !numbering.is_in_survey(shot as usize, channel as usize)
        {
            let cause =
                format!("line {row}: there is no channel {channel} of shot {shot}; both count from 1");
            return Err(Error::unreadable(file, cause));
        }
        let place = numbering.place_of(shot as usize, channel as usize);
        picks.extend(place.map(|[shot, channel]| FirstBreak { shot, channel, seconds: ms / 1e3 }));
    }
    Ok(picks)
}

/// The file does not say what its x is, so the reading that matches most times to traces is taken.
fn of_sensors(
    file: &str,
    given: &SensorTimes,
    line: &SeismicLine,
    on_the_map: Option<MapPosition>,
    warnings: &mut Vec<String>,
) -> Result<Vec<FirstBreak>> {
    let (sensors, tolerance, [first, last]) =
        (&given.sensors, TOLERANCE * line.receiver_step(), line.extent(0));
    let xs =
        |along: &dyn Fn(f64) -> f64| sensors.iter().map(|it| Some([along(it[0]), 0.0])).collect::<Vec<_>>();
    let mut readings = vec![("", xs(&|x| x))];
    if let Some(MapPosition { map_origin: [east, north], direction_deg, departure_m, .. }) = on_the_map {
        let (sine, cosine) = direction_deg.to_radians().sin_cos();
        let turned = |[x, y, _]: &[f64; 3]| {
            let across = (y - north) * cosine - (x - east) * sine;
            (across.abs() <= departure_m + tolerance)
                .then_some([(x - east) * cosine + (y - north) * sine, across])
        };
        readings.push(("", sensors.iter().map(turned).collect()));
    }
    let [least, most] = span(sensors.iter().map(|it| it[0]));
    // A line on the map is measured from its first station, and the file may count from another peg or from the other end.
    if ((most - least) - (last - first)).abs() < tolerance {
        readings.push(("from another zero", xs(&|x| first + x - least)));
        readings.push(("from the line's other end", xs(&|x| first + most - x)));
    }
    let matched: Vec<_> =
        readings.iter().map(|(_, places)| matches(&given.times, places, line, tolerance)).collect();
    let best = (0..readings.len()).rev().max_by_key(|k| matched[*k].0.len()).unwrap_or(0);
    let ((picks, of_known_shots), count) = (&matched[best], given.times.len());
    if picks.is_empty() || (picks.len() as f64) < FEWEST_MATCHED * *of_known_shots as f64 {
        let cause = format!(
            "only {} of its {count} times are between a source and a receiver of the line; its sensors run from x = {least:.1} to {most:.1} m, and the line from {first:.1} to {last:.1} m",
            picks.len()
        );
        return Err(Error::unreadable(file, cause));
    }
    let way = readings[best].0;
    warnings.extend((!way.is_empty()).then(|| {
        format!("The x of {file} are read as counting {way}, which puts its sensors on the line's stations.")
    }));
    warnings.extend((picks.len() < count).then(|| {
        format!("{} of the {count} times of {file} have no trace with that source and receiver, and are left out.", count - picks.len())
    }));
    Ok(picks.clone())
}

/// The picks, and how many times have a shot at their source. `places` are along the straight line and across it.
fn matches(
    times: &[SensorTime],
    places: &[Option<[f64; 2]>],
    line: &SeismicLine,
    tolerance: f64,
) -> (Vec<FirstBreak>, usize) {
    let (mut picks, mut of_known_shots, mut taken) = (Vec::new(), 0, HashSet::new());
    for SensorTime { sensors, seconds } in times {
        let [Some(source), receiver] = sensors.map(|it| places[it]) else { continue };
        let shots = || {
            line.spreads.iter().enumerate().filter(|(_, it)| (it.source[0] - source[0]).abs() <= tolerance)
        };
        of_known_shots += usize::from(shots().next().is_some());
        let Some([along, across]) = receiver.map(|it| [it[0] - source[0], it[1] - source[1]]) else {
            continue;
        };
        // The line's receivers keep their true offsets.
        let offset = along.hypot(across).copysign(along);
        let traces = shots().flat_map(|(shot, spread)| {
            let miss = move |(channel, at): (usize, &Place)| {
                (
                    (at[0] - spread.source[0] - offset).abs(),
                    (spread.source[0] - source[0]).abs(),
                    (shot, channel),
                )
            };
            spread.receivers.iter().enumerate().map(miss).filter(|it| it.0 <= tolerance)
        });
        // A shot that was repeated has a trace for each of its times.
        let cost = |(receiver, source, trace): &(f64, f64, (usize, usize))| {
            receiver + source + if taken.contains(trace) { 0.1 * tolerance } else { 0.0 }
        };
        if let Some((.., (shot, channel))) = traces.min_by(|a, b| cost(a).total_cmp(&cost(b))) {
            taken.insert((shot, channel));
            picks.push(FirstBreak { shot, channel, seconds: *seconds });
        }
    }
    (picks, of_known_shots)
}
