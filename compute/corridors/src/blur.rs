//! The point-spread function of a sector's image: the blur that one long corridor shows as, measured from that image.
//!
//! Corridors lie at random, so their powers add, and the sector's amplitude spectrum A(kₕ, k_z) is that of one corridor.
//! The image is filtered by a gain G that keeps the band in which A stands above the noise. A corridor of length L and
//! amplitude a then shows, at a distance s along its axis, n to the side and z below, as
//!
//! ```text
//! a W(s) P(n, z)
//! P(n, z) = Σ A G cos(kₕ n) exp(i k_z z) / Σ A G
//! W(s)    = S((s + L/2) / e) − S((s − L/2) / e)
//! ```
//!
//! where S is [`smoothstep`] and e is the blur of an end. A map has no k_z, and takes exp(i kₕ n) for the cosine.

use std::f32::consts::{PI, TAU};

use fissura_core::signal::gaussian;
use fissura_core::volumes::Lattice;
use ndarray::{Array1, Array2, Array3, ArrayView1, Axis, Zip, s};
use rustfft::num_complex::Complex32;

use super::families::Sector;
use super::spectrum::{Horizontal, Spectrum};
use super::taper::smoothstep;

/// Wavenumbers with less than this share of the greatest amplitude hold only noise.
const NOISE_FLOOR: f32 = 0.15;
/// Of the mean k_z. Shorter waves would show a corridor's top and its base apart.
const HIGHEST_KZ: f32 = 1.4;
/// Of the Nyquist wavenumber. Shorter waves cannot be interpolated between traces.
const HIGHEST_KH: f32 = 0.7;
/// Wavenumbers are smoothed over this share of the dominant one, which evens out the corridors' interference.
const SMOOTHING: f32 = 0.06;
/// Of the table of P, in wavelengths: to the side, and up and down.
const REACH: [f32; 2] = [4.0, 2.5];
const SAMPLES_A_WAVELENGTH: f32 = 32.0;
/// Places for an axis between two of the image's depths.
const DEPTH_SHIFTS: usize = 8;
/// The blur of an end, times the greatest wavenumber along the corridor that the sector passes.
const END_BLUR_RADIANS: f32 = 2.6;
const LONGEST_END_BLUR_WAVELENGTHS: f32 = 8.0;
/// A sector's half-width counts toward the sharpness of an end up to this.
const WIDEST_HALF_SECTOR_DEG: f32 = 60.0;

pub(super) struct PointSpread {
    /// Of the dominant wavenumber.
    pub wavelength_m: f64,
    /// The mean k_z in radians a metre, which is the analytic image's carrier wave.
    pub carrier: f64,
    /// The mean kₕ.
    pub across: f64,
    /// e: how far to either side of an end the image fades.
    pub end_blur_m: f64,
    /// G.
    passband: Rings,
    /// A G.
    passed: Rings,
    /// P(n, z), with the axis in the middle, where it is 1.
    section: Array2<Complex32>,
    /// Between the section's samples.
    sample_m: f32,
    /// P on the image's own depths: (n, shift, depth).
    columns: Array3<Complex32>,
    depth_step_m: f64,
}

/// A function of (kₕ, k_z), both from 0, that is the same at every azimuth of a ring.
struct Rings {
    values: Array2<f32>,
    /// Between its kₕ and between its k_z, in radians a metre.
    steps: [f32; 2],
}

impl PointSpread {
    /// `None` where the sector is empty.
    pub fn of(spectrum: &Spectrum, sector: &Sector) -> Option<Self> {
        Self::of_power(
            &Rings::power_in(spectrum, sector, spectrum.lattice.shape[2] == 1),
            &spectrum.lattice,
            sector,
        )
    }

