//! Reading one line from its files: the shots, their geometry, and their heights.

use std::collections::HashMap;

use fissura_core::signal::{quantile, span};
use fissura_core::volumes::{Axis, Block, Point, offset};
use fissura_core::{Error, Result};
use formats::{Storage, TraceGeometry, read_elevations};
use jobs::{Execution, Needs, open_alone};

use super::outputs::Outputs;
use super::parameters::{GeometryOptions, ShotFiles};
use super::summary::MapPosition;
use crate::crooked_line::straighten;
use crate::line::SeismicLine;
use crate::section::Place;

/// Of the samples, that are held at once while they are cleaned and written.
const COPIES: u64 = 4;
const FEWEST_SAMPLES: usize = 16;
/// A line that strays by more than this share of its length is a 3D survey.
const WIDEST: f64 = 0.2;

type Shot = (Vec<TraceGeometry>, Vec<f32>);

pub(super) fn read(
    execution: &mut Execution<'_>,
    outputs: &mut Outputs,
    files: &ShotFiles,
    storage: &Storage,
    geometry: &GeometryOptions,
    model_origin: Option<Place>,
) -> Result<SeismicLine> {
    let started = execution.host.seconds();
    let (time, shots) = read_shots(execution, &files.data, storage)?;
    let (headers, gathers): (Vec<_>, Vec<_>) = shots.into_iter().unzip();
    let gathers = gathers
        .into_iter()
        .map(|values| Block::new([1, values.len() / time.count, time.count], values))
        .collect();
    let mut places = on_the_map(&headers, geometry, &mut execution.warnings)?;
    let longest = span(places.iter().flat_map(|shot| shot.iter().map(|place| offset(shot[0], *place))))[1];
    if longest == 0.0 {
        return Err(Error::bad_parameter(
            "spread",
            "every receiver would be at its source; give a step above 0",
        ));
    }
    let mut burials: Vec<f64> = headers.iter().map(|shot| shot[0].burial).collect();
    if let Some(junk) = burials.iter().find(|burial| burial.abs() > longest) {
        execution.warnings.push(format!(
            "The headers bury a source {junk} m deep, which is more than the longest offset, so sources are put on the ground."
        ));
        places.iter_mut().zip(&mut burials).for_each(|(shot, burial)| shot[0][2] -= std::mem::take(burial));
    }

    let straight = straighten(&places);
    let mut line = SeismicLine { time, spreads: straight.spreads, gathers };
    let ([first, last], departure) = (line.extent(0), straight.departure_m);
    if departure > WIDEST * (last - first) {
        return Err(Error::Unsuitable(format!(
            "the stations lie up to {departure:.0} m to the side of a line {:.0} m long, so this is no 2D line; give one line at a time",
            last - first
        )));
    } else if departure > line.receiver_step() {
        execution.warnings.push(format!(
            "The line is crooked, with stations up to {departure:.0} m off a straight one. Sources are projected onto \
             that, and receivers keep their true offsets."
        ));
    }
    let position = MapPosition {
        datum_m: set_heights(execution, geometry, model_origin, &mut line, &burials)?,
        map_origin: straight.origin,
        direction_deg: straight.direction_deg,
        departure_m: departure,
    };
    outputs.describe(&line, Some(position));
    execution.time("Reading", started);
    Ok(line)
}

/// A shot is the traces of one file that share a record number and a source, wherever they are in it.
fn read_shots(
    execution: &mut Execution<'_>,
    names: &[String],
    storage: &Storage,
) -> Result<(Axis, Vec<Shot>)> {
    let mut surveys = Vec::new();
    for name in names {
        let survey = open_alone(execution.host.open(name)?, execution.host, &storage.clone().into())?;
        surveys.push((survey.geometry()?, survey));
    }
    let (_, first) =
        surveys.first().ok_or_else(|| Error::bad_parameter("data", "name a file of shot gathers"))?;
    let time = first.grid().axes[2];
    if time.count < FEWEST_SAMPLES || time.last() <= 0.0 {
        return Err(Error::Unsuitable(format!(
            "{} has only {} samples a trace, up to {} ms",
            first.name(),
            time.count,
            time.last()
        )));
    }
    let samples = surveys.iter().map(|(headers, _)| headers.len() as u64 * time.count as u64).sum();
    execution.estimate(Needs { samples, volumes: COPIES, ..Needs::default() })?;
    let (first_name, mut shots, mut spoilt) = (first.name().to_owned(), Vec::<Shot>::new(), 0);
    for (number, (headers, survey)) in surveys.into_iter().enumerate() {
        let (sampling, name) = (survey.grid().axes[2], survey.name());
        if sampling != time {
            let [sampling, time] = [sampling, time]
                .map(|it| format!("{} samples at {} ms from {} ms", it.count, it.step, it.first));
            return Err(Error::Unsuitable(format!(
                "{name} has {sampling} and {first_name} has {time}; one line needs one sampling"
            )));
        }
        execution
            .warnings
            .extend(survey.findings.trace_warnings.iter().map(|warning| format!("{name}: {warning}")));
        let (traces, mut known) = (survey.read_traces(0..headers.len())?, HashMap::new());
        for (header, trace) in headers.into_iter().zip(traces.traces()) {
            let key = (header.record, [0, 1].map(|axis| header.source[axis].to_bits()));
            let shot = *known.entry(key).or_insert(shots.len());
            shots.resize_with(shots.len().max(shot + 1), Shot::default);
            let is_spoilt = trace.iter().any(|sample| !sample.is_finite());
            shots[shot]
                .1
                .extend(trace.iter().map(|sample| if is_spoilt || header.is_dead { 0.0 } else { *sample }));
            shots[shot].0.push(header);
            spoilt += usize::from(is_spoilt);
        }
        execution.progress("Reading", number + 1, names.len());
    }
    execution.warnings.extend(
        (spoilt > 0).then(|| format!("{spoilt} traces have samples that are not numbers, and are killed.")),
    );
    Ok((time, shots))
}

