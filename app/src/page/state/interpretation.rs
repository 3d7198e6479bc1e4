//! A survey's sets of faults and its horizons, and the order in which they and its picks were edited.

use std::ops::Deref;
use std::sync::Arc;

use compute::{Grid, Result};
use faults::names::HORIZON_PREVIEWS;
use interpretation::{Fault, FaultSet, Ground, Measures};
use leptos::prelude::*;
use plot::History;
use web_sys::File;

use super::step::Report;
use crate::browser::{bytes_file, bytes_of};

#[derive(Clone, Copy, Default, PartialEq)]
pub struct Interpretation {
    pub sets: RwSignal<Vec<Faulting>>,
    pub horizons: RwSignal<Vec<Horizon>>,
    /// The numbers of the set and of the horizon in hand.
    pub set_in_hand: RwSignal<usize>,
    pub horizon_in_hand: RwSignal<usize>,
    /// The numbers of the chosen faults.
    pub chosen: RwSignal<Vec<usize>>,
    pub filter: RwSignal<Filter>,
    /// What can be undone, and what can be redone. The next is the last of each.
    pub(super) edits: RwSignal<[Vec<Edited>; 2]>,
}

/// The faults of one run, as the user has left them.
#[derive(Clone)]
pub struct Faulting {
    /// From 1.
    pub number: usize,
    pub ground: Arc<Ground>,
    pub faults: History<Vec<MeasuredFault>>,
    /// If not, the next run takes its place.
    pub is_edited: bool,
    /// Of the present faults.
    pub file: File,
}

/// Two are equal only if they are the same one, which makes an edit cheap to keep and to compare.
#[derive(Clone)]
pub struct MeasuredFault(Arc<(Fault, Measures)>);

#[derive(Clone)]
pub struct Horizon {
    /// From 1.
    pub number: usize,
    pub name: String,
    pub seeds: History<Vec<[usize; 3]>>,
    /// That it was read from, if it was not tracked.
    pub source: Option<File>,
    pub report: Option<Report>,
}

/// Which faults are listed, drawn and saved.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Filter {
    /// On a line it is the height.
    pub least_length_m: Option<f64>,
    /// Clockwise from the first to the second, in either sense of the strike.
    pub strikes_deg: [Option<f64>; 2],
    pub least_confidence: Option<f64>,
}

/// With the number of the set or of the horizon.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Edited {
    Picks,
    Faults(usize),
    Seeds(usize),
}

impl Interpretation {
    pub fn with_set<T>(self, read: impl FnOnce(&Faulting) -> T) -> Option<T> {
        let number = self.set_in_hand.get();
        self.sets.read().iter().find(|it| it.number == number).map(read)
    }

    pub fn with_horizon<T>(self, read: impl FnOnce(&Horizon) -> T) -> Option<T> {
        let number = self.horizon_in_hand.get();
        self.horizons.read().iter().find(|it| it.number == number).map(read)
    }

    /// Those of the set in hand that pass the filter.
    pub fn listed(self) -> Vec<MeasuredFault> {
        let filter = self.filter.get();
        let passing = |set: &Faulting| {
            set.faults.present().iter().filter(|it| filter.passes(it.measures())).cloned().collect()
        };
        self.with_set(passing).unwrap_or_default()
    }

    /// It takes the place of any set that has not been edited.
    pub fn add_set(self, mut set: Faulting) {
        self.sets.update(|sets| {
            sets.retain(|it| it.is_edited);
            set.number = sets.iter().map(|it| it.number).max().unwrap_or(0) + 1;
            sets.push(set.clone());
        });
        self.take_set(set.number);
    }

    pub fn take_set(self, number: usize) {
        self.set_in_hand.set(number);
        self.chosen.set(Vec::new());
    }

    pub fn remove_set(self) {
        let number = self.set_in_hand.get_untracked();
        self.sets.write().retain(|it| it.number != number);
        self.forget_edits(Edited::Faults(number));
        let last = self.sets.read_untracked().last().map_or(0, |it| it.number);
        self.take_set(last);
    }

    pub fn edit_faults(self, change: impl FnOnce(&mut Vec<MeasuredFault>, &Ground)) {
        let number = self.set_in_hand.get_untracked();
        let has_changed =
            self.change_set(number, |set| set.faults.edit(|faults| change(faults, &set.ground)));
        has_changed.then(|| self.note(Edited::Faults(number)));
    }

    /// It becomes the one in hand.
    pub fn add_horizon(self, source: Option<File>) {
        let number = self.horizons.read_untracked().iter().map(|it| it.number).max().unwrap_or(0) + 1;
        let name = source.as_ref().map_or_else(|| format!("Horizon {number}"), File::name);
        self.horizons.write().push(Horizon { number, name, seeds: History::default(), source, report: None });
        self.horizon_in_hand.set(number);
    }

