//! The waveform about a place on a trace, and how well two of them match.

use fissura_core::volumes::Block;
use serde::{Deserialize, Serialize};

use super::barriers::Barriers;

/// In steps to either side of the middle: two and a half periods.
pub(super) const HALF: usize = 20;
pub(super) const LENGTH: usize = 2 * HALF + 1;
/// In steps: how far from the foreseen place the next trace's is looked for, and the half-width of what is aligned.
const SEARCH: usize = 3;
const CORE: usize = 10;

/// Zero where there is no data, and beyond a fault.
pub(super) type Waveform = [f32; LENGTH];

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Feature {
    /// The peak or the trough that is nearest to the first seed.
    #[default]
    Auto,
    Peak,
    Trough,
    /// Rising or falling, as it is at the first seed.
    ZeroCrossing,
}

/// The point of a waveform that is followed. The sign is that of a peak, or of a rising zero crossing.
#[derive(Clone, Copy)]
pub(super) enum Phase {
    Extremum(f32),
    Zero(f32),
}

#[derive(Clone, Copy)]
pub(super) struct Reader<'a> {
    pub amplitudes: &'a Block,
    pub barriers: &'a Barriers,
    /// In samples.
    pub step: f32,
}

pub(super) struct Match {
    pub correlation: f32,
    /// The share of the window that has data in both.
    pub share: f32,
}

impl Phase {
    /// How many steps away it lies, given the values a step above, at a place and a step below. `None` if it is not near.
    pub fn offset(self, [above, here, below]: [f32; 3]) -> Option<f32> {
        let (rise, bend) = (0.5 * (below - above), 2.0 * here - above - below);
        let offset = match self {
            Self::Extremum(sign) => (sign * bend > 0.0).then(|| rise / bend),
            Self::Zero(sign) => {
                let slope = if sign * here > 0.0 { here - above } else { below - here };
                (sign * slope > 0.0).then(|| -here / slope)
            }
        };
        offset.filter(|it| it.abs() <= 1.5)
    }
}

impl Reader<'_> {
    /// The trace so many further along each axis.
    pub fn moved(&self, trace: usize, [x, y]: [isize; 2]) -> Option<usize> {
        let [nx, ny, _] = self.amplitudes.shape;
        let [x, y] = [(trace / ny).wrapping_add_signed(x), (trace % ny).wrapping_add_signed(y)];
        (x < nx && y < ny).then(|| x * ny + y)
    }

    pub fn is_live(&self, trace: usize, z: f32) -> bool {
        let count = self.amplitudes.shape[2];
        z >= 0.0
            && z <= (count - 1) as f32
            && !self.amplitudes.values[trace * count + (z + 0.5) as usize].is_nan()
    }

    /// A value a step, with `z` in the middle, from within the range.
    pub fn fill(&self, values: &mut [f32], trace: usize, z: f32, [top, bottom]: [f32; 2]) {
        let count = self.amplitudes.shape[2];
        let (samples, first) =
            (&self.amplitudes.values[trace * count..][..count], z - (values.len() / 2) as f32 * self.step);
        let (top, bottom) = (top.max(0.0), bottom.min(count as f32 - 1.001));
        for (k, value) in values.iter_mut().enumerate() {
            let place = first + k as f32 * self.step;
            *value = 0.0;
            if place >= top && place <= bottom {
                let sample = place as usize;
                let between =
                    samples[sample] + (place - sample as f32) * (samples[sample + 1] - samples[sample]);
                *value = if between.is_nan() { 0.0 } else { between };
            }
        }
    }

    pub fn read<const N: usize>(&self, trace: usize, z: f32) -> [f32; N] {
        let mut values = [0.0; N];
        self.fill(&mut values, trace, z, self.barriers.clear_range(trace, z));
        values
    }

    /// The place near `z` where the trace best matches the middle of the reference.
    pub fn aligned(&self, trace: usize, z: f32, reference: &Waveform) -> Option<f32> {
        let values: [f32; 2 * (CORE + SEARCH) + 1] = self.read(trace, z);
        let (mut core, mut scores) = ([0.0; 2 * CORE + 1], [0.0; 2 * SEARCH + 1]);
        (0..core.len()).for_each(|k| core[k] = reference[HALF - CORE + k] * taper(k, CORE));
        for (lag, score) in scores.iter_mut().enumerate() {
            let (mut product, mut own, mut theirs) = (0.0, 1e-20, 1e-20);
            for (k, (weighted, value)) in core.iter().zip(&values[lag..]).enumerate() {
                if *value != 0.0 && *weighted != 0.0 {
                    product += weighted * value;
                    (own, theirs) = (
                        own + taper(k, CORE) * value * value,
                        theirs + weighted * reference[HALF - CORE + k],
                    );
                }
            }
            *score = product / (own.sqrt() * theirs.sqrt());
        }
        let best =
            (1..2 * SEARCH).fold(SEARCH, |best, lag| if scores[lag] > scores[best] { lag } else { best });
        let between = Phase::Extremum(1.0).offset([scores[best - 1], scores[best], scores[best + 1]])?;
        (between.abs() <= 0.5).then_some(z + (best as f32 + between - SEARCH as f32) * self.step)
    }
}

/// Over the samples that both have, with the middle counting most.
pub(super) fn compare(reference: &Waveform, values: &[f32]) -> Match {
    let (mut product, mut own, mut theirs, mut weights) = (0.0, 1e-20, 1e-20, 0.0);
    for (k, (a, b)) in reference.iter().zip(values).enumerate().filter(|(_, (a, b))| **a != 0.0 && **b != 0.0)
    {
        let weight = taper(k, HALF);
        (product, own, theirs) = (product + weight * a * b, own + weight * a * a, theirs + weight * b * b);
        weights += weight;
    }
    Match { correlation: product / (own.sqrt() * theirs.sqrt()), share: weights * 0.75 / (HALF + 1) as f32 }
}

/// The reference, moved by this share toward the values. Both count as having the same level where they both have data.
pub(super) fn blended(reference: &Waveform, values: &Waveform, share: f32) -> Waveform {
    let both = reference.iter().zip(values).filter(|(a, b)| **a != 0.0 && **b != 0.0);
    let (own, theirs) = both.fold((1e-20, 1e-20), |(own, theirs), (a, b)| (own + a * a, theirs + b * b));
    let gain = f32::sqrt(own / theirs);
    std::array::from_fn(|k| match (reference[k], gain * values[k]) {
        (old, 0.0) => old,
        (0.0, new) => new,
        (old, new) => old + share * (new - old),
    })
}

/// Welch's window.
#[inline(always)]
fn taper(k: usize, half: usize) -> f32 {
    let from_middle = (k as f32 - half as f32) / (half + 1) as f32;
    1.0 - from_middle * from_middle
}
