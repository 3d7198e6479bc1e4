//! Growing a horizon from trace to trace. Each trace hands on a running mean of the waveforms that led to it, which
//! averages out the noise and still follows the geology.

use std::collections::BinaryHeap;
use std::rc::Rc;

use super::waveform::{Feature, HALF, LENGTH, Match, Phase, Reader, Waveform, blended, compare};

pub(super) const WAYS: [[isize; 2]; 4] = [[0, 1], [0, -1], [1, 0], [-1, 0]];
/// The weights of a new trace in the running waveform and in the running dip.
const WAVEFORM_MEMORY: f32 = 0.07;
const DIP_MEMORY: f32 = 0.2;
/// A match over a part of the window is worth less, by this much for the whole of it.
const SHORT_WINDOW: f32 = 0.25;
/// A step that matches less well than this is also a place to jump from.
const SURE_STEP: f32 = 0.9;
/// Dead traces that are stepped over.
const LONGEST_GAP: isize = 3;

/// A place that the horizon may take, and what it would hand on from there.
#[derive(Clone)]
pub(super) struct Front {
    pub trace: usize,
    pub z: f32,
    /// In samples a trace along each axis.
    pub dips: [f32; 2],
    pub reference: Rc<Waveform>,
    pub correlation: f32,
    /// The best goes first.
    pub merit: f32,
    /// From its seed. Of sure steps the nearest goes first, so that each seed keeps the ground about it.
    pub steps: u32,
    pub patch: usize,
}

/// Where growth was hindered, and by what throw if by a fault.
pub(super) struct Edge {
    pub from: Front,
    pub way: [isize; 2],
    pub drop: f32,
}

/// What grew from one seed or one jump.
#[derive(Clone, Copy)]
pub(super) struct Patch {
    /// The worst correlation of the jumps that led to it.
    pub confidence: f32,
    /// If it was jumped to, whether each of those jumps agreed with a fault's throw.
    pub is_borne_out: Option<bool>,
    /// Whether its own jump was to a place that neither the dip nor a throw foretold.
    pub is_blind: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Pick {
    pub z: f32,
    pub dips: [f32; 2],
    pub correlation: f32,
    pub patch: usize,
}

pub(super) struct Tracker<'a> {
    pub reader: Reader<'a>,
    pub feature: Feature,
    /// As the first seed settles it.
    pub phase: Option<Phase>,
    pub picks: Vec<Option<Pick>>,
    pub patches: Vec<Patch>,
    pub edges: Vec<Edge>,
    pub landings: BinaryHeap<Front>,
    /// How often each trace has been looked at from afar.
    pub looks: Vec<u8>,
    fronts: BinaryHeap<Front>,
    seeds: Vec<Front>,
    /// Of the steps that were tried: their summed correlation and their count.
    tried: [f64; 2],
}

impl<'a> Tracker<'a> {
    pub fn new(reader: Reader<'a>, feature: Feature) -> Self {
        let count = reader.amplitudes.trace_count();
        Self {
            reader,
            feature,
            phase: None,
            picks: vec![None; count],
            patches: Vec::new(),
            edges: Vec::new(),
            landings: BinaryHeap::new(),
            looks: vec![0; count],
            fronts: BinaryHeap::new(),
            seeds: Vec::new(),
            tried: [0.0; 2],
        }
    }

    /// Tells whether it has the feature within half a period.
    pub fn plant(&mut self, [x, y, z]: [usize; 3]) -> bool {
        let (trace, z) = (x * self.reader.amplitudes.shape[1] + y, z as f32);
        if !self.reader.is_live(trace, z) {
            return false;
        }
        let (_, about) = self.stack_about(trace, z);
        let phases = match (self.phase, self.feature) {
            (Some(phase), _) => vec![phase],
            (None, Feature::Auto) => vec![Phase::Extremum(1.0), Phase::Extremum(-1.0)],
            (None, Feature::Peak) => vec![Phase::Extremum(1.0)],
            (None, Feature::Trough) => vec![Phase::Extremum(-1.0)],
            (None, Feature::ZeroCrossing) => vec![Phase::Zero(1.0), Phase::Zero(-1.0)],
        };
        let found = |(k, phase): (usize, Phase)| {
            let offset = phase.offset([about[k - 1], about[k], about[k + 1]]).filter(|it| it.abs() <= 0.6)?;
            Some((k as f32 + offset - HALF as f32, phase))
        };
        let places =
            (HALF - 5..=HALF + 5).flat_map(|k| phases.iter().map(move |phase| (k, *phase))).filter_map(found);
        let Some((offset, phase)) = places.min_by(|a, b| a.0.abs().total_cmp(&b.0.abs())) else {
            return false;
        };
        let z = z + offset * self.reader.step;
        let (dips, reference) = self.stack_about(trace, z);
        self.phase = Some(phase);
        self.patches.push(Patch { confidence: 1.0, is_borne_out: None, is_blind: false });
        let patch = self.patches.len() - 1;
        self.picks[trace] = Some(Pick { z, dips, correlation: 1.0, patch });
        self.seeds.push(Front {
            trace,
            z,
            dips,
            reference: Rc::new(reference),
            correlation: 1.0,
            merit: 1.0,
            steps: 0,
            patch,
        });
        true
    }

