//! Which gather is shown, and how.

use std::rc::Rc;
use std::sync::Arc;

use compute::Result;
use fissura_app::{GatherChoice, GatherQuestion, Overview};
use leptos::prelude::*;
use plot::gathers::{Gain, Kills, Sort, SortedGather};

use super::asking::{Asker, unpacked};
use crate::state::SurveySource;

/// The AGC's first window, as a share of the traces' length.
const FIRST_WINDOW: f64 = 0.15;
/// A first gather with more traces is drawn in variable density.
const MOST_WIGGLES: usize = 60;

#[derive(Clone, Copy, PartialEq)]
pub enum Beside {
    Map,
    Spectra,
    Nothing,
}

#[derive(Clone, Copy, PartialEq)]
pub enum GainKind {
    None,
    Balance,
    Agc,
}

pub struct ShownGather {
    pub overview: Arc<Overview>,
    pub gather: SortedGather,
    /// As they were recorded.
    pub values: Vec<f32>,
}

/// The state that the viewer's parts share.
#[derive(Clone, Copy)]
pub struct Viewing {
    source: StoredValue<SurveySource>,
    pub problem: RwSignal<Option<String>>,
    pub choice: RwSignal<GatherChoice>,
    pub shown: RwSignal<Option<Arc<ShownGather>>>,
    pub beside: RwSignal<Beside>,
    pub is_wiggle: RwSignal<bool>,
    pub gain_kind: RwSignal<GainKind>,
    /// The AGC's, in the unit of the samples' axis.
    pub window: RwSignal<f64>,
    /// A percentile.
    pub clip: RwSignal<f64>,
    /// The column and the sample under the pointer.
    pub hover: RwSignal<Option<[usize; 2]>>,
    pub kills: Memo<Kills>,
    pub set_kill: Callback<String>,
}

impl Beside {
    pub fn name(self) -> &'static str {
        ["Map", "Spectra", "Nothing"][self as usize]
    }
}

impl Viewing {
    pub fn new(source: SurveySource, kill: Signal<String>, set_kill: Callback<String>) -> Self {
        let viewing = Self {
            source: StoredValue::new(source),
            problem: RwSignal::default(),
            choice: RwSignal::new(GatherChoice { sort: Sort::Shot, number: 0, line: None }),
            shown: RwSignal::default(),
            beside: RwSignal::new(Beside::Map),
            is_wiggle: RwSignal::default(),
            gain_kind: RwSignal::new(GainKind::Balance),
            window: RwSignal::default(),
            clip: RwSignal::new(98.0),
            hover: RwSignal::default(),
            kills: Memo::new(move |_| Kills::parse(&kill.read())),
            set_kill,
        };
        let overview = RwSignal::new(None::<Arc<Overview>>);
        let hear_overview = move |bytes: &[u8]| overview.set(Some(Arc::new(unpacked(bytes).0)));
        viewing.asker(hear_overview).ask(GatherQuestion::Overview);
        let asker = viewing.asker(move |bytes| {
            let (gather, samples) = unpacked(bytes);
            let values = samples.as_chunks().0.iter().map(|it| f32::from_le_bytes(*it)).collect();
            if let Some(overview) = overview.get_untracked() {
                viewing.show(ShownGather { overview, gather, values });
            }
        });
        Effect::new(move || {
            if overview.read().is_some() {
                asker.ask(GatherQuestion::Gather(viewing.choice.get()));
            }
        });
        viewing
    }

    /// A failure takes the viewer's place.
    pub fn asker(self, hear: impl Fn(&[u8]) + 'static) -> Asker {
        let hear = move |answer: Result<Vec<u8>>| match answer {
            Ok(bytes) => hear(&bytes),
            Err(error) => self.problem.set(Some(error.to_string())),
        };
        Asker::new(self.source.get_value(), Rc::new(hear))
    }

    pub fn gain(self) -> Gain {
        let interval = self.shown.read_untracked().as_ref().map_or(1.0, |it| it.overview.time.step);
        match self.gain_kind.get() {
            GainKind::None => Gain::None,
            GainKind::Balance => Gain::Balance,
            GainKind::Agc => Gain::Agc(((0.5 * self.window.get() / interval) as usize).max(1)),
        }
    }

    /// To the nearest that there is. They count from 0.
    pub fn go_to(self, number: usize) {
        let count = self.shown.read_untracked().as_ref().map_or(1, |it| it.gather.count);
        self.choice.write().number = number.min(count - 1);
    }

    pub fn step(self, by: isize) {
        self.go_to(self.choice.get_untracked().number.saturating_add_signed(by));
    }

    /// The columns of the gather that is shown.
    pub fn killed(self) -> Vec<usize> {
        let (kills, Some(shown)) = (self.kills.get(), self.shown.get()) else { return Vec::new() };
        let traces = shown.gather.traces.iter().enumerate();
        traces.filter(|(_, it)| kills.holds(it.shot, it.channel)).map(|(column, _)| column).collect()
    }

    pub fn toggle_kill(self, column: usize) {
        let (mut kills, Some(shown)) = (self.kills.get_untracked(), self.shown.get_untracked()) else {
            return;
        };
        if let Some(trace) = shown.gather.traces.get(column) {
            kills.toggle(trace.shot, trace.channel, &shown.overview.channels);
            self.set_kill.run(kills.to_string());
        }
    }

    fn show(self, shown: ShownGather) {
        if self.shown.read_untracked().is_none() {
            let length = FIRST_WINDOW * shown.overview.time.count as f64 * shown.overview.time.step;
            self.window.set(format!("{length:.0e}").parse().unwrap_or(length));
            self.is_wiggle.set(shown.gather.traces.len() <= MOST_WIGGLES);
        }
        self.shown.set(Some(Arc::new(shown)));
    }
}
