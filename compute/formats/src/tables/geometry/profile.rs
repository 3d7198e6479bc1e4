//! A surveyed line: the place on the map and the elevation at each distance along it.

use fissura_core::signal::span;
use fissura_core::{Order, Result};

use super::layout::{Places, Recording, Station};
use crate::trace_geometry::TraceGeometry;

/// How far beyond an end a station may stand, as shares of the surveyed length.
const SOURCE_REACH: f64 = 1.5;
const RECEIVER_REACH: f64 = 0.25;

/// At least two stations, by rising distance.
pub(super) struct Profile(Vec<(f64, Station)>);

/// Whether the headers give positions along a line, as a seismograph's operator types them.
pub(super) fn header_distances(traces: &[TraceGeometry]) -> bool {
    traces.iter().all(|it| it.source[1] == 0.0 && it.receiver[1] == 0.0)
        && traces.iter().any(|it| it.receiver[0] != traces[0].receiver[0])
}

impl Profile {
    pub fn new(mut stations: Vec<(f64, Station)>) -> Option<Self> {
        stations.order_by(|a, b| a.0.total_cmp(&b.0));
        stations.dedup_by(|a, b| a.0 == b.0);
        (stations.len() > 1).then_some(Self(stations))
    }

    pub fn places(&self, recording: &Recording, warnings: &mut Vec<String>) -> Result<Vec<Places>> {
        let ([first, last], files) = (self.ends(), &recording.geometry);
        let [from, to] = span(recording.traces.iter().flat_map(|it| [it.source[0], it.receiver[0]]));
        warnings
            .push(format!("The positions in the headers are read as distances along the line of {files}."));
        if from < first || to > last {
            warnings.push(format!(
                "The stations run from {from:.1} to {to:.1} m and {files} from {first:.1} to {last:.1} m. Beyond its ends the line is taken as straight and level."
            ));
        }
        Ok(recording
            .traces
            .iter()
            .map(|it| [self.source_at(it), self.at(it.receiver[0], RECEIVER_REACH)])
            .collect())
    }

    /// It stays as deep in the ground as its header has it.
    pub fn source_at(&self, trace: &TraceGeometry) -> Option<Station> {
        let depth = Some(trace.burial).filter(|it| *it > 0.0);
        Some(Station { depth, ..self.at(trace.source[0], SOURCE_REACH)? })
    }

    fn ends(&self) -> [f64; 2] {
        [self.0[0].0, self.0[self.0.len() - 1].0]
    }

    fn at(&self, distance: f64, reach: f64) -> Option<Station> {
        let [first, last] = self.ends();
        let nearest = distance.max(first).min(last);
        let (end, beyond) = (self.within(nearest), distance - nearest);
        if beyond == 0.0 {
            return Some(end);
        }
        // The heading is taken over as long a stretch as it is carried on, so that one stray peg does not swing it.
        let stretch = beyond.abs().min(last - first);
        let inner = self.within(nearest - stretch.copysign(beyond));
        let on_map =
            [0, 1].map(|k| end.on_map[k] + (end.on_map[k] - inner.on_map[k]) * beyond.abs() / stretch);
        (beyond.abs() <= reach * (last - first)).then_some(Station { on_map, ..end })
    }

    fn within(&self, distance: f64) -> Station {
        let next = self.0.partition_point(|it| it.0 <= distance).clamp(1, self.0.len() - 1);
        let ((from, a), (to, b)) = (self.0[next - 1], self.0[next]);
        let between = |a: f64, b: f64| a + (b - a) * (distance - from) / (to - from);
        Station {
            on_map: [0, 1].map(|k| between(a.on_map[k], b.on_map[k])),
            elevation: a.elevation.zip(b.elevation).map(|(a, b)| between(a, b)),
            depth: None,
        }
    }
}
