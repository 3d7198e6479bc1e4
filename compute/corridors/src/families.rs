//! The azimuth sectors in which an image's families of corridors show.

use fissura_core::Order;
use fissura_core::models::degrees_between;
use serde::{Deserialize, Serialize};

use super::selection::sector_gain;
use super::spectrum::{Horizontal, Spectrum};

/// Narrower sectors blur a corridor's ends.
const USUAL_HALF_WIDTH_DEG: f32 = 27.0;
const EDGE_DEG: f32 = 16.0;
const CLOSEST_FAMILIES_DEG: f64 = 22.0;
const MOST_FAMILIES: usize = 6;
/// A family's power, over that of the azimuths to either side of it and over the strongest family's.
const LEAST_CONTRAST: f32 = 2.5;
const LEAST_SHARE: f32 = 0.06;

/// Of the wavenumbers, which are square to the corridors.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Sector {
    pub azimuths_deg: [f32; 2],
    /// Where its power peaks.
    pub peak_deg: f32,
}

impl Sector {
    /// A map has no vertical wavenumber to make it analytic, so it takes one side of the sector alone.
    pub(super) fn gain(&self, horizontal: Horizontal, is_map: bool) -> f32 {
        let [from, to] = self.azimuths_deg;
        let period = if is_map { 360.0 } else { 180.0 };
        let edge = EDGE_DEG.min(0.6 * (to - from));
        if horizontal.size == 0.0 {
            0.0
        } else {
            sector_gain([from, to], horizontal.azimuth_deg, period, edge)
        }
    }

    /// The corridors'.
    pub fn direction_deg(&self) -> f64 {
        (f64::from(self.peak_deg) + 90.0).rem_euclid(180.0)
    }
}

/// The mean power in each degree of azimuth.
pub(super) struct AzimuthalPower([f32; 180]);

impl AzimuthalPower {
    pub fn of(spectrum: &Spectrum) -> Self {
        // Long waves have no clear azimuth, and the corners of the spectrum have only some azimuths.
        let shortest =
            std::f32::consts::PI / spectrum.lattice.spacing[0].max(spectrum.lattice.spacing[1]) as f32;
        let longest = 3.0 * spectrum.step(0).max(spectrum.step(1));
        let (mut sums, mut weights) = ([0.0; 180], [1e-30; 180]);
        for (horizontal, powers) in spectrum.powers().filter(|(it, _)| (longest..shortest).contains(&it.size))
        {
            let power: f32 = powers.sum();
            let spread =
                (0.6 * spectrum.step(0).max(spectrum.step(1)) / horizontal.size).to_degrees().max(2.5);
            let (nearest, reach) = (horizontal.azimuth_deg.round() as i32, (2.5 * spread) as i32);
            for degree in nearest - reach..=nearest + reach {
                let weight =
                    (1.0 - ((degree as f32 - horizontal.azimuth_deg) / (2.5 * spread + 1.0)).powi(2)).powi(3)
                        / spread;
                sums[degree.rem_euclid(180) as usize] += weight * power;
                weights[degree.rem_euclid(180) as usize] += weight;
            }
        }
        Self(std::array::from_fn(|degree| sums[degree] / weights[degree]))
    }

    /// The strongest first. There are none where the power is alike in all azimuths.
    pub fn sectors(&self) -> Vec<Sector> {
        let mut order: Vec<i32> = (0..180).collect();
        order.order_by(|a, b| self.at(*b).total_cmp(&self.at(*a)));
        let mut peaks: Vec<i32> = Vec::new();
        for &degree in order.iter().take_while(|it| self.at(**it) > LEAST_SHARE * self.at(order[0])) {
            let has_trough = |side: i32| {
                let powers = (1..90).map(|by| self.at(degree + side * by));
                powers.take_while(|it| *it <= self.at(degree)).any(|it| LEAST_CONTRAST * it < self.at(degree))
            };
            let is_apart =
                peaks.iter().all(|&peak| degrees_between(peak.into(), degree.into()) >= CLOSEST_FAMILIES_DEG);
            if is_apart && has_trough(-1) && has_trough(1) && peaks.len() < MOST_FAMILIES {
                peaks.push(degree);
            }
        }
        let sector = |&peak: &i32| {
            let edge = |side: i32| {
                let to_quarter_power =
                    (1..60).take_while(|by| self.at(peak + side * by) > 0.25 * self.at(peak)).count() as f32;
                let gaps = peaks.iter().map(|other| (side * (other - peak) - 1).rem_euclid(180) + 1);
                peak as f32
                    + side as f32
                        * (to_quarter_power + 10.0)
                            .max(USUAL_HALF_WIDTH_DEG)
                            .min(0.5 * gaps.min().unwrap_or(180) as f32)
            };
            Sector { azimuths_deg: [edge(-1), edge(1)], peak_deg: peak as f32 }
        };
        peaks.iter().map(sector).collect()
    }

    pub fn sector_between(&self, [from, to]: [f32; 2]) -> Sector {
        let strongest = (from.ceil() as i32..=to as i32).max_by(|a, b| self.at(*a).total_cmp(&self.at(*b)));
        Sector { azimuths_deg: [from, to], peak_deg: strongest.map_or(from, |degree| degree as f32) }
    }

    fn at(&self, degree: i32) -> f32 {
        self.0[degree.rem_euclid(180) as usize]
    }
}
