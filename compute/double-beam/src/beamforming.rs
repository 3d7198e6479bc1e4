//! What the beams at every target have in common.

use std::sync::Arc;

use fissura_core::models::Property;
use fissura_core::volumes::Point;
use rays::{Rays, Wave};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Beamforming {
    pub velocity: Arc<Property>,
    pub vp_vs: f64,
    pub wave: Wave,
    /// Rising.
    pub frequencies: Vec<f64>,
    pub beam_width_m: f64,
    /// Of the horizon: metres down for a metre along x and along y.
    pub slopes: [f64; 2],
    /// 1, or −1 for data of reversed polarity.
    pub polarity: f32,
    /// Whether a set is measured at the depth and the velocity that focus it best.
    pub may_refocus: bool,
}

impl Beamforming {
    /// The wavelength that sets what can be seen: a P wave's, or for P to S the harmonic mean of the two.
    pub fn wavelength_m(&self, target: Point, hertz: f64) -> f64 {
        2.0 * self.velocity.at(target) / (1.0 + self.upgoing_slowness_ratio()) / hertz
    }

    /// Of a P wave, from a target straight up to a depth.
    pub fn vertical_time_s(&self, target: Point, top: f64) -> Option<f64> {
        Rays::new(&self.velocity, 1.0, target, top).to([target[0], target[1], top]).map(|ray| ray.time_s)
    }

    /// A little more than any pair of rays can have along the horizon.
    pub fn slowness_limit(&self, target: Point) -> f64 {
        1.1 * (1.0 + self.upgoing_slowness_ratio()) / self.velocity.at(target)
            * (1.0 + self.slopes[0].hypot(self.slopes[1]))
    }

    /// The scattered wave's slowness over the incident P wave's.
    fn upgoing_slowness_ratio(&self) -> f64 {
        if self.wave == Wave::Ps { self.vp_vs } else { 1.0 }
    }
}
