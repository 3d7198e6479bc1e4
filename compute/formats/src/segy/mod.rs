//! SEG-Y, in steps that each make their own guesses: `layout` finds the traces in a file, `numbering` places them
//! on a grid, `coordinates` places the grid on the map, and `vertical` finds the times or depths.

mod binning;
mod coordinates;
mod filling;
mod floats;
pub mod header;
mod keys;
mod layout;
mod map_fit;
mod numbering;
mod placement;
mod search;
mod shots;
mod su;
pub mod text;
mod traces;
mod vertical;
mod write;

use coordinates::Units;
use filling::Filling;
use fissura_core::volumes::{Block, Grid, Layout, Volume};
use fissura_core::{Error, Result};
use header::trace;
use keys::{Fields, TraceKeys};
pub(super) use layout::FileLayout;
use placement::Numbering;
pub use shots::ShotWriter;
use traces::{Trace, Traces};
use vertical::Vertical;
pub use write::write_new;

use super::findings::Findings;
use super::import::{ASSUMED_SPACING_M, Import};
use super::window::Window;

/// What working out the geometry holds for each trace.
const BYTES_A_TRACE: u64 = 256;
/// The ranges of the header fields are those of about this many.
const TRACES_DESCRIBED: usize = 2000;

pub(super) struct Segy {
    /// The first file, whose headers a copy is given.
    first: FileLayout,
    traces: Traces,
    fields: Fields,
    numbering: Numbering,
    vertical: Vertical,
    are_dead: Vec<bool>,
    zeroes_dead: bool,
    /// Each trace's x and y, where there are any.
    points: Vec<[f64; 2]>,
}

impl Segy {
    pub fn open(
        mut layouts: Vec<FileLayout>,
        import: &Import,
        memory_limit_bytes: u64,
        findings: &mut Findings,
    ) -> Result<(Self, Grid)> {
        let (traces, fields) =
            (Traces::new(layouts.iter().flat_map(|it| it.runs.clone())), Fields::of(import)?);
        Error::check_memory((traces.count as u64).saturating_mul(BYTES_A_TRACE), memory_limit_bytes)?;
        let (mut keys, mut units) = (Vec::with_capacity(traces.count), None);
        traces.for_each(0..traces.count, |number, trace| {
            if number % ((traces.count / TRACES_DESCRIBED) | 1) == 0 || number + 1 == traces.count {
                search::note_ranges(trace.header(), &mut findings.header_fields);
            }
            let trace_keys = TraceKeys::read(trace, &fields);
            if units.is_none() && trace_keys.coordinates != [[0.0; 2]; 3] {
                let [code, scalar] =
                    [trace::COORDINATE_UNITS, trace::COORDINATE_SCALAR].map(|it| trace.header().signed(it));
                units = Some(Units { code, scalar, metres: trace.run.metres_per_unit });
            }
            keys.push(trace_keys);
            Ok(())
        })?;
        findings.header_fields.retain(|range| range[1..] != [0, 0]);

        let (name, mut of_places) = (layouts[0].runs[0].source.name(), Vec::new());
        let numbering = Numbering::find(name, &traces, &keys, &fields, import, &mut of_places)?;
        let is_cube = numbering.layout == Layout::Cube;
        let (spacing, origin) = (import.spacing(is_cube)?, import.origin(is_cube)?);
        let [shortest, longest] = traces.sample_counts();
        if shortest < longest {
            findings.warnings.push(format!(
                "The traces differ in length, and are filled up with zeros to {longest} samples."
            ));
        }
        let given = [origin, spacing].map(|values| values.map(|it| it[2]));
        let vertical = Vertical::find(&layouts, &keys, longest, given, import, findings)?;
        units.inspect(|units| units.describe(import, findings));
        findings.trace_warnings = findings.warnings.clone();
        findings.warnings.append(&mut of_places);

        let located = units.and_then(|units| coordinates::locate(&keys, &numbering, &fields, units, import));
        let spacing_m =
            spacing.map(|[x, y, _]| [x, y]).or(located.map(|it| it.spacing_m)).unwrap_or_else(|| {
                findings.warnings.push(format!(
                "The headers hold no usable coordinates, so {ASSUMED_SPACING_M} m between traces is assumed. \
                 Set the spacing to change that."
            ));
                [ASSUMED_SPACING_M; 2]
            });
        let (zeroes_dead, dead) =
            (import.dead_traces == "zero", keys.iter().filter(|it| it.is_dead_with_samples).count());
        if dead > 0 && import.dead_traces != "keep" && !zeroes_dead && numbering.layout != Layout::Gathers {
            findings.warnings.push(format!(
                "{dead} traces are marked dead but hold samples, which are kept. Set the dead traces to zero to drop them."
            ));
        }
        findings.guess("numbering", numbering.method);
        for (key, field) in
            ["inline_byte", "crossline_byte"].into_iter().zip(numbering.fields.into_iter().flatten())
        {
            findings.guess(key, field.byte);
            findings.guess("number_width", field.width);
        }
        let which = located.map(|it| it.which).filter(|_| numbering.layout != Layout::Gathers);
        for (key, byte) in
            ["x_byte", "y_byte"].into_iter().zip(which.into_iter().flat_map(|it| fields.coordinates[it].0))
        {
            findings.guess(key, byte);
        }
        // Gathers are mapped by their receivers.
        let which = which.or_else(|| {
            (0..3).rev().find(|&k| keys.iter().any(|it| it.coordinates[k] != keys[0].coordinates[k]))
        });

        let axes = [numbering.axes[0], numbering.axes[1], vertical.axis];
        let grid = Grid {
            layout: numbering.layout,
            axes,
            spacing_m,
            map: located.and_then(|it| it.map),
            frame: Default::default(),
            track: Vec::new(),
        };
        let points = keys.iter().filter_map(|trace| Some(trace.coordinates[which?])).collect();
        let are_dead = keys.iter().map(|trace| trace.is_dead).collect();
        let first = layouts.swap_remove(0);
        Ok((Self { first, traces, fields, numbering, vertical, are_dead, zeroes_dead, points }, grid))
    }

