//! A fault on a map: its outline from above, and its polygons on a horizon, which lie between the two cutoffs.

use std::collections::BTreeMap;

use fissura_core::volumes::{Shape, difference};

use crate::fault::{Fault, Node};
use crate::spread::{cross, unit};

/// In traces: between a polygon's corners, the longest gap within one, its least width, and how far to the side of the
/// fault a horizon is read.
const STATION: f64 = 4.0;
const LONGEST_GAP: f64 = 14.0;
const LEAST_WIDTH: f64 = 0.5;
const STAND_OFF: f64 = 2.5;
/// In samples. Further than this from the horizon, a change of side is a step in the horizon and no cutoff.
const NEAR_THE_HORIZON: f32 = 12.0;

/// In the grid's first two indices. It is not closed.
pub type Ring = Vec<[f64; 2]>;

impl Fault {
    pub fn outline(&self) -> Vec<Ring> {
        self.rings_about(self.nodes.iter())
    }

    /// `samples` has the horizon's for each trace of a cube, and NaN where it has none.
    pub fn polygons_on(&self, samples: &[f32], shape: Shape) -> Vec<Ring> {
        let [x, y] = self.across();
        let cutoff = |side: f64| {
            self.zeros_of(&|node| {
                let at = self.nodes[node].at.map(f64::from);
                let trace = [0, 1].map(|k| {
                    (at[k] + side * STAND_OFF * [x, y][k]).round().clamp(0.0, (shape[k] - 1) as f64) as usize
                });
                let below = at[2] as f32 - samples[trace[0] * shape[1] + trace[1]];
                if below.abs() < NEAR_THE_HORIZON { below } else { f32::NAN }
            })
        };
        self.rings_about([cutoff(-1.0), cutoff(1.0)].iter().flatten().flatten())
    }

    /// The unit vector square to its strike, in the grid's indices.
    fn across(&self) -> [f64; 2] {
        let mut sum = [0.0; 3];
        for [a, b, c] in self.corners().map(|corners| corners.map(|it| it.at.map(f64::from))) {
            let [x, y, _] = cross(difference(b, a), difference(c, a));
            let side = (x * sum[0] + y * sum[1]).signum();
            sum = [sum[0] + side * x, sum[1] + side * y, 0.0];
        }
        unit(sum).map_or([1.0, 0.0], |[x, y, _]| [x, y])
    }

    /// Simple polygons through the outermost of these nodes at each station along the strike.
    fn rings_about<'a>(&self, nodes: impl Iterator<Item = &'a Node>) -> Vec<Ring> {
        let ([x, y], mut stations) = (self.across(), BTreeMap::<i64, [f64; 4]>::new());
        for [a, b, _] in nodes.map(|node| node.at.map(f64::from)) {
            let (along, aside) = (a * y - b * x, a * x + b * y);
            let it = stations.entry((along / STATION).round() as i64).or_insert([0.0, 0.0, aside, aside]);
            *it = [it[0] + 1.0, it[1] + along, it[2].min(aside), it[3].max(aside)];
        }
        let widened = |[count, along, least, most]: [f64; 4]| {
            let more = 0.5 * (LEAST_WIDTH - (most - least)).max(0.0);
            [along / count, least - more, most + more]
        };
        let stations: Vec<[f64; 3]> = stations.into_values().map(widened).collect();
        let ring = |run: &[[f64; 3]]| {
            let corners =
                run.iter().map(|it| [it[0], it[1]]).chain(run.iter().rev().map(|it| [it[0], it[2]]));
            corners.map(|[along, aside]| [aside * x + along * y, aside * y - along * x]).collect()
        };
        stations.chunk_by(|a, b| b[0] - a[0] < LONGEST_GAP).filter(|run| run.len() > 1).map(ring).collect()
    }
}
