//! The unknowns of one band: changes in ln v, and then in ε, at the nodes of its working plane.
//!
//! Waves that graze the model's edge also travel outside it. So the plane has a rim, into which the edge's changes are
//! carried and faded out, and their whole effect is in the gradient.

use fissura_core::signal::{add_scaled, quantile, ramp};
use fissura_core::volumes::Block;

use crate::medium::{MARGIN_CELLS, Medium};
use crate::section::{Blend, Plane};

/// The rim's width above the model, in dominant wavelengths, and its least width in cells.
const TOP_RIM: f64 = 1.5;
const RIM_CELLS: usize = 3;
const EPSILONS: [f32; 2] = [-0.35, 1.5];
/// A second smoothing, so many times as wide and with this weight. Without it the long wavelengths come last.
const BROAD: (f64, f64) = (4.0, 8.0);
/// Of the bright ground's illumination. Nothing is taken to be dimmer.
const LEAST_ILLUMINATION: f64 = 0.02;

#[derive(Clone, Copy)]
pub(crate) struct Limits {
    pub velocities: [f32; 2],
    /// Nothing above this depth changes.
    pub top: f64,
}

pub(crate) struct Updates {
    /// On the working plane, as the band begins.
    pub base: Medium,
    model: Plane,
    limits: Limits,
    /// For each node, the one within the model that it follows, and how closely.
    leaders: Vec<(usize, f32)>,
}

impl Limits {
    /// `changes` are on its plane.
    pub fn changed(self, medium: &Medium, changes: &[Block]) -> Medium {
        let (mut medium, [slowest, fastest]) = (medium.clone(), self.velocities);
        for (velocity, change) in medium.velocity.values.iter_mut().zip(&changes[0].values) {
            *velocity = (*velocity * change.exp()).clamp(slowest, fastest);
        }
        for (epsilon, change) in
            medium.epsilon.values.iter_mut().zip(changes[1..].iter().flat_map(|it| &it.values))
        {
            *epsilon = (*epsilon + change).clamp(EPSILONS[0], EPSILONS[1]);
        }
        medium
    }
}

impl Updates {
    pub fn plane(start: &Medium, cell_m: f64, wavelength_m: f64) -> Plane {
        let mut plane = start.plane.with_cells(cell_m, RIM_CELLS);
        if start.free_surface.is_none() {
            let more = ((TOP_RIM * wavelength_m / cell_m) as usize).saturating_sub(RIM_CELLS + MARGIN_CELLS);
            plane.shape[1] += more;
            plane.origin[1] -= more as f64 * cell_m;
        }
        plane
    }

    /// `changes` are those so far, on the start's plane.
    pub fn new(start: &Medium, changes: &[Block], plane: Plane, limits: Limits) -> Self {
        let moved: Vec<Block> =
            changes.iter().map(|it| start.plane.resample(it, &plane, Blend::Sinc)).collect();
        let [first, last] = [start.plane.origin, start.plane.end()]
            .map(|it| plane.position(it).map(|at| at.round() as usize));
        let follows = |axis: usize, node: usize| {
            let leader = node.clamp(first[axis], last[axis]);
            let rim = if node < leader { first[axis] } else { plane.shape[axis] - 1 - last[axis] };
            (leader, ramp(2.0 * (1.0 - node.abs_diff(leader) as f64 / rim as f64)) as f32)
        };
        let leader = |cell: usize| {
            let [(x, across), (z, down)] =
                [follows(0, cell / plane.shape[1]), follows(1, cell % plane.shape[1])];
            (x * plane.shape[1] + z, across * down * f32::from(plane.place([x, z])[1] >= limits.top))
        };
        Self {
            base: limits.changed(&start.on(plane), &moved),
            model: start.plane,
            limits,
            leaders: (0..plane.len()).map(leader).collect(),
        }
    }

    pub fn medium(&self, unknowns: &[f32]) -> Medium {
        self.limits.changed(&self.base, &self.carried(unknowns, &|_, closeness| closeness))
    }

    /// From those by each node's ln v and ε. What stands at a bound counts for nothing.
    pub fn gradient(&self, medium: &Medium, gradients: &[Block]) -> Vec<f32> {
        let mut sums = vec![0.0; gradients.len() * self.leaders.len()];
        let properties = [(&medium.velocity, self.limits.velocities), (&medium.epsilon, EPSILONS)];
        for ((sums, gradient), (values, [least, most])) in
            sums.chunks_mut(self.leaders.len()).zip(gradients).zip(properties)
        {
            for ((&(leader, closeness), &slope), &value) in
                self.leaders.iter().zip(&gradient.values).zip(&values.values)
            {
                let is_held = value <= least && slope > 0.0 || value >= most && slope < 0.0;
                sums[leader] += if is_held { 0.0 } else { closeness * slope };
            }
        }
        sums
    }

    /// On the start's plane.
    pub fn changes(&self, unknowns: &[f32]) -> Vec<Block> {
        let on_the_model = |change: &Block| {
            let change = self.base.plane.resample(change, &self.model, Blend::Sinc);
            Block::from_fn(change.shape, |at| {
                if self.model.place([0, at[2]])[1] < self.limits.top { 0.0 } else { change.at(at) }
            })
        };
        self.carried(unknowns, &|leader, _| self.leaders[leader].1).iter().map(on_the_model).collect()
    }

    /// It evens out the illumination, and smooths with this standard deviation.
    pub fn preconditioner(
        &self,
        illumination: &Block,
        smoothing_m: f64,
    ) -> impl Fn(&[f32]) -> Vec<f32> + use<> {
        let plane = self.base.plane;
        let light = plane.smooth(illumination, 1.5 * plane.spacing[0]);
        let bright =
            quantile(self.leaders.iter().map(|it| f64::from(light.values[it.0])), 0.9).max(f64::MIN_POSITIVE);
        let root = light.map(|it| (f64::from(it) / bright + LEAST_ILLUMINATION).sqrt().recip() as f32);
        move |gradient| {
            let weighted =
                |values: &[f32]| values.iter().zip(&root.values).map(|(a, b)| a * b).collect::<Vec<_>>();
            let smoothed = |part: &[f32]| {
                let part = Block::new(root.shape, weighted(part));
                let mut fine = plane.smooth(&part, smoothing_m).values;
                add_scaled(&mut fine, BROAD.1, &plane.smooth(&part, BROAD.0 * smoothing_m).values);
                weighted(&fine)
            };
            gradient.chunks(plane.len()).flat_map(smoothed).collect()
        }
    }

    fn carried(&self, unknowns: &[f32], share: &dyn Fn(usize, f32) -> f32) -> Vec<Block> {
        let carried = |part: &[f32]| {
            self.leaders.iter().map(|&(leader, closeness)| part[leader] * share(leader, closeness)).collect()
        };
        unknowns
            .chunks(self.leaders.len())
            .map(|part| Block::new(self.base.velocity.shape, carried(part)))
            .collect()
    }
}
