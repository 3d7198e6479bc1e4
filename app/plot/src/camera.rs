//! An orthographic view of a box. Without perspective each slice is an affine image, which a plain
//! canvas can draw, so the 3D view needs no GPU.

use std::f64::consts::FRAC_PI_2;

/// Points are fractions of the box along x, y and z, with z down.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Camera {
    pub azimuth: f64,
    /// Above the horizontal.
    pub elevation: f64,
    pub zoom: f64,
    /// The box's sides, to any scale.
    pub sides: [f64; 3],
}

/// A quarter of a slice, bounded by the other two slices.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Patch {
    /// The axis that the slice is square to.
    pub normal: usize,
    pub low: [f64; 3],
    pub high: [f64; 3],
    /// Comparable with [`Camera::turn_of`].
    pub turn: usize,
}

impl Camera {
    pub fn new(sides: [f64; 3]) -> Self {
        Self { azimuth: 0.65, elevation: 0.5, zoom: 1.0, sides }
    }

    pub fn turned(self, [right, down]: [f64; 2]) -> Self {
        let elevation = (self.elevation + down).clamp(-FRAC_PI_2, FRAC_PI_2);
        Self { azimuth: self.azimuth + right, elevation, ..self }
    }

    pub fn zoomed(self, factor: f64) -> Self {
        Self { zoom: (self.zoom * factor).clamp(0.5, 8.0), ..self }
    }

    /// Right, down and towards the viewer, from the box's centre. At zoom 1 its diagonal is 1 long.
    pub fn project(&self, point: [f64; 3]) -> [f64; 3] {
        let diagonal = self.sides.iter().map(|side| side * side).sum::<f64>().sqrt();
        let [x, y, z] = [0, 1, 2].map(|axis| (point[axis] - 0.5) * self.sides[axis] * self.zoom / diagonal);
        let ((sin_a, cos_a), (sin_e, cos_e)) = (self.azimuth.sin_cos(), self.elevation.sin_cos());
        // Seen from above, x runs up the screen and y to the right, as on a time slice.
        let (right, away) = (y * cos_a - x * sin_a, x * cos_a + y * sin_a);
        [right, z * cos_e - away * sin_e, -away * cos_e - z * sin_e]
    }

    /// When to paint something at a point, among the patches of the slices through another.
    pub fn turn_of(&self, point: [f64; 3], through: [f64; 3]) -> usize {
        let place = |axis: usize| {
            let is_in_front = (point[axis] > through[axis]) == self.sees_high_side(axis);
            if is_in_front || point[axis] == through[axis] { 2 } else { 0 }
        };
        9 * place(0) + 3 * place(1) + place(2)
    }

    /// Whether the side of a slice with the greater coordinate faces the viewer.
    fn sees_high_side(&self, axis: usize) -> bool {
        self.project([0, 1, 2].map(|other| if other == axis { 1.0 } else { 0.5 }))[2] > 0.0
    }
}

/// The twelve quarters of the three slices through a point, in an order in which to paint them.
///
/// Each slice is painted after all that lies behind it and before all that lies in front, which is
/// exact where sorting by depth is not.
pub fn patches_back_to_front(camera: &Camera, through: [f64; 3]) -> Vec<Patch> {
    let mut patches = Vec::new();
    for code in 0..27 {
        // Along each axis: behind the slice, on it, or in front.
        let places = [code / 9, code / 3 % 3, code % 3];
        let mut on_slices = (0..3).filter(|&axis| places[axis] == 1);
        if let (Some(normal), None) = (on_slices.next(), on_slices.next()) {
            let extent = |axis: usize| match places[axis] {
                1 => [through[axis]; 2],
                place if (place == 2) == camera.sees_high_side(axis) => [through[axis], 1.0],
                _ => [0.0, through[axis]],
            };
            let [low, high] = [0, 1].map(|end| [0, 1, 2].map(|axis| extent(axis)[end]));
            patches.push(Patch { normal, low, high, turn: code });
        }
    }
    patches
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Where a line of sight meets two patches, the later one must be the nearer.
    #[test]
    fn later_patches_are_in_front() {
        let through = [0.3, 0.6, 0.8];
        for turn in 0..24 {
            let camera =
                Camera::new([2.0, 3.0, 1.0]).turned([0.27 * f64::from(turn), -0.07 * f64::from(turn)]);
            let patches = patches_back_to_front(&camera, through);
            assert_eq!(patches.len(), 12);
            let towards_viewer = [0, 1, 2].map(|axis| {
                let moved = [0, 1, 2].map(|other| if other == axis { 1.5 } else { 0.5 });
                camera.project(moved)[2] / camera.sides[axis].powi(2)
            });
            for (number, patch) in patches.iter().enumerate() {
                let centre = [0, 1, 2].map(|axis| 0.5 * (patch.low[axis] + patch.high[axis]));
                for earlier in patches[..number].iter().filter(|earlier| earlier.normal != patch.normal) {
                    let distance =
                        (through[earlier.normal] - centre[earlier.normal]) / towards_viewer[earlier.normal];
                    let hit = [0, 1, 2].map(|axis| centre[axis] + distance * towards_viewer[axis]);
                    let is_on = (0..3)
                        .all(|a| a == earlier.normal || (earlier.low[a]..earlier.high[a]).contains(&hit[a]));
                    assert!(!is_on || distance < 0.0);
                }
            }
        }
    }
}
