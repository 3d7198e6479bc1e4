//! The focusing Gaussian beams, as complex weights on a target's spectrum.
//!
//! A source beam and a receiver beam together make the window exp(−r²/b²) about the target. For a sample of the spectrum
//! at the wavenumber q, whose wavefronts have the curvature H, that window is the weight
//!
//! W(k − q) = exp(−½ (k − q)ᵀ M⁻¹ (k − q) − ½ i arg det M), with M = 2/b² − iωH.
//!
//! The double-beam stack at the trial wavenumber k is S(k) = Σ W(k − q) D over the samples D. As the target moves,
//! three things change: the phase shift of each trace, its q, and its time window. So
//!
//! ∇S = Σ W (iq D + ωH ∇_q(ln W) D + (q/ω) ∂D/∂T).

use std::f32::consts::TAU;

use fissura_core::Result;
use fissura_core::devices::{Device, together};
use realfft::num_complex::Complex32;

use crate::sampling::WINDOW_PERIODS;
use crate::spectrum::{Bin, GROUPS, Spectrum, Sums};
use crate::stacking::{BeamSample, LEAST_EXPONENT, Stack, Wavenumber, stack_all};

/// The rays' reach is kept for this many azimuths.
const SECTORS: usize = 72;
/// A wavenumber with less than this share of the most coverage is not seen.
const LEAST_COVERAGE: f32 = 0.01;
const LEAST_BIN_WEIGHT: f32 = 1e-20;
/// The width that a set is taken to have.
const SET_OVER_BEAM: f32 = 2.0;

/// At one frequency and one width.
pub(crate) struct Beams {
    pub hertz: f32,
    /// 2/b².
    window: f32,
    cells: Vec<Cell>,
    /// The longest q in each sector.
    reach: [f32; SECTORS],
}

/// One bin of the spectrum, as these beams see it.
struct Cell {
    sample: BeamSample,
    /// ωH: xx, xy and yy.
    curvature: [f32; 3],
    /// ∂D/∂T, with the same phase correction as the sample's value.
    time_derivative: Complex32,
    correction: Complex32,
    /// T and ∂T/∂z.
    timing: [f32; 2],
    group: usize,
    /// A source and a receiver, from the target.
    stations: [[f32; 2]; 2],
}

/// What one group of shots adds to a stack.
#[derive(Clone, Copy, Default)]
pub(crate) struct PartialStack {
    pub stack: Stack,
    /// ∇S.
    pub gradient: [Complex32; 2],
    /// The S of an even set at k, with a fracture at the target. Where the stations end under the beams, it is not real.
    pub of_even_set: Complex32,
    /// The T and the ∂T/∂z that its phase follows.
    pub timing: [f32; 2],
}

/// For each frequency's beams.
pub(crate) async fn stacks_at(
    device: &Device,
    beams: &[Beams],
    wavenumbers: &[Wavenumber],
) -> Result<Vec<Vec<Stack>>> {
    together(beams.iter().map(|beams| beams.stack(device, wavenumbers))).await
}

impl Beams {
    /// `frequency` is the place of `hertz` among the spectrum's frequencies.
    pub fn new(spectrum: &Spectrum, frequency: usize, hertz: f64, width_m: f64) -> Self {
        let (hertz, window) = (hertz as f32, (2.0 / (width_m * width_m)) as f32);
        let cells: Vec<Cell> = spectrum
            .iter()
            .filter(|(bin, _)| bin.weight > LEAST_BIN_WEIGHT)
            .map(|(bin, sums)| Cell::new(bin, &sums[frequency], TAU * hertz, window))
            .collect();
        let mut reach = [0.0; SECTORS];
        for q in cells.iter().map(|cell| cell.sample.q) {
            let longest = &mut reach[sector_of(q)];
            *longest = (q[0] * q[0] + q[1] * q[1]).sqrt().max(*longest);
        }
        Self { hertz, window, cells, reach }
    }

    /// The longest wavenumber that rays give this way, which is ω (sin θₛ + sin θᵣ) / v for the widest of them.
    pub fn reach(&self, toward: Wavenumber) -> f32 {
        let sector = sector_of(toward) + SECTORS;
        (sector - 1..=sector + 1).map(|near| self.reach[near % SECTORS]).fold(0.0, f32::max)
    }

    /// S at each wavenumber of a scan.
    pub async fn stack(&self, device: &Device, wavenumbers: &[Wavenumber]) -> Result<Vec<Stack>> {
        let mut stacks = stack_all(device, self.cells.iter().map(|cell| &cell.sample), wavenumbers).await?;
        let most_coverage = stacks.iter().map(|stack| stack.coverage).fold(0.0, f32::max);
        for (stack, k) in stacks.iter_mut().zip(wavenumbers) {
            stack.is_seen = stack.coverage > LEAST_COVERAGE * most_coverage && self.reaches(*k);
        }
        Ok(stacks)
    }

    /// S and ∇S at one wavenumber, for each group of shots.
    pub fn partial_stacks(&self, k: Wavenumber) -> [PartialStack; GROUPS] {
        let (mut parts, mut timings) = ([PartialStack::default(); GROUPS], [[Complex32::ZERO; 2]; GROUPS]);
        for (cell, exponent) in self.under_beams(k) {
            let PartialStack { stack, gradient, of_even_set, .. } = &mut parts[cell.group];
            let taper = (0.5 * (exponent.re - LEAST_EXPONENT)).min(1.0);
            let magnitude = exponent.re.exp() * taper;
            let (weight, coverage) =
                (Complex32::from_polar(magnitude, exponent.im), magnitude * cell.sample.weight);
            for (sum, term) in gradient.iter_mut().zip(cell.gradient_terms(k, TAU * self.hertz)) {
                *sum += weight * term;
            }
            let expected = weight * cell.sample.weight * cell.of_even_set(k, self.window);
            *of_even_set += expected;
            timings[cell.group].iter_mut().zip(cell.timing).for_each(|(sum, term)| *sum += expected * term);
            stack.value += weight * cell.sample.value;
            stack.coverage += coverage;
            stack.noise += magnitude * magnitude * cell.sample.power;
        }
        for (part, sums) in
            parts.iter_mut().zip(timings).filter(|(part, _)| part.of_even_set.norm_sqr() > 1e-30)
        {
            part.timing = sums.map(|sum| (sum / part.of_even_set).re);
        }
        parts
    }

