//! Sets of faults of like strike, as the statistics that a fracture network is drawn from.

use serde::{Deserialize, Serialize};

use crate::measures::Measures;

/// To either side of a family's commonest strike.
const WIDTH_DEG: f64 = 25.0;
const MOST_FAMILIES: usize = 4;

/// Each pair is a mean and a standard deviation. Those of the angles are weighted by length.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Family {
    pub count: usize,
    /// From 0° to 180°, clockwise from north.
    pub strike_deg: [f64; 2],
    pub dip_deg: [f64; 2],
    pub length_m: [f64; 2],
    /// The length over the width down the dip.
    pub aspect: f64,
}

/// The longest in all comes first. A line has none.
pub fn families(faults: &[Measures]) -> Vec<Family> {
    let mut left: Vec<_> = faults.iter().filter_map(|it| Some((it.strike_deg?, it.length_m?, it))).collect();
    let turn = |from: f64, to: f64| (to - from + 90.0).rem_euclid(180.0) - 90.0;
    let mut families = Vec::new();
    while families.len() < MOST_FAMILIES && !left.is_empty() {
        let support = |strike: f64| -> f64 {
            left.iter()
                .map(|it| it.1.max(1e-6) * (1.0 - (turn(strike, it.0) / WIDTH_DEG).powi(2)).max(0.0))
                .sum()
        };
        let supports = (0..180).map(f64::from).map(|strike| (strike, support(strike)));
        let (peak, _) = supports.fold((0.0, -1.0), |best, it| if it.1 > best.1 { it } else { best });
        let members: Vec<_> = left.extract_if(.., |it| turn(peak, it.0).abs() <= WIDTH_DEG).collect();
        let [strike, spread] =
            mean_and_deviation(members.iter().map(|it| [turn(peak, it.0), it.1]).collect());
        let aspect =
            |length: f64, it: &Measures| length * it.dip_deg.to_radians().sin() / it.height_m.max(1e-6);
        families.push(Family {
            count: members.len(),
            strike_deg: [(peak + strike).rem_euclid(180.0), spread],
            dip_deg: mean_and_deviation(members.iter().map(|it| [it.2.dip_deg, it.1]).collect()),
            length_m: mean_and_deviation(members.iter().map(|it| [it.1, 1.0]).collect()),
            aspect: mean_and_deviation(members.iter().map(|it| [aspect(it.1, it.2), 1.0]).collect())[0],
        });
    }
    families
}

/// Of values, each with its weight.
fn mean_and_deviation(values: Vec<[f64; 2]>) -> [f64; 2] {
    let total = values.iter().map(|it| it[1]).sum::<f64>().max(1e-30);
    let mean = values.iter().map(|[value, weight]| value * weight).sum::<f64>() / total;
    [mean, (values.iter().map(|[value, weight]| (value - mean).powi(2) * weight).sum::<f64>() / total).sqrt()]
}
