//! Reading shot gathers: each trace's source and receiver, from its header or from geometry files.

use std::ops::Range;

use fissura_core::Order;
use fissura_core::Result;
use fissura_core::signal::quantile;
use fissura_core::volumes::{Block, LocalMetres, MapFrame, MapUnit, offset};

use super::Segy;
use super::header::scaled;
use super::keys::{Fields, TraceKeys};
use super::names::{self, HeaderValue};
use crate::trace_geometry::{TraceGeometry, number_shots};

/// The codes of dead, dummy and auxiliary traces.
const NOT_SEISMIC: std::ops::RangeInclusive<i16> = 2..=10;

/// Each file has so many metres in a unit of its lengths.
pub(super) fn geometry_of(
    keys: &[TraceKeys],
    fields: &Fields,
    file_units: &[f64],
) -> (Vec<TraceGeometry>, LocalMetres) {
    let first = keys.iter().map(|trace| trace.coordinates[2]).find(|point| *point != [0.0; 2]);
    let are_angles = first.is_some() && fields.units[1] == fields.units[2];
    let unit = if are_angles { fields.units[2] } else { MapUnit::Metres };
    let local = MapFrame { unit, epsg: None }.about(first.unwrap_or_default());
    let geometry = |trace: &TraceKeys| {
        let unit_m = file_units[trace.file as usize];
        let in_metres = |point: [f64; 2]| match unit.degrees() {
            Some(_) if point != [0.0; 2] => local.of_point(point),
            _ => [point[0] * unit_m, point[1] * unit_m],
        };
        let ([source_x, source_y], [x, y]) =
            (in_metres(trace.coordinates[1]), in_metres(trace.coordinates[2]));
        let [elevation, ground, burial] =
            trace.heights.map(|it| scaled(it.into(), trace.height_scalar.into()) * unit_m);
        TraceGeometry {
            file: trace.file as usize,
            record: trace.field_record(),
            recorded_channel: trace.channel(),
            source_point: trace.source_point(),
            source: [source_x, source_y, burial - ground],
            receiver: [x, y, 0.0 - elevation],
            burial,
            offset: f64::from(trace.offset) * unit_m,
            is_dead: NOT_SEISMIC.contains(&trace.identification),
            ..TraceGeometry::default()
        }
    };
    let mut all: Vec<_> = keys.iter().map(geometry).collect();
    number_shots(&mut all);
    (all, local)
}

/// The usual distance between the receivers of neighbouring traces, or else between their offsets.
pub(super) fn receiver_step(traces: &[TraceGeometry]) -> Option<f64> {
    let step = |pair: &[TraceGeometry]| match offset(pair[0].receiver, pair[1].receiver) {
        0.0 => (pair[0].offset - pair[1].offset).abs(),
        metres => metres,
    };
    let steps = traces.windows(2).step_by(traces.len() / 2000 + 1).map(step).filter(|step| *step > 0.0);
    Some((1e3 * quantile(steps, 0.5)).round() / 1e3).filter(|step| *step > 0.0)
}

/// Of geometry that would make a plausible wrong picture.
pub(super) fn doubts(traces: &[TraceGeometry]) -> Vec<String> {
    let (mut doubts, live) = (Vec::new(), || traces.iter().filter(|it| !it.is_dead));
    let first_shot = || live().filter(|it| it.shot == traces[0].shot);
    let mut stations: Vec<_> = first_shot().map(|it| it.receiver.map(f64::to_bits)).collect();
    stations.order_by(Ord::cmp);
    stations.dedup();
    let times = first_shot().count() / stations.len().max(1);
    if stations.len() > 1 && times > 1 {
        doubts.push(format!(
            "Each receiver has {times} traces in a shot. If they are components, byte 29 does not tell them apart, and \
             they are all read as one."
        ));
    }
    let distance = |it: &TraceGeometry| offset(it.source, it.receiver);
    let usual = quantile(live().step_by(traces.len() / 2000 + 1).map(distance), 0.9);
    let mut far = live().filter(|it| usual > 0.0 && distance(it) > 20.0 * usual);
    if let Some(first) = far.next() {
        doubts.push(format!(
            "Channel {} of shot {} lies {:.0} m from its source, far beyond the rest ({} traces do). Check its \
             coordinates, or kill it.",
            first.channel,
            first.shot,
            distance(first),
            1 + far.count()
        ));
    }
    doubts
}

impl Segy {
    /// Whatever the layout, and in the order of the files.
    pub fn geometry(&self) -> Result<Vec<TraceGeometry>> {
        if !self.gathers.is_empty() {
            return Ok(self.gathers.clone());
        }
        let mut keys = Vec::with_capacity(self.traces.count);
        self.traces.for_each(0..self.traces.count, |_, trace| {
            keys.push(TraceKeys::read(trace, &self.fields));
            Ok(())
        })?;
        Ok(geometry_of(&keys, &self.fields, &self.file_units).0)
    }

    /// (1, trace, sample), by their places in the file.
    pub fn read_traces(&self, traces: Range<usize>) -> Result<Block> {
        let (mut block, first) = (Block::zeros([1, traces.len(), self.vertical.axis.count]), traces.start);
        self.traces.for_each(traces, |number, trace| {
            self.decode(number, trace, block.trace_mut(0, number - first));
            Ok(())
        })?;
        Ok(block)
    }

    pub fn trace_header(&self, number: usize) -> Result<Vec<HeaderValue>> {
        let mut values = Vec::new();
        self.traces.for_each(number..number + 1, |_, trace| {
            values = names::values_of(trace.header());
            Ok(())
        })?;
        Ok(values)
    }
}
