//! The attribute network's inputs: measures of discontinuity on vertical sections that run along axis 1.
//!
//! With a and b the traces to either side of a sample, aligned along the dip, and ⟨·⟩ the mean in a short gate,
//!
//! ```text
//! mismatch = √(⟨(a − b)²⟩ / ⟨a² + b²⟩)
//! throw    = ⟨(a − b) ∂z(a + b)⟩ / (2ω ⟨a² + b²⟩)        ω = 2π / period
//! ```
//!
//! A fault is a line on which the mismatch stands above its surroundings and the throw keeps its sign. So each is
//! averaged down a fan of trial fault dips, and the best is kept: those are the inputs named "along dip".
//!
//! A cube is read twice, as inlines and as crosslines. So one network serves cubes and lines, and a
//! task needs no sections but its own.

mod output;
mod sections;
mod trace_pair;

use attributes::structure_tensor;
use fissura_core::devices::{Field, pointwise};
use fissura_core::signal::Stencil;
pub(crate) use output::joined_down_faults;
pub(crate) use sections::{Sections, Window, coarse_count};
use trace_pair::{Discontinuity, TracePair};

use crate::scan::FaultScan;

/// As a network's file names them.
pub(crate) const NAMES: [&str; 21] = [
    "mismatch",
    "mismatch background",
    "mismatch along dip, short",
    "mismatch along dip, long",
    "mismatch along dip, near",
    "mismatch along dip, around",
    "mismatch along dip, best nearby",
    "throw along dip, short",
    "throw along dip, long",
    "throw along dip, near",
    "throw along dip, around",
    "throw along dip, best nearby",
    "wide mismatch",
    "wide mismatch background",
    "wide mismatch along dip",
    "wide throw along dip",
    "zone mismatch background",
    "zone mismatch along dip",
    "zone mismatch along dip, around",
    "zone mismatch along dip, region",
    "dimming along dip",
];

/// Along a section this is short of the sum of every window's reach, which only the tails of the
/// widest windows notice.
pub(crate) const HALO: [usize; 2] = [0, 160];
pub(crate) const FIELD_COUNT: usize = 24;

/// The standard deviations, in periods, of the means down trial faults.
const SHORT_TRIAL: f32 = 0.75;
const MEDIUM_TRIAL: f32 = 1.25;
const LONG_TRIAL: f32 = 1.75;

/// Amplitudes after automatic gain control (AGC), which lets weak reflectors count as much as bright ones.
struct Balanced {
    amplitude: Field,
    /// Before the gain, in each gate.
    gate_power: Field,
    /// Before the gain, in the AGC's window.
    window_power: Field,
}

/// Every field is on the coarse axis.
pub(crate) struct Evidence {
    /// One for each of `NAMES`.
    pub inputs: Vec<Field>,
    /// Between the traces next to a sample, with its sign.
    pub throw: Field,
    /// The reflectors', in fine samples a trace.
    pub dip: Field,
    pub gate_power: Field,
}

impl Evidence {
    pub fn of(sections: &Sections) -> Self {
        let balanced = agc(sections);
        let dip = regional_dip(sections, &balanced.amplitude);
        let fine_dip = sections.refine(&dip);
        let pair = |step_out| TracePair::new(sections, &balanced.amplitude, &fine_dip, step_out);

        let adjacent = Discontinuity::of(sections, pair(1));
        let throw = adjacent.throw.clone();
        let mut inputs = adjacent_inputs(sections, adjacent);
        inputs.extend(wide_inputs(sections, pair(2)));
        inputs.extend(fault_zone_inputs(sections, &balanced, &dip));
        inputs.push(dimming_along_dip(sections, &balanced));
        Self {
            inputs: inputs.into_iter().map(compressed).collect(),
            throw,
            dip,
            gate_power: balanced.gate_power,
        }
    }
}

fn agc(sections: &Sections) -> Balanced {
    const WINDOW: Window = Window { traces: 6.0, periods: 0.6 };
    let raw = &sections.seismic.amplitude;
    let gate_power = sections.gated(pointwise!(raw => { raw * raw }));
    let window_power = sections.mean(&gate_power, &sections.has_data, WINDOW);
    let gain = sections.refine(&pointwise!(window_power => { 1.0 / sqrt(window_power + 1e-3) }));
    Balanced { amplitude: pointwise!(raw, gain => { raw * gain }), gate_power, window_power }
}

/// −⟨∂y ∂z⟩ / ⟨∂z²⟩ of the structure tensor, in fine samples a trace.
fn regional_dip(sections: &Sections, amplitude: &Field) -> Field {
    /// So wide a window follows the structure and not the step at a fault.
    const WINDOW: Window = Window { traces: 7.0, periods: 0.6 };
    let [yz, zz] = structure_tensor(1, amplitude, &sections.seismic.live)
        .map(|product| sections.smooth(&sections.gated(product), WINDOW));
    pointwise!(yz, zz => { clamp(-yz / (zz + 1e-6), -8.0, 8.0) })
}

