//! Cross-correlation coherency.

use super::{Gate, Seismic};
use crate::devices::{Field, pointwise};
use crate::signal::{constant, neighbour, step, warp};

/// Lags this close miss the peak of a wave with six samples a period by under 1%.
const LAG_STEP_SAMPLES: f32 = 0.25;
const LARGEST_LAG_SAMPLES: f32 = 32.0;

/// The geometric mean, over the lateral axes, of the best correlation with the next trace.
pub(super) fn coherency(seismic: &Seismic, gate: Gate, max_dip_us_per_m: f32) -> Field {
    let axes = seismic.sampling.lateral_axes();
    axes.map(|axis| best_correlation(seismic, gate, axis, max_dip_us_per_m / seismic.sampling.us_per_m(axis)))
        .reduce(|a, b| pointwise!(a, b => { sqrt(a * b) }))
        .expect("there is a lateral axis")
}

fn best_correlation(seismic: &Seismic, gate: Gate, axis: usize, largest_lag: f32) -> Field {
    let Seismic { amplitude, live, .. } = seismic;
    // The last trace of a line has no next one, and takes the one before.
    let [next, previous] = [1, -1].map(|distance| neighbour(amplitude, step(axis, distance)));
    let [has_next, has_previous] = [1, -1].map(|distance| neighbour(live, step(axis, distance)));
    let other = pointwise!(next, previous, has_next => { select(previous, next, has_next > 0.5) });
    let own_power = gate.sum(&pointwise!(amplitude => { amplitude * amplitude }));

    let largest_lag = largest_lag.min(LARGEST_LAG_SAMPLES);
    let steps = (largest_lag / LAG_STEP_SAMPLES).ceil() as i32;
    let without_neighbour = pointwise!(has_next, has_previous => { 1.0 - max(has_next, has_previous) });
    (-steps..=steps).fold(without_neighbour, |best, k| {
        let lagged = warp(&other, [0; 3], &constant(live, largest_lag * k as f32 / steps.max(1) as f32));
        let product = gate.sum(&pointwise!(amplitude, lagged => { amplitude * lagged }));
        let power = gate.sum(&pointwise!(lagged => { lagged * lagged }));
        pointwise!(best, product, own_power, power => {
            let correlation = min(product / max(sqrt(own_power) * sqrt(power), 1e-30), 1.0);
            select(max(best, correlation), 1.0, own_power + power == 0.0)
        })
    })
}
