//! Looking through whole trace headers for the two fields that number a cube.

use fissura_core::Result;
use fissura_core::volumes::{Axis, AxisKind};

use super::header::{Field, Header, TRACE_HEADER_BYTES};
use super::traces::Traces;

const TRACES_SEARCHED: usize = 20_000;
const MOST_CANDIDATES: usize = 16;
const LEAST_FILL: f64 = 0.5;
/// With larger steps a field more likely holds coordinates.
const GREATEST_STEP: f64 = 10.0;
const OFFSET_BYTES: [usize; 2] = [37, 39];

/// The pair that fills its grid best. The earlier field is taken for the inlines.
pub(super) fn line_numbers(traces: &Traces) -> Result<Option<[Field; 2]>> {
    let mut headers = Vec::new();
    traces.for_each(0..traces.count.min(TRACES_SEARCHED), |_, trace| {
        headers.push((trace.header().bytes.to_vec(), trace.header().order));
        Ok(())
    })?;
    let candidate = |field: Field| {
        let values: Vec<i32> =
            headers.iter().map(|(bytes, order)| Header { bytes, order: *order }.signed(field)).collect();
        let (axis, distinct) =
            (spanning(AxisKind::Inline, values.iter().copied()), distinct_count(values.iter()));
        let numbers_lines = (2..=values.len() / 2).contains(&distinct) && axis.count <= 2 * distinct;
        (numbers_lines && axis.step <= GREATEST_STEP).then_some((field, axis.count as f64, values))
    };
    for width in [4, 2] {
        let fields = (1..TRACE_HEADER_BYTES).step_by(width).filter(|byte| !OFFSET_BYTES.contains(byte));
        let found: Vec<_> =
            fields.filter_map(|byte| candidate(Field { byte, width })).take(MOST_CANDIDATES).collect();
        let mut best = (LEAST_FILL, None);
        for (k, (inline, inlines, first)) in found.iter().enumerate() {
            for (crossline, crosslines, second) in &found[k + 1..] {
                let distinct = distinct_count(first.iter().zip(second)) as f64;
                let fill = distinct / (inlines * crosslines);
                if fill > best.0 && distinct >= 0.8 * headers.len() as f64 {
                    best = (fill, Some([*inline, *crossline]));
                }
            }
        }
        if best.1.is_some() {
            return Ok(best.1);
        }
    }
    Ok(None)
}

pub(super) fn distinct_count<T: Ord>(values: impl Iterator<Item = T>) -> usize {
    let mut values: Vec<T> = values.collect();
    values.sort_unstable();
    values.dedup();
    values.len()
}

/// The coarsest axis that holds all the numbers.
pub(super) fn spanning(kind: AxisKind, numbers: impl Iterator<Item = i32> + Clone) -> Axis {
    let first = numbers.clone().min().unwrap_or(0);
    let distances = numbers.map(|number| number.abs_diff(first));
    let step = distances.clone().fold(0, greatest_common_divisor).max(1);
    let count = ((distances.max().unwrap_or(0) / step) as usize).saturating_add(1);
    Axis::new(kind, count, first.into(), step.into())
}

fn greatest_common_divisor(a: u32, b: u32) -> u32 {
    if b == 0 || a == 1 { a } else { greatest_common_divisor(b, a % b) }
}
