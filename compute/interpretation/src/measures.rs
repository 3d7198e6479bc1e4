//! A fault's orientation, size and throw, in the ground.

use fissura_core::signal::{quantile, span};
use fissura_core::volumes::{Point, difference, dot, moved};

use crate::fault::{Fault, Node};
use crate::ground::Ground;
use crate::spread::{Spread, cross, unit};

/// The greatest throw is this quantile, so that a few posts do not set it.
const NEARLY_ALL: f64 = 0.97;
/// The sine of the angle at which a facet counts a quarter in a fault's orientation.
const STRAYING: f64 = 0.15;
const STATIONS_ALONG_STRIKE: usize = 32;

/// A line shows only a fault's apparent dip, and none of what is `None` there.
#[derive(Clone, Debug, PartialEq)]
pub struct Measures {
    /// In the grid's indices.
    pub centre: [f32; 3],
    /// Clockwise from north, with the dip to its right.
    pub strike_deg: Option<f64>,
    pub dip_deg: f64,
    /// Clockwise from north. On a line it is the line's own bearing, one way or the other.
    pub dip_azimuth_deg: f64,
    pub length_m: Option<f64>,
    /// Vertical, in metres and in samples.
    pub height_m: f64,
    pub height_samples: f64,
    pub area_m2: Option<f64>,
    pub confidence: f64,
    /// `None` where the walls do not match.
    pub throws_m: Option<Throws>,
    pub throws_samples: Option<Throws>,
}

/// Vertical, and positive for a normal fault.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Throws {
    pub median: f64,
    /// In magnitude, and with its own sign.
    pub greatest: f64,
}

impl Fault {
    pub fn measures(&self, ground: &Ground) -> Measures {
        let (metres, is_cube) = (ground.in_metres(), ground.grid.is_cube());
        let places: Vec<Point> = self.nodes.iter().map(|node| metres(node.at)).collect();
        let (mut spread, mut middle, mut area, mut confidence) =
            (Spread::about(places[0]), Spread::about([0.0; 3]), 0.0, 0.0);
        let mut facets = Vec::new();
        for triangle in &self.triangles {
            let [a, b, c] = triangle.map(|node| places[node as usize]);
            let doubled = cross(difference(b, a), difference(c, a));
            let third = dot(doubled, doubled).sqrt() / 6.0 + 1e-12;
            facets.extend(unit(doubled).map(|normal| (normal, third)));
            area += 3.0 * third;
            for node in triangle.map(|node| node as usize) {
                spread.add(places[node], third);
                middle.add(self.nodes[node].at.map(f64::from), third);
                confidence += third * f64::from(self.nodes[node].confidence);
            }
        }
        let (centre, normal) =
            (middle.centre(), if is_cube { spread.flat().map(|it| it.normal) } else { None });
        let normal = normal.map(|overall| prevailing(overall, &facets));
        let normal = normal.unwrap_or_else(|| normal_of_curve(&places, spread.centre()));
        // The normal that points up leans toward the dip.
        let [east, north, up] = normal.map(|part| -part * normal[2].signum());
        let [east, north] =
            if is_cube { [east, north] } else { bearing(ground, centre[1]).map(|it| it * north.signum()) };
        let dip_azimuth_deg = east.atan2(north).to_degrees().rem_euclid(360.0);
        let extent = |value: &dyn Fn(usize) -> f64| {
            let [least, most] = span((0..places.len()).map(value));
            most - least
        };
        let (sine, cosine) = dip_azimuth_deg.to_radians().sin_cos();
        Measures {
            centre: centre.map(|it| it as f32),
            strike_deg: is_cube.then(|| (dip_azimuth_deg - 90.0).rem_euclid(360.0)),
            dip_deg: up.abs().min(1.0).acos().to_degrees(),
            dip_azimuth_deg,
            length_m: is_cube.then(|| extent(&|k| places[k][1] * sine - places[k][0] * cosine)),
            height_m: extent(&|k| places[k][2]),
            height_samples: extent(&|k| self.nodes[k].at[2].into()),
            area_m2: is_cube.then_some(area),
            confidence: confidence / area,
            throws_m: self.throws(&|node| node.throw_m(ground)),
            throws_samples: self.throws(&|node| node.throw.into()),
        }
    }