    /// Takes every step that is at least this good.
    pub fn grow(&mut self, level: f32) {
        // A later seed on the same trace has taken the earlier one's place.
        for seed in std::mem::take(&mut self.seeds) {
            if self.picks[seed.trace].is_some_and(|it| it.patch == seed.patch) {
                self.take(seed);
            }
        }
        while self.fronts.peek().is_some_and(|it| it.merit >= level.min(SURE_STEP)) {
            if let Some(front) =
                self.fronts.pop().filter(|it| it.merit >= level && self.picks[it.trace].is_none())
            {
                self.take(front);
            }
        }
    }

    pub fn usual_correlation(&self) -> f32 {
        (self.tried[0] / self.tried[1].max(1.0)) as f32
    }

    pub fn take(&mut self, mut front: Front) {
        let Front { trace, z, dips, correlation, patch, .. } = front;
        self.picks[trace] = Some(Pick { z, dips, correlation, patch });
        // Reading each trace at the reference's own feature keeps that in the middle, so the horizon does not drift.
        let middle = [0, 1, 2].map(|k| front.reference[HALF - 1 + k]);
        let drift = self.phase.and_then(|phase| phase.offset(middle)).unwrap_or(0.0);
        let share = WAVEFORM_MEMORY * correlation * correlation;
        front.reference =
            Rc::new(blended(&front.reference, &self.reader.read(trace, z + drift * self.reader.step), share));
        for way in WAYS {
            let Some(drop) = self.try_step(&front, way) else { continue };
            let [x, y] = [trace / self.reader.amplitudes.shape[1], trace % self.reader.amplitudes.shape[1]];
            if if way[0] == 0 { x } else { y }.is_multiple_of(3) {
                self.edges.push(Edge { from: front.clone(), way, drop });
            }
        }
    }

    /// Offers the next live trace that way. If the step is hindered, gives the throw of the fault in the way, or NaN.
    fn try_step(&mut self, from: &Front, way: [isize; 2]) -> Option<f32> {
        let (axis, sign) = (usize::from(way[0] == 0), (way[0] + way[1]) as f32);
        let mut behind = (from.trace, from.z);
        for distance in 1..=LONGEST_GAP + 1 {
            let trace = self.reader.moved(behind.0, way).filter(|it| self.picks[*it].is_none())?;
            let foreseen = behind.1 + sign * from.dips[axis];
            if let Some(drop) = self.reader.barriers.between(behind, (trace, foreseen)) {
                return Some(drop);
            } else if !self.reader.is_live(trace, foreseen) {
                behind = (trace, foreseen);
                continue;
            }
            let is_clear = |z: &f32| {
                self.reader.is_live(trace, *z) && self.reader.barriers.between(behind, (trace, *z)).is_none()
            };
            let z =
                self.reader.aligned(trace, foreseen, &from.reference).filter(is_clear).unwrap_or(foreseen);
            let Match { correlation, share } =
                compare(&from.reference, &self.reader.read::<LENGTH>(trace, z));
            let (merit, mut dips) = (correlation - SHORT_WINDOW * (1.0 - share).max(0.0), from.dips);
            dips[axis] += DIP_MEMORY * sign * (z - foreseen) / distance as f32;
            self.tried = [self.tried[0] + f64::from(correlation), self.tried[1] + 1.0];
            let steps = from.steps.saturating_add(1);
            self.fronts.push(Front { trace, z, dips, correlation, merit, steps, ..from.clone() });
            return (merit < SURE_STEP).then_some(f32::NAN);
        }
        None
    }

    /// The local dips, and the mean waveform along them, from the traces that follow this one within two each way.
    fn stack_about(&self, trace: usize, z: f32) -> ([f32; 2], Waveform) {
        let own: Waveform = self.reader.read(trace, z);
        let (mut stack, mut count, mut rises) = (own, 1.0, [[0.0, 1e-6]; 2]);
        for way in WAYS {
            let (axis, mut behind) = (usize::from(way[0] == 0), (trace, z));
            for _ in 0..2 {
                let Some(next) = self.reader.moved(behind.0, way) else { break };
                let is_clear = |z: &f32| self.reader.barriers.between(behind, (next, *z)).is_none();
                let Some(z) = self.reader.aligned(next, behind.1, &stack).filter(is_clear) else { break };
                let values = self.reader.read(next, z);
                if compare(&own, &values).correlation < 0.4 {
                    break;
                }
                count += 1.0;
                stack = blended(&stack, &values, 1.0 / count);
                rises[axis] =
                    [rises[axis][0] + (way[0] + way[1]) as f32 * (z - behind.1), rises[axis][1] + 1.0];
                behind = (next, z);
            }
        }
        (rises.map(|[sum, count]| sum / count), stack)
    }
}

impl Ord for Front {
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        let sureness = self.merit.min(SURE_STEP).total_cmp(&other.merit.min(SURE_STEP));
        sureness.then(other.steps.cmp(&self.steps)).then(self.merit.total_cmp(&other.merit))
    }
}

impl PartialOrd for Front {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Front {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Front {}
