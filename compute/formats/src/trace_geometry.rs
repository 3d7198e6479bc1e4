//! Where a trace was recorded.

use std::collections::HashMap;

use fissura_core::volumes::{Point, offset};
use serde::{Deserialize, Serialize};

/// A layout narrower than this share of its length is a line.
const NARROWEST: f64 = 0.02;

/// In metres, with depth counting down from the elevations' zero.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct TraceGeometry {
    /// Which of the survey's files holds it, from 0.
    pub file: usize,
    /// The field record number, at byte 9.
    pub record: i32,
    /// The trace number within that record, at byte 13. It may be 0 in every trace.
    pub recorded_channel: i32,
    /// The energy source point number, at byte 17.
    pub source_point: i32,
    /// From 1 through the files, as `kill` counts them.
    pub shot: usize,
    /// From 1 within the shot.
    pub channel: usize,
    pub source: Point,
    pub receiver: Point,
    /// The part of the source's depth that is below the ground.
    pub burial: f64,
    /// As the header has it.
    pub offset: f64,
    pub is_dead: bool,
}

/// A shot is the traces of one file that share a record number and a source, wherever they are in it.
pub(crate) fn number_shots(traces: &mut [TraceGeometry]) {
    let key = |it: &TraceGeometry| (it.file, it.record, it.source[0].to_bits(), it.source[1].to_bits());
    let mut shots = HashMap::new();
    for run in traces.chunk_by_mut(|a, b| key(a) == key(b)) {
        let next = shots.len() + 1;
        let (shot, channels) = shots.entry(key(&run[0])).or_insert((next, 0));
        for trace in run {
            *channels += 1;
            (trace.shot, trace.channel) = (*shot, *channels);
        }
    }
}

/// How many traces each shot has.
pub fn channels_by_shot(traces: &[TraceGeometry]) -> Vec<usize> {
    let mut counts = vec![0; traces.iter().map(|it| it.shot).max().unwrap_or(0)];
    traces.iter().for_each(|trace| counts[trace.shot - 1] += 1);
    counts
}

pub fn has_positions(traces: &[TraceGeometry]) -> bool {
    traces.iter().any(|it| it.receiver[..2] != [0.0; 2])
        && traces.iter().any(|it| offset(it.source, it.receiver) > 0.0)
}

/// Whether sources and receivers lie along one straight line.
pub fn is_line(places: &[[Point; 2]]) -> bool {
    let (stations, count) = (places.as_flattened(), 2.0 * places.len() as f64);
    let middle = [0, 1].map(|axis| stations.iter().map(|it| it[axis]).sum::<f64>() / count);
    let spread =
        |a: usize, b: usize| stations.iter().map(|it| (it[a] - middle[a]) * (it[b] - middle[b])).sum::<f64>();
    let (xx, xy, yy) = (spread(0, 0), spread(0, 1), spread(1, 1));
    xx * yy - xy * xy <= (NARROWEST * (xx + yy)).powi(2)
}
