//! A regular grid of nodes in the ground, in metres.

use serde::{Deserialize, Serialize};

use super::Shape;

/// x, y and depth in metres.
pub type Point = [f64; 3];

/// A 2D lattice is one node wide in y.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Lattice {
    pub shape: Shape,
    pub spacing: [f64; 3],
    pub origin: Point,
}

impl Lattice {
    #[inline]
    pub fn is_3d(&self) -> bool {
        self.shape[1] > 1
    }

    /// The axes along which anything changes.
    pub fn axes(&self) -> &'static [usize] {
        if self.is_3d() { &[0, 1, 2] } else { &[0, 2] }
    }

    #[inline]
    pub fn coordinate(&self, axis: usize, index: f64) -> f64 {
        self.origin[axis] + index * self.spacing[axis]
    }

    /// The fractional index, which may lie outside.
    #[inline]
    pub fn index_of(&self, axis: usize, coordinate: f64) -> f64 {
        (coordinate - self.origin[axis]) / self.spacing[axis]
    }

    #[inline]
    pub fn nearest(&self, axis: usize, coordinate: f64) -> usize {
        ((self.index_of(axis, coordinate) + 0.5) as usize).min(self.shape[axis] - 1)
    }

    /// The last node.
    #[inline]
    pub fn end(&self) -> Point {
        [0, 1, 2].map(|axis| self.coordinate(axis, self.shape[axis] as f64 - 1.0))
    }

    #[inline]
    pub fn centre(&self) -> Point {
        [0, 1, 2].map(|axis| 0.5 * (self.origin[axis] + self.end()[axis]))
    }

    #[inline]
    pub fn diagonal_m(&self) -> f64 {
        let diagonal = difference(self.end(), self.origin);
        dot(diagonal, diagonal).sqrt()
    }

    /// The first axis along which the point lies beyond the nodes, by more than a typed number's rounding.
    pub fn axis_outside(&self, point: Point) -> Option<usize> {
        let is_inside = |axis: usize| {
            (-1e-3..=self.shape[axis] as f64 - 1.0 + 1e-3).contains(&self.index_of(axis, point[axis]))
        };
        self.axes().iter().copied().find(|&axis| !is_inside(axis))
    }

    /// An area in 2D.
    #[inline]
    pub fn cell_volume(&self) -> f64 {
        self.axes().iter().map(|&axis| self.spacing[axis]).product()
    }

    /// Saturates, because a user can ask for anything.
    #[inline]
    pub fn node_count(&self) -> u64 {
        self.shape.iter().fold(1, |product: u64, &count| product.saturating_mul(count as u64))
    }
}

#[inline]
pub fn dot(a: Point, b: Point) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

#[inline]
pub fn difference(to: Point, from: Point) -> Point {
    [0, 1, 2].map(|axis| to[axis] - from[axis])
}

#[inline]
pub fn moved(point: Point, direction: Point, distance: f64) -> Point {
    [0, 1, 2].map(|axis| point[axis] + distance * direction[axis])
}

/// The distance on the map.
#[inline]
pub fn offset(a: Point, b: Point) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1])
}

/// The straight line on the map that fits the points best: their centre, and its angle from +x in radians.
pub fn best_line(points: &[Point]) -> ([f64; 2], f64) {
    let mean = |term: &dyn Fn(&Point) -> f64| points.iter().map(term).sum::<f64>() / points.len() as f64;
    let centre = [0, 1].map(|axis| mean(&|point| point[axis]));
    let moment = |a: usize, b: usize| mean(&|point| (point[a] - centre[a]) * (point[b] - centre[b]));
    (centre, 0.5 * (2.0 * moment(0, 1)).atan2(moment(0, 0) - moment(1, 1)))
}
