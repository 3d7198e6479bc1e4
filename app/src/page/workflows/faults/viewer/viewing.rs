//! How a survey is being looked at, and with which tool.

use std::sync::Arc;

use leptos::prelude::*;

use super::plane::Plane;
use crate::state::{Dataset, MeasuredFault};

/// The state that a dataset's views share.
#[derive(Clone, Copy)]
pub struct Viewing {
    pub dataset: Dataset,
    pub arrangement: RwSignal<Arrangement>,
    pub tool: RwSignal<Tool>,
    pub shows_faults: RwSignal<bool>,
    /// The faults that pass the filter.
    pub listed: Memo<Vec<MeasuredFault>>,
    /// The fractional samples of each horizon that has any, with its number.
    pub horizons: Memo<Vec<(usize, Arc<Vec<f32>>)>>,
    pub shows_picks: RwSignal<bool>,
    /// The sample under the pointer.
    pub hover: RwSignal<Option<[usize; 3]>>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Arrangement {
    All,
    Slice(Plane),
    Cube,
    /// Of the horizon in hand.
    Map,
    Plots,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Tool {
    Navigate,
    Fault,
    Other,
    FaultLine,
    Horizon,
    Erase,
}

impl Viewing {
    /// That one alone, or that one as well as or no longer among the others.
    pub fn choose(self, number: Option<usize>, is_added: bool) {
        self.dataset.interpretation.chosen.update(|chosen| {
            let was_chosen = number.is_some_and(|it| chosen.contains(&it));
            chosen.retain(|other| is_added && Some(*other) != number);
            chosen.extend(number.filter(|_| !is_added || !was_chosen));
        });
    }

    pub fn drawn_faults(self) -> Vec<MeasuredFault> {
        if self.shows_faults.get() { self.listed.get() } else { Vec::new() }
    }

    pub fn horizon_in_hand(self) -> Option<Arc<Vec<f32>>> {
        let number = self.dataset.interpretation.horizon_in_hand.get();
        self.horizons.read().iter().find(|it| it.0 == number).map(|it| it.1.clone())
    }
}

impl Tool {
    pub const ALL: [Self; 6] =
        [Self::Navigate, Self::Fault, Self::Other, Self::FaultLine, Self::Horizon, Self::Erase];

    pub fn name(self) -> &'static str {
        ["Navigate", "Fault", "Not fault", "Fault line", "Seed", "Erase"][self as usize]
    }

    pub fn shortcut(self) -> &'static str {
        ["v", "f", "n", "l", "h", "e"][self as usize]
    }

    pub fn hint(self) -> &'static str {
        match self {
            Self::Navigate => {
                "The wheel zooms and Shift-drag pans. Click a fault to choose it. In a cube, drag on a slice to move the others."
            }
            Self::Fault => "Click on faults, most usefully on those that were missed. Then Run.",
            Self::Other => "Click where there is no fault, most usefully where one was drawn. Then Run.",
            Self::FaultLine => "Drag along a fault, or click its corners and press Esc to end. Then Run.",
            Self::Horizon => "Click a reflector to track it. Click again where it goes wrong.",
            Self::Erase => "Click a pick, a line or a seed to remove it.",
        }
    }
}
