//! Placing a file's traces on a grid by the numbers in their headers.

use super::header::{TraceKeys, USUAL_LINE_NUMBER_BYTES, trace};
use crate::volumes::{Axis, AxisKind, Layout};

/// The least share of its grid that a cube fills: numbers in the standard's bytes or the user's are
/// believed sooner than numbers found elsewhere.
const LEAST_FILL_TRUSTED: f64 = 0.02;
const LEAST_FILL_GUESSED: f64 = 0.3;
/// More repeated places than this make a fold, not an accident.
const MOST_REPEATS: f64 = 0.2;

pub(super) struct Numbering {
    pub layout: Layout,
    pub axes: [Axis; 2],
    /// Each trace's indices, in the order of the file.
    pub places: Vec<[usize; 2]>,
    pub bytes: Option<[usize; 2]>,
}

impl Numbering {
    pub fn find(
        keys: &[TraceKeys],
        chosen: Option<[usize; 2]>,
        warnings: &mut Vec<String>,
    ) -> Result<Self, String> {
        let numbers = |place: usize| keys.iter().map(|trace| trace.line_numbers[place]).collect::<Vec<_>>();
        let (trusted, trusted_bytes) = (numbers(0), chosen.unwrap_or(USUAL_LINE_NUMBER_BYTES[0]));
        if let Some(found) = Self::cube(&trusted, trusted_bytes, LEAST_FILL_TRUSTED, warnings)
            .or_else(|| Self::section_of_a_cube(&trusted, trusted_bytes))
        {
            return Ok(found);
        }
        if let Some([inline, crossline]) = chosen {
            return Err(format!(
                "the numbers at bytes {inline} and {crossline} make neither a cube nor a line"
            ));
        }
        if are_unstacked(keys) {
            warnings.push("The traces are not stacked. They are read in the order of the file.".into());
            return Ok(Self::in_file_order(Layout::Gathers, Axis::counting(AxisKind::Trace, keys.len())));
        }
        for (place, bytes) in USUAL_LINE_NUMBER_BYTES.into_iter().enumerate().skip(1) {
            if let Some(cube) = Self::cube(&numbers(place), bytes, LEAST_FILL_GUESSED, warnings) {
                warnings.push(format!(
                    "Inline and crossline numbers are taken from bytes {} and {}. Set the bytes if that is wrong.",
                    bytes[0], bytes[1]
                ));
                return Ok(cube);
            }
        }
        let along = evenly_numbered(AxisKind::Cdp, keys.iter().map(|trace| trace.cdp)).unwrap_or_else(|| {
            if keys.len() > 1 {
                warnings.push(
                    "The headers number neither a cube nor a regular line, so the traces are read as one line, \
                     counted from 0. For a cube, set the inline and crossline bytes."
                        .into(),
                );
            }
            Axis::counting(AxisKind::Trace, keys.len())
        });
        Ok(Self::in_file_order(Layout::Line, along))
    }

    /// Lines run in ascending order, whatever the order of the file.
    fn cube(
        numbers: &[[i32; 2]],
        bytes: [usize; 2],
        least_fill: f64,
        warnings: &mut Vec<String>,
    ) -> Option<Self> {
        let axes = [(AxisKind::Inline, 0), (AxisKind::Crossline, 1)]
            .map(|(kind, k)| spanning(kind, numbers.iter().map(|pair| pair[k])));
        let [inlines, crosslines] = axes.map(|axis| axis.count as f64);
        let distinct = distinct_count(numbers.iter().copied());
        let fill = distinct as f64 / (inlines * crosslines);
        // A crooked line through a cube's grid has no more traces than the grid has lines.
        let covers_an_area =
            inlines.min(crosslines) >= 2.0 && (fill > 0.6 || distinct as f64 > inlines + crosslines);
        if !covers_an_area || fill < least_fill || is_a_fold(distinct, numbers.len()) {
            return None;
        }
        if distinct < numbers.len() {
            let repeats = numbers.len() - distinct;
            warnings
                .push(format!("{repeats} traces repeat an inline and crossline. The first of each is used."));
        }
        let place = |pair: &[i32; 2]| [0, 1].map(|k| axes[k].index_of(pair[k].into()).round() as usize);
        Some(Self {
            layout: Layout::Cube,
            axes,
            places: numbers.iter().map(place).collect(),
            bytes: Some(bytes),
        })
    }

