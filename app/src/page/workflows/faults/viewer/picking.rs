//! What each tool does with the pointer on a slice.

use compute::Label;
use interpretation::Node;
use leptos::prelude::*;
use plot::{Viewport, cells_between};

use super::plane::Plane;
use super::viewing::{Tool, Viewing};
use crate::figures::Gesture;
use crate::state::{Mark, MeasuredFault};

/// A drawn line leaves a pick every so many samples.
const LINE_SPACING: usize = 2;
/// The eraser's reach, as a share of the picture.
const ERASER_RADIUS: f64 = 0.025;

/// Turns the gestures on one slice into moves of the cursor and edits of the marks.
#[derive(Clone, Copy)]
pub struct Picker {
    pub viewing: Viewing,
    pub plane: Plane,
    pub viewport: RwSignal<Viewport>,
    /// The line being drawn. Between clicks it holds the last corner.
    pub draft: RwSignal<Vec<[usize; 2]>>,
    /// The draft's length when the button went down.
    pub length_at_press: StoredValue<usize>,
}

impl Picker {
    pub fn handle(self, gesture: Gesture) {
        let Viewing { dataset, tool, hover, .. } = self.viewing;
        match (tool.get_untracked(), gesture) {
            (_, Gesture::Hover(cell)) => hover.set(cell.map(|cell| self.sample_at(cell))),
            (_, Gesture::Step(steps)) => self.step(steps),
            (Tool::Navigate, Gesture::Press(cell)) => {
                self.fault_near(cell).inspect(|number| self.viewing.choose(Some(*number), false));
                dataset.cursor.set(self.sample_at(cell));
            }
            (Tool::Navigate, Gesture::Drag(cell)) => dataset.cursor.set(self.sample_at(cell)),
            (Tool::Horizon, Gesture::Press(cell)) => {
                let seed = self.sample_at(cell);
                dataset.interpretation.edit_seeds(|seeds| {
                    seeds.retain(|old| old[..2] != seed[..2]);
                    seeds.push(seed);
                });
            }
            (Tool::Fault, Gesture::Press(cell)) => self.add(Label::Fault, &[cell]),
            (Tool::Other, Gesture::Press(cell)) => self.add(Label::Other, &[cell]),
            (Tool::Erase, Gesture::Press(cell) | Gesture::Drag(cell)) => self.erase(cell),
            (Tool::FaultLine, Gesture::Press(cell)) => {
                self.extend_draft(cell);
                self.length_at_press.set_value(self.draft.read_untracked().len());
            }
            (Tool::FaultLine, Gesture::Drag(cell)) => self.extend_draft(cell),
            (Tool::FaultLine, Gesture::Release) => self.finish_stroke(),
            (Tool::FaultLine, Gesture::DoubleClick) => self.draft.set(Vec::new()),
            _ => {}
        }
    }

    pub fn step(self, steps: isize) {
        let (dataset, axis) = (self.viewing.dataset, self.plane.normal());
        let last = dataset.grid().shape()[axis] - 1;
        dataset.cursor.update(|at| at[axis] = at[axis].saturating_add_signed(steps).min(last));
    }

    fn sample_at(self, cell: [usize; 2]) -> [usize; 3] {
        let dataset = self.viewing.dataset;
        self.plane.sample_at(
            cell,
            dataset.cursor.get_untracked()[self.plane.normal()],
            dataset.grid().shape(),
        )
    }

    fn add(self, label: Label, cells: &[[usize; 2]]) {
        let mark =
            Mark { label, name: None, points: cells.iter().map(|&cell| self.sample_at(cell)).collect() };
        self.viewing.dataset.edit_marks(|marks| {
            marks.retain(|old| old.points != mark.points);
            marks.push(mark);
        });
    }

    fn erase(self, cell: [usize; 2]) {
        let (here, span) = (self.sample_at(cell), self.viewport.get_untracked().span);
        let is_near = |at: &[usize; 3]| {
            let within = |(axis, span): (usize, f64)| {
                at[axis].abs_diff(here[axis]) as f64 <= (ERASER_RADIUS * span).max(1.0)
            };
            at[self.plane.normal()] == here[self.plane.normal()]
                && self.plane.axes().into_iter().zip(span).all(within)
        };
        self.viewing.dataset.edit_marks(|marks| marks.retain(|mark| !mark.points.iter().any(is_near)));
        let interpretation = self.viewing.dataset.interpretation;
        if untrack(|| interpretation.with_horizon(|it| it.seeds.present().iter().any(is_near))) == Some(true)
        {
            interpretation.edit_seeds(|seeds| seeds.retain(|seed| !is_near(seed)));
        }
    }

    /// The number of the nearest within the eraser's reach.
    fn fault_near(self, cell: [usize; 2]) -> Option<usize> {
        let (here, span, normal) =
            (self.sample_at(cell), self.viewport.get_untracked().span, self.plane.normal());
        let distance = |node: &Node| {
            let [across, down] = [0, 1].map(|k| {
                (f64::from(node.at[self.plane.axes()[k]]) - here[self.plane.axes()[k]] as f64) / span[k]
            });
            across.hypot(down)
        };
        let nearest = |fault: &MeasuredFault| {
            (
                fault.cut_by(normal, here[normal]).iter().flatten().map(distance).fold(f64::MAX, f64::min),
                fault.number,
            )
        };
        let faults = untrack(|| self.viewing.drawn_faults());
        faults
            .iter()
            .map(nearest)
            .filter(|it| it.0 < ERASER_RADIUS)
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .map(|it| it.1)
    }

    fn extend_draft(self, cell: [usize; 2]) {
        let mut draft = self.draft.write();
        match draft.last().copied() {
            None => draft.push(cell),
            Some(last) if (0..2).any(|k| last[k].abs_diff(cell[k]) >= LINE_SPACING) => {
                draft.extend(cells_between(last, cell, LINE_SPACING).skip(1));
            }
            Some(_) => {}
        }
    }

    fn finish_stroke(self) {
        let cells = self.draft.get_untracked();
        if cells.len() > 1 {
            self.add(Label::Fault, &cells);
        }
        // A click is a corner that the next click goes on from. A drag is a whole line.
        let was_click = self.length_at_press.get_value() == cells.len();
        self.draft.set(cells.last().copied().filter(|_| was_click).into_iter().collect());
    }
}
