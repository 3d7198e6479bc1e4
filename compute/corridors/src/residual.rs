//! The residual of the matching pursuit: a sector's analytic image, less the images of the corridors found so far.

use fissura_core::models::Corridor;
use fissura_core::volumes::{Block, Lattice, Point, dot};
use rustfft::num_complex::Complex32;

use super::blur::PointSpread;
use super::preparation::Mask;
use super::spectrum::envelope;

#[derive(Clone)]
pub(super) struct Residual<'a> {
    /// Real and imaginary parts in turn.
    parts: Block,
    pub lattice: &'a Lattice,
    pub point_spread: &'a PointSpread,
    mask: &'a Mask,
    /// For each depth, what undoes the carrier wave, which would spoil interpolation.
    demodulation: Vec<Complex32>,
    /// The map angle of the side toward which a map's analytic image advances.
    side_deg: f64,
}

impl<'a> Residual<'a> {
    pub fn new(
        parts: Block,
        lattice: &'a Lattice,
        mask: &'a Mask,
        point_spread: &'a PointSpread,
        side_deg: f64,
    ) -> Self {
        let turn = |z: usize| Complex32::cis((-point_spread.carrier * lattice.spacing[2] * z as f64) as f32);
        Self {
            parts,
            lattice,
            point_spread,
            mask,
            demodulation: (0..lattice.shape[2]).map(turn).collect(),
            side_deg,
        }
    }

    pub fn is_map(&self) -> bool {
        self.lattice.shape[2] == 1
    }

    pub fn envelope(&self) -> Block {
        let mut sizes = envelope(&self.parts);
        self.mask.apply(&mut sizes);
        sizes
    }

    pub fn less(mut self, other: &Residual) -> Self {
        self.parts.values.iter_mut().zip(&other.parts.values).for_each(|(part, theirs)| *part -= theirs);
        self
    }

    /// `None` where the image is dead.
    pub fn power_at(&self, [x, y, z]: [usize; 3]) -> Option<f32> {
        let [re, im] = self.parts.trace(x, y).as_chunks().0[z];
        self.mask.is_live([x, y, z]).then_some(re * re + im * im)
    }

    /// The nearest node, if the point is in the image's cells and the image is live there.
    pub fn live_node(&self, point: Point) -> Option<[usize; 3]> {
        let is_inside = |axis: usize| {
            (-0.5..=self.lattice.shape[axis] as f64 - 0.5).contains(&self.lattice.index_of(axis, point[axis]))
        };
        (!self.is_dead(point) && (0..3).all(is_inside)).then(|| self.nearest(point))
    }

    /// Whether the nearest node has no data.
    pub fn is_dead(&self, point: Point) -> bool {
        !self.mask.is_live(self.nearest(point))
    }

    fn nearest(&self, point: Point) -> [usize; 3] {
        [0, 1, 2].map(|axis| self.lattice.nearest(axis, point[axis]))
    }

    /// By Catmull–Rom interpolation.
    pub fn at(&self, point: Point) -> Complex32 {
        let taps = |axis: usize| {
            let last = self.lattice.shape[axis] - 1;
            let place = self.lattice.index_of(axis, point[axis]).clamp(0.0, last as f64);
            let (node, t) = (place as usize, (place - (place as usize) as f64) as f32);
            let (u, nodes) =
                (1.0 - t, [node.saturating_sub(1), node, (node + 1).min(last), (node + 2).min(last)]);
            let weights = [
                -0.5 * t * u * u,
                u + t * u * (1.0 - 1.5 * t),
                t + t * u * (1.0 - 1.5 * u),
                -0.5 * t * t * u,
            ];
            std::array::from_fn::<_, 4, _>(|k| (nodes[k], weights[k]))
        };
        let (along_y, down, mut sums) = (taps(1), taps(2), [Complex32::ZERO; 4]);
        for (x, a) in taps(0) {
            for (y, b) in along_y {
                let trace = self.parts.trace(x, y).as_chunks::<2>().0;
                for (sum, (z, _)) in sums.iter_mut().zip(down) {
                    *sum += Complex32::new(trace[z][0], trace[z][1]) * (a * b);
                }
            }
        }
        let baseband: Complex32 =
            sums.iter().zip(down).map(|(sum, (z, weight))| sum * self.demodulation[z] * weight).sum();
        baseband * Complex32::cis((self.point_spread.carrier * (point[2] - self.lattice.origin[2])) as f32)
    }

    /// Adds the image of a corridor with this amplitude on its axis.
    pub fn add(&mut self, corridor: &Corridor, amplitude: Complex32) {
        let (lattice, point_spread, aside_m) = (self.lattice, self.point_spread, self.point_spread.reach_m());
        let ((north, east), slope) =
            (corridor.direction_deg.to_radians().sin_cos(), corridor.plunge_deg.to_radians().tan());
        let facing = (corridor.direction_deg - 90.0 - self.side_deg).to_radians().cos().signum();
        let (half, side) = (
            0.5 * corridor.length_m * corridor.plunge_deg.to_radians().cos(),
            [facing * north, -facing * east, 0.0],
        );
        let nodes = |axis: usize, middle: f64, reach: f64| {
            let [first, last] = [-reach, reach].map(|by| lattice.index_of(axis, middle + by));
            first.ceil() as usize..((last + 1.0) as usize).min(lattice.shape[axis])
        };
        let across = |axis: usize| {
            nodes(
                axis,
                corridor.centre[axis],
                [east, north][axis].abs() * (half + point_spread.end_blur_m) + side[axis].abs() * aside_m,
            )
        };
        for (x, y) in across(0).flat_map(|x| across(1).map(move |y| (x, y))) {
            let from_centre = [
                lattice.coordinate(0, x as f64) - corridor.centre[0],
                lattice.coordinate(1, y as f64) - corridor.centre[1],
                0.0,
            ];
            let along = dot(from_centre, [east, north, 0.0]);
            let depth_m = corridor.centre[2] + slope * along - lattice.origin[2];
            let Some((top, column)) = point_spread
                .column(dot(from_centre, side), depth_m)
                .filter(|_| along.abs() < half + point_spread.end_blur_m)
            else {
                continue;
            };
            let scaled = amplitude * point_spread.window(along, half);
            let trace = self.parts.trace_mut(x, y).as_chunks_mut::<2>().0;
            let [above, skipped] = [top, -top].map(|count| count.max(0) as usize);
            for (sum, term) in trace
                .get_mut(above..)
                .unwrap_or_default()
                .iter_mut()
                .zip(column.get(skipped..).unwrap_or_default())
            {
                let more = scaled * term;
                *sum = [sum[0] + more.re, sum[1] + more.im];
            }
        }
    }
}
