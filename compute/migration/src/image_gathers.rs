//! Common-image gathers: each shot's own image of a place, side by side, and their residual moveout.
//!
//! In a velocity that is γ times the true one, a level reflector that the shot above it puts at z₀ is put by a shot h away at
//!
//! ```text
//! z² = z₀² + (γ² − 1) h²
//! ```
//!
//! after Al-Yahya (1989). So a gather is flat in the right velocity, and curves up in one that is too slow.
//! A reflector whose normal is tilted by α, lit by a straight ray at φ from the vertical, moves down by
//!
//! ```text
//! (γ − 1) z (sec φ + sec(2α − φ)) / (2 cos α cos(φ − α))
//! ```
//!
//! to first order. That is the moveout that is scanned for, with the dips of the stack.

use fissura_core::Order;
use fissura_core::signal::{add_scaled, peak_amplitude, quantile, ramp, span};
use fissura_core::volumes::Block;
use serde::{Deserialize, Serialize};

use crate::dips::tilt_of_reflectors;
use crate::line::{SeismicLine, Spread};
use crate::medium::Medium;
use crate::section::{Blend, Plane};

const MOST_PLACES: usize = 96;
const MOST_OFFSETS: f64 = 32.0;
/// The widest distance to a shot, over the depth. Beyond it a reflection is stretched, and soon past the critical angle.
const WIDEST: f64 = 1.0;
/// In radians: the steepest dip that is measured, and the flattest ray.
const STEEPEST: [f64; 2] = [0.7, 1.1];
/// γ is tried in this many steps to either side of 1.
const TRIALS: i32 = 30;
const TRIAL_STEP: f64 = 0.005;
/// Shots that agree less than this at every γ show no reflector.
const LEAST_SEMBLANCE: f64 = 0.08;
/// The semblance must fall to this share of its best within so many trials, or the gathers are too narrow to tell.
const RESOLVED: (f64, usize) = (0.6, 14);

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct ImageGatherAxes {
    /// The count, and the first and the step in metres, of the places along the line.
    pub places: (usize, f64, f64),
    /// The same, of the distance from the shot to the place. It is about half the offset.
    pub half_offsets: (usize, f64, f64),
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Moveout {
    /// The migration velocity over the one that would flatten the gathers.
    pub velocity_ratio: f64,
    /// Between the shots, once they are flattened and as they are.
    pub semblance: f64,
    pub flat_semblance: f64,
}

pub(crate) struct ImageGathers {
    pub axes: ImageGatherAxes,
    pub plane: Plane,
    fine: Plane,
    /// As (place, offset, depth on the fine plane).
    sums: Block,
    /// On the fine plane.
    stack: Block,
    /// Of each trace: how many shots it holds, and the sum of their half offsets.
    shots: Vec<[f64; 2]>,
    /// The ground's depth at each place.
    surface: Vec<f64>,
    wavelength_m: f64,
}

impl Moveout {
    pub fn in_words(self) -> String {
        match 100.0 * (self.velocity_ratio - 1.0) {
            error if error.abs() < 1.0 => "flat, to within 1% of the velocity".into(),
            error if error < 0.0 => format!("curved up, as in a velocity {:.1}% too low", -error),
            error => format!("curved down, as in a velocity {error:.1}% too high"),
        }
    }
}

impl ImageGathers {
    /// `fine` is the plane of the shots' images, and `plane` that of the results.
    pub fn new(line: &SeismicLine, fine: Plane, plane: Plane, medium: &Medium, peak_hz: f64) -> Self {
        let mut sources: Vec<f64> = line.spreads.iter().map(|it| it.source[0]).collect();
        sources.order_by(f64::total_cmp);
        let reach = (0.5 * line.longest_offset())
            .min(WIDEST * (plane.end()[1] - line.extent(1)[0]))
            .max(fine.spacing[0]);
        let step = quantile(sources.windows(2).map(|it| it[1] - it[0]), 0.5)
            .max(2.0 * reach / MOST_OFFSETS)
            .min(reach);
        let (each_side, stride) = ((reach / step).round(), plane.shape[0].div_ceil(MOST_PLACES));
        let axes = ImageGatherAxes {
            places: (plane.shape[0].div_ceil(stride), plane.origin[0], stride as f64 * plane.spacing[0]),
            half_offsets: (2 * each_side as usize + 1, -each_side * step, step),
        };
        let (sums, surface) =
            (Block::zeros([axes.places.0, axes.half_offsets.0, fine.shape[1]]), line.surface());
        Self {
            surface: (0..axes.places.0).map(|k| surface(axes.places.1 + k as f64 * axes.places.2)).collect(),
            shots: vec![[0.0; 2]; sums.trace_count()],
            wavelength_m: quantile(medium.velocity.values.iter().map(|it| f64::from(*it)), 0.5) / peak_hz,
            stack: fine.zeros(),
            axes,
            plane,
            fine,
            sums,
        }
    }

    /// A shot's image, which starts at this column of the fine plane.
    pub fn add(&mut self, spread: &Spread, first: usize, image: &Block) {
        let ImageGatherAxes { places, half_offsets } = self.axes;
        let [nearest, furthest] = span(spread.offsets());
        add_scaled(&mut self.stack.values[first * image.shape[2]..], 1.0, &image.values);
        for place in 0..places.0 {
            let column = self.fine.position([places.1 + place as f64 * places.2, 0.0])[0].round() as usize;
            let half_offset = self.fine.place([column, 0])[0] - spread.source[0];
            let bin = ((half_offset - half_offsets.1) / half_offsets.2).round();
            // Where no receiver catches the reflection, the image is only the smile of the spread's end.
            if (nearest..=furthest).contains(&(2.0 * half_offset))
                && (0.0..half_offsets.0 as f64).contains(&bin)
                && (first..first + image.shape[1]).contains(&column)
            {
                add_scaled(self.sums.trace_mut(place, bin as usize), 1.0, image.trace(0, column - first));
                let [count, sum] = &mut self.shots[place * half_offsets.0 + bin as usize];
                (*count, *sum) = (*count + 1.0, *sum + half_offset);
            }
        }
    }

    /// The gathers on the results' depths, balanced and muted, and their moveout.
    pub fn finish(mut self) -> (Block, Option<Moveout>) {
        let [places, offsets, depths] = self.sums.shape;
        // As one section, with its traces so far apart that smoothing acts only down them.
        let section =
            Plane { shape: [places * offsets, depths], spacing: [1e12, self.fine.spacing[1]], ..self.fine };
        let traces = Block::new([1, places * offsets, depths], std::mem::take(&mut self.sums.values));
        let balanced = self.balanced(section, &traces);
        let moveout = self.moveout(&balanced);
        let muted = Block::from_fn(balanced.shape, |[_, trace, z]| {
            let depth = self.fine.place([0, z])[1] - self.surface[trace / offsets];
            balanced.at([0, trace, z])
                * ramp((WIDEST * depth - self.half_offset(trace).abs()) / self.wavelength_m + 1.0) as f32
        });
        let onto = Plane {
            shape: [places * offsets, self.plane.shape[1]],
            spacing: [1e12, self.plane.spacing[1]],
            origin: [section.origin[0], self.plane.origin[1]],
        };
        (
            Block::new([places, offsets, onto.shape[1]], section.resample(&muted, &onto, Blend::Sinc).values),
            moveout,
        )
    }

    /// Without the haze of waves that travel together, which is far smoother than a reflector, and of one loudness.
    fn balanced(&self, plane: Plane, traces: &Block) -> Block {
        let peak = peak_amplitude(&traces.values);
        let mut traces = traces.map(|it| it / peak);
        for _ in 0..2 {
            let haze = plane.smooth(&traces, 0.2 * self.wavelength_m);
            add_scaled(&mut traces.values, -1.0, &haze.values);
        }
        let power = plane.smooth(&traces.map(|it| it * it), 1.5 * self.wavelength_m);
        Block::from_fn(traces.shape, |at| traces.at(at) / power.at(at).sqrt().max(1e-15))
    }

    fn half_offset(&self, trace: usize) -> f64 {
        self.shots[trace][1] / self.shots[trace][0].max(1.0)
    }

    fn moveout(&self, traces: &Block) -> Option<Moveout> {
        let ratio = |trial: f64| 1.0 + TRIAL_STEP * (trial - f64::from(TRIALS));
        let scan = self.scan(traces);
        let best = (0..scan.len()).max_by(|a, b| scan[*a].total_cmp(&scan[*b]))?;
        let has_fallen = |trial: Option<&f64>| trial.is_none_or(|it| *it < RESOLVED.0 * scan[best]);
        let is_resolved =
            has_fallen(scan.get(best + RESOLVED.1)) && has_fallen(scan.get(best.wrapping_sub(RESOLVED.1)));
        let between = match scan.get(best.wrapping_sub(1)).zip(scan.get(best + 1)) {
            Some((before, after)) => 0.5 * (after - before) / (2.0 * scan[best] - before - after + 1e-12),
            None => 0.0,
        };
        let [velocity_ratio, semblance, flat_semblance] =
            [ratio(best as f64 + between), scan[best], scan[TRIALS as usize]]
                .map(|it| (1e3 * it).round() / 1e3);
        (is_resolved && semblance >= LEAST_SEMBLANCE).then_some(Moveout {
            velocity_ratio,
            semblance,
            flat_semblance,
        })
    }

    /// For each γ, the mean product of two shots' traces along its moveout. Pairs count by how far their moveouts differ,
    /// since those with the same one agree in any velocity.
    fn scan(&self, traces: &Block) -> Vec<f64> {
        let (ImageGatherAxes { places, half_offsets: (offsets, ..) }, fine) = (self.axes, self.fine);
        let tilts = tilt_of_reflectors(&fine, &self.balanced(fine, &self.stack), 0.6 * self.wavelength_m);
        let mut sums = vec![[0.0, 1e-6]; 2 * TRIALS as usize + 1];
        for (place, surface) in self.surface.iter().enumerate() {
            let column = fine.position([places.1 + place as f64 * places.2, 0.0])[0].round() as usize;
            for z in
                (0..fine.shape[1]).step_by(2).take_while(|z| fine.place([0, *z])[1] < self.plane.end()[1])
            {
                let (depth, tilt) = (fine.place([0, z])[1] - surface, f64::from(tilts.at([0, column, z])));
                let moveout = |trace: usize| {
                    let down = self.half_offset(trace).atan2(depth);
                    let (up, opening) = (2.0 * tilt - down, down - tilt);
                    let is_seen = self.shots[trace][0] > 0.0
                        && opening.abs() < WIDEST.atan()
                        && up.abs().max(down.abs()) < STEEPEST[1];
                    let moved = (1.0 / down.cos() + 1.0 / up.cos()) / (2.0 * tilt.cos() * opening.cos());
                    is_seen.then(|| (traces.trace(0, trace), moved - tilt.cos().powi(-2)))
                };
                if depth > self.wavelength_m && tilt.abs() < STEEPEST[0] {
                    let seen: Vec<_> = (place * offsets..(place + 1) * offsets).filter_map(moveout).collect();
                    for (trial, sums) in (-TRIALS..).zip(&mut sums) {
                        add_pairs(sums, &seen, z, f64::from(trial) * TRIAL_STEP * depth / fine.spacing[1]);
                    }
                }
            }
        }
        sums.into_iter().map(|[products, energies]| products / energies).collect()
    }
}

/// Adds the products and the energies of all pairs of traces, each read `samples` times its moveout below `z`.
fn add_pairs([products, energies]: &mut [f64; 2], traces: &[(&[f32], f64)], z: usize, samples: f64) {
    // Σ w, Σ w u and Σ w u², where w is 1, the moveout and its square.
    let mut moments = [[0.0; 3]; 3];
    for (trace, moveout) in traces {
        let at = z as f64 + samples * moveout;
        let Some(&[above, below, ..]) = trace.get(at as usize..) else { continue };
        let value = f64::from(above) + (at - (at as usize) as f64) * f64::from(below - above);
        for (sums, weight) in moments.iter_mut().zip([1.0, *moveout, moveout * moveout]) {
            *sums = [sums[0] + weight, sums[1] + weight * value, sums[2] + weight * value * value];
        }
    }
    let [plain, first, second] = moments;
    *products += 2.0 * (second[1] * plain[1] - first[1] * first[1]);
    *energies += second[2] * plain[0] + second[0] * plain[2] - 2.0 * first[2] * first[0];
}
