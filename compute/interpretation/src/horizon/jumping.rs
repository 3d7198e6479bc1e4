//! Finding a horizon again beyond a fault, or beyond ground where it could not be followed.

use super::growing::{Edge, Front, Patch, Pick, Tracker, WAYS};
use super::waveform::{HALF, LENGTH, Match, Phase, Waveform, blended, compare};

/// In traces. The longer ones clear the heave of a flat fault, and are tried only where a fault is known.
const DISTANCES: [isize; 6] = [4, 7, 11, 16, 24, 36];
const BLIND_DISTANCES: usize = 4;
/// In steps to either side of where the horizon is expected.
const REACH: usize = 28;
/// The correlation that a jump needs, and how much of that a fault's throw stands in for.
const LEAST_MERIT: f32 = 0.8;
const BORNE_OUT: f32 = 0.15;
/// A landing must beat every other cycle by this much.
const LEAST_LEAD: f32 = 0.1;
/// Of the window, which a fault or the survey's end may cut short.
const LEAST_SHARE: f32 = 0.6;
const MOST_LOOKS: u8 = 2;
/// In traces each way, that the horizon must not have reached.
const ROOM_FOR_A_BLIND_JUMP: isize = 7;
/// A landing's reflector is followed for so many traces while it keeps this correlation. A reverse fault that is not
/// known may repeat the horizon over the last figure.
const LONGEST_PROBE: usize = 32;
const SAME_BED: f32 = 0.55;
const WIDEST_OVERLAP: usize = 8;

