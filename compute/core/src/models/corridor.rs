//! A fracture corridor: a flat ellipsoid.

use serde::{Deserialize, Serialize};

use super::Fracture;
use crate::volumes::{Lattice, Point, difference, dot, moved};

/// The three sizes are whole axes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Corridor {
    pub centre: Point,
    pub length_m: f64,
    pub width_m: f64,
    pub thickness_m: f64,
    /// The map angle of the long axis.
    pub direction_deg: f64,
    /// Of the long axis, downward in that direction.
    pub plunge_deg: f64,
    /// Down to the right of that direction.
    pub dip_deg: f64,
    /// From 1, or 0 where it is not known.
    pub family: usize,
    /// Of one that was found: its amplitude, in deviations of the noise about it. Otherwise 0.
    pub significance: f64,
}

impl Corridor {
    /// From unit vectors along its length and its width.
    pub fn turned(self, along: Point, down: Point) -> Self {
        let along =
            if along[1] < 0.0 || (along[1] == 0.0 && along[0] < 0.0) { along.map(|it| -it) } else { along };
        let upright = Self {
            direction_deg: along[1].atan2(along[0]).to_degrees().abs() % 180.0,
            plunge_deg: along[2].clamp(-1.0, 1.0).asin().to_degrees(),
            dip_deg: 90.0,
            ..self
        };
        let [_, vertical, right] = upright.axes();
        Self {
            dip_deg: dot(down, vertical).atan2(dot(down, right)).to_degrees().rem_euclid(180.0),
            ..upright
        }
    }

    /// Unit vectors along its length, its width and its normal.
    pub fn axes(&self) -> [Point; 3] {
        let [(north, east), (sink, level), (down, out)] =
            [self.direction_deg, self.plunge_deg, self.dip_deg].map(|angle| angle.to_radians().sin_cos());
        let (right, vertical) = ([north, -east, 0.0], [-east * sink, -north * sink, level]);
        let mix = |a: f64, b: f64| [0, 1, 2].map(|k| a * right[k] + b * vertical[k]);
        [[east * level, north * level, sink], mix(out, down), mix(down, -out)]
    }

    #[inline]
    pub fn ends(&self) -> [Point; 2] {
        [-0.5, 0.5].map(|side| moved(self.centre, self.axes()[0], side * self.length_m))
    }

    /// The middles of so many equal parts of its axis.
    pub fn points_along(&self, count: u32) -> impl Iterator<Item = Point> {
        let along = self.axes()[0];
        (0..count).map(move |k| {
            moved(self.centre, along, ((f64::from(k) + 0.5) / f64::from(count) - 0.5) * self.length_m)
        })
    }

    pub fn distance_to_axis(&self, point: Point) -> f64 {
        let (along, half) = (self.axes()[0], 0.5 * self.length_m);
        let nearest =
            moved(self.centre, along, dot(difference(point, self.centre), along).clamp(-half, half));
        let apart = difference(point, nearest);
        dot(apart, apart).sqrt()
    }

    /// The distances from its centre, along the line of its axis, at which that line meets the sides of
    /// the lattice's cells.
    pub fn line_within(&self, lattice: &Lattice) -> [f64; 2] {
        let along = self.axes()[0];
        (0..3).filter(|&axis| lattice.shape[axis] > 1).fold([f64::MIN, f64::MAX], |[from, to], axis| {
            let rate = if along[axis].abs() < 1e-9 { 1e-9 } else { along[axis] };
            let [a, b] = [-0.5, lattice.shape[axis] as f64 - 0.5]
                .map(|index| (lattice.coordinate(axis, index) - self.centre[axis]) / rate);
            [from.max(a.min(b)), to.min(a.max(b))]
        })
    }

    /// The part between two distances from its centre.
    pub fn between(&self, [from, to]: [f64; 2]) -> Self {
        Self { centre: moved(self.centre, self.axes()[0], 0.5 * (from + to)), length_m: to - from, ..*self }
    }

    /// The part of it whose axis is in the lattice's cells.
    #[inline]
    pub fn clipped(&self, lattice: &Lattice) -> Option<Self> {
        let ([from, to], half) = (self.line_within(lattice), 0.5 * self.length_m);
        Some(self.between([from.max(-half), to.min(half)])).filter(|part| part.length_m > 0.0)
    }
}

impl From<Fracture> for Corridor {
    fn from(Fracture { centre, length_m, height_m, normal_deg, dip_deg, .. }: Fracture) -> Self {
        let direction_deg = (normal_deg + 90.0).rem_euclid(360.0);
        Self {
            centre,
            length_m,
            width_m: height_m,
            direction_deg: direction_deg % 180.0,
            dip_deg: if direction_deg < 180.0 { dip_deg } else { 180.0 - dip_deg },
            ..Self::default()
        }
    }
}

/// From 0 to 90: lines have no head.
#[inline]
pub fn degrees_between(a: f64, b: f64) -> f64 {
    ((a - b + 90.0).rem_euclid(180.0) - 90.0).abs()
}
