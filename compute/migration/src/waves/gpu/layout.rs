//! The sizes and coefficients of a batch of shot pairs, as the shaders read them.
//!
//! They are data, so one shader serves every shape, and a dispatch may hold pairs of different shapes.

use std::f64::consts::TAU;

use crate::medium::Operator;
use crate::waves::scheme::{LANES, in_reversed_digits, radices, wavenumber};
use crate::waves::stations::Couplings;
use crate::waves::wavefields::{Ground, Plan};

/// Declares each as a constant of Rust, and all of them as `$wgsl` for the shaders.
macro_rules! shared_constants {
    ($wgsl:ident: $($(#[$doc:meta])* $name:ident = $value:literal,)*) => {
        $($(#[$doc])* #[allow(dead_code, reason = "some are for the shaders alone")] pub(super) const $name: usize = $value;)*
        pub(super) const $wgsl: &str = concat!($("const ", stringify!($name), " = ", $value, "u;",)*);
    };
}
pub(super) use shared_constants;

shared_constants! { PLACES:
    PAIRS = 0,
    MOST_CELLS = 1,
    MOST_NODES = 2,
    /// From one pair's cells to the next one's.
    PITCH = 3,
    HALO = 4,
    /// Along x, and along z.
    MOST_LINES = 5,
    /// Three at most.
    CONDITIONS = 7,
    BATCH_WORDS = 10,
    NX = 0,
    NZ = 1,
    FRAME_NX = 2,
    FRAME_NZ = 3,
    CORNER = 4,
    SOURCES = 5,
    RECEIVERS = 6,
    /// From here on each is where something starts. Of each field.
    SERIES = 7,
    AT_SOURCES = 10,
    AT_RECEIVERS = 11,
    RECORDING = 12,
    COEFFICIENTS = 13,
    SLOWNESS = 14,
    /// Of each axis.
    TABLES = 15,
    RADICES = 17,
    PAIR_WORDS = 19,
}

pub(super) struct Layout {
    pub sizes: Vec<u32>,
    pub rock: Vec<f32>,
    pub series_count: usize,
}

impl Layout {
    pub fn of(plan: Plan) -> Self {
        let most = |size: &dyn Fn(&Ground) -> usize| plan.grounds.iter().map(size).max().unwrap_or(0);
        let (cells, halo) = (most(&|it| it.scheme.len() / LANES), most(&|it| it.scheme.halo() / LANES));
        let [nx, nz] = [0, 1].map(|axis| most(&|it| it.scheme.shape[axis]));
        let mut layout = Self {
            sizes: vec![0; BATCH_WORDS + PAIR_WORDS * plan.grounds.len()],
            rock: Vec::new(),
            series_count: 0,
        };
        layout.set(
            PAIRS,
            &[plan.grounds.len(), cells, most(&|it| it.scheme.plane.len()), cells + 2 * halo, halo, nz, nx],
        );
        layout.set(CONDITIONS, &plan.conditions.iter().map(|it| *it as usize).collect::<Vec<_>>());
        plan.grounds
            .iter()
            .enumerate()
            .for_each(|(pair, ground)| layout.add(plan, BATCH_WORDS + pair * PAIR_WORDS, ground));
        layout
    }

    pub fn of_batch(&self, which: usize) -> usize {
        self.sizes[which] as usize
    }

    pub fn of_pair(&self, pair: usize, which: usize) -> usize {
        self.of_batch(BATCH_WORDS + pair * PAIR_WORDS + which)
    }

    fn set(&mut self, first: usize, values: &[usize]) {
        self.sizes[first..].iter_mut().zip(values).for_each(|(word, value)| *word = *value as u32);
    }

    fn add(&mut self, plan: Plan, header: usize, ground: &Ground) {
        let Ground { scheme, sources, receivers } = ground;
        let ([nx, nz], [frame_nx, frame_nz]) = (scheme.shape, scheme.plane.shape);
        self.set(
            header + NX,
            &[nx, nz, frame_nx, frame_nz, scheme.index([0, 0]) / LANES, sources.len(), receivers.len()],
        );
        for (field, stations) in
            [sources, receivers, receivers].into_iter().enumerate().take(2 + usize::from(plan.separates()))
        {
            self.set(header + SERIES + field, &[self.series_count]);
            self.series_count += plan.steps * stations.len();
        }

        let by_cell = |output: u32, input: u32| (output as usize / LANES, 2 * input + output % 2);
        self.add_matrix(header + AT_SOURCES, nx * nz, &ground.at_sources(), by_cell);
        if !plan.conditions.is_empty() {
            self.add_matrix(header + AT_RECEIVERS, nx * nz, &ground.at_receivers(), by_cell);
        }
        self.add_matrix(header + RECORDING, receivers.len(), &ground.recording(), |output, input| {
            (output as usize, input)
        });

        self.set(header + COEFFICIENTS, &[self.rock.len()]);
        for values in [&scheme.scale, &scheme.decay].into_iter().chain(&scheme.anisotropy) {
            self.rock.extend(values.iter().step_by(values.len() / (nx * nz)));
        }
        self.set(header + SLOWNESS, &[self.rock.len()]);
        self.rock.extend(scheme.slowness.iter().step_by(LANES));
        for (axis, count) in
            scheme.shape.into_iter().enumerate().filter(|_| scheme.operator == Operator::Spectral)
        {
            let radices = radices(count);
            self.set(header + TABLES + axis, &[self.rock.len()]);
            for place in 0..count {
                let (sine, cosine) = (TAU * place as f64 / count as f64).sin_cos();
                let [even, odd] = wavenumber(in_reversed_digits(place, &radices), count);
                self.rock.extend([cosine, sine, even, odd].map(|it| it as f32));
            }
            self.set(header + RADICES + axis, &[self.sizes.len()]);
            self.sizes.extend([radices.len()].iter().chain(&radices).map(|it| *it as u32));
        }
    }

    /// `place` gives the row and the index of a term. The matrix's rows are in order.
    fn add_matrix(
        &mut self,
        word: usize,
        rows: usize,
        matrix: &Couplings,
        place: fn(u32, u32) -> (usize, u32),
    ) {
        let start = self.sizes.len();
        self.set(word, &[start]);
        self.sizes.resize(start + rows + 1, 0);
        let mut begun = 0;
        for &[output, first, end] in &matrix.rows {
            for &(input, weight) in &matrix.terms[first as usize..end as usize] {
                let ((row, index), here) = (place(output, input), self.sizes.len() as u32);
                self.sizes[start + begun..start + row + 1].fill(here);
                begun = row + 1;
                self.sizes.extend([index, weight.to_bits()]);
            }
        }
        let end = self.sizes.len() as u32;
        self.sizes[start + begun..=start + rows].fill(end);
    }
}
