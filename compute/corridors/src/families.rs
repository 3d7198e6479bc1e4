//! The azimuth sectors in which an image's families of corridors show.

use fissura_core::Order;
use fissura_core::models::degrees_between;
use serde::{Deserialize, Serialize};

use super::selection::sector_gain;
use super::spectrum::{Horizontal, Spectrum};

/// Narrower sectors blur a corridor's ends.
const USUAL_HALF_WIDTH_DEG: f32 = 27.0;
const EDGE_DEG: f32 = 16.0;
const NARROWEST_GAP_DEG: f32 = 20.0;
const WIDEST_OTHER_SECTOR_DEG: f32 = 75.0;
const CLOSEST_FAMILIES_DEG: f64 = 22.0;
const MOST_FAMILIES: usize = 6;
/// A family's power, over that of the azimuths to either side of it and over the strongest family's.
const LEAST_CONTRAST: f32 = 2.5;
/// Corridors in noise make a lower peak. It is no proof of a family, and a sector is centred on it all the same.
const FAINTEST_CONTRAST: f32 = 1.35;
const LEAST_SHARE: f32 = 0.06;

/// Of the wavenumbers, which are square to the corridors.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Sector {
    pub azimuths_deg: [f32; 2],
    /// Where its power peaks.
    pub peak_deg: f32,
    /// Otherwise it is searched only so that no azimuth goes unseen.
    pub is_family: bool,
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

    pub(super) fn share_of_azimuths(&self) -> f64 {
        f64::from((self.azimuths_deg[1] - self.azimuths_deg[0]) / 180.0).min(1.0)
    }

    /// The corridors'.
    pub fn direction_deg(&self) -> f64 {
        (f64::from(self.peak_deg) + 90.0).rem_euclid(180.0)
    }
}

/// The families' sectors, and then others for the azimuths between them. A few corridors in noise make no peak of power.
pub(super) fn with_the_rest(families: Vec<Sector>) -> Vec<Sector> {
    let gap_after = |it: &Sector| {
        let to_next = families
            .iter()
            .map(|next| (next.azimuths_deg[0] - it.azimuths_deg[1] + 0.5).rem_euclid(180.0) - 0.5);
        [it.azimuths_deg[1], to_next.fold(180.0, f32::min)]
    };
    // No border then lies along the grid.
    let gaps =
        if families.is_empty() { vec![[-15.0, 180.0]] } else { families.iter().map(gap_after).collect() };
    let mut sectors = families.clone();
    for [from, gap] in gaps.into_iter().filter(|it| it[1] >= NARROWEST_GAP_DEG) {
        let count = (gap / WIDEST_OTHER_SECTOR_DEG).ceil();
        sectors.extend((0..count as u8).map(|k| {
            let at = |share: f32| from + (f32::from(k) + share) * gap / count;
            Sector { azimuths_deg: [at(0.0), at(1.0)], peak_deg: at(0.5), is_family: false }
        }));
    }
    sectors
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
            let is_apart =
                peaks.iter().all(|&peak| degrees_between(peak.into(), degree.into()) >= CLOSEST_FAMILIES_DEG);
            if is_apart && self.stands_out(degree, FAINTEST_CONTRAST) && peaks.len() < MOST_FAMILIES {
                peaks.push(degree);
            }
        }
        let floor = self.at(order[179]);
        let sector = |&peak: &i32| {
            let edge = |side: i32| {
                let to_quarter_power = (1..60)
                    .take_while(|by| self.at(peak + side * by) - floor > 0.25 * (self.at(peak) - floor))
                    .count() as f32;
                let gaps = peaks.iter().map(|other| (side * (other - peak) - 1).rem_euclid(180) + 1);
                peak as f32
                    + side as f32
                        * (to_quarter_power + 10.0)
                            .max(USUAL_HALF_WIDTH_DEG)
                            .min(0.5 * gaps.min().unwrap_or(180) as f32)
            };
            Sector {
                azimuths_deg: [edge(-1), edge(1)],
                peak_deg: peak as f32,
                is_family: self.stands_out(peak, LEAST_CONTRAST),
            }
        };
        peaks.iter().map(sector).collect()
    }

    pub fn sector_between(&self, [from, to]: [f32; 2]) -> Sector {
        let strongest = (from.ceil() as i32..=to as i32).max_by(|a, b| self.at(*a).total_cmp(&self.at(*b)));
        Sector {
            azimuths_deg: [from, to],
            peak_deg: strongest.map_or(from, |degree| degree as f32),
            is_family: true,
        }
    }

    fn stands_out(&self, degree: i32, contrast: f32) -> bool {
        [-1, 1].into_iter().all(|side| {
            let powers = (1..90).map(|by| self.at(degree + side * by));
            powers.take_while(|it| *it <= self.at(degree)).any(|it| contrast * it < self.at(degree))
        })
    }

    fn at(&self, degree: i32) -> f32 {
        self.0[degree.rem_euclid(180) as usize]
    }
}