    /// From the mean cross-section of some corridors, which is (n, z) with their axes in the middle, and with its samples as
    /// far apart as the image's. Noise is as strong in a sector's power as corridors are, and cancels in this.
    pub fn of_section(section: &Array2<Complex32>, spectrum: &Spectrum, sector: &Sector) -> Option<Self> {
        let ([aside_m, _, down_m], steps) =
            (spectrum.lattice.spacing.map(|it| it as f32), Rings::steps_of(spectrum));
        let (rings, [middle, centre]) = (
            (PI / (aside_m * steps[0])) as usize + 1,
            [section.nrows(), section.ncols()].map(|it| (it / 2) as f32),
        );
        let taper = |from_middle: f32, reach: f32| smoothstep(2.0 - 3.0 * from_middle.abs() / (reach + 1.0));
        let mut values = Array2::zeros((rings, spectrum.vertical_count()));
        for (ring, mut powers) in values.rows_mut().into_iter().enumerate() {
            let weight = |n: f32| (ring as f32 * steps[0] * n * aside_m).cos() * taper(n, middle);
            let across = |column: ArrayView1<Complex32>| {
                column.iter().enumerate().map(|(n, value)| value * weight(n as f32 - middle)).sum()
            };
            let by_depth: Vec<Complex32> = section.columns().into_iter().map(across).collect();
            for (kz, power) in powers.iter_mut().enumerate() {
                let term = |(z, value): (f32, &Complex32)| {
                    (value * Complex32::cis(-(kz as f32) * steps[1] * z * down_m)).re * taper(z, centre)
                };
                *power = by_depth
                    .iter()
                    .enumerate()
                    .map(|(z, value)| term((z as f32 - centre, value)))
                    .sum::<f32>()
                    .max(0.0)
                    .powi(2);
            }
        }
        Self::of_power(&Rings { values, steps }, &spectrum.lattice, sector)
    }

    /// The correlation of the two amplitude spectra that are passed.
    pub fn likeness(&self, other: &Self) -> f32 {
        let product = |a: &Self, b: &Self| -> f32 {
            let rows = a.passed.values.rows().into_iter().zip(b.passed.values.rows());
            rows.map(|(a, b)| a.iter().zip(b).map(|(a, b)| a * b).sum::<f32>()).sum()
        };
        product(self, other) / (product(self, self) * product(other, other)).sqrt()
    }

    fn of_power(power: &Rings, lattice: &Lattice, sector: &Sector) -> Option<Self> {
        let ([.., depths], [dx, dy, depth_step_m]) = (lattice.shape, lattice.spacing);
        let is_map = depths == 1;
        let dominant = Some(power.mean_of(f32::hypot)).filter(|it| it.is_normal())?;
        let (passband, passed) =
            passband_and_amplitude(&power.smoothed(SMOOTHING * dominant), PI / dx.max(dy) as f32);

        Some(passed.total()).filter(|it| it.is_normal())?;
        let wavelength_m = TAU / dominant;
        let sample_m = wavelength_m / SAMPLES_A_WAVELENGTH;
        let section = cross_section(&passed, sample_m, is_map);
        let reach = ((f64::from(REACH[1] * wavelength_m) / depth_step_m) as usize + 1).min(depths);
        let half_sector_deg =
            (0.5 * (sector.azimuths_deg[1] - sector.azimuths_deg[0])).min(WIDEST_HALF_SECTOR_DEG);
        let along_strike = passed.mean_of(|kh, _| kh) * half_sector_deg.to_radians().sin();
        Some(Self {
            wavelength_m: wavelength_m.into(),
            carrier: passed.mean_of(|_, kz| kz).into(),
            across: passed.mean_of(|kh, _| kh).into(),
            end_blur_m: (END_BLUR_RADIANS / along_strike)
                .min(LONGEST_END_BLUR_WAVELENGTHS * wavelength_m)
                .into(),
            columns: resampled(&section, sample_m, depth_step_m as f32, reach),
            passband,
            passed,
            section,
            sample_m,
            depth_step_m,
        })
    }

    /// Sets the gains down a trace of the spectrum to G times the sector's gain.
    pub fn set_gains(&self, horizontal: Horizontal, sector_gain: f32, gains: &mut [f32]) {
        let ring = horizontal.size / self.passband.steps[0];
        let last = self.passband.values.nrows() - 1;
        let [inner, outer] = [0, 1].map(|next| self.passband.values.row(last.min(ring as usize + next)));
        Zip::from(gains).and(inner).and(outer).for_each(|gain, inner, outer| {
            *gain = sector_gain * (inner + ring.fract() * (outer - inner));
        });
    }

