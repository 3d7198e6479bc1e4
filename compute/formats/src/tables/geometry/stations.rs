//! Lists of sources and of receivers, with no row for each trace.

use fissura_core::signal::span;
use fissura_core::volumes::{Point, offset};
use fissura_core::{Order, Result};

use super::layout::{Places, Recording, Spread, Station};
use super::profile::{Profile, header_distances};

#[derive(Default)]
pub(super) struct Stations {
    pub sources: Vec<ListedSource>,
    /// Each with its number, if it has one.
    pub receivers: Vec<(Option<i64>, Station)>,
}

pub(super) struct ListedSource {
    pub number: Option<i64>,
    pub station: Station,
    /// The receiver of its first channel: by its number, or where receivers have none, counting from 1.
    pub first_receiver: Option<i64>,
    pub channels: Option<usize>,
}

impl Stations {
    pub fn places(&self, recording: &Recording, warnings: &mut Vec<String>) -> Result<Vec<Places>> {
        let mut places = vec![[None; 2]; recording.traces.len()];
        let mut sources: Vec<Option<&ListedSource>> = vec![None; recording.shots.len()];
        if !self.sources.is_empty() {
            let numbers: Vec<_> = self.sources.iter().map(|it| it.number).collect();
            sources = recording
                .match_shots(&numbers, warnings)?
                .into_iter()
                .map(|it| Some(&self.sources[it?]))
                .collect();
        }
        let receivers = if self.receivers.is_empty() {
            receivers_in_headers(recording, warnings)?
        } else if self.sources.iter().any(|it| it.first_receiver.is_some()) {
            by_channel(
                recording,
                &|shot| sources[shot].map(|it| self.spread_of(it)).unwrap_or_default(),
                warnings,
            )
        } else {
            self.without_spreads(recording, warnings)?
        };
        for (shot, source) in recording.shots.iter().zip(&sources) {
            shot.iter().for_each(|trace| places[*trace] = [source.map(|it| it.station), receivers[*trace]]);
        }
        if self.sources.is_empty() {
            sources_from_headers(recording, &mut places, warnings)?;
        } else if self.receivers.is_empty() && !share_a_frame(&places) {
            return recording.fail(
                "its sources are far from the receivers in the headers; give a table of the receivers too",
            );
        }
        Ok(places)
    }

    fn spread_of(&self, source: &ListedSource) -> Spread {
        let is_first = |(place, (number, _)): (i64, &(Option<i64>, Station))| {
            source.first_receiver.is_none_or(|first| number.unwrap_or(place) == first)
        };
        let first = (1..).zip(&self.receivers).position(is_first).unwrap_or(self.receivers.len());
        (1..)
            .zip(self.receivers[first..].iter().map(|it| it.1).take(source.channels.unwrap_or(usize::MAX)))
            .collect()
    }

    /// One spread for every shot, or one that rolls as the distances in the headers show.
    fn without_spreads(
        &self,
        recording: &Recording,
        warnings: &mut Vec<String>,
    ) -> Result<Vec<Option<Station>>> {
        let (count, channels, files) = (self.receivers.len(), recording.most_channels(), &recording.geometry);
        let live = || recording.traces.iter().filter(|it| !it.is_dead);
        let mut in_headers: Vec<[f64; 2]> = live().map(|it| [it.receiver[0], it.receiver[1]]).collect();
        in_headers.order_by(|a, b| a[0].total_cmp(&b[0]).then(a[1].total_cmp(&b[1])));
        in_headers.dedup();
        let rolls = in_headers.len() > channels;
        if rolls && in_headers.len() == count && header_distances(recording.traces) {
            warnings.push(format!("The {count} receivers of {files} are matched to those in the headers in their order along the line."));
            let station = |x: f64| Some(self.receivers.get(in_headers.partition_point(|it| it[0] < x))?.1);
            return Ok(recording.traces.iter().map(|it| station(it.receiver[0])).collect());
        }
        let highest_channel =
            recording.traces.iter().map(|it| it.recorded_channel.max(0) as usize).max().unwrap_or(0);
        if rolls || count > channels.max(highest_channel) {
            let moves = if rolls { ", and move from shot to shot" } else { "" };
            return recording.fail(format!(
                "it lists {count} receivers, and the shots have {channels} channels{moves}; give each shot its first_receiver, or give a row for each trace"
            ));
        }
        let spread: Spread = (1..)
            .zip(&self.receivers)
            .map(|(place, (number, station))| (number.unwrap_or(place), *station))
            .collect();
        if spread.len() < count {
            return recording.fail("two of its receivers have the same number");
        }
        let order = if self.receivers[0].0.is_none() { ", a row for each channel in turn" } else { "" };
        warnings.push(format!("Every shot is taken to have the same {count} receivers of {files}{order}."));
        Ok(by_channel(recording, &|_| spread.clone(), warnings))
    }
}

