//! Linking the pieces of a fault across the stretches where it does not show, as between weak reflectors.

use fissura_core::signal::bell;
use std::ops::Range;

use fissura_core::Order;
use fissura_core::volumes::{Block, Region};

use crate::paths::{Following, Path, slope_of};
use crate::period::Period;

/// A piece needs a crest of the first probability, and ends below the second.
const PIECE_PROBABILITIES: [f32; 2] = [0.45, 0.28];
const SHORTEST_PIECE_PERIODS: f32 = 3.0;
/// Over which a piece's dip is taken at its end.
const END_PERIODS: f32 = 10.0;
const LONGEST_GAP_PERIODS: f32 = 18.0;
/// In a broad zone the end of a piece may veer off, or overlap the next. Pieces of nearly `END_PERIODS` or more may
/// lose these shares of that length.
const TRIMS: [f32; 4] = [0.0, 0.25, 0.5, 0.8];
/// A fault is as strong as the mean over so long a stretch of it.
const STRETCH_PERIODS: f32 = 4.0;
/// The half-width in traces of the ridge that is drawn through a gap.
const RIDGE_TRACES: usize = 3;

/// Between the bottom of one piece and the top of another.
struct Bridge {
    /// Among the section's pieces, the upper and the lower.
    pieces: [usize; 2],
    /// The samples that each loses.
    trims: [usize; 2],
    /// Those at the two ends, in traces a sample.
    slopes: [f32; 2],
    /// The least is built first.
    misfit: f32,
}

/// Raises the probability along each fault, on every section, to what the fault has above and below.
pub(crate) fn link(probability: &mut Block, period: Period) {
    let ([sections, traces, _], [threshold, least]) = (probability.shape, PIECE_PROBABILITIES);
    for region in (0..sections).map(|x| Region::new([x, 0], [1, traces])) {
        let mut section = probability.cut(region);
        let mut pieces = Following::Onward(period).paths(crests_of(&section), threshold, least);
        pieces.retain(|piece| piece.traces.len() as f32 >= period.times(SHORTEST_PIECE_PERIODS));
        let (faults, lost_ends) = joined(&pieces, traces, period);
        let levels: Vec<Vec<f32>> =
            faults.iter().map(|fault| levels_along(fault, &section, period)).collect();
        for end in &lost_ends {
            across(end, &mut section, |_, closeness, value| value * (1.0 - 0.8 * closeness.sqrt()));
        }
        for (fault, levels) in faults.iter().zip(levels) {
            across(fault, &mut section, |k, closeness, value| value.max(levels[k] * closeness));
        }
        probability.paste(region, &section);
    }
}

fn crests_of(section: &Block) -> Block {
    let mut crests = Block::zeros(section.shape);
    for y in 1..section.shape[1] - 1 {
        let [before, here, after] = [y - 1, y, y + 1].map(|y| section.trace(0, y));
        for (z, crest) in crests.trace_mut(0, y).iter_mut().enumerate() {
            *crest = if here[z] > before[z] && here[z] >= after[z] { here[z] } else { 0.0 };
        }
    }
    crests
}

/// The faults, and the ends that their pieces lost.
fn joined(pieces: &[Path], width: usize, period: Period) -> (Vec<Path>, Vec<Path>) {
    let mut bridges = Vec::new();
    for upper in 0..pieces.len() {
        bridges.extend((0..pieces.len()).filter_map(|lower| Bridge::best(pieces, [upper, lower], period)));
    }
    bridges.order_by(|a, b| a.misfit.total_cmp(&b.misfit));
    let (mut below, mut has_upper) = (vec![None; pieces.len()], vec![false; pieces.len()]);
    for bridge @ Bridge { pieces: [upper, lower], .. } in &bridges {
        if below[*upper].is_none() && !has_upper[*lower] {
            (below[*upper], has_upper[*lower]) = (Some(bridge), true);
        }
    }

    let (mut faults, mut lost_ends) = (Vec::new(), Vec::new());
    let part = |piece: &Path, range: Range<usize>| Path {
        top: piece.top + range.start,
        traces: piece.traces[range].to_vec(),
    };
    for mut number in (0..pieces.len()).filter(|&number| !has_upper[number]) {
        let mut fault = part(&pieces[number], 0..pieces[number].traces.len());
        while let Some(Bridge { pieces: [_, next], trims, slopes: [above, under], .. }) = below[number] {
            let (kept, lower) = (fault.traces.len() - trims[0], &pieces[*next]);
            lost_ends.extend([part(&fault, kept..fault.traces.len()), part(lower, 0..trims[1])]);
            fault.traces.truncate(kept);
            let (from, to) = (fault.traces[kept - 1] as f32, lower.traces[trims[1]] as f32);
            let gap = lower.top + trims[1] + 1 - (fault.top + kept);
            let bowed = |t: f32| from + (to - from) * t + 0.5 * (above - under) * gap as f32 * t * (1.0 - t);
            fault.traces.extend(
                (1..gap).map(|step| (bowed(step as f32 / gap as f32).round() as usize).min(width - 1)),
            );
            fault.traces.extend(&lower.traces[trims[1]..]);
            number = *next;
        }
        faults.push(fault);
    }
    (faults, lost_ends)
}

