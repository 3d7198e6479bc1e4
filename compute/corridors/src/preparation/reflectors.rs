//! The part of an image that follows its local dip over many traces.
//!
//! The slope p along each axis is that at which neighbouring traces cancel, as in plane-wave destruction. It is found
//! by Gauss–Newton steps, with the traces ever further apart, where only reflectors are still alike:
//!
//! ```text
//! δp = −⟨(u₊ − u₋) ∂z(u₊ + u₋)⟩ / (h ⟨(∂z(u₊ + u₋))²⟩),    u± = u(x ± h, z ± h p)
//! ```
//!
//! The reflectors are then the mean along that slope under a triangle, which is built from strides of 1, 2, 4 and so on.

use fissura_core::Result;
use fissura_core::devices::{Device, Field, pointwise};
use fissura_core::signal::{constant, inner, smooth, step, vertical_derivative, warp, warp_scaled};
use fissura_core::volumes::{Block, Lattice};

pub(super) const FEWEST_DEPTHS: usize = 8;
/// The triangle's reach to either side: in the image's vertical wavelengths, and then within these powers of two traces.
const REACH_WAVELENGTHS: f64 = 3.0;
const DOUBLINGS: [f64; 2] = [2.0, 5.0];
/// The deviation of the window in which a slope is measured, as a share of that reach.
const SLOPE_WINDOW: f32 = 0.5;
/// h, at each step.
const TRACES_APART: [i32; 5] = [1, 1, 2, 4, 4];
const LONGEST_PERIOD: usize = 64;

pub(super) struct Layering {
    pub reflectors: Block,
    /// The same mean over the fewest traces, which follows all but a sharp break.
    pub nearby: Field,
    /// Their mean, weighted by energy.
    pub dip_deg: f64,
}

impl Layering {
    /// `interior` is 1 where a trace can be interpolated, and 0 elsewhere.
    pub async fn of(device: &Device, image: &Block, interior: &Block, lattice: &Lattice) -> Result<Self> {
        let period = period_in_samples(image);
        let doublings = [0, 1].map(|axis| {
            let traces = REACH_WAVELENGTHS * f64::from(period) * lattice.spacing[2] / lattice.spacing[axis];
            traces.log2().round().clamp(DOUBLINGS[0], DOUBLINGS[1]) as i32
        });
        let [across, along] = doublings.map(|count| SLOPE_WINDOW * (1 << count) as f32);
        let (mut reflectors, interior) = (device.upload(image), device.upload(interior));
        let (whole, mut tangents_squared) = (reflectors.clone(), constant(&interior, 0.0));
        let mut nearby = whole.clone();
        for axis in (0..2).filter(|&axis| image.shape[axis] > 1) {
            let slope = slope_along(axis, &whole, &interior, [across, along, period]);
            reflectors = mean_along(axis, reflectors, &interior, &slope, doublings[axis]);
            nearby = mean_along(axis, nearby, &interior, &slope, DOUBLINGS[0] as i32);
            let aspect = (lattice.spacing[2] / lattice.spacing[axis]) as f32;
            tangents_squared = pointwise!(tangents_squared, slope; aspect => {
                tangents_squared + aspect * aspect * slope * slope
            });
        }
        let by_dip =
            pointwise!(reflectors, tangents_squared => { reflectors * angle(sqrt(tangents_squared), 1.0) });
        let [by_dip, reflectors] = device.read([by_dip, reflectors]).await?;
        let energy = inner(&reflectors.values, &reflectors.values).max(1e-30);
        Ok(Self {
            dip_deg: (inner(&by_dip.values, &reflectors.values) / energy).to_degrees(),
            reflectors,
            nearby,
        })
    }
}

/// Four times the lag at which the traces' autocorrelation first crosses zero, which white noise does not move.
fn period_in_samples(image: &Block) -> f32 {
    let traces = || image.traces().step_by((image.trace_count() / 512) | 1);
    let product = |lag: usize| -> f64 {
        let of_trace = |trace: &[f32]| {
            let mean = f64::from(trace.iter().sum::<f32>()) / trace.len() as f64;
            inner(&trace[lag..], trace) - mean * mean * (trace.len() - lag) as f64
        };
        traces().map(of_trace).sum()
    };
    let longest = (LONGEST_PERIOD / 4).min(image.shape[2] / 2);
    let lag = (1..longest).find(|&lag| product(lag) <= 0.0).unwrap_or(longest);
    let [before, after] = [lag - 1, lag].map(product);
    4.0 * (lag as f64 + (after / (before - after).max(1e-30)).clamp(-1.0, 0.0)).max(1.0) as f32
}

/// In samples a trace. The last of the window's deviations is the period.
fn slope_along(axis: usize, image: &Field, interior: &Field, window: [f32; 3]) -> Field {
    TRACES_APART.into_iter().fold(constant(image, 0.0), |slope, apart| {
        let read = |field: &Field| [-apart, apart].map(|by| warp_scaled(field, step(axis, by), &slope, by as f32));
        let ([before, after], [has_before, has_after]) = (read(image), read(interior));
        let rise = vertical_derivative(&pointwise!(before, after => { before + after }));
        let rise = pointwise!(rise, has_before, has_after => { select(0.0, rise, min(has_before, has_after) > 0.9) });
        let cross = smooth(&pointwise!(before, after, rise => { (after - before) * rise }), window);
        let power = smooth(&pointwise!(rise => { rise * rise }), window);
        // A longer step could skip a cycle.
        let (apart, longest) = (apart as f32, 0.15 * window[2]);
        pointwise!(slope, cross, power; apart, longest => {
            slope - clamp(cross / (power + 1e-20), -longest, longest) / apart
        })
    })
}

/// Only live samples count, so that an edge or a hole leaves no step behind.
fn mean_along(axis: usize, mut mean: Field, interior: &Field, slope: &Field, doublings: i32) -> Field {
    let mut shifts = [-1.0, 1.0].map(|side| pointwise!(slope; side => { side * slope }));
    for stride in (0..doublings).map(|count| 1 << count) {
        let read =
            |side: usize, field: &Field| warp(field, step(axis, [-stride, stride][side]), &shifts[side]);
        let ([before, after], [has_before, has_after]) =
            ([0, 1].map(|side| read(side, &mean)), [0, 1].map(|side| read(side, interior)));
        mean = pointwise!(mean, before, after, has_before, has_after => {
            let first = clamp(4.0 * has_before - 2.8, 0.0, 1.0);
            let second = clamp(4.0 * has_after - 2.8, 0.0, 1.0);
            (2.0 * mean + first * before + second * after) / (2.0 + first + second)
        });
        shifts = [0, 1].map(|side| {
            let (here, there) = (&shifts[side], read(side, &shifts[side]));
            pointwise!(here, there => { here + there })
        });
    }
    mean
}