fn by_channel(
    recording: &Recording,
    spread_of: &dyn Fn(usize) -> Spread,
    warnings: &mut Vec<String>,
) -> Vec<Option<Station>> {
    let mut receivers = vec![None; recording.traces.len()];
    for (number, shot) in recording.shots.iter().enumerate() {
        for (trace, receiver) in
            shot.iter().zip(recording.match_channels(number, &spread_of(number), warnings))
        {
            receivers[*trace] = receiver;
        }
    }
    receivers
}

fn receivers_in_headers(recording: &Recording, warnings: &mut Vec<String>) -> Result<Vec<Option<Station>>> {
    if recording.traces.iter().all(|it| it.receiver[..2] == [0.0; 2]) {
        return recording.fail(
            "it places only the sources, and the headers place no receivers; give a table of those too",
        );
    }
    warnings.push(format!(
        "There are no receivers in {}, so they stay where the headers put them.",
        recording.geometry
    ));
    Ok(recording.traces.iter().map(|it| Some(as_it_is(it.receiver))).collect())
}

/// A source that the headers give as a distance along the line goes between the receivers on either side of it.
fn sources_from_headers(
    recording: &Recording,
    places: &mut [Places],
    warnings: &mut Vec<String>,
) -> Result<()> {
    let (traces, files) = (recording.traces, &recording.geometry);
    if header_distances(traces) {
        let known = traces
            .iter()
            .zip(&*places)
            .filter_map(|(trace, [_, receiver])| Some((trace.receiver[0], (*receiver)?)));
        let Some(profile) = Profile::new(known.collect()) else {
            return recording.fail("it places too few of the receivers");
        };
        traces.iter().zip(places).for_each(|(trace, [source, _])| *source = profile.source_at(trace));
        warnings.push(format!("There are no sources in {files}, so they are put along its receivers, at the distances in the headers."));
        return Ok(());
    }
    traces.iter().zip(&mut *places).for_each(|(trace, [source, _])| *source = Some(as_it_is(trace.source)));
    if traces.iter().all(|it| it.source[..2] == [0.0; 2]) || !share_a_frame(places) {
        return recording.fail("it places only the receivers, and the headers put no sources among them; give a table of shot,x,y,elevation too");
    }
    warnings.push(format!("There are no sources in {files}, so they stay where the headers put them."));
    Ok(())
}

fn as_it_is([x, y, _]: Point) -> Station {
    Station { on_map: [x, y], elevation: None, depth: None }
}

/// Whether some source is within a few lengths of the receivers' spread.
fn share_a_frame(places: &[Places]) -> bool {
    let pairs = || {
        places.iter().filter_map(|[source, receiver]| {
            Some([(*source)?, (*receiver)?].map(|it| [it.on_map[0], it.on_map[1], 0.0]))
        })
    };
    let [[west, east], [south, north]] = [0, 1].map(|axis| span(pairs().map(|[_, receiver]| receiver[axis])));
    pairs().any(|[source, receiver]| offset(source, receiver) <= 2.0 * (east - west).hypot(north - south))
}