    pub fn line_number_bytes(&self) -> Option<[usize; 2]> {
        self.numbering.fields.map(|fields| fields.map(|field| field.byte))
    }

    /// At most so many traces' coordinates and indices. The golden ratio keeps them from falling into stripes.
    pub fn located(&self, most: usize) -> impl Iterator<Item = (Option<[f64; 2]>, [usize; 2])> {
        let count = self.traces.count;
        let number = move |k: usize| {
            if count <= most {
                k
            } else {
                ((k as f64 * 0.618_033_988_749_895).fract() * count as f64) as usize
            }
        };
        (0..most.min(count))
            .map(number)
            .filter_map(|k| Some((self.points.get(k).copied(), self.numbering.places[k]?)))
    }

    pub fn read(
        &self,
        window: &Window,
        grid: &Grid,
        mut progress: impl FnMut(usize, usize) -> Result<()>,
        mend: &mut dyn FnMut(&mut [f32]),
    ) -> Result<Volume> {
        let (mut block, stored_count) = (Block::zeros(grid.shape()), self.vertical.axis.count);
        let (mut present, mut is_live) = (vec![false; block.trace_count()], vec![false; block.trace_count()]);
        let (taps, mut stored) = (window.taps(stored_count), vec![0.0; stored_count]);
        let place_of = |number: usize| window.place_of(self.numbering.places[number]?);
        // In a sorted file, a crop spares reading most of it.
        let first = (0..self.traces.count).find(|number| place_of(*number).is_some()).unwrap_or(0);
        let end = (first..self.traces.count)
            .rfind(|number| place_of(*number).is_some())
            .map_or(first, |last| last + 1);
        let mut place = |traces: &mut Filling, number: usize, trace: Trace| {
            if let Some([x, y]) = place_of(number) {
                let (cell, is_dead) = (x * grid.axes[1].count + y, self.are_dead[number]);
                let is_new = !std::mem::replace(&mut present[cell], true);
                if (is_new || !is_dead && !is_live[cell]) && !(is_dead && self.zeroes_dead) {
                    is_live[cell] = !is_dead;
                    let whole = if taps.is_some() { &mut stored } else { traces.trace(x, y) };
                    self.decode(number, trace, whole);
                    mend(whole);
                    taps.as_ref().inspect(|taps| taps.apply(&stored, traces.trace(x, y)));
                }
            }
            progress(number + 1 - first, end - first)
        };
        Filling::of(&mut block, |mut traces| {
            self.traces.for_each(first..end, |number, trace| place(&mut traces, number, trace))
        })?;
        Ok(Volume { grid: grid.clone(), block, present })
    }

    /// Onto the survey's whole vertical axis.
    fn decode(&self, number: usize, trace: Trace, samples: &mut [f32]) {
        let shift = self.vertical.shifts.get(number).copied().unwrap_or(0);
        samples[..shift].fill(0.0);
        samples[shift + trace.run.sample_count()..].fill(0.0);
        trace.decode(&mut samples[shift..]);
    }
}
