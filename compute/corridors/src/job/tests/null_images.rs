//! Cubes that hold no corridors, and only what a survey is apt to hold besides them.

use std::f32::consts::{PI, TAU};

use fissura_core::Random;
use fissura_core::devices::Device;
use fissura_core::signal::{Stencil, rms, smooth};
use fissura_core::volumes::Block;
use rand::{RngExt, SeedableRng};

use super::corridors::gaussian_noise;

pub const SHAPE: [usize; 3] = [128, 128, 50];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Condition {
    LouderWithDepth,
    PatchyGain,
    DippingBeds,
    FoldedBeds,
    RaggedNoise,
    RaggedBeds,
    Footprint,
    Channels,
}

use Condition::*;

pub const CONDITIONS: [Condition; 8] =
    [LouderWithDepth, PatchyGain, DippingBeds, FoldedBeds, RaggedNoise, RaggedBeds, Footprint, Channels];

fn ricker(periods: f32) -> f32 {
    (1.0 - 2.0 * (PI * periods).powi(2)) * (-(PI * periods).powi(2)).exp()
}

fn with_rms(block: &Block, wanted: f32) -> Block {
    let found = rms(&block.values) as f32;
    block.map(|value| value * wanted / found)
}

fn smoothed(block: &Block, sigmas: [f32; 3]) -> Block {
    Block::new(block.shape, smooth(&Device::cpu().upload(block), sigmas).host_values().to_vec())
}

fn with_wavelet(block: &Block, period: f32) -> Block {
    let taps = (-10..=10).map(|lag| (lag, ricker(lag as f32 / period)));
    Block::new(
        block.shape,
        Stencil::along(2, taps).apply(&Device::cpu().upload(block)).host_values().to_vec(),
    )
}

/// With an rms of 1. By the seed it is white, or in the wavelet's band down the traces, or smooth sideways too.
pub fn speckle(seed: u64) -> Block {
    let white = gaussian_noise(SHAPE, seed);
    match seed % 3 {
        0 => white,
        1 => with_rms(&with_wavelet(&white, 5.5), 1.0),
        _ => with_rms(&with_wavelet(&smoothed(&white, [1.4, 1.4, 0.0]), 7.0), 1.0),
    }
}

/// With an rms of 1. `fold` is the height of their folds in samples.
fn beds(random: &mut Random, dip_deg: f32, fold: f32) -> Block {
    let (period, (north, east)) = (random.random_range(5.5..8.5), random.random_range(0.0..TAU).sin_cos());
    let layers: Vec<[f32; 2]> =
        (0..70).map(|_| [random.random_range(-40.0..90.0), random.random_range(-1.0..1.0)]).collect();
    let trace = |depth: f32| layers.iter().map(|[top, size]| size * ricker((depth - top) / period)).sum();
    let fine: Vec<f32> = (0..130 * 64).map(|k| trace(k as f32 / 64.0 - 40.0)).collect();
    let cube = Block::from_fn(SHAPE, |[x, y, z]| {
        let [x, y] = [x, y].map(|index| index as f32 - 64.0);
        let sunk = dip_deg.to_radians().tan() * (x * east + y * north)
            + fold * (x / 27.0 + 1.0).sin() * (y / 21.0).cos();
        fine[((z as f32 - sunk + 40.0) * 64.0) as usize]
    });
    with_rms(&cube, 1.0)
}

/// Two that meander, with upright sides and a peak of 1.
fn channels(random: &mut Random) -> Block {
    let mut bodies = Block::zeros(SHAPE);
    for _ in 0..2 {
        let [heading, phase, middle, swing, bend, half_width] =
            [0.0..PI, 0.0..TAU, -30.0..30.0, 8.0..18.0, 11.0..20.0, 3.0..7.0]
                .map(|range| random.random_range(range));
        let (top, (north, east)) = (random.random_range(8..38), heading.sin_cos());
        for (number, trace) in bodies.traces_mut().enumerate() {
            let [x, y] = [number / SHAPE[1], number % SHAPE[1]].map(|index| index as f32 - 64.0);
            let (along, aside) = (x * east + y * north, y * east - x * north);
            if (aside - middle - swing * (along / bend + phase).sin()).abs() < half_width {
                trace[top..top + 3].fill(1.0);
            }
        }
    }
    let image = with_wavelet(&bodies, 6.0);
    let peak = fissura_core::signal::peak_amplitude(&image.values);
    image.map(|value| value / peak)
}

impl Condition {
    /// Beds have an rms of 1 and 10% of speckle, and speckle alone has an rms of 0.2. The network is added before any
    /// trace is killed.
    pub fn cube(self, seed: u64, network: Option<&Block>) -> Block {
        let (random, speckle) =
            (&mut Random::seed_from_u64(seed + 1000 * self as u64), speckle(seed + 30 * self as u64));
        let times = |gain: &dyn Fn([usize; 3]) -> f32, block: &Block| {
            Block::from_fn(SHAPE, |at| gain(at) * block.at(at))
        };
        let dip_deg =
            if self == Footprint && seed.is_multiple_of(2) { 0.0 } else { random.random_range(5.0..15.0) };
        let mut layered = |dip_deg: f32, fold: f32| {
            let beds = beds(random, dip_deg, fold);
            Block::from_fn(SHAPE, |at| beds.at(at) + 0.1 * speckle.at(at))
        };
        let cube = match self {
            LouderWithDepth => with_rms(&times(&|[.., z]| 1.0 + 3.0 * z as f32 / 49.0, &speckle), 0.2),
            PatchyGain => {
                let patches = with_rms(&smoothed(&gaussian_noise(SHAPE, !seed), [12.0, 12.0, 8.0]), 0.45);
                with_rms(&times(&|at| patches.at(at).exp(), &speckle), 0.2)
            }
            RaggedNoise => with_rms(&speckle, 0.2),
            DippingBeds | RaggedBeds => layered(dip_deg, 0.0),
            FoldedBeds => layered(0.4 * dip_deg, 2.5),
            Footprint => {
                let (axis, period) = ((seed / 2 % 2) as usize, 4.0 + (seed % 5) as f32);
                times(
                    &|at| 1.0 + 0.15 * (TAU * at[axis] as f32 / period).cos().signum(),
                    &layered(dip_deg, 0.0),
                )
            }
            Channels => {
                let (beds, channels) = (layered(0.3 * dip_deg, 0.0), channels(random));
                Block::from_fn(SHAPE, |at| beds.at(at) + 2.0 * channels.at(at))
            }
        };
        let is_dead = |[x, y, _]: [usize; 3]| {
            matches!(self, RaggedNoise | RaggedBeds)
                && (2 * x + y > 305 || x.abs_diff(45) < 5 && y.abs_diff(70) < 8)
        };
        Block::from_fn(SHAPE, |at| {
            if is_dead(at) { 0.0 } else { cube.at(at) + network.map_or(0.0, |it| it.at(at)) }
        })
    }
}
