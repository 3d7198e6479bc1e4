//! Line numbers that belong to no grid: those of padding, and those of a damaged header.

use fissura_core::Order;
use fissura_core::volumes::AxisKind;

use super::search::spanning;

/// `None` for a trace that has none.
pub(super) type Numbers = Vec<Option<[i32; 2]>>;

/// At most one trace in so many is damaged. With fewer traces than this, none is known to be.
const TRACES_A_STRAY: usize = 100;
const FEWEST_TRACES: usize = 20;
/// A stray lies further from the other traces than this many of their steps, and than half of their span.
const LEAST_GAP_STEPS: f64 = 4.0;

pub(super) fn without_strays(numbers: Vec<[i32; 2]>) -> Numbers {
    let mut numbers = without_blanks(numbers);
    let mut strays = Vec::new();
    for axis in 0..2 {
        let Some(is_stray) = stray_test(numbers.iter().flatten().map(|pair| pair[axis]).collect()) else {
            continue;
        };
        strays.extend(
            (0..numbers.len()).filter(|trace| numbers[*trace].is_some_and(|pair| is_stray(pair[axis]))),
        );
    }
    strays.into_iter().for_each(|trace| numbers[trace] = None);
    numbers
}

/// `None` where there is no stray among the values.
fn stray_test(mut values: Vec<i32>) -> Option<impl Fn(i32) -> bool> {
    if values.len() < FEWEST_TRACES {
        return None;
    }
    values.order_by(Ord::cmp);
    let few = values.len().div_ceil(TRACES_A_STRAY);
    let core = spanning(AxisKind::Inline, values[few..values.len() - few].iter().copied());
    // Where lines have many traces each, a number between them that only one trace has would halve the step.
    let lines = || values.chunk_by(i32::eq).filter(|run| run.len() > 1);
    let are_lines = values.len() - lines().map(<[i32]>::len).sum::<usize>() <= few && lines().count() > 2;
    let steps = if are_lines { spanning(AxisKind::Inline, lines().map(|run| run[0])) } else { core };
    let gap = (0.5 * (core.last() - core.first)).max(LEAST_GAP_STEPS * steps.step);
    let is_stray = move |value: i32| {
        !(core.first - gap..=core.last() + gap).contains(&value.into())
            || are_lines && steps.index_of(value.into()).fract() != 0.0
    };
    values.chunk_by(i32::eq).any(|run| is_stray(run[0])).then_some(is_stray)
}

/// Padding is often numbered 0, 0. That is believed only within the other traces' lines, or just before a line's first.
fn without_blanks(numbers: Vec<[i32; 2]>) -> Numbers {
    let others = || numbers.iter().filter(|pair| **pair != [0; 2]);
    let blanks = numbers.len() - others().count();
    let steps_outside = |k: usize| {
        let axis = spanning(AxisKind::Inline, others().map(|pair| pair[k]));
        (-axis.index_of(0.0)).max(axis.index_of(0.0) - (axis.count as f64 - 1.0)).max(0.0)
    };
    let are_strays = (1..numbers.len()).contains(&blanks) && steps_outside(0) + steps_outside(1) > 1.0;
    numbers.iter().map(|pair| (!are_strays || *pair != [0; 2]).then_some(*pair)).collect()
}
