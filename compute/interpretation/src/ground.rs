//! Where a survey's samples lie in the ground.

use fissura_core::volumes::{Grid, Point};

#[derive(Clone, Debug, PartialEq)]
pub struct Ground {
    pub grid: Grid,
    /// Of each sample.
    pub depths_m: Vec<f64>,
}

impl Ground {
    /// In a time survey, two-way time runs from the datum at the velocity that each depth has.
    pub fn new(grid: &Grid, velocity_at_depth: impl Fn(f64) -> f64) -> Self {
        const LONGEST_STEP_MS: f64 = 1.0;
        let (axis, mut time_ms, mut depth_m) = (grid.axes[2], 0.0, 0.0);
        let mut depth_at = |value: f64| {
            let steps = ((value - time_ms).abs() / LONGEST_STEP_MS).ceil().clamp(1.0, 1e5);
            let one_way_s = 0.5e-3 * (value - time_ms) / steps;
            for _ in 0..steps as usize {
                depth_m +=
                    one_way_s * velocity_at_depth(depth_m + 0.5 * one_way_s * velocity_at_depth(depth_m));
            }
            time_ms = value;
            depth_m
        };
        let values = (0..axis.count).map(|sample| axis.value_at(sample as f64));
        let depths_m = values.map(|it| axis.kind.metres().map_or_else(|| depth_at(it), |metres| it * metres));
        Self { grid: grid.clone(), depths_m: depths_m.collect() }
    }

    pub fn is_in_time(&self) -> bool {
        self.grid.axes[2].kind.metres().is_none()
    }

    pub fn depth_m(&self, sample: f64) -> f64 {
        between(self.depths_m.len(), sample, |k| self.depths_m[k])
    }

    /// x and y in the survey's own unit. With no map, they are metres along its two axes, or along its line.
    pub fn on_map(&self, [x, y]: [f64; 2]) -> [f64; 2] {
        let grid = &self.grid;
        match grid.map {
            _ if grid.track.len() > 1 => {
                [0, 1].map(|k| between(grid.track.len(), y, |trace| grid.track[trace][k]))
            }
            Some(map) => map.at([if grid.is_cube() { x } else { 0.0 }, y]),
            None if grid.is_cube() => [x * grid.spacing_m[0], y * grid.spacing_m[1]],
            None => [y * grid.spacing_m[1], 0.0],
        }
    }

    /// x, y and z in the survey's own units.
    pub fn in_survey(&self, at: [f32; 3]) -> Point {
        let [x, y] = self.on_map([at[0].into(), at[1].into()]);
        [x, y, self.grid.axes[2].value_at(at[2].into())]
    }

    /// Metres east and north for each trace along the two axes. A line is laid out straight, along north.
    pub fn steps_m(&self) -> [[f64; 2]; 2] {
        let (grid, [across, along]) = (&self.grid, self.grid.spacing_m);
        let steps = grid
            .map
            .filter(|_| grid.is_cube())
            .map(|map| map.steps.map(|it| grid.local_metres().of_step(it)));
        let spans_the_map = |[[a, b], [c, d]]: &[[f64; 2]; 2]| (a * d - b * c).is_normal();
        steps
            .filter(spans_the_map)
            .unwrap_or([[if grid.is_cube() { across } else { along }, 0.0], [0.0, along]])
    }

    /// Gives metres east and north of the first trace, and the depth.
    pub fn in_metres(&self) -> impl Fn([f32; 3]) -> Point {
        let [[a, b], [c, d]] = self.steps_m();
        move |at| {
            let [x, y, z] = at.map(f64::from);
            [x * a + y * c, x * b + y * d, self.depth_m(z)]
        }
    }

    /// Whether the second axis lies to the left of the first, as north does of east.
    pub fn turns_left(&self) -> bool {
        let [[a, b], [c, d]] = self.steps_m();
        a * d > b * c
    }

    /// Traces along the two axes for each metre north.
    pub fn north(&self) -> [f64; 2] {
        let [[a, b], [c, d]] = self.steps_m();
        [-c, a].map(|it| it / (a * d - b * c))
    }
}

/// Linear between so many values, and beyond them.
fn between(count: usize, place: f64, value: impl Fn(usize) -> f64) -> f64 {
    let k = (place as usize).min(count.saturating_sub(2));
    value(k) + (place - k as f64) * (value((k + 1).min(count - 1)) - value(k))
}
