//! What a trace would record of flat bedding, from which `aliases` finds the layout's own response.

use std::f32::consts::TAU;

use fissura_core::volumes::Point;
use realfft::num_complex::Complex32;

use crate::beamforming::Beamforming;

/// Beds of random sign, two time windows apart, under a uniform overburden.
pub(crate) struct Bedding {
    omega: f32,
    apart_s: f32,
    slowness: f32,
}

impl Bedding {
    pub fn new(beamforming: &Beamforming, target: Point, station: Point, sigma_s: f64) -> Self {
        let above = beamforming.vertical_time_s(target, station[2]);
        let slowness =
            above.map_or(1.0 / beamforming.velocity.at(target), |time_s| time_s / (target[2] - station[2]));
        let hertz = beamforming.frequencies[beamforming.frequencies.len() - 1];
        Self { omega: TAU * hertz as f32, apart_s: 2.0 * sigma_s as f32, slowness: slowness as f32 }
    }

    /// D, for a window at this time.
    pub fn recorded(&self, [source, receiver]: [[f32; 2]; 2], time_s: f32) -> Complex32 {
        let moveout =
            ((source[0] - receiver[0]).powi(2) + (source[1] - receiver[1]).powi(2)) * self.slowness.powi(2);
        let place = (time_s * time_s - moveout).max(0.0).sqrt() / self.apart_s;
        let reflection = |bed: f32| {
            let arrival_s = ((bed * self.apart_s).powi(2) + moveout).sqrt();
            Complex32::from_polar(
                1.0 - (place - bed).abs(),
                self.omega * (time_s - arrival_s) + 2.4 * bed * bed,
            )
        };
        reflection(place.floor()) + reflection(place.floor() + 1.0)
    }
}
