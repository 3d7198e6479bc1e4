//! Laying a crooked line's stations on a straight one.

use fissura_core::signal::span;
use fissura_core::volumes::{Point, best_line, offset};

use crate::line::Spread;

/// A line whose y varies by less than this share of its length runs along x.
const ALONG_X: f64 = 0.02;

pub(crate) struct Straight {
    pub spreads: Vec<Spread>,
    /// On the map, the place where x is 0.
    pub origin: [f64; 2],
    /// Counter-clockwise from the map's +x.
    pub direction_deg: f64,
    /// The furthest that a station lies from the line.
    pub departure_m: f64,
}

/// Each shot is its source and then its receivers. Sources are projected onto the line that fits the stations
/// best. Receivers keep their true distance from the source, so that every arrival keeps its moveout.
pub(crate) fn straighten(shots: &[Vec<Point>]) -> Straight {
    let all = || shots.iter().flatten();
    let (centre, angle) = best_line(&shots.concat());
    let [[west, east], [south, north]] = [0, 1].map(|axis| span(all().map(|place| place[axis])));
    let keeps_x = north - south <= ALONG_X * (east - west);
    let angle = if keeps_x { 0.0 } else { angle };
    let (sine, cosine) = angle.sin_cos();
    let along = |place: &Point| (place[0] - centre[0]) * cosine + (place[1] - centre[1]) * sine;
    let across = |place: &Point| (place[1] - centre[1]) * cosine - (place[0] - centre[0]) * sine;
    let x_of = |source: &Point, place: &Point| {
        along(source) + offset(*source, *place).copysign(along(place) - along(source))
    };
    let placed = shots.iter().flat_map(|shot| shot.iter().map(|place| x_of(&shot[0], place)));
    let start = if keeps_x { -centre[0] } else { span(placed)[0] };
    let spread = |shot: &Vec<Point>| {
        // To the micrometre, so that stations which coincide still do.
        let place = |place: &Point| [((x_of(&shot[0], place) - start) * 1e6).round() / 1e6, place[2]];
        Spread { source: place(&shot[0]), receivers: shot[1..].iter().map(place).collect() }
    };
    Straight {
        spreads: shots.iter().map(spread).collect(),
        origin: [centre[0] + start * cosine, centre[1] + start * sine],
        direction_deg: angle.to_degrees(),
        departure_m: span(all().map(|place| across(place).abs()))[1],
    }
}
