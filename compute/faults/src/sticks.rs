//! Fault sticks: the ridges of every few sections, followed downward and grouped into faults.

use fissura_core::Order;
use fissura_core::volumes::{Block, Stick};

use crate::paths::{Following, Path};
use crate::period::Period;

const SECTION_STEP: usize = 4;
const SHORTEST_STICK_PERIODS: f32 = 2.0;
/// Where two faults cross, a stick or two of each is lost.
const LONGEST_GAP_SECTIONS: usize = 3 * SECTION_STEP;
/// How many of a fault's latest sticks a new one is compared with: two for each section of that gap.
const RECENT_STICKS: usize = 2 * LONGEST_GAP_SECTIONS / SECTION_STEP;
/// A stick starts at the threshold and goes on while the ridge keeps this share of it.
const FADING: f32 = 0.6;

/// A vertical section, on which the lateral axis `fixed` stays at `index`.
#[derive(Clone, Copy, PartialEq)]
struct Section {
    fixed: usize,
    index: usize,
}

/// A `Path`, and the section that it lies on.
struct SectionPath {
    section: Section,
    top: usize,
    traces: Vec<usize>,
}

pub(crate) fn trace_sticks(
    ridges: &Block,
    period: Period,
    threshold: f32,
    following: Following,
) -> Vec<Stick> {
    let is_cube = ridges.shape[0] > 1;
    let sections = (0..1 + usize::from(is_cube)).flat_map(|fixed| {
        let first = (SECTION_STEP / 2).min(ridges.shape[fixed] / 2);
        (first..ridges.shape[fixed]).step_by(SECTION_STEP).map(move |index| Section { fixed, index })
    });
    let mut faults: Vec<Vec<SectionPath>> = Vec::new();
    for path in sections.flat_map(|section| paths_on(ridges, section, threshold, following)) {
        let is_long = path.traces.len() as f32 >= period.times(SHORTEST_STICK_PERIODS);
        if !is_long || (is_cube && !path.crosses_its_fault(ridges)) {
            continue;
        }
        let recent = faults.iter().enumerate().flat_map(|(fault, paths)| {
            paths.iter().rev().take(RECENT_STICKS).map(move |other| (fault, other))
        });
        let near = recent.filter_map(|(fault, other)| Some((path.distance_from(other)?, fault)));
        match near.min_by(|a, b| a.0.total_cmp(&b.0)) {
            Some((_, fault)) => faults[fault].push(path),
            None => faults.push(vec![path]),
        }
    }
    // In a cube wide enough to tell, one stick alone is no surface.
    let is_wide = ridges.shape[0].min(ridges.shape[1]) > 2 * SECTION_STEP;
    faults.retain(|paths| paths.len() > usize::from(is_wide));
    faults.order_by_key(|paths| std::cmp::Reverse(paths.iter().map(|path| path.traces.len()).sum::<usize>()));
    let sticks = |(fault, paths): (usize, Vec<SectionPath>)| {
        paths.into_iter().map(move |path| Stick::new(fault, path.simplified(period)))
    };
    (1..).zip(faults).flat_map(sticks).collect()
}

fn paths_on(ridges: &Block, section: Section, threshold: f32, following: Following) -> Vec<SectionPath> {
    let (width, depth) = (ridges.shape[1 - section.fixed], ridges.shape[2]);
    let crests = Block::from_fn([1, width, depth], |[_, trace, z]| ridges.at(section.at(trace, z)));
    let placed = |Path { top, traces }| SectionPath { section, top, traces };
    following.paths(crests, threshold, FADING * threshold).into_iter().map(placed).collect()
}

impl Section {
    fn at(self, trace: usize, z: usize) -> [usize; 3] {
        if self.fixed == 0 { [self.index, trace, z] } else { [trace, self.index, z] }
    }
}

impl SectionPath {
    /// A fault is drawn on the sections that cut across it, not on those that run along it.
    fn crosses_its_fault(&self, ridges: &Block) -> bool {
        let extent = |axis: usize| -> f32 {
            let around = |at: [usize; 3]| {
                let indices = at[axis].saturating_sub(3)..ridges.shape[axis].min(at[axis] + 4);
                indices.map(move |index| ridges.at([0, 1, 2].map(|a| if a == axis { index } else { at[a] })))
            };
            (self.top..).zip(&self.traces).flat_map(|(z, &trace)| around(self.section.at(trace, z))).sum()
        };
        // Inlines take the faults near 45°, so that those are drawn once and on one kind of section.
        let (along, across) = (extent(1 - self.section.fixed), extent(self.section.fixed));
        if self.section.fixed == 0 { along <= 1.3 * across } else { 1.3 * along < across }
    }

    /// How far off in traces, if the other path could be the same fault on an earlier section.
    fn distance_from(&self, other: &Self) -> Option<f32> {
        let apart = self.section.index.wrapping_sub(other.section.index);
        if other.section.fixed != self.section.fixed || !(1..=LONGEST_GAP_SECTIONS).contains(&apart) {
            return None;
        }
        let top = self.top.max(other.top);
        let shared = self.traces.iter().skip(top - self.top).zip(other.traces.iter().skip(top - other.top));
        let count = shared.len();
        let mean = shared.map(|(a, b)| a.abs_diff(*b)).sum::<usize>() as f32 / count as f32;
        let overlaps = 3 * count >= self.traces.len().min(other.traces.len());
        (overlaps && mean <= 1.5 * SECTION_STEP as f32).then_some(mean + apart as f32)
    }

    /// About a point a period, with both ends.
    fn simplified(&self, period: Period) -> Vec<[usize; 3]> {
        let last = self.traces.len() - 1;
        let segments = (last as f32 / period.times(1.0)).ceil().max(1.0) as usize;
        (0..=segments)
            .map(|k| k * last / segments)
            .map(|k| self.section.at(self.traces[k], self.top + k))
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_plane_becomes_one_fault_on_the_sections_that_cross_it() {
        let across_inlines = |[x, y, z]: [usize; 3]| y == 8 + z / 5 + x / 4;
        let across_crosslines = |[x, y, z]: [usize; 3]| y > 36 && x == 10 + z / 8;
        let ridges = Block::from_fn([32, 60, 50], |at| {
            let is_speck = at == [2, 30, 9];
            f32::from((across_inlines(at) && at[2] != 20) || across_crosslines(at) || is_speck)
        });
        let sticks = trace_sticks(&ridges, Period::new(8.0), 0.5, Following::Nearest);
        let of = |fault: usize| sticks.iter().filter(move |stick| stick.fault == fault);
        assert_eq!((of(1).count(), of(2).count(), sticks.len()), (8, 6, 14));
        assert!(of(1).flat_map(|stick| &stick.points).all(|&at| across_inlines(at)));
        assert!(of(2).flat_map(|stick| &stick.points).all(|&at| across_crosslines(at)));
        assert!(sticks.iter().all(|stick| stick.points[0][2] == 0 && stick.points.last().unwrap()[2] == 49));
    }
}
