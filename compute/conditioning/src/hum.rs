//! Mains hum: finding its lines, and taking a fitted sinusoid from each trace. Unlike a notch, that leaves the signal at
//! the same frequency (Butler and Russell, 1993, Geophysics 58, 898–903).

use std::f64::consts::TAU;

use fissura_core::volumes::Block;

const MAINS_HZ: [f64; 2] = [50.0, 60.0];
const MOST_DRIFT_HZ: f64 = 1.0;
const HARMONICS: u32 = 5;
/// A line has this many times the power of the frequencies beside it, which noise alone has in 2% of traces.
const LINE_OVER_SIDES: f32 = 9.0;
const LEAST_SHARE_OF_TRACES: f64 = 0.08;
/// In cycles over the record.
const SIDES_APART: f64 = 4.0;
/// Samples share a weight in runs of this length.
const RUN: usize = 8;
/// Of a trace's mean power. Anything quieter is not heard.
const QUIETEST: f32 = 1e-4;

#[derive(Clone, Default)]
pub struct Hum(Vec<Line>);

#[derive(Clone)]
struct Line {
    hertz: f64,
    /// The cosine and the sine.
    waves: Vec<[f32; 2]>,
}

impl Hum {
    /// From a sample of live traces.
    pub fn find(traces: &Block, interval_s: f64) -> Self {
        let (count, mut left, mut hum) = (traces.shape[2], traces.clone(), Self::default());
        let line = |hertz: f64| Line::new(hertz, count, interval_s);
        let resolution_hz = 1.0 / (count as f64 * interval_s);
        for mains in MAINS_HZ.into_iter().filter(|mains| *mains > 3.0 * SIDES_APART * resolution_hz) {
            let mut base = mains;
            for harmonic in (1..=HARMONICS).map(f64::from) {
                if harmonic * base + SIDES_APART * resolution_hz > 0.5 / interval_s {
                    break;
                }
                let weights: Vec<_> = left.traces().map(quietness).collect();
                if harmonic == 1.0 {
                    base = strongest_near(mains, resolution_hz, &|hertz| {
                        let line = line(hertz);
                        left.traces().zip(&weights).map(|(trace, weights)| line.fit(trace, weights).1).sum()
                    });
                }
                let lines =
                    [0.0, -1.0, 1.0].map(|side| line(harmonic * base + side * SIDES_APART * resolution_hz));
                let hums = |(trace, weights): &(&[f32], &Vec<f32>)| {
                    let [here, below, above] = lines.each_ref().map(|line| line.fit(trace, weights).1);
                    here > LINE_OVER_SIDES * below.max(above) && here > 0.05 * count as f32
                };
                if left.traces().zip(&weights).filter(hums).count() as f64
                    > LEAST_SHARE_OF_TRACES * weights.len() as f64
                {
                    let [mut found, ..] = lines;
                    if harmonic == 1.0 {
                        found = line(refined(&left, &found, interval_s));
                        base = found.hertz;
                    }
                    left.traces_mut().for_each(|trace| found.remove(trace));
                    hum.0.push(found);
                } else if harmonic == 1.0 {
                    break;
                }
            }
        }
        hum
    }

    pub fn lines_hz(&self) -> Vec<f64> {
        self.0.iter().map(|line| line.hertz).collect()
    }

    pub fn remove(&self, trace: &mut [f32]) {
        self.0.iter().for_each(|line| line.remove(trace));
    }
}

impl Line {
    fn new(hertz: f64, samples: usize, interval_s: f64) -> Self {
        let wave = |sample: usize| {
            let (sin, cos) = (TAU * hertz * interval_s * sample as f64).sin_cos();
            [cos as f32, sin as f32]
        };
        Self { hertz, waves: (0..samples).map(wave).collect() }
    }

    /// The two waves' amplitudes, and the weighted energy that they explain.
    fn fit(&self, trace: &[f32], weights: &[f32]) -> ([f32; 2], f32) {
        let mut sums = [0.0; 5];
        for ((values, waves), weight) in trace.chunks(RUN).zip(self.waves.chunks(RUN)).zip(weights) {
            for (value, [cos, sin]) in values.iter().zip(waves) {
                let terms = [cos * cos, cos * sin, sin * sin, value * cos, value * sin];
                sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += weight * term);
            }
        }
        let [cc, cs, ss, dc, ds] = sums.map(f64::from);
        let determinant = (cc * ss - cs * cs).max(1e-300);
        let [a, b] = [(dc * ss - ds * cs) / determinant, (ds * cc - dc * cs) / determinant];
        ([a as f32, b as f32], (a * dc + b * ds) as f32)
    }

    /// Each fit leans on the parts that the one before left quiet, so that no arrival is taken for hum.
    fn remove(&self, trace: &mut [f32]) {
        for _ in 0..3 {
            let ([a, b], _) = self.fit(trace, &quietness(trace));
            trace.iter_mut().zip(&self.waves).for_each(|(value, [cos, sin])| *value -= a * cos + b * sin);
        }
    }
}

/// The frequency again, now that the arrivals can be told from the hum. A hundredth of a hertz matters.
fn refined(traces: &Block, line: &Line, interval_s: f64) -> f64 {
    let weights_without_hum = |trace: &[f32]| {
        let mut left = trace.to_vec();
        line.remove(&mut left);
        quietness(&left)
    };
    let weights: Vec<_> = traces.traces().map(weights_without_hum).collect();
    let explained = |hertz: f64| -> f32 {
        let line = Line::new(hertz, traces.shape[2], interval_s);
        traces.traces().zip(&weights).map(|(trace, weights)| line.fit(trace, weights).1.ln_1p()).sum()
    };
    vertex(line.hertz, 0.05 / (traces.shape[2] as f64 * interval_s), &explained)
}

fn strongest_near(mains: f64, resolution_hz: f64, power: &dyn Fn(f64) -> f32) -> f64 {
    let steps = (4.0 * MOST_DRIFT_HZ / resolution_hz).ceil() as i32;
    let (step, mut best) = (MOST_DRIFT_HZ / f64::from(steps), (0.0, mains));
    for hertz in (-steps..=steps).map(|k| mains + f64::from(k) * step) {
        let found = (power(hertz), hertz);
        best = if found.0 > best.0 { found } else { best };
    }
    vertex(best.1, 0.5 * step, power)
}

/// Of the parabola through three values, and no further than two steps away.
fn vertex(middle: f64, step: f64, value: &dyn Fn(f64) -> f32) -> f64 {
    let [before, here, after] = [-step, 0.0, step].map(|by| f64::from(value(middle + by)));
    middle + step * (0.5 * (after - before) / (2.0 * here - before - after).max(1e-12)).clamp(-2.0, 2.0)
}

/// One over the power in each run of samples.
fn quietness(trace: &[f32]) -> Vec<f32> {
    let power = |run: &[f32]| run.iter().map(|value| value * value).sum::<f32>() / run.len() as f32;
    let floor = QUIETEST * power(trace) + 1e-30;
    trace.chunks(RUN).map(|run| 1.0 / (power(run) + floor)).collect()
}
