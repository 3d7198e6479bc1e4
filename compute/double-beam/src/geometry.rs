//! Where some traces were shot and recorded, and their rays through a target.

use std::collections::HashMap;

use conditioning::GroundRollCone;
use fissura_core::volumes::{Axis, Point};
use rays::{Ray, Rays, Wave};
use serde::{Deserialize, Serialize};

use crate::beamforming::Beamforming;

/// In target depths. Further stations record too much else at the target's time.
const WIDEST_OFFSET: f64 = 2.5;

#[derive(Serialize, Deserialize)]
pub(crate) struct TraceGeometry {
    /// Each place once, so that one ray serves all its traces.
    pub stations: Vec<Point>,
    /// Each trace's source and receiver among the stations.
    pub traces: Vec<[u32; 2]>,
    pub time: Axis,
    /// The axis along which they recorded the motion.
    pub component: usize,
    /// Where it lies over the frequencies in use.
    pub ground_roll: Option<GroundRollCone>,
}

/// From one target to each station that a ray reaches.
pub(crate) struct RayFan {
    p_wave: Vec<Option<Ray>>,
    /// Only for P to S.
    s_wave: Option<Vec<Option<Ray>>>,
}

impl TraceGeometry {
    pub fn new(places: &[[Point; 2]], time: Axis, component: usize) -> Self {
        let (mut stations, mut numbers) = (Vec::new(), HashMap::new());
        // Most traces share a station with the one before, which saves looking it up.
        let mut previous = [None; 2];
        let mut number = |end: usize, place: Point| match previous[end] {
            Some((before, number)) if before == place => number,
            _ => {
                let number = *numbers.entry(place.map(f64::to_bits)).or_insert_with(|| {
                    stations.push(place);
                    stations.len() as u32 - 1
                });
                previous[end] = Some((place, number));
                number
            }
        };
        let traces =
            places.iter().map(|[source, receiver]| [number(0, *source), number(1, *receiver)]).collect();
        Self { stations, traces, time, component, ground_roll: None }
    }

    /// A trace's source and receiver on the map, from a target.
    pub fn ends_from(&self, target: Point, trace: [u32; 2]) -> [[f32; 2]; 2] {
        trace.map(|station| [0, 1].map(|axis| (self.stations[station as usize][axis] - target[axis]) as f32))
    }
}

/// Whether a station is near enough to a target to be used for it.
pub(crate) fn is_near(target: Point, [x, y, z]: Point) -> bool {
    (x - target[0]).powi(2) + (y - target[1]).powi(2) < (WIDEST_OFFSET * (target[2] - z)).powi(2)
}

impl RayFan {
    pub fn new(beamforming: &Beamforming, target: Point, stations: &[Point]) -> Self {
        let top = stations.iter().map(|station| station[2]).fold(target[2], f64::min);
        let fan = |share_of_vp: f64| {
            let rays = Rays::new(&beamforming.velocity, share_of_vp, target, top);
            stations
                .iter()
                .map(|&station| if is_near(target, station) { rays.to(station) } else { None })
                .collect()
        };
        Self {
            p_wave: fan(1.0),
            s_wave: (beamforming.wave == Wave::Ps).then(|| fan(1.0 / beamforming.vp_vs)),
        }
    }

    /// A trace's incident ray and its scattered ray.
    pub fn of_trace(&self, [source, receiver]: [u32; 2]) -> Option<[&Ray; 2]> {
        let upgoing = self.s_wave.as_ref().unwrap_or(&self.p_wave);
        Some([self.p_wave[source as usize].as_ref()?, upgoing[receiver as usize].as_ref()?])
    }
}
