//! Reading the rows of a parameter that takes several, such as the layers of a model.

use std::collections::BTreeMap;

use fissura_core::Order;
use fissura_core::volumes::Point;
use fissura_core::{Error, Random, Result};
use rand::SeedableRng;

const MOST_IN_A_GRID: f64 = 4e6;

pub type Rows = Vec<BTreeMap<String, f64>>;

pub struct Row<'a> {
    parameter: &'static str,
    number: usize,
    cells: &'a BTreeMap<String, f64>,
}

pub fn each<'a>(parameter: &'static str, rows: &'a Rows) -> impl Iterator<Item = Row<'a>> {
    (1..).zip(rows).map(move |(number, cells)| Row { parameter, number, cells })
}

impl Row<'_> {
    pub fn get(&self, key: &str) -> Option<f64> {
        self.cells.get(key).copied()
    }

    pub fn or(&self, key: &str, default: f64) -> f64 {
        self.get(key).unwrap_or(default)
    }

    pub fn require(&self, key: &str) -> Result<f64> {
        self.get(key).ok_or_else(|| self.error(&format!("{key} must be given")))
    }

    /// From the columns x, y and z.
    pub fn point(&self, default: [f64; 3]) -> [f64; 3] {
        [0, 1, 2].map(|axis| self.or(["x", "y", "z"][axis], default[axis]))
    }

    /// Lines along x, one after another in y, from the columns for their ends and steps.
    pub fn grid(&self, first: Point, has_lines: bool) -> Result<Vec<Point>> {
        let steps =
            |axis: usize, name: &str| match [
                self.get(&format!("{name}_end")),
                self.get(&format!("{name}_step")),
            ] {
                [None, None] => Ok((1.0, 0.0)),
                [Some(end), Some(step)] if step > 0.0 => Ok((
                    ((end - first[axis]).abs() / step + 1e-6).floor() + 1.0,
                    step.copysign(end - first[axis]),
                )),
                _ => Err(self
                    .error(&format!("{name}_end and {name}_step go together, and the step must be above 0"))),
            };
        let ((across, x_step), (lines, y_step)) =
            (steps(0, "x")?, if has_lines { steps(1, "y")? } else { (1.0, 0.0) });
        if across * lines > MOST_IN_A_GRID {
            return Err(
                self.error(&format!("there would be more than {MOST_IN_A_GRID} places; lengthen the steps"))
            );
        }
        let place =
            |k: f64| [first[0] + k % across * x_step, first[1] + (k / across).floor() * y_step, first[2]];
        Ok((0..(across * lines) as u32).map(|k| place(k.into())).collect())
    }

    pub fn error(&self, problem: &str) -> Error {
        let name = self.parameter.replace('_', " ");
        Error::bad_parameter(self.parameter, format!("in {name} {}, {problem}", self.number))
    }
}

/// The places, in order, of a random share of so many shots.
pub fn random_share(count: usize, share: f64, seed: u64) -> Result<Vec<usize>> {
    if !(share > 0.0 && share <= 1.0) {
        return Err(Error::bad_parameter("shot_share", "must be above 0 and at most 1; a fifth is 0.2"));
    }
    let wanted = ((share * count as f64).round() as usize).max(1);
    let mut chosen = rand::seq::index::sample(&mut Random::seed_from_u64(seed), count, wanted).into_vec();
    chosen.order_by(Ord::cmp);
    Ok(chosen)
}
