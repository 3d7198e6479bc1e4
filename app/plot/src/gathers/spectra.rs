//! A gather's amplitude spectrum and its f-k spectrum, in decibels below their peaks.

use std::f32::consts::FRAC_PI_2;

use fissura_core::Order;
use fissura_core::signal::{FftPlanner, RealFftPlanner};
use serde::{Deserialize, Serialize};

pub const FLOOR_DB: f32 = -60.0;
/// The frequencies reach to Nyquist, halved for as long as no more than this share of the energy is left out.
const ENERGY_LEFT_OUT: f32 = 1e-3;
/// At each end of the time axis and of the spread.
const TAPERED_SHARE: f32 = 0.05;
const FEWEST_WAVENUMBERS: usize = 256;
const MOST_WAVENUMBERS: usize = 4096;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Spectra {
    /// Between frequencies, which start at 0.
    pub step_hz: f64,
    /// The RMS over the traces, for each frequency.
    pub amplitudes_db: Vec<f32>,
    /// (wavenumber, frequency), from minus Nyquist. A wave that comes later further along the line has a positive
    /// wavenumber.
    pub fk_db: Vec<f32>,
    /// Between the traces of the f-k spectrum, in the unit of their places.
    pub spacing: f64,
}

impl Spectra {
    /// The f-k spectrum is of the traces in `line`, each given with its place along that. They go to the nearest
    /// nodes of an even spread, so that a gap stays a gap.
    pub fn of(values: &[f32], samples: usize, interval_ms: f64, line: &[(usize, f64)]) -> Self {
        let length = samples.max(256).next_power_of_two();
        let (transform, peak) = (
            RealFftPlanner::default().plan_fft_forward(length),
            values.iter().fold(f32::MIN_POSITIVE, |peak, value| value.abs().max(peak)),
        );
        let weights: Vec<f32> = (0..samples).map(|k| taper(k, samples)).collect();
        let spectrum_of = |number: usize| {
            let (mut padded, mut bins) = (transform.make_input_vec(), transform.make_output_vec());
            let trace = values[number * samples..][..samples].iter().map(|value| value / peak);
            let bias = trace.clone().sum::<f32>() / samples as f32;
            for ((tapered, value), weight) in padded.iter_mut().zip(trace).zip(&weights) {
                *tapered = (value - bias) * weight;
            }
            transform.process(&mut padded, &mut bins).expect("the lengths are the transform's own");
            bins
        };
        let mut powers = vec![0.0; length / 2 + 1];
        for number in 0..values.len() / samples {
            powers.iter_mut().zip(spectrum_of(number)).for_each(|(power, bin)| *power += bin.norm_sqr());
        }
        powers.truncate(band_of(&powers));

        let (spacing, nodes) = even_spread(line);
        let count = nodes.iter().max().map_or(1, |last| last + 1);
        let wavenumbers = count.max(FEWEST_WAVENUMBERS).next_power_of_two();
        let mut by_frequency = vec![Default::default(); powers.len() * wavenumbers];
        for (&(number, _), node) in line.iter().zip(nodes) {
            for (row, bin) in by_frequency.chunks_exact_mut(wavenumbers).zip(spectrum_of(number)) {
                row[node] = bin * taper(node, count);
            }
        }
        FftPlanner::default().plan_fft_inverse(wavenumbers).process(&mut by_frequency);
        let column =
            |k: usize| by_frequency[(k + wavenumbers / 2) % wavenumbers..].iter().step_by(wavenumbers);
        Self {
            step_hz: 1e3 / (length as f64 * interval_ms),
            fk_db: decibels((0..wavenumbers).flat_map(column).map(|bin| bin.norm_sqr()).collect()),
            amplitudes_db: decibels(powers),
            spacing,
        }
    }

    pub fn wavenumbers(&self) -> usize {
        self.fk_db.len() / self.amplitudes_db.len()
    }

    /// In cycles for each unit of the places.
    pub fn wavenumber_at(&self, index: f64) -> f64 {
        (index / self.wavenumbers() as f64 - 0.5) / self.spacing
    }
}

fn taper(index: usize, count: usize) -> f32 {
    let from_the_end = index.min(count - 1 - index) as f32 + 1.0;
    (FRAC_PI_2 * (from_the_end / (TAPERED_SHARE * count as f32 + 1.0)).min(1.0)).sin().powi(2)
}

