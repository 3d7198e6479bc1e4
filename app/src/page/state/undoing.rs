//! Undoing and redoing a survey's edits in the order that they were made, whatever they were made to.

use leptos::prelude::*;
use plot::History;

use super::dataset::Dataset;
use super::interpretation::Edited;

#[derive(Clone, Copy, PartialEq)]
pub enum Retracing {
    Undo,
    Redo,
}

impl Dataset {
    pub fn can_retrace(self, way: Retracing) -> bool {
        !self.interpretation.edits.read()[way as usize].is_empty()
    }

    pub fn retrace(self, way: Retracing) {
        let interpretation = self.interpretation;
        let Some(edited) = interpretation.edits.write()[way as usize].pop() else { return };
        interpretation.edits.write()[1 - way as usize].push(edited);
        match edited {
            Edited::Picks => self.marks.update(|marks| way.apply(marks)),
            Edited::Faults(number) => {
                interpretation.change_set(number, |set| {
                    way.apply(&mut set.faults);
                    true
                });
                interpretation.take_set(number);
            }
            Edited::Seeds(number) => {
                interpretation.change_horizon(number, |horizon| way.apply(&mut horizon.seeds));
                interpretation.horizon_in_hand.set(number);
            }
        }
    }
}

impl Retracing {
    fn apply<T: Clone + PartialEq>(self, history: &mut History<T>) {
        if self == Self::Undo { history.undo() } else { history.redo() }
    }
}
