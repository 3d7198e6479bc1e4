//! Cubes for scoring surfaces, throws and horizons. Nothing was trained or tuned on this generator.
//!
//! Beds are folded, and then cut by faults whose hanging walls slip down the dip, so that each moves the older ones. The
//! reflections have an Ormsby wavelet, and noise in its band.

use std::f32::consts::{PI, TAU};

use fissura_core::Random;
use fissura_core::signal::{quantile, rms};
use fissura_core::volumes::{Block, Shape};
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

pub const SHAPE: Shape = [80, 96, 100];
/// In metres and ms. At 2,000 m/s a sample is 8 m.
pub const SPACING: [f32; 3] = [12.5, 12.5, 8.0];
/// Of the beds, in points a sample, and where the top of the cube lies among them.
const FINE: f32 = 10.0;
const TOP: f32 = 60.0;

pub struct SlippedCube {
    pub amplitudes: Block,
    pub faults: Vec<KnownFault>,
    /// The place of each sample's bed in `waveform`, in samples.
    ages: Block,
    waveform: Vec<f32>,
}

pub struct KnownFault {
    pub strike_deg: f64,
    pub dip_deg: f64,
    pub median_throw_m: f64,
    /// The samples that it passes through.
    pub samples: Vec<[f32; 3]>,
}

/// In metres.
struct Slip {
    centre: [f32; 3],
    /// East and north.
    toward: [f32; 2],
    cotangent: f32,
    throw: f32,
    /// Where the throw has fallen to 61%.
    radius: f32,
}

impl SlippedCube {
    pub fn new(seed: u64, fault_count: usize) -> Self {
        let random = &mut Random::seed_from_u64(seed);
        let period = random.random_range(6.5..12.0_f32);
        let slips = draw_slips(fault_count, period, random);
        let folds: Vec<[f32; 4]> = (0..3)
            .map(|_| {
                [
                    random.random_range(0.0..TAU),
                    random.random_range(700.0..1800.0),
                    random.random_range(0.0..TAU),
                    random.random_range(0.03..0.11),
                ]
            })
            .collect();
        let mut cut: Vec<Vec<([f32; 3], f32)>> = slips.iter().map(|_| Vec::new()).collect();
        let ages = Block::from_fn(SHAPE, |sample| {
            let mut at = [0, 1, 2].map(|k| sample[k] as f32 * SPACING[k]);
            for (slip, cut) in slips.iter().zip(&mut cut) {
                let [x, y, z] = [0, 1, 2].map(|k| at[k] - slip.centre[k]);
                let (across, along) =
                    (x * slip.toward[0] + y * slip.toward[1], y * slip.toward[0] - x * slip.toward[1]);
                let aside = across - z * slip.cotangent;
                let throw = slip.throw * (-0.5 * (along * along + z * z) / slip.radius.powi(2)).exp();
                cut.extend((aside.abs() < 0.5 * SPACING[0]).then(|| (sample.map(|it| it as f32), throw)));
                let down = 0.5 * throw * aside.signum();
                at = [
                    at[0] - down * slip.cotangent * slip.toward[0],
                    at[1] - down * slip.cotangent * slip.toward[1],
                    at[2] - down,
                ];
            }
            let fold = |&[azimuth, length, phase, slope]: &[f32; 4]| {
                slope * length / TAU
                    * (TAU * (at[0] * azimuth.cos() + at[1] * azimuth.sin()) / length + phase).sin()
            };
            TOP + (at[2] + folds.iter().map(fold).sum::<f32>()) / SPACING[2]
        });
        let waveform =
            filtered(&(0..2600).map(|_| normal(random).powi(3)).collect::<Vec<_>>(), period * FINE);
        let (mut amplitudes, level) =
            (ages.map(|age| at_fine(&waveform, age)), random.random_range(0.2..0.55));
        let level = level * rms(&amplitudes.values) as f32;
        for trace in amplitudes.traces_mut() {
            let noise = filtered(&(0..SHAPE[2]).map(|_| normal(random)).collect::<Vec<_>>(), period);
            trace.iter_mut().zip(noise).for_each(|(value, noise)| *value += level * noise);
        }
        let known = |(slip, cut): (&Slip, Vec<([f32; 3], f32)>)| KnownFault {
            strike_deg: f64::from(slip.toward[0].atan2(slip.toward[1]).to_degrees() - 90.0),
            dip_deg: slip.cotangent.recip().atan().to_degrees().into(),
            median_throw_m: quantile(cut.iter().map(|it| it.1.into()), 0.5),
            samples: cut.into_iter().map(|it| it.0).collect(),
        };
        Self { amplitudes, faults: slips.iter().zip(cut).map(known).collect(), ages, waveform }
    }