    /// W, at a distance along the axis from the middle.
    #[inline]
    pub fn window(&self, along_m: f64, half_length_m: f64) -> f32 {
        let step = |beyond_m: f64| smoothstep((beyond_m / self.end_blur_m) as f32);
        step(along_m + half_length_m) - step(along_m - half_length_m)
    }

    /// To either side.
    pub fn reach_m(&self) -> f64 {
        (self.section.nrows() / 2) as f64 * f64::from(self.sample_m)
    }

    /// P down a trace to the side of an axis that lies so far below the image's first node, and the node at which it starts.
    #[inline]
    pub fn column(&self, aside_m: f64, depth_m: f64) -> Option<(isize, &[Complex32])> {
        let (rows, shifts, length) = self.columns.dim();
        let row = (aside_m + self.reach_m()) / f64::from(self.sample_m) + 0.5;
        if !(0.0..rows as f64).contains(&row) {
            return None;
        }
        let fine_depth = (depth_m / self.depth_step_m * shifts as f64 + 0.5).floor() as isize;
        let (node, shift) =
            (fine_depth.div_euclid(DEPTH_SHIFTS as isize), fine_depth.rem_euclid(DEPTH_SHIFTS as isize));
        let column = self.columns.index_axis(Axis(0), row as usize).index_axis_move(Axis(0), shift as usize);
        Some((node - length as isize / 2, column.to_slice()?))
    }

    /// The full widths at half height: to the side, and up and down.
    pub fn resolution_m(&self) -> [f64; 2] {
        let (n, z) = (self.section.nrows() / 2, self.section.ncols() / 2);
        [self.section.slice(s![n.., z]), self.section.slice(s![n, z..])].map(|outward| {
            let above_half = outward.iter().take_while(|value| value.norm() > 0.5).count();
            (2 * above_half - 1) as f64 * f64::from(self.sample_m)
        })
    }
}

impl Rings {
    fn steps_of(spectrum: &Spectrum) -> [f32; 2] {
        [spectrum.step(0).max(spectrum.step(1)), spectrum.step(2)]
    }

    /// Each trace of the spectrum is shared between the two rings that it lies between.
    fn power_in(spectrum: &Spectrum, sector: &Sector, is_map: bool) -> Self {
        let steps = Self::steps_of(spectrum);
        let empty_ring = Array1::zeros(spectrum.vertical_count());
        let mut values = Array2::zeros((0, empty_ring.len()));
        for (horizontal, powers) in spectrum.powers() {
            let (weight, ring) = (sector.gain(horizontal, is_map).powi(2), horizontal.size / steps[0]);
            let (inner, outward) = (ring as usize, ring.fract());
            while values.nrows() < inner + 2 {
                values.push_row(empty_ring.view()).expect("the rings are of one length");
            }
            if weight > 0.0 {
                for (kz, power) in powers.enumerate() {
                    values[[inner, kz]] += weight * power * (1.0 - outward);
                    values[[inner + 1, kz]] += weight * power * outward;
                }
            }
        }
        Self { values, steps }
    }

    /// Added in order, which ndarray's own sum does not promise.
    fn total(&self) -> f32 {
        self.values.iter().sum()
    }

    /// Of a function of kₕ and k_z, with these values as the weights.
    fn mean_of(&self, function: impl Fn(f32, f32) -> f32) -> f32 {
        let (total, [kh_step, kz_step]) = (self.total(), self.steps);
        let term = |((ring, kz), weight): ((usize, usize), &f32)| {
            weight / total * function(ring as f32 * kh_step, kz as f32 * kz_step)
        };
        self.values.indexed_iter().map(term).sum()
    }