/// Each shot's source, and then its receivers.
fn on_the_map(
    shots: &[Vec<TraceGeometry>],
    geometry: &GeometryOptions,
    warnings: &mut Vec<String>,
) -> Result<Vec<Vec<Point>>> {
    let all = || shots.iter().flatten();
    let has_coordinates =
        all().any(|it| it.receiver[..2] != [0.0; 2]) && all().any(|it| offset(it.source, it.receiver) > 0.0);
    let ratios =
        all().filter(|it| it.offset != 0.0).map(|it| offset(it.source, it.receiver) / it.offset.abs());
    let (ratio, has_offsets) = (quantile(ratios, 0.5), all().any(|it| it.offset != 0.0));
    let agree = (0.8..1.25).contains(&ratio);
    let are_angles = false;
    if geometry.spread.is_none() && geometry.shot_step.is_none() && has_coordinates && !are_angles {
        warnings.extend((has_offsets && !agree).then(|| {
            format!("The coordinates put receivers {ratio:.3} times as far away as the headers' offsets do. The coordinates are used; set the shot step to use the offsets.")
        }));
        return Ok(shots
            .iter()
            .map(|shot| [shot[0].source].into_iter().chain(shot.iter().map(|it| it.receiver)).collect())
            .collect());
    }
    let lack = if are_angles { "coordinates in degrees" } else { "no receiver coordinates" };
    if geometry.spread.is_none() && !has_offsets {
        let problem = format!(
            "the headers have {lack} and no offsets; give the first channel's offset and the step, as in 100,25, or if this is a stack use the shots"
        );
        return Err(Error::bad_parameter("spread", problem));
    }
    let has_sources = !are_angles && shots.iter().any(|shot| shot[0].source[0] != shots[0][0].source[0]);
    if geometry.shot_step.is_none() && shots.len() > 1 && !has_sources {
        return Err(Error::bad_parameter(
            "shot_step",
            format!("the headers have {lack}; give the distance from one shot to the next"),
        ));
    }
    let places = |(number, shot): (usize, &Vec<TraceGeometry>)| {
        let x = geometry
            .shot_step
            .map_or(if has_sources { shot[0].source[0] } else { 0.0 }, |step| number as f64 * step);
        let offset = |channel: usize| {
            geometry.spread.map_or(shot[channel].offset, |[first, step]| first + channel as f64 * step)
        };
        let receivers = (0..shot.len()).map(|channel| [x + offset(channel), 0.0, shot[channel].receiver[2]]);
        [[x, 0.0, shot[0].source[2]]].into_iter().chain(receivers).collect()
    };
    Ok(shots.iter().enumerate().map(places).collect())
}

/// Makes depths count from the datum, which it gives.
fn set_heights(
    execution: &mut Execution<'_>,
    geometry: &GeometryOptions,
    model_origin: Option<Place>,
    line: &mut SeismicLine,
    burials: &[f64],
) -> Result<f64> {
    if let Some(name) = &geometry.elevations {
        let table = read_elevations(&*execution.host.open(name)?, &mut execution.warnings)?;
        let ([first, last], [from, to]) = (line.extent(0), span(table.0.iter().map(|row| row[0])));
        let cover = format!(
            "the elevations run from x = {from} to {to} m and the line from {first:.1} to {last:.1} m"
        );
        if to < first || from > last {
            return Err(Error::bad_parameter(
                "elevations",
                format!("{cover}; x is the distance along the line"),
            ));
        } else if (from - first).max(last - to) > line.receiver_step() {
            execution.warnings.push(format!("The ground is taken as level beyond the table: {cover}."));
        }
        for (spread, burial) in line.spreads.iter_mut().zip(burials) {
            spread.source[1] = burial - table.at(spread.source[0]);
            spread.receivers.iter_mut().for_each(|receiver| receiver[1] = -table.at(receiver[0]));
        }
    }
    // A model with a given origin may well start above the elevations' zero.
    let datum = geometry.datum.unwrap_or(if model_origin.is_some_and(|[_, z]| z < 0.0) {
        0.0
    } else {
        (-line.extent(1)[0]).max(0.0)
    });
    for spread in &mut line.spreads {
        spread.receivers.iter_mut().chain([&mut spread.source]).for_each(|place| place[1] += datum);
    }
    Ok(datum)
}
