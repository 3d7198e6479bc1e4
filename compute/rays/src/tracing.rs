//! Two-point rays, by shooting upward in depth and correcting with Newton's method.
//!
//! Stepping in depth keeps the horizontal slowness across a jump, which is Snell's law. Rays that turn are
//! not found. The ray equations are dx/ds = v p and dp/ds = −∇v / v². The Jacobian ∂x/∂p of the place where a ray emerges gives
//! Newton's step, the curvature of the wavefront and the geometrical spreading.

use fissura_core::Order;
use fissura_core::models::Property;
use fissura_core::volumes::Point;

const MOST_CORRECTIONS: usize = 12;
const CLOSE_ENOUGH_M: f64 = 1.0;
/// The sine of the flattest ray that is tried.
const FLATTEST: f64 = 0.96;
/// Across a depth table's gradient.
const LONGEST_STEP_M: f64 = 20.0;

/// From one point.
pub struct Rays<'a> {
    velocity: &'a Property,
    /// Turns that property into this wave's speed.
    factor: f64,
    from: Point,
    /// The depths at which a step ends, going up.
    levels: Vec<f64>,
}

#[derive(Clone, Copy, Debug)]
pub struct Ray {
    pub time_s: f64,
    /// How the time grows as the point moves, which is along the ray and away from the station.
    pub gradient: Point,
    /// The time's second derivatives there: xx, xy and yy.
    pub curvature: [f64; 3],
    /// The unit vector along which it arrives at the station.
    pub arrival: Point,
    /// One over the distance, in a uniform medium.
    pub spreading: f64,
}

/// Where a ray comes up, and its horizontal slowness there.
struct Emergence {
    place: [f64; 2],
    slowness: [f64; 2],
    speed: f64,
    time_s: f64,
}

impl<'a> Rays<'a> {
    /// For stations no higher than `top`.
    pub fn new(velocity: &'a Property, factor: f64, from: Point, top: f64) -> Self {
        let mut levels: Vec<f64> = velocity.depths().filter(|depth| (top..from[2]).contains(depth)).collect();
        levels.extend([top, from[2]]);
        levels.order_by(|a, b| b.total_cmp(a));
        levels.dedup();
        let steps = |&[bottom, top]: &[f64; 2]| {
            let is_uniform = velocity.at([0.0, 0.0, top]) == velocity.at([0.0, 0.0, bottom.next_down()]);
            let longest = match velocity.lattice() {
                Some(grid) => grid.spacing[2].max((bottom - top) / 100.0),
                None if is_uniform => f64::MAX,
                None => LONGEST_STEP_M,
            };
            let count = ((bottom - top) / longest).ceil().clamp(1.0, 1e3);
            (1..=count as u32).map(move |step| bottom + (top - bottom) * f64::from(step) / count)
        };
        Self { velocity, factor, from, levels: levels.array_windows().flat_map(steps).collect() }
    }

    /// Just above the point.
    pub fn speed(&self) -> f64 {
        self.speed_at([self.from[0], self.from[1], self.from[2] - 1e-6]).0
    }

    pub fn to(&self, station: Point) -> Option<Ray> {
        let (speed, rise) = (self.speed(), self.from[2] - station[2]);
        let across = [station[0] - self.from[0], station[1] - self.from[1]];
        let distance = (across[0] * across[0] + across[1] * across[1] + rise * rise).sqrt();
        let (mut slowness, mut best) = (across.map(|metres| metres / distance / speed), [0.0; 2]);
        for _ in 0..if rise > 0.0 { MOST_CORRECTIONS } else { 0 } {
            let perturbation = 1e-5 / speed;
            let shots = [[0.0, 0.0], [perturbation, 0.0], [0.0, perturbation]]
                .map(|by| self.shoot([slowness[0] + by[0], slowness[1] + by[1]], station[2]));
            let [Some(emergence), Some(along_x), Some(along_y)] = shots else {
                slowness = [0, 1].map(|k| 0.5 * (slowness[k] + best[k]));
                continue;
            };
            let [[a, c], [b, d]] = [along_x, along_y]
                .map(|it| [0, 1].map(|k| (it.place[k] - emergence.place[k]) / perturbation));
            let (miss, jacobian) = ([0, 1].map(|k| station[k] - emergence.place[k]), a * d - b * c);
            let change = [(d * miss[0] - b * miss[1]) / jacobian, (a * miss[1] - c * miss[0]) / jacobian];
            (best, slowness) = (slowness, [slowness[0] + change[0], slowness[1] + change[1]]);
            if miss[0].abs().max(miss[1].abs()) < CLOSE_ENOUGH_M {
                let rest: f64 = (0..2).map(|k| (emergence.slowness[k] + 0.5 * change[k]) * miss[k]).sum();
                let [down, up] = [(slowness, speed), (emergence.slowness, emergence.speed)]
                    .map(|(p, speed)| cosine(p, speed));
                let (down, up) = (down?, up?);
                return (jacobian > 0.0).then(|| Ray {
                    time_s: emergence.time_s + rest,
                    gradient: [-slowness[0], -slowness[1], down / speed],
                    curvature: [d / jacobian, -0.5 * (b + c) / jacobian, a / jacobian],
                    arrival: [
                        emergence.slowness[0] * emergence.speed,
                        emergence.slowness[1] * emergence.speed,
                        -up,
                    ],
                    spreading: speed / (jacobian * down * up).sqrt(),
                });
            }
        }
        None
    }

