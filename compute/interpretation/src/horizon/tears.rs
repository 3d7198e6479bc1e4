//! Where a horizon steps with no fault to account for it. Either a fault was not found, or one side is a cycle out.

use super::growing::Tracker;

/// In steps: half a period.
const LEAST_TEAR: f32 = 4.0;
/// In traces: the widest gap that is looked across, and how far from its fault a step may lie.
const NEARBY: isize = 3;
/// In traces, in a cube. Shorter ones are common at the tips of faults.
const LONG_TEAR: usize = 12;

impl Tracker<'_> {
    /// A trace at one of them, if they are many, or lie on a line or between two seeds.
    pub(super) fn telling_tear(&self, tears: &[[usize; 2]]) -> Option<usize> {
        let seed = |trace: usize| {
            self.picks[trace].map(|it| it.patch).filter(|it| self.patches[*it].is_borne_out.is_none())
        };
        let is_many = tears.len() >= LONG_TEAR || self.reader.amplitudes.shape[0] == 1;
        let between_seeds = tears.iter().find(|[a, b]| seed(*a).zip(seed(*b)).is_some_and(|(a, b)| a != b));
        tears.get(tears.len() / 2).filter(|_| is_many).or(between_seeds).map(|[trace, _]| *trace)
    }

    /// Where the reflector runs out of the top or the bottom of the data, a jump may have filled the hole with another.
    pub(super) fn drop_stand_ins(&mut self) {
        let (margin, last) = (LEAST_TEAR * self.reader.step, (self.reader.amplitudes.shape[2] - 1) as f32);
        let mut counts = vec![0; self.patches.len()];
        for [a, b] in self.tears().into_iter().flat_map(|[a, b]| [[a, b], [b, a]]) {
            if let Some((leaving, other)) = self.picks[a].zip(self.picks[b])
                && (leaving.z < margin && leaving.z < other.z
                    || leaving.z > last - margin && leaving.z > other.z)
                && other.patch > leaving.patch
                && self.patches[other.patch].is_borne_out.is_some()
            {
                counts[other.patch] += 1;
            }
        }
        self.picks.iter_mut().for_each(|pick| _ = pick.take_if(|it| counts[it.patch] >= LONG_TEAR));
    }

    /// The two traces at each.
    pub(super) fn tears(&self) -> Vec<[usize; 2]> {
        let tear = |trace: usize, axis: usize| {
            let further = |count: isize| self.reader.moved(trace, [[count, 0], [0, count]][axis]);
            let here = self.picks[trace]?;
            let (count, there) =
                (1..=NEARBY).find_map(|count| Some((count, self.picks[further(count)?]?)))?;
            let rise = 0.5 * (here.dips[axis] + there.dips[axis]) * count as f32;
            let is_faulted = |from: isize| {
                let ends = further(from).zip(further(from + 1));
                ends.and_then(|(a, b)| {
                    let between = |start: f32, end: f32| self.reader.barriers.between((a, start), (b, end));
                    between(here.z, there.z).or(between(there.z, here.z))
                })
                .is_some()
            };
            let is_torn = (there.z - here.z - rise).abs() > LEAST_TEAR * self.reader.step
                && !(-NEARBY..count + NEARBY).any(is_faulted);
            Some([trace, further(count)?]).filter(|_| is_torn)
        };
        (0..self.picks.len()).flat_map(|trace| [0, 1].map(|axis| tear(trace, axis))).flatten().collect()
    }
}