impl Bridge {
    /// If the two are in line, and close for their length.
    fn best(all: &[Path], pieces: [usize; 2], period: Period) -> Option<Self> {
        let ([upper, lower], span) = (pieces.map(|number| &all[number]), period.times(END_PERIODS) as usize);
        let lengths = [upper.traces.len(), lower.traces.len()];
        let longest =
            period.times(LONGEST_GAP_PERIODS).min(0.8 * (lengths[0] as f32 * lengths[1] as f32).sqrt());
        let end = upper.top + lengths[0];
        if lower.top <= upper.top || lower.top + 2 * span < end || lower.top as f32 > end as f32 + longest {
            return None;
        }
        // No more than a third of a piece is lost at either end.
        let trims_of = |length: usize| {
            let trims = TRIMS.into_iter().map(move |share| (share * span as f32) as usize);
            trims.filter(move |&trim| {
                trim == 0 || (3 * lengths[0].min(lengths[1]) > 2 * span && 3 * trim <= length)
            })
        };
        let bridge = |trims: [usize; 2]| {
            let ends = [&upper.traces[..lengths[0] - trims[0]], &lower.traces[trims[1]..]];
            let gap = (lower.top + trims[1]).checked_sub(end - trims[0])? as f32 + 1.0;
            let slopes =
                [&ends[0][ends[0].len().saturating_sub(span)..], &ends[1][..span.min(ends[1].len())]]
                    .map(slope_of);
            let chord = (ends[1][0] as f32 - ends[0][ends[0].len() - 1] as f32) / gap;
            // On an even curve, as a listric fault's, the chord has the mean of the two dips.
            let aside = (chord - 0.5 * (slopes[0] + slopes[1])).abs() * gap / (3.0 + 0.15 * gap);
            let bend = (slopes[0] - slopes[1]).abs() / (0.3 + 0.4 * chord.abs());
            let misfit = aside.max(bend).max(gap / longest);
            // Long pieces come first, and whole ones.
            let handicap = 0.3 * (trims[0] + trims[1]) as f32 / span as f32
                + span as f32 / lengths[0].min(lengths[1]) as f32;
            (misfit <= 1.0).then_some(Self { pieces, trims, slopes, misfit: misfit + handicap })
        };
        let trims =
            trims_of(lengths[0]).flat_map(|first| trims_of(lengths[1]).map(move |second| [first, second]));
        trims.filter_map(bridge).min_by(|a, b| a.misfit.total_cmp(&b.misfit))
    }
}

/// At each sample, the lesser of the strongest stretch above it and the strongest below.
fn levels_along(fault: &Path, section: &Block, period: Period) -> Vec<f32> {
    let own: Vec<f32> =
        (fault.top..).zip(&fault.traces).map(|(z, &y)| section.at([0, y, z]).max(0.0)).collect();
    let half = period.times(0.5 * STRETCH_PERIODS) as usize;
    let stretches: Vec<f32> = (0..own.len())
        .map(|k| &own[k.saturating_sub(half)..own.len().min(k + half + 1)])
        .map(|stretch| stretch.iter().sum::<f32>() / stretch.len() as f32)
        .collect();
    let reach = period.times(LONGEST_GAP_PERIODS + 2.0 * STRETCH_PERIODS) as usize;
    let strongest = |stretches: &[f32]| stretches.iter().copied().fold(0.0, f32::max);
    let level = |k: usize| {
        strongest(&stretches[k.saturating_sub(reach)..=k])
            .min(strongest(&stretches[k..own.len().min(k + reach)]))
    };
    (0..own.len()).map(level).collect()
}

/// Changes the values on a ridge along the path, from the sample's number in it, the ridge's height and the old value.
fn across(path: &Path, section: &mut Block, changed: impl Fn(usize, f32, f32) -> f32) {
    let heights: [f32; RIDGE_TRACES + 1] = std::array::from_fn(|aside| bell(aside as f32 / 1.7));
    for (k, &middle) in path.traces.iter().enumerate() {
        for y in middle.saturating_sub(RIDGE_TRACES)..section.shape[1].min(middle + RIDGE_TRACES + 1) {
            let value = &mut section.trace_mut(0, y)[path.top + k];
            // Where there is no data the value is negative, and stays so.
            if *value >= 0.0 {
                *value = changed(k, heights[y.abs_diff(middle)], *value);
            }
        }
    }
}