    /// The samples in each trace of the strongest peak near the middle: none in a heave, and two under a reverse fault.
    pub fn horizon(&self) -> Vec<Vec<f32>> {
        let middle = ((TOP + 0.5 * SHAPE[2] as f32) * FINE) as usize;
        let peak =
            (middle - 100..middle + 100).max_by(|a, b| self.waveform[*a].total_cmp(&self.waveform[*b]));
        let age = peak.unwrap() as f32 / FINE;
        let crossing = |(z, [above, below]): (usize, &[f32; 2])| {
            (*above <= age && age < *below && below - above < 1.5)
                .then(|| z as f32 + (age - above) / (below - above))
        };
        self.ages
            .traces()
            .map(|trace| trace.array_windows().enumerate().filter_map(crossing).collect())
            .collect()
    }
}

/// The youngest first. No two are both nearly parallel and close.
fn draw_slips(count: usize, period: f32, random: &mut Random) -> Vec<Slip> {
    let mut slips: Vec<Slip> = Vec::new();
    while slips.len() < count {
        let (north, east) = random.random_range(0.0..TAU).sin_cos();
        let slip = Slip {
            centre: [0, 1, 2].map(|k| SHAPE[k] as f32 * SPACING[k] * random.random_range(0.25..0.75)),
            toward: [east, north],
            cotangent: random.random_range(50.0..82.0_f32).to_radians().tan().recip(),
            throw: period
                * SPACING[2]
                * random.random_range(0.4..1.2)
                * if random.random_bool(0.2) { -1.0 } else { 1.0 },
            radius: random.random_range(500.0..1500.0),
        };
        let is_twin = |other: &Slip| {
            let apart = (0..2).map(|k| (slip.centre[k] - other.centre[k]) * other.toward[k]).sum::<f32>();
            east * other.toward[0] + north * other.toward[1] > 0.9 && apart.abs() < 300.0
        };
        if !slips.iter().any(is_twin) {
            slips.push(slip);
        }
    }
    slips
}

/// Of RMS 1, with corners at 0.2, 0.45, 1.3 and 1.9 times the dominant frequency.
pub fn filtered(spikes: &[f32], period: f32) -> Vec<f32> {
    let ramp = |t: f32, [low, high]: [f32; 2]| {
        ((PI * high * t).sin().powi(2) - (PI * low * t).sin().powi(2)) / (t * t * (high - low))
    };
    let reach = (2.5 * period) as usize;
    let wavelet: Vec<f32> = (0..=reach)
        .map(|k| k as f32 / period + 1e-3)
        .map(|t| ramp(t, [1.3, 1.9]) - ramp(t, [0.2, 0.45]))
        .collect();
    let sum = |k: usize| {
        (k.saturating_sub(reach)..spikes.len().min(k + reach + 1))
            .map(|it| spikes[it] * wavelet[it.abs_diff(k)])
            .sum()
    };
    let trace: Vec<f32> = (0..spikes.len()).map(sum).collect();
    let level = rms(&trace) as f32;
    trace.into_iter().map(|value| value / level).collect()
}

fn at_fine(waveform: &[f32], age: f32) -> f32 {
    let (k, share) = ((age * FINE) as usize, (age * FINE).fract());
    waveform[k] + share * (waveform[k + 1] - waveform[k])
}

fn normal(random: &mut Random) -> f32 {
    random.sample(StandardNormal)
}
