//! An orthographic view of a box.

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
    /// Whether y lies to the left of x when seen from above, as north does of east.
    pub turns_left: bool,
}

impl Camera {
    pub fn new(sides: [f64; 3], turns_left: bool) -> Self {
        Self { azimuth: 0.65, elevation: 0.5, zoom: 1.0, sides, turns_left }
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
        let y = if self.turns_left { -y } else { y };
        let ((sin_a, cos_a), (sin_e, cos_e)) = (self.azimuth.sin_cos(), self.elevation.sin_cos());
        // Seen from above, x runs up the screen, as on a time slice.
        let (right, away) = (y * cos_a - x * sin_a, x * cos_a + y * sin_a);
        [right, z * cos_e - away * sin_e, -away * cos_e - z * sin_e]
    }
}

#[test]
fn seen_from_above_north_is_to_the_left_of_east() {
    let above = Camera { azimuth: 0.0, elevation: FRAC_PI_2, ..Camera::new([1.0; 3], true) };
    let [east, north, up] = [[1.0, 0.5, 0.5], [0.5, 1.0, 0.5], [0.5, 0.5, 0.0]].map(|it| above.project(it));
    assert!(east[1] < -0.2 && north[0] < -0.2 && up[2] > 0.2);
}
