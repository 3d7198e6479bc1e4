//! The wavefields of a batch of shot pairs on a GPU. All that a time loop needs is made before it, and stays there.

mod layout;

use std::collections::VecDeque;
use std::ops::Range;

use fissura_core::Result;
use fissura_core::devices::{Buffer, Extent, Gpu, Pass, WORKGROUP_SIZE};
use fissura_core::volumes::Block;
use futures::FutureExt;
use futures::future::LocalBoxFuture;
use layout::{Layout, MOST_CELLS, MOST_LINES, MOST_NODES, PITCH, PLACES, SERIES, shared_constants};

use super::scheme::LANES;
use super::wavefields::{Ground, Plan, Stepped, Sums, Wavefields};
use crate::imaging_condition::{HALFWAY, from_parts, hilbert_weights, in_part};
use crate::medium::Operator;
use crate::stencil::{FIRST, RADIUS, SECOND};

shared_constants! { ARGUMENTS:
    STEP = 0,
    FIRST_FIELD = 1,
    FIELDS = 2,
    /// The most receivers of any pair, or 0 if nothing is recorded.
    RECORDS = 3,
    STAGE = 4,
    SLOT = 5,
    AXIS = 2,
    FIRST_TRANSFORM = 3,
    END_TRANSFORM = 4,
}

shared_constants! { STAGES:
    NO_STAGE = 0,
    FLUX = 1,
    KEEP = 2,
    KEEP_WITH_ENERGY = 3,
    LOWER_SOURCE = 4,
    REFLECT_BETWEEN = 5,
    REFLECT = 6,
    SCATTER = 7,
    SEPARATE = 8,
    LOWER = 9,
    CORRELATE = 10,
}

/// The axis and the transforms of each dispatch of the spectral operator.
const SWEEPS: [(usize, Range<usize>); 5] = [(1, 0..1), (0, 1..5), (1, 5..11), (0, 11..15), (1, 15..16)];
/// The energy and the reflectivity come before the images.
const FIRST_IMAGE: usize = 5;

pub(super) struct GpuWavefields<'a> {
    gpu: &'a Gpu,
    plan: Plan<'a>,
    layout: Layout,
    step: Pass,
    spectral: Option<Pass>,
    states: Buffer,
    series: Buffer,
    sums: Buffer,
    saved: Vec<Buffer>,
    /// The stages of imaging that are to go with the next steps, each with its slot and the steps taken before it.
    riders: VecDeque<[usize; 3]>,
}

impl<'a> GpuWavefields<'a> {
    pub fn new(gpu: &'a Gpu, plan: Plan<'a>) -> Self {
        let (layout, operator, pairs) =
            (Layout::of(plan), plan.grounds[0].scheme.operator, plan.grounds.len());
        let capacity = layout.of_batch(MOST_LINES).max(layout.of_batch(MOST_LINES + 1)).next_power_of_two();
        let is_long = 4 * LANES * capacity > gpu.workgroup_memory_bytes();
        let layers = match operator {
            Operator::Isotropic => 0,
            Operator::Elliptical => 2,
            Operator::Spectral => 3 + usize::from(is_long),
        };
        let (factor_layers, conditions) = (if plan.separates() { 8 } else { 4 }, plan.conditions.len());
        let [of_cells, of_nodes] = [PITCH, MOST_NODES].map(|size| LANES * pairs * layout.of_batch(size));
        let (sizes, rock) = (gpu.store(&layout.sizes), gpu.store(&layout.rock));
        let [states, work, sums] = [
            (4 + 2 * usize::from(plan.separates())) * of_cells,
            2 * layers * of_cells,
            (FIRST_IMAGE + 4 * conditions) * of_nodes,
        ]
        .map(|count| gpu.zeros(count));
        let [series, frames, factors] =
            [layout.series_count, plan.frames_kept * of_nodes, conditions.max(1) * factor_layers * of_nodes]
                .map(|count| gpu.allocate(count));

        let (is_spectral, hilbert) = (operator == Operator::Spectral, hilbert_weights());
        let common = format!("{PLACES}{ARGUMENTS}const LAYERS = {layers}u;\n{}", include_str!("layout.wgsl"));
        let tables =
            [("FIRST", &FIRST[..]), ("SECOND", &SECOND), ("HALFWAY", &HALFWAY), ("HILBERT", &hilbert)].map(
                |(name, weights)| {
                    format!(
                        "const {name} = array({});",
                        weights.iter().map(|weight| format!("{weight:e}f,")).collect::<String>()
                    )
                },
            );
        let step = format!(
            "{common}{STAGES}{}const RADIUS = {RADIUS}u; const HILBERT_TAPS = {}; const FACTOR_LAYERS = {factor_layers}u; const IS_SPECTRAL = {is_spectral};\n{}{}",
            tables.concat(),
            hilbert.len(),
            include_str!("step.wgsl"),
            include_str!("imaging.wgsl")
        );
        let spectral = is_spectral.then(|| {
            let capacity = if is_long { 1 } else { capacity };
            let source = format!(
                "{common}const CAPACITY = {capacity}; const IS_LONG = {is_long};\n{}",
                include_str!("spectral.wgsl")
            );
            gpu.workgroup_pass(&source, &[&sizes, &rock, &states, &work])
        });
        let step = gpu.pass(&step, &[&sizes, &rock, &states, &work, &series, &frames, &sums, &factors]);
        Self {
            gpu,
            plan,
            layout,
            step,
            spectral,
            states,
            series,
            sums,
            saved: Vec::new(),
            riders: VecDeque::new(),
        }
    }

