//! Phase-shift migration of zero-offset traces on a regular grid, where the velocity changes only with depth.
//!
//! Each plane wave of the stack's spectrum D is continued down at half the velocity, and the image is the field at time 0:
//!
//! ```text
//! I(k, z) = Σ D(k, ω) exp(i ∫ √(4ω²/v² − k²) dz)
//! ```
//!
//! Its cost does not grow with the aperture, as the Kirchhoff sum's does. The frequencies are independent, so a task
//! takes a band of them.

mod continuation;
mod layout;

use std::f64::consts::TAU;
use std::ops::Range;

use continuation::Continuation;
use fissura_core::Order;
use fissura_core::Result;
use fissura_core::devices::{Device, apply};
use fissura_core::signal::{RealFftPlanner, ramp};
use fissura_core::volumes::{Block, Lattice, Region};
pub(crate) use layout::StackLayout;
use rustfft::FftDirection;
use rustfft::num_complex::Complex32;
use serde::{Deserialize, Serialize};

use crate::fourier::{Transform, quick_length};
use crate::kirchhoff::Imaging;
use crate::spectrum::map_complex;

/// What arrives more steeply than this may wrap round, in time or on the map.
const STEEPEST_DEG: f64 = 60.0;
/// Of a task's spectrum, in complex numbers.
const VALUES_A_BAND: usize = 1 << 21;
/// Of the peak frequency.
const HIGHEST_FREQUENCY: f64 = 3.6;
/// A gradient is cut into so many layers, besides those of a table with up to twice as many rows.
const LAYERS: usize = 48;

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct PhaseShift {
    /// The traces that can reach the image.
    pub used: Region,
    /// Those about the image, counted from the first that is used. They may lie beyond the survey.
    kept: [Range<isize>; 2],
    layout: StackLayout,
    periods: [usize; 3],
    /// The highest bin of frequency, and the radians a second between bins.
    last_bin: usize,
    bin_step: f64,
    first_s: f64,
    /// The samples over which a trace fades at its end.
    fade: f64,
    /// A cube's image is given the phase and the rough size of the Kirchhoff sum's.
    gain: [f32; 2],
    /// Each layer's base below the stations, and its two-way slowness.
    layers: Vec<[f32; 2]>,
    /// Of the image, below the stations.
    depths: Vec<f32>,
}

impl PhaseShift {
    /// `None` if no trace reaches the image. `highest_hz` is that of the traces' band.
    pub fn of(imaging: &Imaging, layout: StackLayout, highest_hz: f64) -> Option<Self> {
        let Imaging { lattice, datum_m, time, peak_hz, .. } = imaging;
        let (bottom_m, layers) = (lattice.end()[2] - datum_m, layers(imaging));
        let time_to = |depth_m: f64| {
            let tops = [0.0].into_iter().chain(layers.iter().map(|it| it[0]));
            let within = |(&[base, slowness], top): (&[f32; 2], f32)| {
                (base.min(depth_m as f32) - top).max(0.0) * slowness
            };
            f64::from(layers.iter().zip(tops).map(within).sum::<f32>())
        };
        let (bottom_s, last_s, steepest) = (time_to(bottom_m), time.last() / 1e3, STEEPEST_DEG.to_radians());
        let aperture_m = (bottom_m * steepest.tan()).min(bottom_m * last_s / bottom_s * steepest.sin());
        let (mut used, mut kept, mut periods) = (Region::new([0; 2], [1; 2]), [0..1, 0..1], [1; 3]);
        for axis in (0..2).filter(|&axis| layout.counts[axis] > 1) {
            let (about, reach) =
                (layout.about(lattice, axis), (aperture_m / layout.spacing_m(axis)).ceil() as isize);
            let (first, end) =
                ((about.start - reach).max(0), (about.end + reach).min(layout.counts[axis] as isize));
            (used.start[axis], used.count[axis]) =
                (first as usize, usize::try_from(end - first).ok().filter(|count| *count > 0)?);
            let span = ((end - about.start).max(about.end - first) + reach)
                .max(end - first)
                .max(about.len() as isize);
            (kept[axis], periods[axis]) =
                (about.start - first..about.end - first, quick_length(span as usize));
        }
        if time_to(lattice.origin[2] - datum_m) > last_s {
            return None;
        }
        let period_s = (1.1 * last_s).max(1.2 * bottom_s).max((bottom_s / steepest.cos()).min(1.4 * last_s));
        periods[2] = 2 * quick_length(((5e2 * period_s / time.step) as usize).max(time.count.div_ceil(2)));
        let bin_hz = 1e3 / (periods[2] as f64 * time.step);
        let centre_m = (lattice.centre()[2] - datum_m).max(lattice.spacing[2]);
        let as_summed =
            centre_m.powi(2) / (time_to(centre_m) * peak_hz * layout.spacing_m(0) * layout.spacing_m(1));
        Some(Self {
            last_bin: ((highest_hz.min(HIGHEST_FREQUENCY * peak_hz) / bin_hz).ceil() as usize)
                .clamp(1, periods[2] / 2),
            bin_step: TAU * bin_hz,
            first_s: time.first / 1e3,
            fade: 1e3 / (peak_hz * time.step),
            gain: if lattice.is_3d() { [0.0, as_summed as f32] } else { [1.0, 0.0] },
            depths: (0..lattice.shape[2])
                .map(|z| (lattice.coordinate(2, z as f64) - datum_m) as f32)
                .collect(),
            used,
            kept,
            layout,
            periods,
            layers,
        })
    }

