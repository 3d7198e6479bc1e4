//! Vertical sections on two axes, and where they have data.
//!
//! Traces are compared on the survey's own, fine axis. Everything after that is smooth within a fraction of a
//! period, and runs on a coarse axis at a small part of the cost.

use attributes::Seismic;
use fissura_core::devices::{Field, pointwise};
use fissura_core::signal::{coarsen, mean_where, refine, smooth};

use crate::period::Period;

const COARSE_SAMPLES_PER_PERIOD: f32 = 2.0;
const GATE_PERIODS: f32 = 0.19;
const MUTE_WINDOW: Window = Window { traces: 9.0, periods: 0.6 };

/// The masks are on the coarse axis.
pub(crate) struct Sections<'a> {
    pub seismic: &'a Seismic,
    pub period: Period,
    pub(super) coarse_period: Period,
    coarse_count: usize,
    /// 1 where most of the gate has data.
    pub has_data: Field,
    /// The share of each sample's surroundings that is not muted.
    unmuted: Field,
    /// 1 at the samples that count as evidence.
    pub(super) live: Field,
}

/// A Gaussian window's standard deviations, along the section and down it.
#[derive(Clone, Copy)]
pub(crate) struct Window {
    pub traces: f32,
    pub periods: f32,
}

impl<'a> Sections<'a> {
    pub fn new(seismic: &'a Seismic, period: Period) -> Self {
        let count = seismic.live.shape()[2];
        let coarse_count = coarse_count(count, period);
        let coarse_period = period.resampled((coarse_count - 1) as f32 / (count - 1) as f32);
        let live_share = coarsen(&seismic.live, coarse_count, period.times(GATE_PERIODS));
        let has_data = pointwise!(live_share => { select(0.0, 1.0, live_share > 0.55) });
        let unmuted = unmuted_share(&live_share, coarse_period);
        // For some ten traces beside a mute the fold is low and the data ragged.
        let live = pointwise!(has_data, unmuted => { select(0.0, has_data, unmuted > 0.85) });
        Self { seismic, period, coarse_period, coarse_count, has_data, unmuted, live }
    }

    /// 1 where a result may be given. Evidence that grows towards a mute peaks where it is cut off, so this stops
    /// further out than `live`.
    pub fn clear_of_mutes(&self) -> Field {
        let Self { live, unmuted, .. } = self;
        pointwise!(live, unmuted => { select(0.0, live, unmuted > 0.95) })
    }

    /// From the coarse axis to the fine one.
    pub fn refine(&self, coarse: &Field) -> Field {
        refine(coarse, self.seismic.live.shape()[2])
    }

    /// From the fine axis to the coarse one, as the mean in a gate about each coarse sample.
    pub(super) fn gated(&self, fine: Field) -> Field {
        coarsen(&fine, self.coarse_count, self.period.times(GATE_PERIODS))
    }

    pub(super) fn smooth(&self, coarse: &Field, window: Window) -> Field {
        smooth(coarse, window.sigmas(self.coarse_period))
    }

    /// Over the valid samples alone.
    pub fn mean(&self, coarse: &Field, valid: &Field, window: Window) -> Field {
        mean_where(coarse, valid, window.sigmas(self.coarse_period))
    }

    pub(super) fn above_mean(&self, coarse: &Field, valid: &Field, window: Window) -> Field {
        let mean = self.mean(coarse, valid, window);
        pointwise!(coarse, mean, valid => { (coarse - mean) * valid })
    }
}

impl Window {
    pub const fn lateral(traces: f32) -> Self {
        Self { traces, periods: 0.0 }
    }

    fn sigmas(self, period: Period) -> [f32; 3] {
        [0.0, self.traces, period.times(self.periods)]
    }
}

pub(crate) fn coarse_count(sample_count: usize, period: Period) -> usize {
    (COARSE_SAMPLES_PER_PERIOD * (sample_count - 1) as f32 / period.times(1.0)).ceil() as usize + 1
}

/// Traces that are dead throughout do not count as muted, since the data beside them is as good as any.
fn unmuted_share(live_share: &Field, period: Period) -> Field {
    let count = live_share.shape()[2];
    let trace_share = refine(&coarsen(live_share, 2, count as f32), count);
    let is_alive = pointwise!(trace_share => { select(0.0, 1.0, trace_share > 0.0) });
    mean_where(live_share, &is_alive, MUTE_WINDOW.sigmas(period))
}
