//! What the convolutional network reads: the amplitudes, and the evidence of the attribute network.

use fissura_core::devices::{Device, Field, pointwise};
use fissura_core::signal::{coarsen, refine};
use fissura_core::volumes::Block;
use learning::Mlp;

use super::gather::Tap;
use crate::evidence::{self, Evidence, Sections, Window};
use crate::period::Period;

/// Data with more samples a period than the first figure is read at the second.
const PERIODS: [f32; 2] = [10.0, 7.0];
const GAIN_WINDOW: Window = Window { traces: 10.0, periods: 0.9 };
const SURROUNDINGS: Window = Window { traces: 16.0, periods: 4.0 };

/// As a network's file names them, each with the factors that it takes when the section is mirrored and when its
/// polarity is reversed.
pub(crate) const INPUTS: [(&str, [f32; 2]); 9] = [
    ("amplitude", [1.0, -1.0]),
    ("has data", [1.0, 1.0]),
    ("attribute network", [1.0, 1.0]),
    ("mismatch", [1.0, 1.0]),
    ("throw", [-1.0, 1.0]),
    ("mismatch along dip, long", [1.0, 1.0]),
    ("throw along dip, long", [1.0, 1.0]),
    ("reflector dip", [-1.0, 1.0]),
    ("brightness", [1.0, 1.0]),
];
pub(super) const HAS_DATA: usize = 1;
pub(super) const MISMATCH: usize = 3;

/// Every amplitude is read. The other inputs are smooth down a trace, and the last four along the section too.
#[rustfmt::skip]
pub(super) const TAPS: [Tap; 16] = [
    [0, 0, 0], [0, 0, 1], [0, 1, 0], [0, 1, 1],
    [1, 0, 0], [1, 1, 0], [2, 0, 0], [2, 1, 0], [3, 0, 0], [3, 1, 0], [4, 0, 0], [4, 1, 0],
    [5, 0, 0], [6, 1, 0], [7, 0, 0], [8, 1, 0],
];

/// How many samples a trace has as the network reads it.
pub(crate) fn working_count(sample_count: usize, period: Period) -> usize {
    let [longest, reduced] = PERIODS;
    if period.times(1.0) <= longest {
        return sample_count;
    }
    (reduced * (sample_count - 1) as f32 / period.times(1.0)).ceil() as usize + 1
}

/// The period on that axis.
pub(crate) fn working_period(sample_count: usize, period: Period) -> Period {
    period.resampled(working_count(sample_count, period) as f32 / sample_count as f32)
}

/// To `count` samples a trace, with no aliasing to speak of.
pub(super) fn reduced(field: &Field, count: usize) -> Field {
    let old_count = field.shape()[2];
    if count == old_count {
        field.clone()
    } else {
        coarsen(field, count, 0.45 * old_count as f32 / count as f32)
    }
}

/// One field for each of `INPUTS`, with values of about 1.
pub(crate) fn inputs(sections: &Sections, attribute_network: &Mlp) -> Vec<Field> {
    let seismic = sections.seismic;
    let count = working_count(seismic.live.shape()[2], sections.period);
    let Evidence { inputs, throw: slip, dip, gate_power } = Evidence::of(sections);
    let named = |name: &str| {
        &inputs[evidence::NAMES.iter().position(|known| *known == name).expect("it is an input")]
    };
    let (has_data, answer) = (&sections.has_data, attribute_network.probability(&inputs));
    let [power, usual_power] =
        [GAIN_WINDOW, SURROUNDINGS].map(|window| sections.mean(&gate_power, has_data, window));
    let gain =
        refine(&pointwise!(power, usual_power => { 1.0 / sqrt(power + 0.02 * usual_power + 1e-6) }), count);
    let [raw, live] = [&seismic.amplitude, &seismic.live].map(|field| reduced(field, count));
    let dip_scale = 1.5 * count as f32 / seismic.live.shape()[2] as f32;
    let [mismatch, long_mismatch, long_throw] = [MISMATCH, 5, 6].map(|k| named(INPUTS[k].0));

    let coarse = [
        pointwise!(answer, has_data => { 2.5 * answer * has_data }),
        pointwise!(mismatch, has_data => { (mismatch - 1.2) * has_data }),
        pointwise!(slip => { 4.0 * slip }),
        pointwise!(long_mismatch, has_data => { (2.0 * long_mismatch - 0.7) * has_data }),
        pointwise!(long_throw, has_data => { (2.0 * long_throw - 0.8) * has_data }),
        pointwise!(dip, has_data; dip_scale => { clamp(dip_scale * dip, -3.0, 3.0) * has_data }),
        pointwise!(power, usual_power, has_data => { (5.0 * power / (power + usual_power + 1e-6) - 2.3) * has_data }),
    ];
    let fine = [
        pointwise!(raw, gain => { clamp(1.5 * raw * gain, -6.0, 6.0) }),
        pointwise!(live => { select(0.0, 0.5, live > 0.5) }),
    ];
    fine.into_iter().chain(coarse.iter().map(|field| refine(field, count))).collect()
}

/// `turns` tells whether the section is mirrored, and whether its polarity is reversed.
pub(super) fn turned_inputs(device: &Device, inputs: &[Block], turns: [bool; 2]) -> Vec<Field> {
    inputs
        .iter()
        .zip(INPUTS)
        .map(|(input, (_, factors))| device.upload(&turned(input, factors, turns)))
        .collect()
}

pub(super) fn turned(block: &Block, factors: [f32; 2], turns: [bool; 2]) -> Block {
    let factor: f32 =
        factors.iter().zip(turns).map(|(&factor, is_on)| if is_on { factor } else { 1.0 }).product();
    let scaled = block.map(|value| factor * value);
    if turns[0] { scaled.mirrored() } else { scaled }
}
