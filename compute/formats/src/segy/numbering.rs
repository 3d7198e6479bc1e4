//! Placing a survey's traces on a grid: by the numbers in their headers, by their coordinates, or in their order.

use fissura_core::volumes::{Axis, AxisKind, Layout};
use fissura_core::{Error, Result};

use super::header::{Field, trace};
use super::keys::{Fields, TraceKeys, USUAL_LINE_NUMBER_BYTES};
use super::layout::FileLayout;
use super::placement::Numbering;
use super::search::{self, distinct_count, spanning};
use super::strays::{Numbers, without_strays};
use super::traces::Traces;
use super::unstacked::{are_bare_records, are_unstacked, is_a_fold};
use super::{binning, map_fit};
use crate::import::Import;

/// The least share of its grid that a cube fills: numbers in the standard's bytes or the user's are
/// believed sooner than numbers found elsewhere.
const LEAST_FILL_TRUSTED: f64 = 0.02;
const LEAST_FILL_GUESSED: f64 = 0.3;
const LEAST_FILL_OF_A_LINE: f64 = 0.7;
const STRAYS_NAMED: usize = 5;

impl Numbering {
    /// `are_shots` is for traces that are known to be gathers, whatever their headers hold.
    pub fn find(
        first: &FileLayout,
        traces: &Traces,
        keys: &[TraceKeys],
        fields: &Fields,
        are_shots: bool,
        import: &Import,
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        let name = first.name();
        let numbers =
            |place: usize| without_strays(keys.iter().map(|trace| trace.line_numbers[place]).collect());
        let trusted = || {
            Self::cube(&numbers(0), Some(fields.line_numbers), LEAST_FILL_TRUSTED)
                .or_else(|| Self::section_of_a_cube(&numbers(0), fields.line_numbers))
        };
        let found = if are_shots && import.numbering != "order" {
            Self::in_file_order(Layout::Gathers, keys.len())
        } else if import.numbering == "order" {
            Self::in_file_order(
                if are_unstacked(keys) || !import.storage.geometry.is_empty() {
                    Layout::Gathers
                } else {
                    Layout::Line
                },
                keys.len(),
            )
        } else if import.numbering == "coordinates" {
            let cause =
                "its coordinates do not lie on a regular grid with one trace a bin; check the x and y bytes";
            Self::binned(keys, LEAST_FILL_TRUSTED).ok_or_else(|| Error::unreadable(name, cause))?
        } else if let Some(found) = trusted() {
            found
        } else if import.line_number_bytes()?.is_some() {
            let [inline, crossline] = fields.line_numbers.map(|field| field.byte);
            let cause =
                format!("the numbers at bytes {inline} and {crossline} make neither a cube nor a line");
            return Err(Error::unreadable(name, cause));
        } else if are_unstacked(keys) || import.numbering != "headers" && are_bare_records(first, keys) {
            Self::in_file_order(Layout::Gathers, keys.len())
        } else {
            let usual = (1..USUAL_LINE_NUMBER_BYTES.len()).find_map(|place| {
                let usual = USUAL_LINE_NUMBER_BYTES[place].map(|byte| Field { byte, width: 4 });
                Self::cube(&numbers(place), Some(usual), LEAST_FILL_GUESSED)
            });
            let numbered = if usual.is_some() { usual } else { Self::searched_for(traces, keys, fields)? };
            Self::guessed(numbered, keys, import.numbering != "headers", warnings)
        };
        found.count_oddities(warnings);
        Ok(found)
    }

    /// Puts a cube's numbers where other programs look for them, if they came from elsewhere.
    pub fn write_standard_numbers(&self, place: [usize; 2], header: &mut [u8]) {
        for k in (0..2).filter(|_| self.layout == Layout::Cube) {
            trace::LINE_NUMBERS[k].set(header, self.axes[k].value_at(place[k] as f64) as i64);
        }
    }

    fn guessed(
        numbered: Option<Self>,
        keys: &[TraceKeys],
        may_bin: bool,
        warnings: &mut Vec<String>,
    ) -> Self {
        if let Some(cube @ Self { fields: Some([inline, crossline]), .. }) = numbered {
            warnings.push(format!(
                "Inline and crossline numbers are taken from bytes {} and {}. Set the bytes if that is wrong.",
                inline.byte, crossline.byte
            ));
            return cube;
        }
        if let Some(cube) = may_bin.then(|| Self::binned(keys, LEAST_FILL_GUESSED)).flatten() {
            warnings.push(
                "The headers hold no line numbers, so the traces are binned by their coordinates and numbered from 1. \
                 Set the inline and crossline bytes, or the numbering, to change that."
                    .into(),
            );
            return cube;
        }
        let cdps = without_strays(keys.iter().map(|trace| [1, trace.cdp()]).collect());
        Self::line(AxisKind::Cdp, &cdps.iter().map(|pair| pair.map(|it| it[1])).collect::<Vec<_>>()).unwrap_or_else(|| {
            let warning = "The headers number neither a cube nor a regular line, so the traces are read as one line, \
                           counted from 0. For a cube, set the inline and crossline bytes.";
            warnings.extend((keys.len() > 1).then(|| warning.into()));
            Self::in_file_order(Layout::Line, keys.len())
        })
    }

