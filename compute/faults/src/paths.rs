//! Following the crests of one vertical section downward.

use fissura_core::Order;
use fissura_core::volumes::Block;

use crate::period::Period;

const SHORT_GAP_SAMPLES: usize = 3;

/// A crest's trace at each sample from `top` down.
pub(crate) struct Path {
    pub top: usize,
    pub traces: Vec<usize>,
}

/// Where the next crest is looked for.
#[derive(Clone, Copy)]
pub(crate) enum Following {
    /// Below the last one.
    Nearest,
    /// Along the path's own dip, which keeps to a flat fault, and to the same one where two cross.
    Onward(Period),
}

impl Following {
    /// Each path starts at a crest of `threshold` and goes on while there is one of `least`. They are taken strongest
    /// first, so that where two meet the stronger goes through.
    pub fn paths(self, mut crests: Block, threshold: f32, least: f32) -> Vec<Path> {
        let [_, width, depth] = crests.shape;
        let mut seeds: Vec<usize> =
            (0..crests.values.len()).filter(|&k| crests.values[k] >= threshold).collect();
        seeds.order_by(|&a, &b| crests.values[b].total_cmp(&crests.values[a]));
        let mut paths = Vec::new();
        for seed in seeds {
            if crests.values[seed] < threshold {
                continue;
            }
            let (mut traces, z) = (vec![seed / depth], seed % depth);
            self.follow(&crests, &mut traces, &mut (0..z).rev(), least);
            let top = z + 1 - traces.len();
            traces.reverse();
            self.follow(&crests, &mut traces, &mut (z + 1..depth), least);
            for (z, &trace) in (top..).zip(&traces) {
                (trace.saturating_sub(1)..width.min(trace + 2))
                    .for_each(|trace| crests.trace_mut(0, trace)[z] = 0.0);
            }
            paths.push(Path { top, traces });
        }
        paths
    }

    fn follow(
        self,
        crests: &Block,
        traces: &mut Vec<usize>,
        depths: &mut dyn Iterator<Item = usize>,
        least: f32,
    ) {
        let (mut gap, width) = (0, crests.shape[1]);
        for z in depths {
            let found = &traces[..traces.len() - gap];
            let (slope, reach, longest_gap) = match self {
                Self::Nearest => (0.0, 2, SHORT_GAP_SAMPLES),
                Self::Onward(period) => {
                    let span = period.times(1.5) as usize;
                    let slope = slope_of(&found[found.len().saturating_sub(span)..]);
                    let reach = if found.len() < 3 || slope.abs() > 1.0 { 3 } else { 2 };
                    (slope, reach, span.min(found.len() / 2 + 1))
                }
            };
            let expected = found[found.len() - 1] as f32 + slope * (gap + 1) as f32;
            let expected = (expected.round() as usize).min(width - 1);
            let aside = [0, -1, 1, -2, 2, -3, 3][..=2 * reach].iter();
            let mut near = aside.filter_map(|&aside| expected.checked_add_signed(aside));
            let next = near.find(|&next| next < width && crests.at([0, next, z]) >= least);
            match next {
                Some(_) => gap = 0,
                None if gap < longest_gap => gap += 1,
                None => break,
            }
            traces.push(next.unwrap_or(expected));
        }
        traces.truncate(traces.len() - gap);
    }
}

/// In traces a sample, from the first to the last.
pub(crate) fn slope_of(traces: &[usize]) -> f32 {
    (traces[traces.len() - 1] as f32 - traces[0] as f32) / (traces.len() - 1).max(1) as f32
}
