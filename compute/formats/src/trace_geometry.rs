//! Where a trace was recorded.

use std::collections::HashMap;

use fissura_core::volumes::Point;
use serde::{Deserialize, Serialize};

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
