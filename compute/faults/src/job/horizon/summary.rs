//! What is reported of a horizon.

use fissura_core::signal::{quantile, span};
use fissura_core::volumes::{Block, Grid};
use formats::rounded;
use interpretation::{Feature, Horizon};
use serde::{Deserialize, Serialize};

/// Shares of the survey and of the horizon, beyond which it is doubted.
const LITTLE_COVERAGE: f64 = 0.5;
const MANY_BLIND: f64 = 0.02;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct HorizonSummary {
    /// `None` for a horizon that was read and not tracked, as are the seeds and the confidence.
    pub event: Option<Feature>,
    pub seeds: Option<usize>,
    pub median_confidence: Option<f64>,
    pub traces: usize,
    /// Of the traces that have data.
    pub coverage: f64,
    /// The least and the greatest time or depth, in `sample_unit`.
    pub range: [f64; 2],
    pub sample_unit: String,
    /// That were known to the tracker.
    pub faults: usize,
    /// The shares of the horizon that lie beyond a jump: at a fault's throw, and by the waveform alone.
    pub share_across_faults: f64,
    pub share_by_waveform: f64,
}

impl HorizonSummary {
    pub(super) fn of(
        samples: &[f32],
        tracked: Option<&Horizon>,
        seeds: usize,
        faults: usize,
        amplitudes: &Block,
        grid: &Grid,
    ) -> Self {
        let known = |values: &[f32]| {
            values.iter().filter(|it| !it.is_nan()).map(|it| f64::from(*it)).collect::<Vec<_>>()
        };
        let (samples, axis) = (known(samples), grid.axes[2]);
        let live = amplitudes.traces().filter(|trace| trace.iter().any(|it| !it.is_nan())).count();
        let share =
            |count: usize, whole: usize| (1e4 * count as f64 / whole.max(count).max(1) as f64).round() / 1e4;
        let [share_across_faults, share_by_waveform] =
            tracked.map_or([0; 2], |it| it.jumped).map(|it| share(it, samples.len()));
        Self {
            event: tracked.map(|it| it.feature),
            seeds: tracked.map(|it| seeds - it.unused_seeds.len()),
            median_confidence: tracked.map(|it| rounded(quantile(known(&it.confidence), 0.5))),
            traces: samples.len(),
            coverage: share(samples.len(), live),
            range: span(samples.iter().map(|z| axis.value_at(*z))).map(rounded),
            sample_unit: axis.kind.unit().into(),
            faults,
            share_across_faults,
            share_by_waveform,
        }
    }

    /// As in “a trough”.
    pub fn event_name(&self) -> Option<&'static str> {
        self.event.map(|event| match event {
            Feature::Trough => "a trough",
            Feature::ZeroCrossing => "a zero crossing",
            Feature::Auto | Feature::Peak => "a peak",
        })
    }

    pub(super) fn doubts(
        &self,
        horizon: &Horizon,
        seeds: &[([usize; 2], f32)],
        crosses_faults: bool,
        grid: &Grid,
    ) -> Vec<String> {
        let unused = horizon.unused_seeds.first().map(|&first| {
            let (count, place) = (horizon.unused_seeds.len(), place_of(seeds[first], grid));
            let them = if count == 1 {
                format!("The seed at {place} is")
            } else {
                format!("{count} seeds, the first at {place}, are")
            };
            format!("{them} in a mute or not near {}, and left out.", self.event_name().unwrap_or_default())
        });
        let short = (self.coverage < LITTLE_COVERAGE && crosses_faults).then(|| {
            format!(
                "The horizon could be followed over only {:.0}% of the survey. Add seeds where it stops.",
                100.0 * self.coverage
            )
        });
        let blind = (self.share_by_waveform > MANY_BLIND).then(|| {
            format!(
                "{:.0}% of the horizon lies beyond breaks that were crossed by its waveform alone, with no fault's throw to bear that out. Check it there, and add a seed where it is wrong.",
                100.0 * self.share_by_waveform
            )
        });
        let torn = horizon.tear.map(|trace| {
            let across = grid.shape()[1];
            let place = place_of(([trace / across, trace % across], horizon.samples[trace].round()), grid);
            format!(
                "The horizon steps by half a period or more where no fault is known, as at {place}. A fault was missed there, or one side is a cycle out and needs a seed of its own."
            )
        });
        [unused, short, blind, torn].into_iter().flatten().collect()
    }

    pub(super) fn lines(&self) -> Vec<String> {
        let (Self { traces, range: [top, bottom], sample_unit, .. }, percent) = (self, 100.0 * self.coverage);
        let extent =
            format!("Traces: {traces}, or {percent:.0}% of the survey, from {top} to {bottom} {sample_unit}");
        let tracking = self.event_name().zip(self.median_confidence).map(|(event, confidence)| {
            format!("It follows {event}, with a median confidence of {confidence:.2}")
        });
        [extent].into_iter().chain(tracking).collect()
    }
}

/// As in “inline 348, crossline 500, 1780 ms”.
pub(super) fn place_of(([x, y], z): ([usize; 2], f32), grid: &Grid) -> String {
    let numbers = grid.axes.iter().zip([x, y]).skip(usize::from(!grid.is_cube()));
    let numbers = numbers.map(|(axis, index)| {
        format!("{} {}, ", axis.kind.label().to_lowercase(), axis.value_at(index as f64))
    });
    format!(
        "{}{} {}",
        numbers.collect::<String>(),
        rounded(grid.axes[2].value_at(z.into())),
        grid.axes[2].kind.unit()
    )
}
