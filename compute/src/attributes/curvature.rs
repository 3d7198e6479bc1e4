//! Curvature after Roberts (2001), of the surface depth = ax² + by² + cxy + dx + ey that the dips define.
//! Depth grows downward, so an anticline is positive. A line is taken as a section of a cylinder.

use super::steering::Follower;
use super::{Attribute, Kind, Seismic};
use crate::devices::{Field, pointwise};
use crate::signal::{constant, step};

pub(super) fn curvature(attribute: &Attribute, seismic: &Seismic) -> Field {
    // Times are two-way, so a microsecond is half a microsecond's travel. Depths are as if at 2000 units a second.
    let velocity = seismic.sampling.depth_unit_m.map_or(attribute.velocity, |metres| 2e3 * metres);
    let [p, q] = seismic.steering_dips();
    let [across, along] = [0, 1].map(|axis| seismic.sampling.us_per_m(axis) * 0.5e-6 * velocity as f32);
    let [[pxx, qyx], [pxy, qyy]] =
        seismic.dip_gradients.for_key((attribute.steering, attribute.step_out), || {
            [0, 1].map(|axis| gradients(attribute, seismic, axis))
        });
    let scaled = |field: &Field, scale: f32| pointwise!(field; scale => { field * scale });
    let [d, e, dxx, dyy] = [scaled(p, across), scaled(q, along), scaled(&pxx, across), scaled(&qyy, along)];
    let twist = pointwise!(pxy, qyx; across, along => { 0.5 * (pxy * across + qyx * along) });

    let mean = || {
        pointwise!(dxx, dyy, twist, d, e => {
            let metric = 1.0 + d * d + e * e;
            (0.5 * dxx * (1.0 + e * e) + 0.5 * dyy * (1.0 + d * d) - twist * d * e) / (metric * sqrt(metric))
        })
    };
    let gaussian = || {
        pointwise!(dxx, dyy, twist, d, e => {
            let metric = 1.0 + d * d + e * e;
            (dxx * dyy - twist * twist) / (metric * metric)
        })
    };
    let is_upper = matches!(attribute.kind, Kind::MaximumCurvature | Kind::MostPositiveCurvature);
    let side: f32 = if is_upper { 1.0 } else { -1.0 };
    match attribute.kind {
        Kind::MeanCurvature => mean(),
        Kind::GaussianCurvature => gaussian(),
        Kind::MinimumCurvature | Kind::MaximumCurvature => {
            let (mean, gaussian) = (mean(), gaussian());
            pointwise!(mean, gaussian; side => { mean + side * sqrt(max(mean * mean - gaussian, 0.0)) })
        }
        _ => pointwise!(dxx, dyy, twist; side => {
            let difference = 0.5 * (dxx - dyy);
            0.5 * (dxx + dyy) + side * sqrt(difference * difference + twist * twist)
        }),
    }
}

/// Each dip's least-squares change per metre along an axis, over the step-out's live traces.
fn gradients(attribute: &Attribute, seismic: &Seismic, axis: usize) -> [Field; 2] {
    let zero = constant(&seismic.live, 0.0);
    let (mut moments, mut spread) = ([zero.clone(), zero.clone()], zero);
    let mut follower = Follower::new(seismic, attribute.steering);
    let has_neighbours = seismic.sampling.lateral_axes().contains(&axis);
    let reach = if has_neighbours { attribute.step_out[axis] as i32 } else { 0 };
    for traces in (-reach..=reach).filter(|&traces| traces != 0) {
        let metres = traces as f32 * seismic.sampling.spacing_m[axis] as f32;
        let live = follower.read(&seismic.live, step(axis, traces));
        spread = pointwise!(spread, live; metres => { spread + select(0.0, metres * metres, live > 0.5) });
        for (moment, here) in moments.iter_mut().zip(seismic.steering_dips()) {
            let (sum, there) = (&*moment, follower.read(here, step(axis, traces)));
            *moment = pointwise!(sum, here, there, live; metres => {
                sum + select(0.0, metres * (there - here), live > 0.5)
            });
        }
    }
    moments.map(|moment| pointwise!(moment, spread => { moment / max(spread, 1e-12) }))
}
