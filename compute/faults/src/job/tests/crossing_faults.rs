//! The convolutional network on hard synthetics whose generator shares nothing with the one that it learnt from: planar
//! faults down to 22° that cross, in beds folded by Gaussian bumps, under a Klauder wavelet.

use std::f32::consts::{PI, TAU};

use fissura_core::Random;
use fissura_core::signal::rms;
use fissura_core::volumes::{Block, Shape};
use jobs::Outcome;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use test_host::{Inspect, TestHost, npy};

use super::{assert_within, greatest, summed_f1};
use crate::{CrestScore, FaultsJob};

const REACH: usize = 24;
const LINE: Shape = [1, 256, 160];
const CUBE: Shape = [64, 96, 96];

/// Each trace with the wavelet, and so shortened by its reach at both ends. Of RMS 1.
fn filtered(spikes: &Block, wavelet: &[f32]) -> Block {
    let [nx, ny, nz] = spikes.shape;
    let sum = |[x, y, z]: [usize; 3]| spikes.trace(x, y)[z..].iter().zip(wavelet).map(|(a, b)| a * b).sum();
    let block = Block::from_fn([nx, ny, nz - 2 * REACH], sum);
    let level = rms(&block.values) as f32;
    block.map(|value| value / level)
}

/// The amplitudes and the mask.
fn survey(shape: Shape, seed: u64, fault_count: usize) -> [Block; 2] {
    let random = &mut Random::seed_from_u64(seed);
    let (period, tall) = (random.random_range(6.0..16.0_f32), [shape[0], shape[1], shape[2] + 2 * REACH]);
    let anywhere = |random: &mut Random| tall.map(|count| (count - 1) as f32 * random.random_range(0.1..0.9));
    let (mut depths, mut mask) = (Block::from_fn(tall, |[_, _, z]| z as f32), Block::zeros(tall));
    for _ in 0..fault_count {
        let least_dip = if random.random_bool(0.6) { 22.0 } else { 60.0 };
        let slope = 1.0 / random.random_range(least_dip..88.0_f32).to_radians().tan();
        let azimuth = if shape[0] == 1 {
            PI * f32::from(random.random::<bool>())
        } else {
            random.random_range(0.0..TAU)
        };
        let (centre, (across, along)) = (anywhere(random), azimuth.sin_cos());
        let throw =
            period * random.random_range(0.3..1.6) * if random.random_bool(0.33) { -1.0 } else { 1.0 };
        let growth = random.random_range(-0.5..0.5) / shape[2] as f32;
        let aside = Block::from_fn(tall, |at| {
            let [x, y, z] = [0, 1, 2].map(|axis| at[axis] as f32 - centre[axis]);
            x * across + y * along - z * slope
        });
        for (k, aside) in aside.values.into_iter().enumerate() {
            depths.values[k] -=
                f32::from(aside > 0.0) * throw * (1.0 + growth * ((k % tall[2]) as f32 - centre[2]));
            mask.values[k] += f32::from(aside.abs() <= 0.5 * slope.max(across.abs()).max(along.abs()));
        }
    }
    let tilt = 0.12 * random.sample::<f32, _>(StandardNormal);
    let bumps: Vec<_> = (0..6)
        .map(|_| {
            (
                anywhere(random),
                random.random_range(18.0..60.0_f32),
                9.0 * random.sample::<f32, _>(StandardNormal),
            )
        })
        .collect();
    let relief = Block::from_fn([shape[0], shape[1], 1], |[x, y, _]| {
        let bump = |([cx, cy, _], width, height): &([f32; 3], f32, f32)| {
            height * (-0.5 * ((x as f32 - cx).hypot(y as f32 - cy) / width).powi(2)).exp()
        };
        bumps.iter().map(bump).sum()
    });
    let beds: Vec<f32> = (0..1200).map(|_| random.random_range(-1.0..1.0)).collect();
    let spikes = Block::from_fn(tall, |[x, y, z]| {
        let depth = 500.0
            + depths.at([x, y, z])
            + tilt * y as f32
            + relief.at([x, y, 0]) * (0.3 + z as f32 / tall[2] as f32);
        beds[depth as usize] * (1.0 - depth.fract()) + beds[depth as usize + 1] * depth.fract()
    });
    // The autocorrelation of a linear sweep from 0.3 to 1.7 times the dominant frequency, tapered.
    let wavelet: Vec<f32> = (0..=2 * REACH)
        .map(|k| (k as f32 - REACH as f32 + 1e-4) / period)
        .map(|t| (1.4 * PI * t).sin() / t * (TAU * t).cos() * (-0.5 * t * t).exp())
        .collect();
    let white = |shape: Shape, random: &mut Random| Block::from_fn(shape, |_| random.sample(StandardNormal));
    let noise =
        if random.random_bool(0.6) { filtered(&white(tall, random), &wavelet) } else { white(shape, random) };
    let (signal, level) = (filtered(&spikes, &wavelet), random.random_range(0.15..0.7));
    [
        Block::from_fn(shape, |at| signal.at(at) + level * noise.at(at)),
        Block::from_fn(shape, |[x, y, z]| mask.at([x, y, z + REACH]).min(1.0)),
    ]
}

fn detect(data: &Block, preset: &str) -> Outcome {
    TestHost::new([npy("data", data)]).run::<FaultsJob>(&[("preset", preset)]).unwrap()
}

/// The thinned result and the mask of so many surveys with three to six faults.
fn results(shape: Shape, count: u64, preset: &str) -> Vec<[Block; 2]> {
    let result = |seed: u64| {
        let [data, mask] = survey(shape, 7000 + seed, 3 + seed as usize % 4);
        [detect(&data, preset).block("thinned").clone(), mask]
    };
    (0..count).map(result).collect()
}

fn f1(results: &[[Block; 2]]) -> f64 {
    summed_f1(results.iter().map(|[thinned, mask]| CrestScore::of(thinned, 0.5, mask)))
}

#[test]
fn crossing_and_flat_faults_are_found_on_lines() {
    assert_within(f1(&results(LINE, 40, "convolutional")), 0.944..);
    assert_within(f1(&results(LINE, 40, "default")), 0.725..);
}

#[test]
fn crossing_and_flat_faults_are_found_in_cubes() {
    assert_within(f1(&results(CUBE, 8, "convolutional")), 0.928..);
    assert_within(f1(&results(CUBE, 8, "default")), 0.712..);
}

#[test]
fn unfaulted_folds_in_noise_give_no_sticks() {
    for (shape, count) in [(LINE, 40), (CUBE, 4)] {
        let strongest = (0..count).map(|seed| {
            let outcome = detect(&survey(shape, 9000 + seed, 0)[0], "convolutional");
            assert!(outcome.sticks.is_empty(), "{shape:?}, {seed}");
            greatest(outcome.block("thinned").values.clone())
        });
        assert_within(greatest(strongest), ..0.3);
    }
}
