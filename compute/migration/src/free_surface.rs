//! A free surface, by the method of images.
//!
//! The medium is mirrored in the surface, and each station has an opposite twin above it (`waves::stations`). The field
//! is then odd about the surface and so zero on it, with every ghost and multiple, and no kernel needs to know.

use fissura_core::volumes::Block;

use crate::medium::Medium;
use crate::section::Plane;

impl Medium {
    /// The plane that the waves are stepped on.
    pub fn mirrored_plane(&self) -> Plane {
        let (Plane { shape: [nx, nz], spacing, origin }, Some(row)) = (self.plane, self.surface_row()) else {
            return self.plane;
        };
        let below = nz - 1 - row;
        Plane {
            shape: [nx, 2 * below + 1],
            spacing,
            origin: [origin[0], origin[1] + (row as f64 - below as f64) * spacing[1]],
        }
    }

    pub fn with_its_mirror(&self) -> Self {
        let [velocity, epsilon, delta] =
            [&self.velocity, &self.epsilon, &self.delta].map(|it| self.mirrored(it, 1.0));
        Self {
            plane: self.mirrored_plane(),
            velocity,
            epsilon,
            delta,
            tilt: self.mirrored(&self.tilt, -1.0),
            ..*self
        }
    }

    /// Values on its plane or on the refined one. Those above the surface are multiplied by `sign`.
    pub fn mirrored(&self, values: &Block, sign: f32) -> Block {
        let Some(row) = self.surface_row() else { return values.clone() };
        let ([_, nx, rows], nz) = (values.shape, self.plane.shape[1]);
        let (surface, middle) = (rows / nz * row, rows / nz * (nz - 1 - row));
        Block::from_fn([1, nx, rows / nz * self.mirrored_plane().shape[1]], |[_, x, z]| {
            values.at([0, x, surface + z.abs_diff(middle)])
                * [sign, 0.5 * (sign + 1.0), 1.0][(z.cmp(&middle) as isize + 1) as usize]
        })
    }

    /// The way back, with nothing above the surface.
    pub fn without_its_mirror(&self, values: &Block) -> Block {
        let Some(row) = self.surface_row() else { return values.clone() };
        let (fineness, nz) = (values.shape[1] / self.plane.shape[0], self.plane.shape[1]);
        Block::from_fn([1, values.shape[1], fineness * nz], |[_, x, z]| {
            z.checked_sub(fineness * row)
                .map_or(0.0, |below| values.at([0, x, fineness * (nz - 1 - row) + below]))
        })
    }

    fn surface_row(&self) -> Option<usize> {
        self.free_surface.map(|depth| self.plane.position([0.0, depth])[1].round() as usize)
    }
}
