//! From the tracker's picks to a horizon: smoothed within each fault block, on its feature, and reaching the faults.

use super::growing::{Pick, Tracker, WAYS};
use super::waveform::{Feature, Phase, Reader};

/// Each pass averages a trace with its four neighbours.
const SMOOTHING_PASSES: usize = 3;
/// In steps. Neighbours that differ by more than this from their dip are on two sides of a break.
const BREAK: f32 = 2.0;
/// In traces: the widest hole that is filled, and the furthest that the horizon is carried to a fault.
const WIDEST_HOLE: usize = 4;
/// The share of its confidence that a trace keeps when it is only carried on.
const CARRIED: f32 = 0.7;
/// A jump that leads to fewer traces in a row than this was to something else.
const SMALLEST_PIECE: usize = 4;

/// A trace's neighbours on the same unbroken reflector, each with the rise to it that their dip gives.
type Links = [Option<(u32, f32)>; 4];

pub struct Horizon {
    /// For each trace. Both are NaN where there is no horizon.
    pub samples: Vec<f32>,
    pub confidence: Vec<f32>,
    /// Never `Auto`.
    pub feature: Feature,
    /// The numbers of the seeds that have no such feature within half a period.
    pub unused_seeds: Vec<usize>,
    /// How many traces were reached through a jump, with a fault's throw to bear it out and without.
    pub jumped: [usize; 2],
    /// A trace from which it steps by half a period or more where there is no fault.
    pub tear: Option<usize>,
}