    /// One number is fixed and the other runs evenly.
    fn section_of_a_cube(numbers: &[[i32; 2]], bytes: [usize; 2]) -> Option<Self> {
        const KINDS: [AxisKind; 2] = [AxisKind::Inline, AxisKind::Crossline];
        let fixed = (0..2).find(|&k| numbers.iter().all(|pair| pair[k] == numbers[0][k]))?;
        let along = evenly_numbered(KINDS[1 - fixed], numbers.iter().map(|pair| pair[1 - fixed]))?;
        let mut line = Self::in_file_order(Layout::Line, along);
        line.axes[0] = Axis { first: numbers[0][fixed].into(), ..Axis::counting(KINDS[fixed], 1) };
        Some(Self { bytes: Some(bytes), ..line })
    }

    fn in_file_order(layout: Layout, along: Axis) -> Self {
        let places = (0..along.count).map(|trace| [0, trace]).collect();
        Self { layout, axes: [Axis::counting(AxisKind::Inline, 1), along], places, bytes: None }
    }

    /// Puts a cube's numbers where other programs look for them, if they came from elsewhere.
    pub fn write_standard_numbers(&self, trace_number: usize, header: &mut [u8]) {
        if self.layout == Layout::Cube {
            for k in 0..2 {
                trace::LINE_NUMBERS[k]
                    .set(header, self.axes[k].value_at(self.places[trace_number][k] as f64) as i64);
            }
        }
    }
}

/// Places repeat while offsets differ, or a field record holds traces of several offsets at no CDP.
fn are_unstacked(keys: &[TraceKeys]) -> bool {
    let differ = |key: fn(&TraceKeys) -> i32| keys.iter().any(|trace| key(trace) != key(&keys[0]));
    let repeat =
        |key: fn(&TraceKeys) -> [i32; 3]| is_a_fold(distinct_count(keys.iter().map(key)), keys.len());
    let one_shot =
        !differ(|trace| trace.field_record) && distinct_count(keys.iter().map(|t| t.offset)) > keys.len() / 3;
    differ(|trace| trace.offset)
        && (one_shot || repeat(|trace| [trace.line_numbers[0][0], trace.line_numbers[0][1], trace.cdp]))
}

fn is_a_fold(distinct: usize, total: usize) -> bool {
    (total - distinct) as f64 > MOST_REPEATS * total as f64
}

fn distinct_count<T: Ord>(values: impl Iterator<Item = T>) -> usize {
    let mut values: Vec<T> = values.collect();
    values.sort_unstable();
    values.dedup();
    values.len()
}

/// The coarsest axis that holds all the numbers.
fn spanning(kind: AxisKind, numbers: impl Iterator<Item = i32> + Clone) -> Axis {
    let first = numbers.clone().min().unwrap_or(0);
    let distances = numbers.map(|number| number.abs_diff(first));
    let step = distances.clone().fold(0, greatest_common_divisor).max(1);
    let count = ((distances.max().unwrap_or(0) / step) as usize).saturating_add(1);
    Axis { kind, count, first: first.into(), step: step.into() }
}

fn evenly_numbered(kind: AxisKind, numbers: impl Iterator<Item = i32>) -> Option<Axis> {
    let numbers: Vec<f64> = numbers.map(f64::from).collect();
    let step = numbers.get(1)? - numbers[0];
    let is_even = step != 0.0 && numbers.windows(2).all(|pair| pair[1] - pair[0] == step);
    is_even.then_some(Axis { kind, count: numbers.len(), first: numbers[0], step })
}

fn greatest_common_divisor(a: u32, b: u32) -> u32 {
    if b == 0 { a } else { greatest_common_divisor(b, a % b) }
}