    /// A line's leftover shot and channel numbers can look like a cube's, but its coordinates then disagree.
    fn searched_for(traces: &Traces, keys: &[TraceKeys], fields: &Fields) -> Result<Option<Self>> {
        let (Some(found), mut numbers) = (search::line_numbers(traces)?, Vec::new()) else { return Ok(None) };
        traces.for_each(0..traces.count, |_, trace| {
            numbers.push(found.map(|field| trace.header().signed(field)));
            Ok(())
        })?;
        let cube = Self::cube(&without_strays(numbers), Some(found), LEAST_FILL_GUESSED);
        Ok(cube.filter(|cube| !map_fit::contradict(keys, cube, fields)))
    }

    fn binned(keys: &[TraceKeys], least_fill: f64) -> Option<Self> {
        (0..2).find_map(|which| {
            let numbers =
                binning::bin(&keys.iter().map(|trace| trace.coordinates[which]).collect::<Vec<_>>())?;
            Some(Self { method: "coordinates", ..Self::cube(&numbers, None, least_fill)? })
        })
    }

    /// Lines run in ascending order, whatever the order of the file.
    fn cube(numbers: &Numbers, fields: Option<[Field; 2]>, least_fill: f64) -> Option<Self> {
        let known = || numbers.iter().flatten();
        let axes = [(AxisKind::Inline, 0), (AxisKind::Crossline, 1)]
            .map(|(kind, k)| spanning(kind, known().map(|pair| pair[k])));
        let [inlines, crosslines] = axes.map(|axis| axis.count as f64);
        if inlines.min(crosslines) < 2.0 {
            return None;
        }
        let distinct = distinct_count(known().copied());
        let fill = distinct as f64 / (inlines * crosslines);
        // A crooked line through a cube's grid has no more traces than the grid has lines.
        let covers_an_area = fill > 0.6 || distinct as f64 > inlines + crosslines;
        if !covers_an_area || fill < least_fill || is_a_fold(distinct, known().count()) {
            return None;
        }
        let place = |pair: &Option<[i32; 2]>| {
            pair.map(|it| [0, 1].map(|k| axes[k].index_of(it[k].into()).round() as usize))
        };
        Some(Self {
            layout: Layout::Cube,
            axes,
            places: numbers.iter().map(place).collect(),
            fields,
            method: "headers",
        })
    }

    /// One number is fixed and the other runs along a line.
    fn section_of_a_cube(numbers: &Numbers, fields: [Field; 2]) -> Option<Self> {
        const KINDS: [AxisKind; 2] = [AxisKind::Inline, AxisKind::Crossline];
        let first = numbers.iter().flatten().next()?;
        let fixed = (0..2).find(|&k| numbers.iter().flatten().all(|pair| pair[k] == first[k]))?;
        let along: Vec<_> = numbers.iter().map(|pair| pair.map(|it| it[1 - fixed])).collect();
        let mut line = Self::line(KINDS[1 - fixed], &along)?;
        line.axes[0] = Axis::new(KINDS[fixed], 1, first[fixed].into(), 1.0);
        Some(Self { fields: Some(fields), ..line })
    }

    /// It may have gaps, repeats and any order. It runs downward only if the whole file does.
    fn line(kind: AxisKind, numbers: &[Option<i32>]) -> Option<Self> {
        let known = || numbers.iter().flatten().copied();
        let (mut along, distinct) = (spanning(kind, known()), distinct_count(known()));
        if distinct < 2
            || (distinct as f64) < LEAST_FILL_OF_A_LINE * along.count as f64
            || is_a_fold(distinct, known().count())
        {
            return None;
        }
        if known().is_sorted_by(|a, b| a >= b) {
            (along.first, along.step) = (along.last(), -along.step);
        }
        let places = numbers
            .iter()
            .map(|number| number.map(|it| [0, along.index_of(it.into()).round() as usize]))
            .collect();
        let axes = [Axis::counting(AxisKind::Inline, 1), along];
        Some(Self { layout: Layout::Line, axes, places, fields: None, method: "headers" })
    }

    fn in_file_order(layout: Layout, count: usize) -> Self {
        let axes = [Axis::counting(AxisKind::Inline, 1), Axis::counting(AxisKind::Trace, count)];
        Self {
            layout,
            axes,
            places: (0..count).map(|trace| Some([0, trace])).collect(),
            fields: None,
            method: "order",
        }
    }

    fn count_oddities(&self, warnings: &mut Vec<String>) {
        let placed = self.places.iter().flatten().count();
        let (repeats, strays) =
            (placed - distinct_count(self.places.iter().flatten()), self.places.len() - placed);
        if repeats > 0 {
            let place = if self.layout == Layout::Cube { "an inline and crossline" } else { "a number" };
            warnings.push(format!(
                "{repeats} traces repeat {place}. The first of each that is not marked dead is used."
            ));
        }
        if strays > 0 {
            let unplaced = (1..).zip(&self.places).filter(|(_, place)| place.is_none());
            let named: Vec<_> =
                unplaced.take(STRAYS_NAMED).map(|(number, _)| format!("trace {number}")).collect();
            let (named, more) = (named.join(", "), if strays > STRAYS_NAMED { " and others" } else { "" });
            warnings.push(match strays {
                1 => format!(
                    "The numbers in the header of {named} of the file are not on the grid, so it is left out."
                ),
                _ => format!(
                    "{strays} traces have no place on the grid, and are left out: {named}{more} of the file."
                ),
            });
        }
    }
}