    /// Of the source beam and the receiver beam, from the target.
    pub fn centres(&self, k: Wavenumber) -> Option<[[f32; 2]; 2]> {
        let centrality = |(cell, exponent): &(&Cell, Complex32)| 4.0 * exponent.re + cell.sample.weight.ln();
        self.under_beams(k)
            .max_by(|a, b| centrality(a).total_cmp(&centrality(b)))
            .map(|(cell, _)| cell.stations)
    }

    pub fn reaches(&self, k: Wavenumber) -> bool {
        k[0].hypot(k[1]) <= self.reach(k)
    }

    /// The cells that add to S(k), each with the exponent of its W.
    fn under_beams(&self, k: Wavenumber) -> impl Iterator<Item = (&Cell, Complex32)> {
        self.cells.iter().filter_map(move |cell| {
            let ([x, y], [xx, xy, yy]) = (cell.offset_to(k), cell.sample.exponents);
            let exponent = xx * (x * x) + xy * (x * y) + yy * (y * y);
            (exponent.re > LEAST_EXPONENT).then_some((cell, exponent))
        })
    }
}

impl Cell {
    /// `window` is 2/b².
    fn new(bin: &Bin, sums: &Sums, omega: f32, window: f32) -> Self {
        let q = bin.slowness.map(|sum| omega * sum / bin.weight);
        let curvature = bin.curvature.map(|sum| omega * sum / bin.weight);
        let [m_xx, m_xy, m_yy] =
            [(window, 0), (0.0, 1), (window, 2)].map(|(real, part)| Complex32::new(real, -curvature[part]));
        let determinant = m_xx * m_yy - m_xy * m_xy;
        let inverse = determinant.conj() / determinant.norm_sqr();
        let correction = phase_of_inverse_root(determinant);
        let corrected = |[re, im]: [f32; 2]| correction * Complex32::new(re, im);
        let sample = BeamSample {
            q,
            exponents: [-0.5 * m_yy * inverse, m_xy * inverse, -0.5 * m_xx * inverse],
            value: corrected(sums.value),
            weight: bin.weight,
            power: sums.power,
        };
        Self {
            sample,
            curvature,
            time_derivative: corrected(sums.time_derivative),
            correction,
            timing: bin.timing.map(|sum| sum / bin.weight),
            group: bin.group(),
            stations: bin.strongest.stations,
        }
    }

    /// D, for an even set at k that reaches well beyond the beams, as far as the time window lets it.
    fn of_even_set(&self, k: Wavenumber, window: f32) -> Complex32 {
        let (q, [x, y], [xx, xy, yy]) = (self.sample.q, self.offset_to(k), self.curvature);
        let (extent, per_cycle) = (window / SET_OVER_BEAM.powi(2), (TAU * WINDOW_PERIODS as f32).powi(-2));
        let [n_xx, n_xy, n_yy] = [
            (extent + per_cycle * q[0] * q[0], xx),
            (per_cycle * q[0] * q[1], xy),
            (extent + per_cycle * q[1] * q[1], yy),
        ]
        .map(|(re, im)| Complex32::new(re, im));
        let determinant = n_xx * n_yy - n_xy * n_xy;
        let exponent = -0.5 * (n_yy * x * x - 2.0 * n_xy * x * y + n_xx * y * y) / determinant;
        exponent.exp() * phase_of_inverse_root(determinant.conj()).conj() * self.correction
    }

    /// k − q.
    fn offset_to(&self, k: Wavenumber) -> Wavenumber {
        [k[0] - self.sample.q[0], k[1] - self.sample.q[1]]
    }

    /// What W multiplies in ∇S, along x and along y.
    fn gradient_terms(&self, k: Wavenumber, omega: f32) -> [Complex32; 2] {
        let (BeamSample { q, exponents: [xx, xy, yy], value, .. }, [x, y]) = (self.sample, self.offset_to(k));
        let log_weight_by_q = [-(2.0 * xx * x + xy * y), -(xy * x + 2.0 * yy * y)];
        [0, 1].map(|axis| {
            let q_by_position = [self.curvature[axis], self.curvature[axis + 1]];
            let rate = Complex32::new(0.0, q[axis])
                + log_weight_by_q[0] * q_by_position[0]
                + log_weight_by_q[1] * q_by_position[1];
            rate * value + q[axis] / omega * self.time_derivative
        })
    }
}

/// exp(−½ i arg det M), by bisecting the angle. Both of M's eigenvalues lie right of the imaginary axis and below the
/// real one, so the result lies above the real axis.
fn phase_of_inverse_root(determinant: Complex32) -> Complex32 {
    let bisector = Complex32::new(determinant.norm_sqr().sqrt() + determinant.re, determinant.im.abs());
    bisector / bisector.norm_sqr().sqrt().max(1e-30)
}

fn sector_of(k: Wavenumber) -> usize {
    ((k[1].atan2(k[0]) / TAU + 1.0) * SECTORS as f32) as usize % SECTORS
}