    /// The bins of frequency that each task takes, counted from the first above 0.
    pub fn bands(&self) -> Vec<Range<usize>> {
        let most =
            (VALUES_A_BAND / (self.periods[0] * self.periods[1])).max(16).min(self.last_bin.div_ceil(2));
        (0..self.last_bin).step_by(most).map(|first| first..self.last_bin.min(first + most)).collect()
    }

    pub fn largest_array_bytes(&self) -> u64 {
        let longest = self.bands()[0].len().max(self.depths.len());
        [self.periods[0], self.periods[1], longest]
            .iter()
            .fold(8, |bytes, count| bytes.saturating_mul(*count as u64))
    }

    /// Room for the spectra of the traces that are used.
    pub fn spectra_shape(&self) -> [usize; 3] {
        [self.used.count[0], self.used.count[1], 2 * self.last_bin]
    }

    /// Puts those of a run of traces, of which this is the first's number, in their places.
    pub fn transform(&self, first: usize, traces: &Block, weights: &[f32], spectra: &mut Block) {
        let transform = RealFftPlanner::default().plan_fft_forward(self.periods[2]);
        let (mut padded, mut spectrum) = (transform.make_input_vec(), transform.make_output_vec());
        let scale =
            Complex32::new(self.gain[0], self.gain[1]) * 2.0 / self.periods.iter().product::<usize>() as f32;
        let response = |bin: usize| {
            let high_cut = ramp(4.0 * (1.0 - bin as f64 / (self.last_bin + 1) as f64));
            scale
                * Complex32::cis(((-self.bin_step * self.first_s * bin as f64) % TAU) as f32)
                * high_cut as f32
        };
        let responses: Vec<Complex32> = (1..=self.last_bin).map(response).collect();
        let fades: Vec<f32> =
            (0..traces.shape[2]).rev().map(|left| ramp(2.0 * left as f64 / self.fade) as f32).collect();
        for (number, trace) in (first..).zip(traces.traces()) {
            let [x, y] =
                [0, 1].map(|axis| self.layout.indices_of(number)[axis].wrapping_sub(self.used.start[axis]));
            if x >= self.used.count[0] || y >= self.used.count[1] {
                continue;
            }
            padded.fill(0.0);
            padded
                .iter_mut()
                .zip(trace.iter().zip(&fades))
                .for_each(|(it, (value, fade))| *it = value * fade * weights[number]);
            transform.process(&mut padded, &mut spectrum).expect("the lengths are the transform's own");
            for (parts, (bin, response)) in
                spectra.trace_mut(x, y).as_chunks_mut().0.iter_mut().zip(spectrum[1..].iter().zip(&responses))
            {
                *parts = [(bin * response).re, (bin * response).im];
            }
        }
    }

    /// What a band of the spectra, from this bin on, adds to the image under the traces that are kept.
    pub async fn migrate(&self, device: &Device, band: &Block, first_bin: usize) -> Result<Block> {
        let lateral = |field, direction| {
            (0..2).filter(|&axis| self.periods[axis] > 1).fold(field, |field, axis| {
                apply(
                    &Transform { axis, period: self.periods[axis], kept: self.periods[axis], direction },
                    &[&field],
                )
            })
        };
        let steps =
            [0, 1].map(|axis| (TAU / (self.periods[axis] as f64 * self.layout.spacing_m(axis))) as f32);
        let continuation = Continuation {
            steps: [steps[0], steps[1], self.bin_step as f32],
            first_bin: first_bin + 1,
            layers: &self.layers,
            depths: &self.depths,
        };
        let continued = apply(&continuation, &[&lateral(device.upload(band), FftDirection::Forward)]);
        let image = map_complex(&lateral(continued, FftDirection::Inverse).read().await?, |[re, _]| re);
        let node = |axis: usize, index: usize| {
            (self.kept[axis].start + index as isize).rem_euclid(self.periods[axis] as isize) as usize
        };
        let shape = [self.kept[0].len(), self.kept[1].len(), self.depths.len()];
        Ok(Block::from_fn(shape, |[x, y, z]| image.at([node(0, x), node(1, y), z])))
    }

    /// The sum of the bands, on the image's own nodes.
    pub fn resampled(&self, sum: &Block, lattice: &Lattice) -> Block {
        self.layout.resampled(
            sum,
            [0, 1].map(|axis| self.used.start[axis] as isize + self.kept[axis].start),
            lattice,
        )
    }
}

/// Each layer's base below the stations, and its two-way slowness.
fn layers(Imaging { lattice, velocity, datum_m, .. }: &Imaging) -> Vec<[f32; 2]> {
    const POINTS: u8 = 8;
    let bottom_m = lattice.end()[2] - datum_m;
    let mut bases: Vec<f64> =
        velocity.depths().map(|row| row - datum_m).filter(|it| (1e-3..bottom_m).contains(it)).collect();
    bases.truncate(if bases.len() > 2 * LAYERS { 0 } else { bases.len() });
    bases.extend((1..=LAYERS).map(|k| bottom_m * k as f64 / LAYERS as f64));
    bases.order_by(f64::total_cmp);
    let (mut layers, mut top) = (Vec::<[f32; 2]>::new(), 0.0);
    for base in bases {
        let depth = |k: u8| datum_m + top + (base - top) * (f64::from(k) + 0.5) / f64::from(POINTS);
        let slowness = ((0..POINTS).map(|k| 2.0 / velocity.at([0.0, 0.0, depth(k)])).sum::<f64>()
            / f64::from(POINTS)) as f32;
        if base > top {
            layers.pop_if(|last| last[1] == slowness);
            layers.push([base as f32, slowness]);
        }
        top = base;
    }
    // So that rounding leaves no depth below the last.
    layers.last_mut().expect("the image reaches below the stations")[0] *= 2.0;
    layers
}
