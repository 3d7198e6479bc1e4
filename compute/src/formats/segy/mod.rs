//! SEG-Y, in three steps that each make their own guesses: `layout` finds the traces in the file,
//! `numbering` places them on a grid, and `coordinates` places the grid on the map.

mod coordinates;
mod header;
mod layout;
mod numbering;
mod shots;
mod su;
#[cfg(test)]
mod tests;
mod write;

pub(crate) use shots::{ShotWriter, TraceGeometry};
pub(crate) use write::write_new;

use super::import::{ASSUMED_INTERVAL_MS, ASSUMED_SPACING_M, Import};
use super::source::Source;
use crate::error::{Error, Result};
use crate::volumes::{Axis, AxisKind, Block, Grid, Layout, Volume};
use header::TraceKeys;
use layout::FileLayout;
use numbering::Numbering;

pub(super) struct Segy {
    layout: FileLayout,
    numbering: Numbering,
}

impl Segy {
    pub fn open(source: &dyn Source, import: &Import, warnings: &mut Vec<String>) -> Result<(Self, Grid)> {
        let layout = su::layout(source, warnings)?.map_or_else(|| FileLayout::read(source, warnings), Ok)?;
        let chosen_bytes = import.line_number_bytes()?;
        let mut keys = Vec::with_capacity(layout.traces.count);
        layout.traces.for_each(source, |_, trace| {
            keys.push(TraceKeys::read(layout.header(trace), chosen_bytes));
            Ok(())
        })?;
        let numbering = Numbering::find(&keys, chosen_bytes, warnings)
            .map_err(|cause| Error::unreadable(source.name(), cause))?;

        let is_cube = numbering.layout == Layout::Cube;
        let (given_spacing, given_origin) = (import.spacing(is_cube)?, import.origin(is_cube)?);
        let (map, measured_spacing) = coordinates::locate(&keys, &numbering, layout.metres_per_unit);
        let spacing_m = given_spacing.map(|[x, y, _]| [x, y]).or(measured_spacing).unwrap_or_else(|| {
            warnings.push(format!(
                "The headers hold no usable coordinates, so {ASSUMED_SPACING_M} m between traces is assumed. \
                 Set the spacing to change that."
            ));
            [ASSUMED_SPACING_M; 2]
        });
        let time = Axis {
            kind: AxisKind::Time,
            count: layout.sample_count,
            first: given_origin.map_or_else(|| first_time_ms(&keys, warnings), |origin| origin[2]),
            step: given_spacing
                .map_or_else(|| interval_ms(&layout, &keys[0], warnings), |spacing| spacing[2]),
        };
        let axes = [numbering.axes[0], numbering.axes[1], time];
        let grid = Grid { layout: numbering.layout, axes, spacing_m, map };
        Ok((Self { layout, numbering }, grid))
    }

    pub fn encoding(&self) -> String {
        let format = if self.layout.traces.offset == 0 { "Seismic Unix" } else { "SEG-Y" };
        format!("{format}, {}", self.layout.encoding.describe())
    }

    pub fn line_number_bytes(&self) -> Option<[usize; 2]> {
        self.numbering.bytes
    }

    pub fn read(
        &self,
        source: &dyn Source,
        grid: &Grid,
        mut progress: impl FnMut(usize, usize) -> Result<()>,
    ) -> Result<Volume> {
        let mut block = Block::zeros(grid.shape());
        let mut present = vec![false; block.trace_count()];
        self.layout.traces.for_each(source, |number, trace| {
            let [x, y] = self.numbering.places[number];
            if !std::mem::replace(&mut present[x * block.shape[1] + y], true) {
                self.layout.encoding.decode(&trace[self.layout.header_bytes..], block.trace_mut(x, y));
            }
            progress(number + 1, self.layout.traces.count)
        })?;
        Ok(Volume { grid: grid.clone(), block, present })
    }
}

fn interval_ms(layout: &FileLayout, first_trace: &TraceKeys, warnings: &mut Vec<String>) -> f64 {
    let in_ms = |microseconds: i16| (microseconds > 0).then(|| f64::from(microseconds) / 1e3);
    match (in_ms(layout.interval_us), in_ms(first_trace.interval_us)) {
        (Some(binary), Some(trace)) if binary != trace => {
            warnings.push(format!(
                "The binary header gives a sample interval of {binary} ms and the first trace {trace} ms. \
                 The first is used; set the spacing to change that."
            ));
            binary
        }
        (Some(interval), _) | (_, Some(interval)) => interval,
        (None, None) => {
            warnings.push(format!(
                "The headers give no sample interval, so {ASSUMED_INTERVAL_MS} ms is assumed. \
                 Set the spacing to change that."
            ));
            ASSUMED_INTERVAL_MS
        }
    }
}

fn first_time_ms(keys: &[TraceKeys], warnings: &mut Vec<String>) -> f64 {
    let first = keys[0].delay_ms;
    if keys.iter().any(|trace| trace.delay_ms != first) {
        warnings
            .push(format!("The traces start at different times. All are read as starting at {first} ms."));
    }
    first
}
