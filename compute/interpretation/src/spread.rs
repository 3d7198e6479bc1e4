//! The centre and the principal axes of a cloud of points.

use fissura_core::volumes::{Point, dot};

/// Sums about a place near the points, which keeps their precision.
#[derive(Clone, Copy)]
pub(crate) struct Spread {
    about: Point,
    pub weight: f64,
    sums: Point,
    /// xx, yy, zz, yz, zx and xy.
    products: [f64; 6],
}

/// The plane that fits the points best.
pub(crate) struct Flat {
    pub normal: Point,
    /// The variances along the normal, and along the narrower of the plane's two axes.
    pub thickness: f64,
    pub breadth: f64,
}

impl Spread {
    pub fn about(about: Point) -> Self {
        Self { about, weight: 0.0, sums: [0.0; 3], products: [0.0; 6] }
    }

    #[inline(always)]
    pub fn add(&mut self, at: Point, weight: f64) {
        let [x, y, z] = [at[0] - self.about[0], at[1] - self.about[1], at[2] - self.about[2]];
        let [wx, wy, wz] = [weight * x, weight * y, weight * z];
        let (sums, [xx, yy, zz, yz, zx, xy]) = (self.sums, self.products);
        self.weight += weight;
        self.sums = [sums[0] + wx, sums[1] + wy, sums[2] + wz];
        self.products = [xx + wx * x, yy + wy * y, zz + wz * z, yz + wy * z, zx + wz * x, xy + wx * y];
    }

    pub fn centre(&self) -> Point {
        [0, 1, 2].map(|axis| self.about[axis] + self.sums[axis] / self.weight)
    }

    /// `None` for points in a row.
    pub fn flat(&self) -> Option<Flat> {
        let ([x, y, z], moments) =
            (self.sums.map(|it| it / self.weight), self.products.map(|it| it / self.weight));
        let [yz, zx, xy] = [moments[3] - y * z, moments[4] - z * x, moments[5] - x * y];
        let rows = [[moments[0] - x * x, xy, zx], [xy, moments[1] - y * y, yz], [zx, yz, moments[2] - z * z]];
        // The adjugate's greatest eigenvector is the covariance's least.
        let adjugate = [cross(rows[1], rows[2]), cross(rows[2], rows[0]), cross(rows[0], rows[1])];
        let longer = |a: Point, b: Point| if dot(a, a) >= dot(b, b) { a } else { b };
        let mut normal = unit(longer(longer(adjugate[0], adjugate[1]), adjugate[2]))?;
        for _ in 0..3 {
            normal = unit(times(&adjugate, times(&adjugate, normal)))?;
        }
        let (thickness, product) = (dot(normal, times(&rows, normal)), dot(normal, times(&adjugate, normal)));
        let half_sum = 0.5 * (rows[0][0] + rows[1][1] + rows[2][2] - thickness);
        Some(Flat { normal, thickness, breadth: half_sum - (half_sum * half_sum - product).max(0.0).sqrt() })
    }
}

#[inline(always)]
pub(crate) fn cross(a: Point, b: Point) -> Point {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}

#[inline(always)]
pub(crate) fn unit(vector: Point) -> Option<Point> {
    let scale = dot(vector, vector).sqrt().recip();
    (scale.is_finite() && scale > 0.0).then_some([vector[0] * scale, vector[1] * scale, vector[2] * scale])
}

#[inline(always)]
fn times(rows: &[Point; 3], vector: Point) -> Point {
    [dot(rows[0], vector), dot(rows[1], vector), dot(rows[2], vector)]
}