    /// The numbers in a layer of all the pairs, each of which has this size.
    fn layer(&self, size: usize) -> usize {
        LANES * self.plan.grounds.len() * self.layout.of_batch(size)
    }

    fn put_series(&self, field: usize, series: &[Vec<f32>]) {
        let (all, mut first) = (self.gpu.store(&series.concat()), 0);
        for (pair, series) in series.iter().enumerate() {
            self.gpu.copy(
                (&all, first),
                (&self.series, self.layout.of_pair(pair, SERIES + field)),
                series.len(),
            );
            first += series.len();
        }
    }

    /// Steps so many fields from the first, records the last of them, and does a stage.
    fn dispatch(&self, step: usize, [first, fields]: [usize; 2], records: usize, [stage, slot]: [usize; 2]) {
        let conditions = match stage {
            NO_STAGE | FLUX => 0,
            SEPARATE | LOWER | CORRELATE => self.plan.conditions.len(),
            _ => 1,
        };
        let each = fields * self.layout.of_batch(MOST_CELLS)
            + records
            + conditions * self.layout.of_batch(MOST_NODES);
        let terms_each = if conditions > 0 && self.plan.separates() { 160 } else { 80 };
        let extent = Extent { invocations: self.plan.grounds.len() * each, terms_each };
        self.gpu.run(&self.step, extent, &[step, first, fields, records, stage, slot]);
    }

    fn stage(&mut self, stage: usize, slot: usize, steps_taken: usize) {
        self.finish_riders();
        self.dispatch(steps_taken, [0; 2], 0, [stage, slot]);
    }

    fn finish_riders(&mut self) {
        while let Some([stage, slot, steps_taken]) = self.riders.pop_front() {
            self.dispatch(steps_taken, [0; 2], 0, [stage, slot]);
        }
    }

    fn transform(&self, pass: &Pass, step: usize, [first, fields]: [usize; 2]) {
        for (axis, transforms) in SWEEPS {
            let [lines, length] = [axis, 1 - axis].map(|axis| self.layout.of_batch(MOST_LINES + axis));
            let extent = Extent {
                invocations: WORKGROUP_SIZE * fields * self.plan.grounds.len() * lines,
                terms_each: 40 * transforms.len() * length.div_ceil(WORKGROUP_SIZE),
            };
            self.gpu.run(pass, extent, &[step, first, axis, transforms.start, transforms.end]);
        }
    }
}

