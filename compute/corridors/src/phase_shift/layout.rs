//! Zero-offset traces that lie on a rectangular grid, which may be turned on the map, or evenly along a line.

use std::ops::Range;

use fissura_core::signal::{add_scaled, ramp, sinc};
use fissura_core::volumes::{Block, Lattice, Point, Region, difference, dot, moved};
use serde::{Deserialize, Serialize};

/// Of the spacing, by which a trace may be off its node.
const FURTHEST_OFF: f64 = 0.1;
/// Of the interpolating sinc, in traces to either side.
const REACH: isize = 6;
const FEWEST_TRACES: usize = 8;

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct StackLayout {
    /// A line has 1 for the second.
    pub counts: [usize; 2],
    origin: Point,
    steps: [Point; 2],
}

impl StackLayout {
    /// `None` unless the traces are of that kind, in order.
    pub fn of(places: &[[Point; 2]]) -> Option<Self> {
        let (origin, size) = (places.first()?[0], |it: Point| dot(it, it).sqrt());
        let from_first = |number: usize| difference(places[number][0], origin);
        let first_step = difference(places.get(1)?[0], origin);
        let is_in_run = |number: &usize| {
            size(difference(difference(places[*number][0], places[number - 1][0]), first_step))
                < 0.5 * size(first_step)
        };
        let run = 1 + (1..places.len()).take_while(is_in_run).count();
        let step = |count: usize, stride: usize| {
            from_first((count - 1) * stride).map(|part| part / (count - 1).max(1) as f64)
        };
        let (along, runs) = (step(run, 1), places.len() / run);
        let layout = match runs {
            1 => Self { counts: [run, 1], origin, steps: [along, [-along[1], along[0], 0.0]] },
            _ => Self { counts: [runs, run], origin, steps: [step(runs, run), along] },
        };
        let tolerance_m = FURTHEST_OFF * layout.spacing_m(0).min(layout.spacing_m(1));
        let is_on_node = |(number, ends): (usize, &[Point; 2])| {
            let [i, j] = layout.indices_of(number).map(|index| index as f64);
            let [x, y, _] = moved(moved(origin, layout.steps[0], i), layout.steps[1], j);
            ends.iter().all(|end| size(difference(*end, [x, y, origin[2]])) < tolerance_m)
        };
        let is_square =
            dot(layout.steps[0], layout.steps[1]).abs() < 0.005 * layout.spacing_m(0) * layout.spacing_m(1);
        (run >= FEWEST_TRACES
            && run * runs == places.len()
            && is_square
            && places.iter().enumerate().all(is_on_node))
        .then_some(layout)
    }

    pub fn spacing_m(&self, axis: usize) -> f64 {
        dot(self.steps[axis], self.steps[axis]).sqrt()
    }

    pub fn indices_of(&self, trace: usize) -> [usize; 2] {
        [trace / self.counts[1], trace % self.counts[1]]
    }

    /// The nodes along an axis from which the image is interpolated.
    pub(super) fn about(&self, lattice: &Lattice, axis: usize) -> Range<isize> {
        let corners = [0, 1, 2, 3].map(|k| {
            self.place_of(lattice, [k / 2 * (lattice.shape[0] - 1), k % 2 * (lattice.shape[1] - 1)])[axis]
        });
        let [least, most] =
            fissura_core::signal::span(corners).map(|place| place.clamp(-1e8, 1e8).floor() as isize);
        least - REACH + 1..most + REACH + 1
    }

    /// From a block on this grid's nodes, of which these are the first.
    pub(super) fn resampled(&self, block: &Block, first: [isize; 2], lattice: &Lattice) -> Block {
        let mut image = Block::zeros(lattice.shape);
        for [x, y] in Region::whole(lattice.shape).traces() {
            let [rows, columns] = [0, 1].map(|axis| {
                let place = if self.counts[axis] > 1 {
                    self.place_of(lattice, [x, y])[axis] - first[axis] as f64
                } else {
                    0.0
                };
                let weight = |node: usize| {
                    sinc(place - node as f64) * ramp(1.0 - (place - node as f64).abs() / REACH as f64)
                };
                let nodes = (place as usize + 1).saturating_sub(REACH as usize)
                    ..block.shape[axis].min(place as usize + REACH as usize + 1);
                nodes.map(|node| (node, weight(node))).filter(|it| it.1.abs() > 1e-6).collect::<Vec<_>>()
            });
            for &(row, a) in &rows {
                columns.iter().for_each(|&(column, b)| {
                    add_scaled(image.trace_mut(x, y), a * b, block.trace(row, column))
                });
            }
        }
        image
    }

    /// Of an image's column, in this grid's nodes.
    fn place_of(&self, lattice: &Lattice, [x, y]: [usize; 2]) -> [f64; 2] {
        let apart = difference(
            [lattice.coordinate(0, x as f64), lattice.coordinate(1, y as f64), self.origin[2]],
            self.origin,
        );
        self.steps.map(|step| dot(apart, step) / dot(step, step))
    }
}
