//! Where the geometry files put each shot and channel, and which of the survey's traces those are.

use std::collections::{BTreeMap, HashMap, HashSet};

use fissura_core::Result;

use crate::source::base_name;
use crate::tables::table::listed;
use crate::trace_geometry::TraceGeometry;

/// Of the live traces. If more have no place, the files are not this survey's.
const MOST_UNPLACED: f64 = 0.2;

/// In metres.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Station {
    pub on_map: [f64; 2],
    /// Of the ground.
    pub elevation: Option<f64>,
    /// Below the ground.
    pub depth: Option<f64>,
}

/// The receiver of each channel.
pub(super) type Spread = BTreeMap<i64, Station>;
/// A trace's source and receiver.
pub(super) type Places = [Option<Station>; 2];

type ShotNumber<'a> = &'a dyn Fn(&TraceGeometry) -> Option<i64>;

/// The traces whose places are sought.
pub(super) struct Recording<'a> {
    pub traces: &'a [TraceGeometry],
    /// Each shot's traces, by their places in `traces`.
    pub shots: Vec<Vec<usize>>,
    shot_files: &'a [String],
    /// The names of the geometry files, for messages.
    pub geometry: String,
}

impl<'a> Recording<'a> {
    pub fn new(traces: &'a [TraceGeometry], shot_files: &'a [String], geometry: String) -> Self {
        let mut shots: Vec<Vec<usize>> = Vec::new();
        for (number, trace) in traces.iter().enumerate() {
            shots.resize(shots.len().max(trace.shot + 1), Vec::new());
            shots[trace.shot].push(number);
        }
        shots.retain(|shot| !shot.is_empty());
        Self { traces, shots, shot_files, geometry }
    }

    pub fn fail<T>(&self, cause: impl ToString) -> Result<T> {
        Err(fissura_core::Error::unreadable(&self.geometry, cause))
    }

    pub fn most_channels(&self) -> usize {
        self.shots.iter().map(Vec::len).max().unwrap_or(0)
    }

    /// For each shot, its place among those that the files list with these numbers.
    pub fn match_shots(
        &self,
        numbers: &[Option<i64>],
        warnings: &mut Vec<String>,
    ) -> Result<Vec<Option<usize>>> {
        let (mut listed_at, files, count) = (HashMap::new(), &self.geometry, self.shots.len());
        let mut repeated = HashSet::new();
        for (place, number) in numbers.iter().enumerate() {
            repeated.extend(number.filter(|number| listed_at.insert(*number, place).is_some()));
        }
        let ways: [(&str, ShotNumber); 3] = [
            ("their record numbers", &|trace| Some(trace.record.into())),
            ("the numbers in their files' names", &|trace| number_in(self.file_of(trace))),
            ("their source point numbers", &|trace| Some(trace.source_point.into())),
        ];
        let keys =
            ways.map(|(_, key)| self.shots.iter().map(|shot| key(&self.traces[shot[0]])).collect::<Vec<_>>());
        let found = keys.each_ref().map(|keys| {
            let are_distinct = keys.iter().flatten().copied().collect::<HashSet<i64>>().len() == count;
            keys.iter().map(|key| listed_at.get(&key.filter(|_| are_distinct)?).copied()).collect::<Vec<_>>()
        });
        let matches = found.each_ref().map(|it| it.iter().flatten().count());
        let best = (0..3).rev().max_by_key(|way| matches[*way]).unwrap_or(0);
        let records = || listed(&keys[0].iter().flatten().map(i64::to_string).collect::<Vec<_>>());
        if matches[best] == 0 && numbers.len() == count {
            warnings.extend((count > 1).then(|| {
                format!("No numbers tie the {count} shots to those of {files}, so they are matched in their order, from {}.", self.shot_name(0))
            }));
            return Ok((0..count).map(Some).collect());
        }
        let counts_from_one =
            numbers.len() == count && numbers.iter().copied().eq((1..=count as i64).map(Some));
        if matches[best] == 0 || matches[best] < count && counts_from_one {
            let listed = listed(&numbers.iter().flatten().map(i64::to_string).collect::<Vec<_>>());
            let listed =
                if listed.is_empty() { "with no numbers".to_owned() } else { format!("numbered {listed}") };
            return self.fail(format!(
                "it lists {} shots, {listed}, and the survey has {count}, with the record numbers {}; give each shot its record number",
                numbers.len(),
                records()
            ));
        } else if let Some(number) = keys[best].iter().flatten().find(|key| repeated.contains(key)) {
            return self.fail(format!("it gives shot {number} more than one place"));
        }
        if best > 0 || matches[1] == count && found[1] != found[0] {
            warnings.push(format!("The shots are matched to those of {files} by {}.", ways[best].0));
        }
        Ok(found[best].clone())
    }