/// How many of the frequencies to show.
fn band_of(powers: &[f32]) -> usize {
    let (total, mut last) = (powers.iter().sum::<f32>(), powers.len() - 1);
    while last > 64 && powers[last / 2..].iter().sum::<f32>() < ENERGY_LEFT_OUT * total {
        last /= 2;
    }
    last + 1
}

/// The usual distance between the traces, and each one's node.
fn even_spread(line: &[(usize, f64)]) -> (f64, Vec<usize>) {
    let mut places: Vec<f64> = line.iter().map(|(_, place)| *place).collect();
    places.order_by(f64::total_cmp);
    let mut steps: Vec<f64> = places.array_windows().map(|[a, b]| b - a).filter(|step| *step > 0.0).collect();
    steps.order_by(f64::total_cmp);
    let Some(usual) = steps.get(steps.len() / 2) else { return (1.0, vec![0; line.len()]) };
    // Places are rounded in the headers, so the spacing is measured over the whole spread.
    let intervals: f64 = steps.iter().map(|step| (step / usual).round()).sum();
    let spacing = (places[places.len() - 1] - places[0]) / intervals.min(MOST_WAVENUMBERS as f64 - 1.0);
    (spacing, line.iter().map(|(_, place)| ((place - places[0]) / spacing).round() as usize).collect())
}

fn decibels(mut powers: Vec<f32>) -> Vec<f32> {
    let peak = powers.iter().copied().fold(f32::MIN_POSITIVE, f32::max);
    powers.iter_mut().for_each(|power| *power = (10.0 * (*power / peak).log10()).max(FLOOR_DB));
    powers
}

#[cfg(test)]
mod tests {
    use std::f64::consts::{PI, TAU};

    use super::*;

    fn peak_of(values: &[f32]) -> usize {
        values.iter().position(|value| *value == 0.0).unwrap()
    }

    #[test]
    fn a_plane_wave_peaks_at_its_frequency_and_at_that_over_its_velocity() {
        // Listed from the far end, with a gap of four stations.
        let places: Vec<f64> =
            (0..64).rev().filter(|k| !(20..24).contains(k)).map(|k| 5.0 * f64::from(k)).collect();
        let line: Vec<_> = places.iter().copied().enumerate().collect();
        for velocity in [625.0, -1250.0] {
            let wave = |x: f64| {
                (0..512).map(move |k| (TAU * 31.25 * (0.002 * f64::from(k) - x / velocity)).cos() as f32)
            };
            let spectra =
                Spectra::of(&places.iter().copied().flat_map(wave).collect::<Vec<_>>(), 512, 2.0, &line);
            let (peak, frequencies) = (peak_of(&spectra.fk_db), spectra.amplitudes_db.len());
            assert_eq!((peak % frequencies) as f64 * spectra.step_hz, 31.25);
            assert!((spectra.wavenumber_at((peak / frequencies) as f64) - 31.25 / velocity).abs() < 1e-9);
        }
    }

    #[test]
    fn a_ricker_wavelet_has_its_known_spectrum() {
        let ricker = |k: i32| {
            let square = (PI * 31.25 * 0.001 * f64::from(k - 500)).powi(2);
            ((1.0 - 2.0 * square) * (-square).exp()) as f32
        };
        let spectra = Spectra::of(&(0..1024).map(ricker).collect::<Vec<_>>(), 1024, 1.0, &[(0, 0.0)]);
        assert_eq!((spectra.amplitudes_db.len() - 1) as f64 * spectra.step_hz, 125.0);
        for bin in 4..80 {
            let square = (bin as f64 * spectra.step_hz / 31.25).powi(2);
            let expected = 20.0 * (square * (1.0 - square).exp()).log10();
            assert!((f64::from(spectra.amplitudes_db[bin]) - expected).abs() < 0.05, "{bin}");
        }
    }

    #[test]
    fn silence_lies_on_the_floor() {
        let spectra = Spectra::of(&[0.0; 6], 3, 4.0, &[(0, 0.0), (1, 0.0)]);
        assert!(spectra.fk_db.iter().chain(&spectra.amplitudes_db).all(|it| *it == FLOOR_DB));
    }
}
