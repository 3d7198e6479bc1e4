//! A row of parallel fractures, at regular or random spacing.

use crate::Order;
use rand::Rng;
use rand_distr::{Distribution, Gamma};

use super::Fracture;
use crate::volumes::moved;

const MOST_FRACTURES: f64 = 100_000.0;

pub struct FractureSet {
    /// The middle of the row, and what its fractures are like.
    pub middle: Fracture,
    /// On the map, along the normal. Flat fractures lie one above another.
    pub spacing_m: f64,
    /// Of the row, in the same direction.
    pub width_m: f64,
    /// How far from the middle one of the fractures lies.
    pub offset_m: f64,
    /// The gaps' standard deviation over their mean: 0 is regular, and 1 is wholly random.
    pub irregularity: f64,
}

impl FractureSet {
    /// In order along the normal, or what is wrong with the set.
    pub fn fractures(&self, random: &mut impl Rng) -> Result<Vec<Fracture>, String> {
        if self.spacing_m <= 0.0 || self.width_m < 0.0 {
            return Err("its spacing must be above 0, and its width at least 0".into());
        }
        if (self.width_m + self.offset_m.abs()) / self.spacing_m > MOST_FRACTURES {
            return Err(format!("it would hold more than {MOST_FRACTURES} fractures; widen its spacing"));
        }
        if !(0.0..=2.0).contains(&self.irregularity) {
            return Err("its irregularity must be from 0 to 2".into());
        }
        let variance = self.irregularity.powi(2);
        let gaps = Gamma::new(1.0 / variance, variance).ok().filter(|_| variance > 1e-12);
        let reach = 0.5 * self.width_m * (1.0 + 1e-9);
        let mut distances = vec![self.offset_m];
        for side in [-1.0, 1.0] {
            let mut distance = self.offset_m;
            while side * distance <= reach {
                distance += side * self.spacing_m * gaps.map_or(1.0, |gaps| gaps.sample(random));
                distances.push(distance);
            }
        }
        distances.retain(|distance| distance.abs() <= reach);
        distances.order_by(f64::total_cmp);

        let (sin, cos) = self.middle.normal_deg.to_radians().sin_cos();
        let across = if self.middle.dip_deg % 180.0 == 0.0 { [0.0, 0.0, 1.0] } else { [cos, sin, 0.0] };
        let at =
            |distance: f64| Fracture { centre: moved(self.middle.centre, across, distance), ..self.middle };
        Ok(distances.into_iter().map(at).collect())
    }
}
