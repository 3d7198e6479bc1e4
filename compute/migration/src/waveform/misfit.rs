//! The misfit of a shot's waveforms, once its source has been fitted.
//!
//! The source is a short filter on the modelled traces. It is the one that gives the least misfit, so the misfit's
//! derivative need not pass through it (variable projection; Rickett, 2013).

use std::ops::RangeInclusive;

use fissura_core::signal::{inner, span};
use fissura_core::volumes::Block;
use ndarray::{Array1, Array2, aview1};
use serde::{Deserialize, Serialize};

/// In periods: how early and how late the source may be.
const SOURCE_REACH: [f64; 2] = [1.0, 2.0];
/// White noise, as a share of a trace's energy, which keeps the filter from raising what was hardly modelled.
const WHITE_NOISE: f64 = 1e-4;
/// Of the loudest modelled trace's energy. Fainter ones are not scaled up to it.
const SILENCE: f64 = 1e-8;
const SOURCE_ITERATIONS: usize = 12;

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Observed {
    /// Already weighted.
    pub traces: Block,
    pub weights: Block,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct ShotFit {
    /// Summed over the live traces.
    pub misfit: f64,
    /// Of each of those with its prediction.
    pub correlations: Vec<f32>,
    /// Weighted, and on the observed traces' scale.
    pub predicted: Block,
    /// At the `source_lags`.
    pub source: Vec<f64>,
}

/// A live trace's energy and its product with the observed one are a quadratic and a linear form of the filter.
struct Forms {
    trace: usize,
    quadratic: Array2<f64>,
    linear: Array1<f64>,
    observed_energy: f64,
}

/// In samples.
pub(crate) fn source_lags(period: f64) -> RangeInclusive<isize> {
    -(SOURCE_REACH[0] * period).ceil() as isize..=(SOURCE_REACH[1] * period).ceil() as isize
}

/// Also gives the misfit's derivative by the modelled traces.
pub(super) fn fit_waveforms(
    modelled: &Block,
    observed: &Observed,
    period: f64,
    is_normalised: bool,
) -> (ShotFit, Block) {
    let (lags, samples) = (source_lags(period).collect::<Vec<_>>(), modelled.shape[2]);
    // The samples that a lag fills, and those that they come from.
    let overlap = |lag: isize| {
        [lag, -lag].map(|it| (it.max(0) as usize).min(samples)..samples.saturating_sub((-it).max(0) as usize))
    };
    let delayed = |trace: usize| {
        let mut copies = Array2::<f32>::zeros((lags.len(), samples));
        for (row, lag) in copies.as_slice_mut().expect("it is new").chunks_mut(samples).zip(&lags) {
            let [to, from] = overlap(*lag);
            let terms =
                observed.weights.trace(0, trace)[to.clone()].iter().zip(&modelled.trace(0, trace)[from]);
            row[to].iter_mut().zip(terms).for_each(|(value, (weight, sample))| *value = weight * sample);
        }
        copies
    };
    let noise = WHITE_NOISE / lags.len() as f64;
    let forms = |(trace, samples): (usize, &[f32])| {
        let observed_energy = Some(inner(samples, samples)).filter(|it| *it > 0.0)?;
        let copies = delayed(trace);
        let mut quadratic = copies.dot(&copies.t()).mapv(f64::from);
        let level = noise * quadratic.diag().sum();
        quadratic.diag_mut().mapv_inplace(|it| it + level);
        Some(Forms {
            trace,
            quadratic,
            linear: copies.dot(&aview1(samples)).mapv(f64::from),
            observed_energy,
        })
    };
    let all: Vec<Forms> = observed.traces.traces().enumerate().filter_map(forms).collect();
    let source = best_source(&all, lags.len(), is_normalised);
    let energies: Vec<f64> = all.iter().map(|it| source.dot(&it.quadratic.dot(&source))).collect();
    let floor = SILENCE * span(energies.iter().copied())[1] + f64::MIN_POSITIVE;
    let mean_energy = all.iter().map(|it| it.observed_energy).sum::<f64>() / all.len() as f64;

    let (taps, mut derivative) = (source.mapv(|it| it as f32), Block::zeros(modelled.shape));
    let mut fit = ShotFit {
        misfit: 0.0,
        correlations: Vec::new(),
        predicted: Block::zeros(modelled.shape),
        source: source.to_vec(),
    };
    for (forms, energy) in all.iter().zip(energies) {
        let (product, lengths) = (
            source.dot(&forms.linear),
            ((energy + floor) * forms.observed_energy).sqrt().max(f64::MIN_POSITIVE),
        );
        let correlation = product / lengths;
        let [misfit, by_energy, by_product, gain] = if is_normalised {
            [
                2.0 - 2.0 * correlation,
                correlation / (energy + floor),
                -2.0 / lengths,
                forms.observed_energy / lengths,
            ]
        } else {
            [
                (energy - 2.0 * product + forms.observed_energy) / mean_energy,
                1.0 / mean_energy,
                -2.0 / mean_energy,
                1.0,
            ]
        };
        fit.misfit += misfit;
        fit.correlations.push(correlation as f32);
        let (copies, weights) = (delayed(forms.trace), observed.weights.trace(0, forms.trace));
        let predicted = taps.dot(&copies);
        let by_predicted = &predicted * (2.0 * by_energy) as f32
            + &aview1(observed.traces.trace(0, forms.trace)) * by_product as f32;
        let by_noise = (2.0 * by_energy * noise * source.dot(&source)) as f32;
        for ((lag, tap), copy) in lags.iter().zip(&taps).zip(copies.rows()) {
            let [to, from] = overlap(*lag);
            for (sum, k) in derivative.trace_mut(0, forms.trace)[from].iter_mut().zip(to) {
                *sum += weights[k] * (tap * by_predicted[k] + by_noise * copy[k]);
            }
        }
        fit.predicted
            .trace_mut(0, forms.trace)
            .iter_mut()
            .zip(&predicted)
            .for_each(|(to, it)| *to = gain as f32 * it);
    }
    (fit, derivative)
}

/// By least squares. For normalised traces, Gauss–Newton steps follow.
fn best_source(all: &[Forms], count: usize, is_normalised: bool) -> Array1<f64> {
    let mut source = Array1::zeros(count);
    for iteration in 0..if is_normalised { SOURCE_ITERATIONS } else { 1 } {
        let pulls: Vec<Array1<f64>> = all.iter().map(|it| it.quadratic.dot(&source)).collect();
        let energy = |(forms, pull): (&Forms, &Array1<f64>)| {
            if iteration == 0 { forms.quadratic.diag().sum() } else { source.dot(pull) }
        };
        let energies: Vec<f64> = all.iter().zip(&pulls).map(energy).collect();
        let floor = SILENCE * span(energies.iter().copied())[1] + 1e-100;
        let (mut curvature, mut slope) = (Array2::zeros((count, count)), Array1::zeros(count));
        for ((forms, pull), energy) in all.iter().zip(&pulls).zip(energies) {
            let [own, both] = if is_normalised {
                [energy + floor, ((energy + floor) * forms.observed_energy).sqrt()]
            } else {
                [1.0; 2]
            };
            curvature.scaled_add(1.0 / own, &forms.quadratic);
            slope.scaled_add(1.0 / both, &forms.linear);
            slope.scaled_add(-source.dot(&forms.linear) / both / own, pull);
        }
        source += &solved(curvature, slope);
    }
    source
}

/// By elimination, of a matrix that is positive definite or else zero.
fn solved(mut matrix: Array2<f64>, mut sides: Array1<f64>) -> Array1<f64> {
    for k in 0..sides.len() {
        let pivot = matrix[[k, k]].max(f64::MIN_POSITIVE);
        let (row, side) = (&matrix.row(k) / pivot, sides[k] / pivot);
        for other in 0..sides.len() {
            let factor = matrix[[other, k]];
            matrix.row_mut(other).scaled_add(-factor, &row);
            sides[other] -= factor * side;
        }
        matrix.row_mut(k).assign(&row);
        sides[k] = side;
    }
    sides
}