impl Wavefields for GpuWavefields<'_> {
    fn shoot(&mut self, series: Vec<Vec<f32>>) {
        self.put_series(0, &series);
    }

    fn reflect(&mut self, images: &[Block]) {
        let mut parts = vec![[0.0; LANES]; 4 * self.layer(MOST_NODES) / LANES];
        for (number, nodes) in parts.chunks_exact_mut(self.layout.of_batch(MOST_NODES)).enumerate() {
            let (part, image) = (number / images.len(), &images[number % images.len()]);
            let [_, nx, nz] = image.shape.map(|count| count / 2);
            (0..nx * nz)
                .zip(nodes)
                .for_each(|(node, lanes)| lanes.fill(in_part(image, part, [node / nz, node % nz])));
        }
        let parts = self.gpu.store(&parts);
        self.gpu.copy((&parts, 0), (&self.sums, self.layer(MOST_NODES)), parts.count());
    }

    fn send_back(&mut self, series: Vec<Vec<f32>>, is_quadrature: bool) {
        let (field, count) = (1 + usize::from(is_quadrature), 2 * self.layer(PITCH));
        self.gpu.clear(&self.states, field * count..(field + 1) * count);
        self.put_series(field, &series);
    }

    fn advance(&mut self, fields: Stepped, steps: Range<usize>) {
        let receivers = self.plan.grounds.iter().map(|it| it.receivers.len()).max().unwrap_or(0);
        let (stepped, records) = match fields {
            Stepped::Source => ([0, 1], 0),
            Stepped::RecordedSource => ([0, 1], receivers),
            Stepped::Scattering => ([0, 2], receivers),
            Stepped::Receivers => ([1, 1 + usize::from(self.plan.separates())], 0),
        };
        if fields != Stepped::Receivers {
            self.finish_riders();
        }
        for step in steps {
            if let Some(pass) = &self.spectral {
                self.transform(pass, step, stepped);
            } else if self.plan.grounds[0].scheme.operator == Operator::Elliptical {
                self.dispatch(step, stepped, 0, [FLUX, 0]);
            }
            let rider = self.riders.pop_front().map_or([NO_STAGE, 0], |[stage, slot, _]| [stage, slot]);
            self.dispatch(step, stepped, records, rider);
        }
    }

    fn keep_frame(&mut self, slot: usize, steps_taken: usize, adds_energy: bool) {
        self.stage(if adds_energy { KEEP_WITH_ENERGY } else { KEEP }, slot, steps_taken);
    }

    fn scatter(&mut self, slot: usize, steps_taken: usize) {
        [LOWER_SOURCE, REFLECT_BETWEEN, REFLECT, SCATTER]
            .into_iter()
            .for_each(|stage| self.stage(stage, slot, steps_taken));
    }

    fn image(&mut self, slot: usize, steps_taken: usize) {
        self.finish_riders();
        self.riders.extend([SEPARATE, LOWER, CORRELATE].map(|stage| [stage, slot, steps_taken]));
    }

    fn save(&mut self) {
        let state = self
            .saved
            .push_mut(self.gpu.allocate(2 * LANES * self.plan.grounds.len() * self.layout.of_batch(PITCH)));
        self.gpu.copy((&self.states, 0), (state, 0), state.count());
    }

    fn restore(&mut self) {
        let state = self.saved.pop().expect("the forward run came first");
        self.gpu.copy((&state, 0), (&self.states, 0), state.count());
    }

    fn recorded(&mut self) -> LocalBoxFuture<'_, Result<Vec<Vec<f32>>>> {
        let part = |(pair, ground): (usize, &Ground)| {
            let first = self.layout.of_pair(pair, SERIES + 1);
            (&self.series, first..first + self.plan.steps * ground.receivers.len())
        };
        let (gpu, parts): (_, Vec<_>) = (self.gpu, self.plan.grounds.iter().enumerate().map(part).collect());
        async move { gpu.read(&parts).await }.boxed_local()
    }

    fn sums(&mut self) -> LocalBoxFuture<'_, Result<Vec<Sums>>> {
        self.finish_riders();
        let (layer, nodes) = (self.layer(MOST_NODES), self.layout.of_batch(MOST_NODES));
        Box::pin(async move {
            let read = self
                .gpu
                .read(&[(&self.sums, 0..layer), (&self.sums, FIRST_IMAGE * layer..self.sums.count())])
                .await?;
            let sums = |(pair, ground): (usize, &Ground)| {
                let [nx, nz] = ground.scheme.plane.shape;
                let at = |values: &[f32], [x, z]: [usize; 2], lanes: usize| {
                    values[LANES * (pair * nodes + x * nz + z)..][..lanes].iter().sum()
                };
                let refined = |parts: &[f32], lanes| {
                    from_parts([nx, nz], |part, node| at(&parts[part * layer..], node, lanes))
                };
                let at_nodes =
                    |values: &[f32]| Block::from_fn([1, nx, nz], |[_, x, z]| at(values, [x, z], LANES));
                let image =
                    |parts| if self.plan.is_refined() { refined(parts, LANES) } else { at_nodes(parts) };
                Sums {
                    energy: at_nodes(&read[0]),
                    images: read[1].chunks_exact(4 * layer).map(image).collect(),
                    first_shot: self.plan.parts_shots().then(|| refined(&read[1], 1)),
                }
            };
            Ok(self.plan.grounds.iter().enumerate().map(sums).collect())
        })
    }
}