    /// The median throw in metres against the distance along strike from its start, or on a line against the depth
    /// below its top. The throw is NaN where it is not known.
    pub fn throw_profile(&self, ground: &Ground, measures: &Measures) -> Vec<[f64; 2]> {
        let direction = measures
            .strike_deg
            .map_or([0.0, 0.0, 1.0], |it| [it.to_radians().sin(), it.to_radians().cos(), 0.0]);
        let metres = ground.in_metres();
        let distances: Vec<f64> = self.nodes.iter().map(|node| dot(direction, metres(node.at))).collect();
        let [start, end] = span(distances.iter().copied());
        let count =
            if measures.strike_deg.is_some() { self.nodes.len().isqrt() } else { self.nodes.len() / 4 };
        let mut stations = vec![Vec::new(); count.clamp(2, STATIONS_ALONG_STRIKE)];
        let (last, width) = (stations.len() - 1, (end - start) / stations.len() as f64);
        for (node, distance) in self.nodes.iter().zip(distances) {
            stations[(((distance - start) / width) as usize).min(last)].push(node.throw_m(ground));
        }
        let median = |(k, throws): (usize, &Vec<f64>)| {
            let known = || throws.iter().copied().filter(|it| !it.is_nan());
            [(k as f64 + 0.5) * width, if known().count() > 0 { quantile(known(), 0.5) } else { f64::NAN }]
        };
        stations.iter().enumerate().filter(|(_, throws)| !throws.is_empty()).map(median).collect()
    }

    fn throws(&self, throw: &dyn Fn(&Node) -> f64) -> Option<Throws> {
        let known: Vec<f64> = self.nodes.iter().map(throw).filter(|it| !it.is_nan()).collect();
        let at = |share: f64| quantile(known.iter().copied(), share);
        let [least, most] = [at(1.0 - NEARLY_ALL), at(NEARLY_ALL)];
        (2 * known.len() >= self.nodes.len())
            .then(|| Throws { median: at(0.5), greatest: if -least > most { least } else { most } })
    }
}

impl Node {
    pub fn throw_m(&self, ground: &Ground) -> f64 {
        let (z, half) = (f64::from(self.at[2]), 0.5 * f64::from(self.throw));
        ground.depth_m(z + half) - ground.depth_m(z - half)
    }
}

/// The mean of the facets' normals, each with its area, in which those that stray count for little. The best plane
/// alone would be turned by the steps where younger faults have cut it.
fn prevailing(overall: Point, facets: &[(Point, f64)]) -> Point {
    let nearer = |mean: Point, _| {
        let weighted = |sum: Point, &(normal, area): &(Point, f64)| {
            let cosine = dot(mean, normal);
            moved(
                sum,
                normal,
                area * cosine.signum() / (1.0 + (1.0 - cosine * cosine) / STRAYING.powi(2)).powi(2),
            )
        };
        unit(facets.iter().fold([0.0; 3], weighted)).unwrap_or(mean)
    };
    (0..5).fold(overall, nearer)
}

/// In the plane of a line, from the distance along it regressed on depth.
fn normal_of_curve(places: &[Point], centre: Point) -> Point {
    let moment =
        |axis: usize| places.iter().map(|it| (it[axis] - centre[axis]) * (it[2] - centre[2])).sum::<f64>();
    let slope = moment(1) / moment(2).max(1e-12);
    [0.0, 1.0, -slope].map(|part| part / slope.hypot(1.0))
}

/// East and north, toward a line's later traces.
fn bearing(ground: &Ground, trace: f64) -> [f64; 2] {
    let [from, to] = [-5.0, 5.0].map(|further| ground.on_map([0.0, trace + further]));
    ground.grid.local_metres().of_step([to[0] - from[0], to[1] - from[1]])
}
