//! Parting a delay, or the logarithm of an amplitude, into a shot's term, a station's and an offset's, by Gauss–Seidel
//! sweeps (Wiggins, Larner and Wisecup, 1976, Geophysics 41, 922–938; Taner and Koehler, 1981, Geophysics 46, 17–22).

use fissura_core::signal::quantile;
use fissura_core::volumes::Point;

use crate::banded::{BAND, solve};
use crate::layout::Layout;

/// Between them, the picks are weighted by Cauchy's rule, which sets skipped cycles aside.
const REWEIGHTINGS: usize = 4;
const SWEEPS: usize = 3;
/// A shot or station with fewer traces would only be fitted to their own errors.
const LEAST_FOLD: f32 = 2.5;

/// For each shot, and each station.
#[derive(Clone, Default)]
pub(crate) struct Terms {
    pub values: [Vec<f32>; 2],
    /// The root mean square of the shots' terms and of the stations', over the traces.
    pub rms: [f32; 2],
    /// Of the picks about the terms.
    pub scatter: f32,
    /// The likely error of a trace's two terms together.
    pub error: f32,
}

pub(crate) struct Pick {
    pub keys: [u32; 3],
    pub value: f32,
    pub weight: f32,
}

/// A fit of some terms to their places.
pub(crate) struct Trend {
    middle: Point,
    /// Along x, y and z.
    pub slopes: [f32; 3],
}

impl Terms {
    pub fn zeros(layout: &Layout) -> Self {
        Self { values: layout.places.each_ref().map(|places| vec![0.0; places.len()]), ..Self::default() }
    }

    pub fn of_trace(&self, keys: [u32; 3]) -> f32 {
        self.values[0][keys[0] as usize] + self.values[1][keys[1] as usize]
    }

    pub fn size(&self) -> f32 {
        self.rms[0].hypot(self.rms[1])
    }

    /// Starts from these terms. The new ones have a mean of 0, since the picks cannot tell it.
    pub fn refitted(&self, picks: &[Pick], classes: usize) -> Self {
        let [shots, stations] = self.values.clone();
        let mut terms = [shots, stations, vec![0.0; classes]];
        let mut misfits: Vec<f32> = picks.iter().map(|pick| pick.value - self.of_trace(pick.keys)).collect();
        let folds = [0, 1, 2].map(|kind| sums_by(picks, kind, terms[kind].len(), |_| 1.0));
        let scatter = |misfits: &[f32]| {
            let some = misfits.iter().step_by((misfits.len() / 2000) | 1);
            1.48 * quantile(some.map(|it| f64::from(it.abs())), 0.5) as f32
        };
        for _ in 0..REWEIGHTINGS {
            let scale = 2.0 * scatter(&misfits) + 1e-6;
            let weights: Vec<f32> = picks
                .iter()
                .zip(&misfits)
                .map(|(pick, misfit)| pick.weight / (1.0 + (misfit / scale).powi(2)))
                .collect();
            let totals = [0, 1, 2].map(|kind| sums_by(picks, kind, terms[kind].len(), |k| weights[k]));
            for kind in [0, 1, 2].into_iter().cycle().take(3 * SWEEPS) {
                let mut changes = sums_by(picks, kind, terms[kind].len(), |k| weights[k] * misfits[k]);
                for (k, change) in changes.iter_mut().enumerate() {
                    *change = if folds[kind][k] > LEAST_FOLD {
                        *change / (totals[kind][k] + 1e-30)
                    } else {
                        -terms[kind][k]
                    };
                    terms[kind][k] += *change;
                }
                misfits
                    .iter_mut()
                    .zip(picks)
                    .for_each(|(misfit, pick)| *misfit -= changes[pick.keys[kind] as usize]);
            }
        }
        let ([shots, stations, _], count) = (terms, picks.len().max(1) as f32);
        let (mut values, mut rms) = ([shots, stations], [0.0; 2]);
        for end in 0..2 {
            let over_traces = |values: &[f32], power: i32| {
                values.iter().zip(&folds[end]).map(|(value, fold)| fold * value.powi(power)).sum::<f32>()
                    / count
            };
            let mean = over_traces(&values[end], 1);
            values[end].iter_mut().for_each(|value| *value -= mean);
            rms[end] = over_traces(&values[end], 2).sqrt();
        }
        let fitted = folds[..2].iter().flatten().filter(|fold| **fold > LEAST_FOLD).count() as f32;
        let scatter = scatter(&misfits);
        Self { values, rms, scatter, error: scatter * (fitted / (count - fitted).max(1.0)).sqrt() }
    }
}

impl Trend {
    /// By least squares. An axis along which the places hardly differ has no slope.
    pub fn of(terms: &[(Point, f32)]) -> Self {
        let count = terms.len().max(1) as f64;
        let middle = [0, 1, 2].map(|axis| terms.iter().map(|(place, _)| place[axis]).sum::<f64>() / count);
        let (mut normal, mut slopes) = (vec![[0.0; BAND]; 3], [0.0; 3]);
        for (place, value) in terms {
            let apart = [0, 1, 2].map(|axis| place[axis] - middle[axis]);
            for axis in 0..3 {
                slopes[axis] += value * apart[axis] as f32;
                (axis..3).for_each(|other| normal[axis][other - axis] += apart[axis] * apart[other]);
            }
        }
        // Where the ground slopes evenly, the delay is put down to the height and not to the map.
        let across = 1e-3 * (normal[0][0] + normal[1][0]);
        normal.iter_mut().zip([across, across, 0.0]).for_each(|(row, more)| row[0] += more + 0.01 * count);
        solve(normal, &mut slopes);
        Self { middle, slopes }
    }

    pub fn along(&self, axis: usize, place: Point) -> f32 {
        self.slopes[axis] * (place[axis] - self.middle[axis]) as f32
    }
}

fn sums_by(picks: &[Pick], kind: usize, count: usize, term: impl Fn(usize) -> f32) -> Vec<f32> {
    let mut sums = vec![0.0; count];
    picks.iter().enumerate().for_each(|(k, pick)| sums[pick.keys[kind] as usize] += term(k));
    sums
}