    /// By a Gaussian of this deviation in wavenumber, mirrored at 0.
    fn smoothed(&self, deviation: f32) -> Self {
        let ([across, down], (rings, verticals)) =
            (self.steps.map(|step| gaussian(deviation / step)), self.values.dim());
        let shifted = |index: usize, by: i32, count: usize| {
            ((index as i32 + by).unsigned_abs() as usize).min(count - 1)
        };
        let values = Array2::from_shape_fn((rings, verticals), |(ring, kz)| {
            let terms = across.iter().flat_map(|&(outward, a)| {
                let row = self.values.row(shifted(ring, outward, rings));
                down.iter().map(move |&(downward, b)| a * b * row[shifted(kz, downward, verticals)])
            });
            terms.sum()
        });
        Self { values, steps: self.steps }
    }
}

/// G, and the amplitude spectrum A G that it passes, where A peaks at 1.
fn passband_and_amplitude(power: &Rings, nyquist: f32) -> (Rings, Rings) {
    let (steps, greatest) = (power.steps, power.values.iter().copied().fold(0.0, f32::max));
    let amplitude = power.values.mapv(|power| (power / greatest).sqrt());
    let mean_kz = power.mean_of(|_, kz| kz).max(1e-9);
    let gain = Array2::from_shape_fn(amplitude.dim(), |(ring, kz)| {
        let high_cut = smoothstep(2.0 * (HIGHEST_KZ - kz as f32 * steps[1] / mean_kz));
        let side_cut = smoothstep(5.0 * (HIGHEST_KH - ring as f32 * steps[0] / nyquist));
        high_cut * side_cut * smoothstep(2.0 * amplitude[[ring, kz]] / NOISE_FLOOR - 1.0)
    });
    let passed = amplitude * &gain;
    (Rings { values: gain, steps }, Rings { values: passed, steps })
}

/// P(n, z): the inverse Fourier transform over kₕ and then over k_z, tapered toward the table's edges.
fn cross_section(amplitude: &Rings, sample_m: f32, is_map: bool) -> Array2<Complex32> {
    let [aside, below] = REACH.map(|wavelengths| (wavelengths * SAMPLES_A_WAVELENGTH) as i32);
    let ([kh_phase, kz_phase], total) = (amplitude.steps.map(|step| step * sample_m), amplitude.total());
    let taper = |sample: i32, reach: i32| smoothstep(3.0 - 4.0 * sample.abs() as f32 / reach as f32);
    let mut section = Array2::zeros((2 * aside as usize + 1, 2 * below as usize + 1));
    for (n, mut column) in (-aside..).zip(section.rows_mut()) {
        let mut by_kz = vec![Complex32::ZERO; amplitude.values.ncols()];
        for (ring, amplitudes) in amplitude.values.rows().into_iter().enumerate() {
            let wave = Complex32::cis(kh_phase * ring as f32 * n as f32);
            let wave = if is_map { wave } else { wave.re.into() };
            let weight = wave * taper(n, aside) / total;
            Zip::from(&mut by_kz[..]).and(amplitudes).for_each(|sum, amplitude| *sum += weight * amplitude);
        }
        for (z, value) in (-below..).zip(&mut column) {
            // The sum over k_z is a polynomial in this, so Horner's rule gives it.
            let wave = Complex32::cis(kz_phase * z as f32);
            *value = by_kz.iter().rfold(Complex32::ZERO, |sum, term| sum * wave + term) * taper(z, below);
        }
    }
    section
}

/// The section at `reach` depths to either side of a node, for each shift of the axis below that node.
fn resampled(
    section: &Array2<Complex32>,
    sample_m: f32,
    depth_step_m: f32,
    reach: usize,
) -> Array3<Complex32> {
    Array3::from_shape_fn((section.nrows(), DEPTH_SHIFTS, 2 * reach + 1), |(n, shift, node)| {
        let below_m = (node as f32 - reach as f32 - shift as f32 / DEPTH_SHIFTS as f32) * depth_step_m;
        interpolated(section.row(n), (section.ncols() / 2) as f32 + below_m / sample_m)
    })
}

/// Linearly, and 0 beyond the ends.
fn interpolated(samples: ArrayView1<Complex32>, place: f32) -> Complex32 {
    if !(0.0..(samples.len() - 1) as f32).contains(&place) {
        return Complex32::ZERO;
    }
    let (upper, lower) = (samples[place as usize], samples[place as usize + 1]);
    upper + (lower - upper) * place.fract()
}