    /// The receiver of each of a shot's traces.
    pub fn match_channels(
        &self,
        shot: usize,
        spread: &Spread,
        warnings: &mut Vec<String>,
    ) -> Vec<Option<Station>> {
        let traces = || self.shots[shot].iter().map(|trace| &self.traces[*trace]);
        let is_numbered =
            traces().any(|it| it.recorded_channel != self.traces[self.shots[shot][0]].recorded_channel);
        let channel =
            |it: &TraceGeometry| if is_numbered { it.recorded_channel.into() } else { it.channel as i64 };
        let found: Vec<_> = traces().map(|it| spread.get(&channel(it)).copied()).collect();
        let lacks_some = traces().zip(&found).any(|(trace, station)| !trace.is_dead && station.is_none());
        if !(lacks_some && spread.len() == found.len()) {
            return found;
        }
        let warning = format!(
            "The traces' channel numbers are not those of {}, so channels are matched in their order.",
            self.geometry
        );
        warnings.extend((!warnings.contains(&warning)).then_some(warning));
        spread.values().copied().map(Some).collect()
    }

    /// `listed_shot` gives the source and the spread of one of the shots with these numbers.
    pub fn places(
        &self,
        numbers: &[Option<i64>],
        listed_shot: &dyn Fn(usize) -> (Option<Station>, Spread),
        warnings: &mut Vec<String>,
    ) -> Result<Vec<Places>> {
        let mut places = vec![[None; 2]; self.traces.len()];
        for (shot, listed) in self.match_shots(numbers, warnings)?.into_iter().enumerate() {
            let (source, spread) = listed.map(listed_shot).unwrap_or_default();
            for (trace, receiver) in self.shots[shot].iter().zip(self.match_channels(shot, &spread, warnings))
            {
                places[*trace] = [source, receiver];
            }
        }
        Ok(places)
    }

    /// Live traces with no place are named, in a warning if they are few.
    pub fn check(&self, places: &[Places], warnings: &mut Vec<String>) -> Result<()> {
        let is_lost = |trace: &&usize| !self.traces[**trace].is_dead && places[**trace].contains(&None);
        let (mut names, mut lost) = (Vec::new(), 0);
        for (number, shot) in self.shots.iter().enumerate() {
            let channels: Vec<_> =
                shot.iter().filter(is_lost).map(|it| self.traces[*it].channel.to_string()).collect();
            lost += channels.len();
            names.extend(match channels.len() {
                0 => None,
                all if all == shot.len() || places[shot[0]][0].is_none() => Some(self.shot_name(number)),
                1 => Some(format!("channel {} of {}", channels[0], self.shot_name(number))),
                _ => Some(format!("channels {} of {}", listed(&channels), self.shot_name(number))),
            });
        }
        let (live, names) = (self.traces.iter().filter(|it| !it.is_dead).count(), listed(&names));
        if lost as f64 > MOST_UNPLACED * live as f64 || places.iter().all(|it| it.contains(&None)) {
            return self.fail(format!("it gives no place for {lost} of the {live} traces: {names}"));
        }
        warnings.extend((lost > 0).then(|| {
            format!("There is no place in {} for {names}. Those {lost} traces are left out.", self.geometry)
        }));
        Ok(())
    }

    fn shot_name(&self, shot: usize) -> String {
        let trace = &self.traces[self.shots[shot][0]];
        format!("shot {} (record {} in {})", trace.shot, trace.record, self.file_of(trace))
    }

    fn file_of(&self, trace: &TraceGeometry) -> &str {
        base_name(self.shot_files.get(trace.file).map_or("", String::as_str))
    }
}

/// The last run of digits before the extension.
pub(super) fn number_in(name: &str) -> Option<i64> {
    let stem = name.rsplit_once('.').map_or(name, |(stem, _)| stem);
    stem.rsplit(|letter: char| !letter.is_ascii_digit()).find(|digits| !digits.is_empty())?.parse().ok()
}