impl Tracker<'_> {
    pub(super) fn finish(mut self, unused_seeds: Vec<usize>) -> Horizon {
        self.drop_stand_ins();
        self.drop_specks();
        let links = self.links();
        for _ in 0..SMOOTHING_PASSES {
            self.smooth(&links);
        }
        self.snap(&links);
        for _ in 0..WIDEST_HOLE {
            self.carry_on();
        }
        let tears = self.tears();
        for trace in tears.as_flattened() {
            self.picks[*trace].iter_mut().for_each(|pick| pick.correlation = 0.0);
        }
        let of_each = |value: &dyn Fn(&Pick) -> f32| {
            self.picks.iter().map(|it| it.as_ref().map_or(f32::NAN, value)).collect()
        };
        let jumped = |is: bool| {
            self.picks.iter().flatten().filter(|it| self.patches[it.patch].is_borne_out == Some(is)).count()
        };
        Horizon {
            samples: of_each(&|pick| pick.z),
            confidence: of_each(&|pick| {
                pick.correlation.min(self.patches[pick.patch].confidence).clamp(0.0, 1.0)
            }),
            feature: match self.phase {
                Some(Phase::Zero(_)) => Feature::ZeroCrossing,
                Some(Phase::Extremum(sign)) if sign < 0.0 => Feature::Trough,
                _ => Feature::Peak,
            },
            unused_seeds,
            tear: self.telling_tear(&tears),
            jumped: [true, false].map(jumped),
        }
    }

    fn links(&self) -> Vec<Links> {
        let link = |trace: usize, way: [isize; 2]| {
            let (here, other) = (self.picks[trace]?, self.reader.moved(trace, way)?);
            let there = self.picks[other]?;
            let rise = 0.5 * (rise(&here, way) + rise(&there, way));
            let is_unbroken = (there.z - here.z - rise).abs() < BREAK * self.reader.step
                && self.reader.barriers.between((trace, here.z), (other, there.z)).is_none();
            is_unbroken.then_some((other as u32, rise))
        };
        (0..self.picks.len()).map(|trace| WAYS.map(|way| link(trace, way))).collect()
    }

    fn drop_specks(&mut self) {
        let (links, mut is_seen) = (self.links(), vec![false; self.picks.len()]);
        let fewest = SMALLEST_PIECE.pow(if self.reader.amplitudes.shape[0] == 1 { 1 } else { 2 });
        for start in 0..self.picks.len() {
            if self.picks[start].is_none() || std::mem::replace(&mut is_seen[start], true) {
                continue;
            }
            let (mut piece, mut done) = (vec![start], 0);
            while let Some(&trace) = piece.get(done) {
                let others = links[trace].iter().flatten().map(|link| link.0 as usize);
                piece.extend(others.filter(|other| !std::mem::replace(&mut is_seen[*other], true)));
                done += 1;
            }
            let has_seed =
                || piece.iter().any(|trace| self.picks[*trace].is_some_and(|it| it.correlation == 1.0));
            if piece.len() < fewest && !has_seed() {
                piece.into_iter().for_each(|trace| self.picks[trace] = None);
            }
        }
    }

    fn smooth(&mut self, links: &[Links]) {
        let before = self.picks.clone();
        for (pick, links) in
            self.picks.iter_mut().zip(links).filter_map(|(pick, links)| Some((pick.as_mut()?, links)))
        {
            let (mut weights, mut z, mut correlation, mut count) = (0.0, 0.0, 0.0, 0.0);
            let others =
                links.iter().flatten().filter_map(|&(other, rise)| Some((before[other as usize]?, rise)));
            for (other, rise) in others.chain([(*pick, 0.0)]) {
                let weight = other.correlation.powi(4) + 1e-6;
                (weights, z) = (weights + weight, z + weight * (other.z - rise));
                (correlation, count) = (correlation + other.correlation, count + 1.0);
            }
            (pick.z, pick.correlation) = (z / weights, correlation / count);
        }
    }

    /// The amplitudes are averaged along the horizon first, so that noise does not move it.
    fn snap(&mut self, links: &[Links]) {
        // A parabola through points a whole step apart misses the tip of a lopsided lobe.
        let reader = Reader { step: (0.5 * self.reader.step).max(1.0), ..self.reader };
        let read =
            |(trace, pick): (usize, &Option<Pick>)| pick.map_or([0.0; 3], |it| reader.read(trace, it.z));
        let is_whole = |three: [f32; 3]| if three.contains(&0.0) { [0.0; 3] } else { three };
        let mut values: Vec<[f32; 3]> = self.picks.iter().enumerate().map(read).map(is_whole).collect();
        for _ in 0..SMOOTHING_PASSES {
            let summed = |(own, links): (&[f32; 3], &Links)| {
                links
                    .iter()
                    .flatten()
                    .fold(*own, |sum, link| [0, 1, 2].map(|k| sum[k] + values[link.0 as usize][k]))
            };
            values = values.iter().zip(links).map(summed).collect();
        }
        let last = (self.reader.amplitudes.shape[2] - 1) as f32;
        for (pick, values) in
            self.picks.iter_mut().zip(values).filter_map(|(pick, it)| Some((pick.as_mut()?, it)))
        {
            let offset = self.phase.and_then(|phase| phase.offset(values)).map(|it| it * reader.step);
            pick.z =
                (pick.z + offset.filter(|it| it.abs() <= self.reader.step).unwrap_or(0.0)).clamp(0.0, last);
        }
    }

    /// By one trace along the dip, where a fault or more of the horizon lies close ahead.
    fn carry_on(&mut self) {
        let mut carried = Vec::new();
        for (trace, pick) in self.picks.iter().enumerate().filter_map(|(trace, it)| Some((trace, (*it)?))) {
            for way in WAYS {
                let Some(next) = self.reader.moved(trace, way).filter(|it| self.picks[*it].is_none()) else {
                    continue;
                };
                let z = pick.z + rise(&pick, way);
                let is_open = self.reader.is_live(next, z)
                    && self.reader.barriers.between((trace, pick.z), (next, z)).is_none();
                if is_open && self.ends_soon((next, z), way, rise(&pick, way)) {
                    carried.push((next, Pick { z, correlation: CARRIED * pick.correlation, ..pick }));
                }
            }
        }
        for (trace, pick) in carried {
            if self.picks[trace].is_none_or(|other| other.correlation < pick.correlation) {
                self.picks[trace] = Some(pick);
            }
        }
    }

    fn ends_soon(&self, mut behind: (usize, f32), way: [isize; 2], rise: f32) -> bool {
        for _ in 0..WIDEST_HOLE {
            let Some(trace) = self.reader.moved(behind.0, way) else { return false };
            let ahead = (trace, behind.1 + rise);
            if self.reader.barriers.between(behind, ahead).is_some() {
                return true;
            } else if let Some(pick) = self.picks[trace] {
                return (pick.z - ahead.1).abs() < BREAK * self.reader.step;
            }
            behind = ahead;
        }
        false
    }
}

fn rise(pick: &Pick, [x, y]: [isize; 2]) -> f32 {
    pick.dips[0] * x as f32 + pick.dips[1] * y as f32
}
