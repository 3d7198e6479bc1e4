//! The scan for a stack's velocity. Each task takes one line of it.

use fissura_core::devices::Device;
use fissura_core::models::DepthTable;
use fissura_core::signal::add_scaled;
use fissura_core::volumes::{Axis, Block, Lattice};
use fissura_core::{Error, Result};
use jobs::{Execution, Interim, Work, Workload};
use serde::{Deserialize, Serialize};

use super::traces::Traces;
use crate::focusing::{VelocityScan, focus_of_line, pick};
use crate::names::VELOCITY_FILE;
use crate::preparation::Reflectors;

/// Of a cube, along each axis. A point to the side of a line is a hyperbola of the same velocity in it.
const LINES_AN_AXIS: usize = 6;
/// A longer line is scanned in parts.
const MOST_TRACES: usize = 1500;
const FEWEST_TRACES: usize = 32;
/// Only sets how far along a reflector its mean is taken.
const ROUGH_VELOCITY: f64 = 2500.0;

#[derive(Serialize, Deserialize)]
pub(super) struct ScanLine {
    line: Block,
    spacing_m: f64,
    time: Axis,
    peak_hz: f64,
}

impl Work for ScanLine {
    type Output = (Block, Vec<f64>);

    async fn run(&self, device: &Device, _: &dyn Fn(Interim)) -> Result<Self::Output> {
        let Self { line, spacing_m, time, peak_hz } = self;
        let spacing = [*spacing_m, *spacing_m, time.step * ROUGH_VELOCITY / 2e3];
        let lattice = Lattice { shape: line.shape, spacing, origin: [0.0; 3] };
        let separated = Reflectors::Remove.remove(device, line, &lattice, 90.0).await?;
        Ok(focus_of_line(separated.as_ref().map_or(line, |it| &it.rest), *spacing_m, *time, *peak_hz))
    }
}

pub(super) async fn scan_velocity(
    traces: &Traces,
    execution: &mut Execution<'_>,
) -> Result<(DepthTable, VelocityScan)> {
    let refusal = |cause: &str| {
        Error::bad_parameter("velocity", format!("give a number, a depth table or a grid file; {cause}"))
    };
    let (shots, time) = (&traces.shots, traces.shots.time());
    let layout =
        traces.layout.ok_or_else(|| refusal("it can be found only from a stack on a regular grid"))?;
    // Each is its axis, its first trace and its count of traces.
    let (mut lines, strides) = (Vec::new(), [layout.counts[1], 1]);
    for axis in (0..2).filter(|&axis| layout.counts[axis] >= FEWEST_TRACES) {
        let (across, parts) = (layout.counts[1 - axis], layout.counts[axis].div_ceil(MOST_TRACES));
        let (chosen, count) = (across.min(LINES_AN_AXIS), layout.counts[axis] / parts);
        let first = |k: usize| {
            (k % chosen + 1) * across / (chosen + 1) * strides[1 - axis] + k / chosen * count * strides[axis]
        };
        lines.extend((0..chosen * parts).map(|k| (axis, first(k), count)));
    }
    let work = |&(axis, first, count): &(usize, usize, usize)| {
        let mut line = Block::zeros([count, 1, time.count]);
        for (number, trace) in (first..).step_by(strides[axis]).zip(line.traces_mut()) {
            trace.copy_from_slice(&shots.read(number..number + 1)?.values);
        }
        Ok(ScanLine { line, spacing_m: layout.spacing_m(axis), time, peak_hz: traces.peak_hz() })
    };
    let mut total: Option<(Block, Vec<f64>)> = None;
    let reduce = |_: &_, (focus, times_s): (Block, Vec<f64>)| {
        add_scaled(
            &mut total.get_or_insert_with(|| (Block::zeros(focus.shape), times_s)).0.values,
            1.0,
            &focus.values,
        );
        Ok(())
    };
    // Most of a scan is on the CPU on any device, so `auto` gains nothing.
    execution.open_device(Workload::default()).await?;
    execution.try_round("Scanning velocities", &lines, work, reduce).await?;
    let picked = total.and_then(|(focus, times_s)| pick(&focus, &times_s));
    let picked = picked.ok_or_else(|| {
        refusal("no velocity focuses this stack, so it has too few diffractions or is already migrated")
    })?;
    execution.warnings.push(format!(
        "No velocity was given, so the one that best focuses the diffractions is used, and is in {VELOCITY_FILE}. It changes only with depth, and rests on the traces' spacing."
    ));
    Ok(picked)
}