/// The twelve inputs from the traces next to a sample.
fn adjacent_inputs(sections: &Sections, discontinuity: Discontinuity) -> Vec<Field> {
    let Discontinuity { mismatch, background, contrast, throw, valid } = discontinuity;
    let [short, long] =
        [SHORT_TRIAL, LONG_TRIAL].map(|length| FaultScan::of_dips(sections.coarse_period, length, 1));
    let mut inputs = vec![mismatch, background];
    inputs.push(short.best_evidence(&contrast, &valid));
    inputs.extend(with_surroundings(sections, long.best_evidence(&contrast, &valid)));
    inputs.push(short.best_evidence_of_either_sign(&throw, &valid));
    inputs.extend(with_surroundings(sections, long.best_evidence_of_either_sign(&throw, &valid)));
    inputs
}

/// The inputs named "wide", which see a throw that is taken up over a few traces.
fn wide_inputs(sections: &Sections, pair: TracePair) -> [Field; 4] {
    let Discontinuity { mismatch, background, contrast, throw, valid } = Discontinuity::of(sections, pair);
    let scan = |length| FaultScan::of_dips(sections.coarse_period, length, 1);
    let mismatch_along_dip = scan(LONG_TRIAL).best_evidence(&contrast, &valid);
    let throw_along_dip = scan(MEDIUM_TRIAL).best_evidence_of_either_sign(&throw, &valid);
    [mismatch, background, mismatch_along_dip, throw_along_dip]
}

/// A large fault is a broken zone many traces wide, which the close comparisons see only as noise.
/// These look from further off, down a longer trial, and trust the bright reflectors most.
fn fault_zone_inputs(sections: &Sections, balanced: &Balanced, coarse_dip: &Field) -> [Field; 4] {
    const STEP_OUT: i32 = 8;
    const DIP_WINDOW: Window = Window { traces: 13.0, periods: 0.7 };
    const DIFFERENCE_WINDOW: Window = Window { traces: 2.0, periods: 0.35 };
    const POWER_WINDOW: Window = Window { traces: 0.0, periods: 2.0 };
    const CONTRAST_WINDOW: Window = Window::lateral(18.0);
    const REGION: Window = Window { traces: 14.0, periods: 2.0 };

    let (live, Balanced { amplitude, window_power, .. }) = (&sections.live, balanced);
    let dip = sections.refine(&sections.mean(coarse_dip, live, DIP_WINDOW));
    let TracePair { valid, difference, power, .. } = TracePair::new(sections, amplitude, &dip, STEP_OUT);

    let rms = pointwise!(window_power => { sqrt(window_power + 1e-3) });
    let difference =
        sections.mean(&pointwise!(difference, rms => { difference * rms }), &valid, DIFFERENCE_WINDOW);
    let power = sections.mean(&pointwise!(power, rms => { (power + 0.1) * rms }), &valid, POWER_WINDOW);
    let mismatch = pointwise!(difference, power, valid => { valid * sqrt(difference / max(power, 1e-6)) });

    let contrast = sections.above_mean(&mismatch, &valid, CONTRAST_WINDOW);
    let along_dip = FaultScan::of_zone_dips(sections.coarse_period).best_evidence(&contrast, &valid);
    let [around, region] =
        [Window::lateral(4.0), REGION].map(|window| sections.mean(&along_dip, live, window));
    [sections.mean(&mismatch, &valid, REGION), along_dip, around, region]
}

/// The loss of amplitude in a fault's damage zone.
fn dimming_along_dip(sections: &Sections, Balanced { gate_power, window_power, .. }: &Balanced) -> Field {
    let level =
        pointwise!(gate_power, window_power => { sqrt(sqrt(gate_power / (window_power + 1e-3) + 0.05)) });
    let brightening = sections.above_mean(&level, &sections.live, Window::lateral(5.0));
    let dimming = pointwise!(brightening => { -brightening });
    FaultScan::of_dips(sections.coarse_period, MEDIUM_TRIAL, 1).best_evidence(&dimming, &sections.live)
}

/// The field itself, its lateral means at two widths, and its greatest value within two traces.
fn with_surroundings(sections: &Sections, field: Field) -> [Field; 4] {
    let [near, around] =
        [1.5, 4.0].map(|traces| sections.mean(&field, &sections.live, Window::lateral(traces)));
    let best_nearby = Stencil::best_of((-2..=2).map(|y| vec![([0, y, 0], 1.0)]).collect()).apply(&field);
    [field, near, around, best_nearby]
}

/// Close to a logarithm, so that faint faults in clean data are told apart as well as strong ones.
fn compressed(x: Field) -> Field {
    pointwise!(x => { select(1.0, -1.0, x < 0.0) * (sqrt(sqrt(1.0 + 100.0 * abs(x))) - 1.0) })
}