impl Tracker<'_> {
    /// Takes the best landing, if it is as good as a step of this level, or if no lesser step is to come.
    pub(super) fn jump(&mut self, level: f32, is_last: bool) -> bool {
        for edge in std::mem::take(&mut self.edges) {
            if self.reader.moved(edge.from.trace, edge.way).is_some_and(|next| self.picks[next].is_none()) {
                let count = if edge.drop.is_nan() { BLIND_DISTANCES } else { DISTANCES.len() };
                DISTANCES[..count].iter().for_each(|distance| _ = self.look(&edge, *distance));
            }
        }
        // Steps of the same quality go first, and noise lowers their correlation more than that of a landing's stack.
        let level = if is_last { 0.0 } else { level + 1.0 - self.usual_correlation() };
        while self.landings.peek().is_some_and(|it| it.merit >= level) {
            let best = self.landings.pop();
            let is_new =
                |it: &Front| self.has_room(it) && !WAYS.iter().any(|way| self.is_another_bed(it, *way));
            if let Some(landing) = best.filter(is_new) {
                self.take(landing);
                return true;
            }
        }
        false
    }

    /// In the narrow heave of a fault the horizon is missing, and some other bed will always look a little like it.
    fn has_room(&self, landing: &Front) -> bool {
        let reach = if self.patches[landing.patch].is_blind { ROOM_FOR_A_BLIND_JUMP } else { 0 };
        let is_free = |way: [isize; 2], k: isize| {
            self.reader.moved(landing.trace, way.map(|it| it * k)).is_none_or(|it| self.picks[it].is_none())
        };
        WAYS.iter().all(|way| (0..=reach).all(|k| is_free(*way, k)))
    }

    /// Whether the landing's reflector runs on above or below the horizon with no fault between the two.
    fn is_another_bed(&self, landing: &Front, way: [isize; 2]) -> bool {
        let (reader, axis) = (&self.reader, usize::from(way[0] == 0));
        let own: Waveform = blended(&landing.reference, &reader.read(landing.trace, landing.z), 0.7);
        let (mut behind, mut rise) =
            ((landing.trace, landing.z), (way[0] + way[1]) as f32 * landing.dips[axis]);
        let (mut beside, mut misses) = (0, 0);
        for _ in 0..LONGEST_PROBE {
            let Some(trace) = reader.moved(behind.0, way) else { break };
            let z = reader.aligned(trace, behind.1 + rise, &own).unwrap_or(behind.1 + rise);
            misses += usize::from(compare(&own, &reader.read::<LENGTH>(trace, z)).correlation < SAME_BED);
            if misses > 2 || reader.barriers.between(behind, (trace, z)).is_some() {
                break;
            }
            let [top, bottom] = reader.barriers.clear_range(trace, z);
            let is_beside =
                |pick: Pick| (pick.z - z).abs() > 3.0 * reader.step && (top..bottom).contains(&pick.z);
            beside += usize::from(self.picks[trace].is_some_and(is_beside));
            (rise, behind) = (rise + 0.2 * (z - behind.1 - rise), (trace, z));
        }
        beside > WIDEST_OVERLAP
    }

    fn look(&mut self, Edge { from, way, drop }: &Edge, distance: isize) -> Option<()> {
        let (reader, step) = (self.reader, self.reader.step);
        let trace = reader.moved(from.trace, way.map(|it| it * distance))?;
        if self.picks[trace].is_some() || self.looks[trace] >= MOST_LOOKS {
            return None;
        }
        self.looks[trace] += 1;
        let rise = |[x, y]: [isize; 2]| from.dips[0] * x as f32 + from.dips[1] * y as f32;
        let ahead = |k: isize| {
            Some((reader.moved(from.trace, way.map(|it| it * k))?, from.z + rise(*way) * k as f32))
        };
        let mut steps = (0..distance).map_while(|k| ahead(k).zip(ahead(k + 1)));
        let drop = steps.find_map(|(from, to)| reader.barriers.between(from, to)).unwrap_or(*drop);
        let expected = from.z + rise(*way) * distance as f32 + if drop.is_nan() { 0.0 } else { drop };

        // The neighbours are stacked along the dip, since noise in one trace would hide the match.
        let (mut stack, mut values) = ([0.0; LENGTH + 2 * REACH], [0.0; LENGTH + 2 * REACH]);
        for aside in [[0, 0], [0, 1], [0, -1], [1, 0], [-1, 0]] {
            let Some(other) = reader.moved(trace, aside) else { continue };
            reader.fill(&mut values, other, expected + rise(aside), [f32::MIN, f32::MAX]);
            stack.iter_mut().zip(&values).for_each(|(sum, value)| *sum += value);
        }
        let place = |lag: f32| expected + (lag - REACH as f32) * step;
        let correlation = |lag: usize| {
            let (z, mut window) = (place(lag as f32), [0.0; LENGTH]);
            let [top, bottom] = reader.barriers.clear_range(trace, z).map(|it| (it - z) / step + HALF as f32);
            let clear = top.ceil() as usize..((bottom + 1.0) as usize).min(LENGTH);
            window[clear.clone()].copy_from_slice(&stack[lag..][clear]);
            let Match { correlation, share } = compare(&from.reference, &window);
            if share >= LEAST_SHARE && reader.is_live(trace, z) { correlation } else { -1.0 }
        };
        let correlations: Vec<f32> = (0..=2 * REACH).map(correlation).collect();
        // Within a normal fault's heave, the place at its throw is still on the near side.
        let is_beyond = |z: f32| {
            let back =
                |k: isize| Some((reader.moved(trace, way.map(|it| -it * k))?, z - rise(*way) * k as f32));
            let mut steps =
                (0..distance + DISTANCES[DISTANCES.len() - 2]).map_while(|k| back(k).zip(back(k + 1)));
            steps.any(|(from, to)| reader.barriers.between(from, to).is_some())
        };
        let is_at_throw = |z: f32| {
            !drop.is_nan() && (z - expected).abs() < (3.0 * step).max(0.25 * drop.abs()) && is_beyond(z)
        };
        let peak = |(lag, three): (usize, &[f32; 3])| {
            let between = Phase::Extremum(1.0).offset(*three).filter(|it| it.abs() <= 0.5)?;
            let z = place(lag as f32 + 1.0 + between);
            Some((three[1] + if is_at_throw(z) { BORNE_OUT } else { 0.0 }, three[1], z))
        };
        let peaks: Vec<_> = correlations.array_windows().enumerate().filter_map(peak).collect();
        let &(merit, correlation, z) = peaks.iter().max_by(|a, b| a.0.total_cmp(&b.0))?;
        if merit < LEAST_MERIT || peaks.iter().any(|it| it.2 != z && it.0 > merit - LEAST_LEAD) {
            return None;
        }
        // Landing where the dip leads is only a longer step.
        let (behind, is_level) =
            (self.patches[from.patch], drop.is_nan() && (z - expected).abs() < 2.0 * step);
        // Near the end of the data the true match cannot be seen, so that no other can be said to beat it.
        let is_in_view =
            [-1.0, 1.0].iter().all(|side| reader.is_live(trace, expected + side * 0.5 * HALF as f32 * step));
        if !is_level && !is_at_throw(z) && !is_in_view {
            return None;
        }
        let is_borne_out = Some(is_at_throw(z) && behind.is_borne_out != Some(false));
        let jumped_to =
            Patch { confidence: behind.confidence.min(correlation), is_borne_out, is_blind: !is_at_throw(z) };
        self.patches.push(if is_level { Patch { is_blind: false, ..behind } } else { jumped_to });
        let merit = correlation - if is_at_throw(z) { 0.0 } else { 0.05 };
        self.landings.push(Front {
            steps: u32::MAX,
            trace,
            z,
            correlation,
            merit,
            patch: self.patches.len() - 1,
            ..from.clone()
        });
        Some(())
    }
}