    fn shoot(&self, mut slowness: [f64; 2], top: f64) -> Option<Emergence> {
        let ([x, y, mut depth], mut time_s, mut speed, mut tangent) = (self.from, 0.0, 0.0, [0.0; 2]);
        let mut place = [x, y];
        for &level in &self.levels {
            let rise = depth - level.max(top);
            let middle =
                [place[0] + 0.5 * rise * tangent[0], place[1] + 0.5 * rise * tangent[1], depth - 0.5 * rise];
            let slope;
            (speed, slope) = self.speed_at(middle);
            let bending = slope.map(|slope| -0.5 * slope / (speed * speed));
            let guess = rise / cosine(slowness, speed)?;
            let midway = [slowness[0] + bending[0] * guess, slowness[1] + bending[1] * guess];
            let length = if slope == [0.0; 2] { guess } else { rise / cosine(midway, speed)? };
            for k in 0..2 {
                tangent[k] = midway[k] * speed * length / rise;
                place[k] += rise * tangent[k];
                slowness[k] += 2.0 * bending[k] * length;
            }
            (time_s, depth) = (time_s + length / speed, depth - rise);
            if level <= top {
                break;
            }
        }
        Some(Emergence { place, slowness, speed, time_s })
    }

    /// With its slopes along x and y. A grid is interpolated, since a ray needs a gradient.
    fn speed_at(&self, point: Point) -> (f64, [f64; 2]) {
        let Property::Grid(lattice, values) = self.velocity else {
            return (self.factor * self.velocity.at(point), [0.0; 2]);
        };
        let (mut first, mut share) = ([0; 3], [0.0; 3]);
        for axis in 0..3 {
            let place = lattice.index_of(axis, point[axis]).clamp(0.0, lattice.shape[axis] as f64 - 1.0);
            (first[axis], share[axis]) = (place as usize, place - (place as usize) as f64);
        }
        let node = |axis: usize, on: usize| (first[axis] + on).min(lattice.shape[axis] - 1);
        let mix = |a: f64, b: f64, axis: usize| a + share[axis] * (b - a);
        let down = |x: usize, y: usize| {
            let trace = values.trace(node(0, x), node(1, y));
            self.factor * mix(trace[node(2, 0)].into(), trace[node(2, 1)].into(), 2)
        };
        let (a, b, c, d) = (down(0, 0), down(0, 1), down(1, 0), down(1, 1));
        let slope = [mix(c - a, d - b, 1) / lattice.spacing[0], mix(b - a, d - c, 0) / lattice.spacing[1]];
        (mix(mix(a, b, 1), mix(c, d, 1), 0), slope)
    }
}

fn cosine([x, y]: [f64; 2], speed: f64) -> Option<f64> {
    let sine_squared = (x * x + y * y) * speed * speed;
    (sine_squared < FLATTEST * FLATTEST).then(|| (1.0 - sine_squared).sqrt())
}

#[cfg(test)]
mod tests {
    use fissura_core::models::DepthTable;
    use fissura_core::volumes::{Block, Lattice, difference, dot};

    use super::*;

    const FROM: Point = [40.0, -30.0, 400.0];
    const STATIONS: [Point; 3] = [[40.0, -30.0, 0.0], [350.0, 120.0, 0.0], [-280.0, -300.0, 35.0]];

    /// Where the speed is linear in position, a ray is an arc with a known time.
    fn check(velocity: &Property, gradient: Point) {
        let exact = |from: Point, to: Point| {
            let (apart, steepness) = (difference(to, from), dot(gradient, gradient));
            let speeds: f64 = [from, to].iter().map(|point| 2000.0 + dot(gradient, *point)).product();
            (1.0 + steepness * dot(apart, apart) / (2.0 * speeds)).acosh() / steepness.sqrt()
        };
        for station in STATIONS {
            let ray = Rays::new(velocity, 1.0, FROM, 0.0).to(station).unwrap();
            assert!(
                (ray.time_s - exact(FROM, station)).abs() < 5e-6,
                "{} for {}",
                ray.time_s,
                exact(FROM, station)
            );
            for axis in 0..3 {
                let mut moved = FROM;
                moved[axis] += 1e-3;
                let slowness = (exact(moved, station) - exact(FROM, station)) / 1e-3;
                assert!(
                    (ray.gradient[axis] - slowness).abs() < 3e-8,
                    "{:?} along {axis}: {slowness}",
                    ray.gradient
                );
            }
        }
    }

    #[test]
    fn times_and_slownesses_match_the_closed_form_in_a_table_and_in_a_tilted_grid() {
        check(&Property::Table(DepthTable(vec![[0.0, 2000.0], [500.0, 2750.0]])), [0.0, 0.0, 1.5]);
        let (lattice, gradient) = (
            Lattice { shape: [81, 81, 51], spacing: [10.0; 3], origin: [-400.0, -400.0, 0.0] },
            [0.4, -0.3, 1.2],
        );
        let speed = |at: [usize; 3]| {
            2000.0 + dot(gradient, [0, 1, 2].map(|k| lattice.coordinate(k, at[k] as f64))) as f32
        };
        check(&Property::Grid(lattice, Block::from_fn(lattice.shape, speed)), gradient);
    }

    #[test]
    fn a_straight_ray_has_a_spherical_front_and_none_goes_down() {
        let velocity = Property::Constant(4000.0);
        let rays = Rays::new(&velocity, 0.5, FROM, 0.0);
        let ray = rays.to([340.0, -30.0, 0.0]).unwrap();
        let found = [ray.time_s, ray.spreading, ray.curvature[0], ray.curvature[2], ray.arrival[0]];
        let exact = [0.25, 1.0 / 500.0, 0.64e-6, 1e-6, 0.6];
        assert!(
            found.iter().zip(exact).all(|(found, exact)| (found / exact - 1.0).abs() < 5e-5),
            "{found:?}"
        );
        assert!(rays.to([0.0, 0.0, 450.0]).is_none());
    }
}