    pub fn remove_horizon(self, number: usize) {
        self.horizons.write().retain(|it| it.number != number);
        self.forget_edits(Edited::Seeds(number));
        let last = self.horizons.read_untracked().last().map_or(0, |it| it.number);
        self.horizon_in_hand.set(last);
    }

    pub fn change_horizon<T>(self, number: usize, change: impl FnOnce(&mut Horizon) -> T) -> Option<T> {
        self.horizons.write().iter_mut().find(|it| it.number == number).map(change)
    }

    /// Of the horizon in hand, or of a new one if that was read from a file.
    pub fn edit_seeds(self, change: impl FnOnce(&mut Vec<[usize; 3]>)) {
        if untrack(|| self.with_horizon(|it| it.source.is_some())) != Some(false) {
            self.add_horizon(None);
        }
        let number = self.horizon_in_hand.get_untracked();
        if self.change_horizon(number, |it| it.seeds.edit(change)) == Some(true) {
            self.note(Edited::Seeds(number));
        }
    }

    /// Whether closing the survey would lose something that the user made.
    pub fn has_edits(self) -> bool {
        !self.horizons.read_untracked().is_empty() || self.sets.read_untracked().iter().any(|it| it.is_edited)
    }

    pub(super) fn take_over(self, other: Self) {
        self.sets.set(other.sets.get_untracked());
        self.horizons.set(other.horizons.get_untracked());
        self.set_in_hand.set(other.set_in_hand.get_untracked());
        self.horizon_in_hand.set(other.horizon_in_hand.get_untracked());
    }

    pub(super) fn note(self, edited: Edited) {
        self.edits.update(|[done, undone]| {
            done.push(edited);
            undone.clear();
        });
    }

    /// Tells whether it has changed.
    pub(super) fn change_set(self, number: usize, change: impl FnOnce(&mut Faulting) -> bool) -> bool {
        let mut sets = self.sets.write();
        let Some(set) = sets.iter_mut().find(|it| it.number == number) else { return false };
        let has_changed = change(set);
        if let Some(file) =
            has_changed.then(|| Faulting::file_of(set.faults.present(), &set.ground).ok()).flatten()
        {
            (set.file, set.is_edited) = (file, true);
        }
        has_changed
    }

    fn forget_edits(self, edited: Edited) {
        self.edits.write().iter_mut().for_each(|edits| edits.retain(|it| *it != edited));
    }
}

impl Faulting {
    pub async fn read(file: File, grid: &Grid) -> Result<Self> {
        let set = FaultSet::from_bytes(&file.name(), &bytes_of(&file).await?, grid)?;
        let ground = set.ground(grid);
        let faults =
            History::of(set.faults.into_iter().map(|fault| MeasuredFault::new(fault, &ground)).collect());
        Ok(Self { number: 0, ground: Arc::new(ground), faults, is_edited: false, file })
    }

    pub fn file_of(faults: &[MeasuredFault], ground: &Ground) -> Result<File> {
        bytes_file(
            FaultSet::FILE,
            &FaultSet::new(ground, faults.iter().map(|it| Fault::clone(it)).collect()).to_bytes(),
        )
    }
}

impl MeasuredFault {
    pub fn new(fault: Fault, ground: &Ground) -> Self {
        let measures = fault.measures(ground);
        Self(Arc::new((fault, measures)))
    }

    pub fn measures(&self) -> &Measures {
        &self.0.1
    }
}

impl Deref for MeasuredFault {
    type Target = Fault;

    fn deref(&self) -> &Fault {
        &self.0.0
    }
}

impl PartialEq for MeasuredFault {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Horizon {
    /// Its fractional sample in each trace, and its confidence there.
    pub fn arrays(&self) -> Option<[js_sys::Float32Array; 2]> {
        let arrays = &self.report.as_ref()?.arrays;
        let [samples, confidence] = HORIZON_PREVIEWS.map(|name| arrays.iter().find(|it| it.name == name));
        Some([samples?.values.clone(), confidence?.values.clone()])
    }
}

impl Filter {
    fn passes(&self, measures: &Measures) -> bool {
        let [from, to] = [self.strikes_deg[0].unwrap_or(0.0), self.strikes_deg[1].unwrap_or(180.0)];
        let is_between = |strike: f64| {
            to - from >= 180.0 || (strike - from).rem_euclid(180.0) <= (to - from).rem_euclid(180.0)
        };
        self.least_length_m.is_none_or(|least| measures.length_m.unwrap_or(measures.height_m) >= least)
            && self.least_confidence.is_none_or(|least| measures.confidence >= least)
            && measures.strike_deg.is_none_or(is_between)
    }
}
