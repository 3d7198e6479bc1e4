//! Linear filters of any footprint, alone or as a bank whose strongest response is kept.

use fearless_simd::f32x16;
use fearless_simd::prelude::*;

use crate::devices::lanes::{LANES, weighted_vectors};
use crate::devices::{Field, Kernel, Shader, apply};
use crate::volumes::Shape;

/// Offsets from the output sample, each with its weight.
pub type Filter = Vec<([i32; 3], f32)>;

pub struct Stencil {
    filters: Vec<Filter>,
    by_magnitude: bool,
    repeats_edges: bool,
}

impl Stencil {
    /// The greatest response among the filters. The field is zero beyond its edges.
    pub fn best_of(filters: Vec<Filter>) -> Self {
        Self { filters, by_magnitude: false, repeats_edges: false }
    }

    pub fn along(axis: usize, taps: impl IntoIterator<Item = (i32, f32)>) -> Self {
        Self::best_of(vec![taps.into_iter().map(|(offset, weight)| (step(axis, offset), weight)).collect()])
    }

    /// Takes the absolute value of each response.
    pub fn by_magnitude(self) -> Self {
        Self { by_magnitude: true, ..self }
    }

    /// Continues the field beyond its edges with the nearest sample.
    pub fn repeating_edges(self) -> Self {
        Self { repeats_edges: true, ..self }
    }

    pub fn apply(&self, field: &Field) -> Field {
        apply(self, &[field])
    }

    /// The furthest that any filter looks along each axis.
    fn reach(&self) -> Shape {
        let offsets = || self.filters.iter().flatten().map(|(offset, _)| offset);
        [0, 1, 2].map(|axis| offsets().map(|offset| offset[axis].unsigned_abs() as usize).max().unwrap_or(0))
    }

    /// Fills the start of `output` with up to `N` vectors of 16 samples, and tells how many that is.
    #[inline(always)]
    fn filter_run<S: Simd, const N: usize>(
        &self,
        simd: S,
        window: &[f32],
        filters: &[Vec<(usize, f32)>],
        output: &mut [f32],
    ) -> usize {
        let mut best = [f32x16::splat(simd, f32::MIN); N];
        for terms in filters {
            for (best, response) in best.iter_mut().zip(weighted_vectors::<S, N>(simd, window, terms)) {
                *best = best.max(if self.by_magnitude { response.abs() } else { response });
            }
        }
        for (best, chunk) in best.iter().zip(output.chunks_mut(16)) {
            match chunk.len() {
                16 => best.store_slice(chunk),
                count => chunk.copy_from_slice(&best.as_slice()[..count]),
            }
        }
        16 * N
    }
}

/// A copy of some sections with a margin for every tap. Each trace starts on a cache line, so a tap at
/// the output's own depth never straddles two.
struct Padded {
    shape: Shape,
    reach: Shape,
    pitch: usize,
    start: usize,
    values: Vec<f32>,
}

impl Padded {
    fn new(shape: Shape, reach: Shape) -> Self {
        let pitch = (shape[2] + 2 * reach[2]).next_multiple_of(16);
        // With room to align, and for the last run of lanes to overshoot its trace.
        let values = vec![0.0; (shape[0] + 2 * reach[0]) * (shape[1] + 2 * reach[1]) * pitch + 2 * LANES];
        let start = values[reach[2]..].as_ptr().align_offset(64) % 16;
        Self { shape, reach, pitch, start, values }
    }

    /// From the corner of the margin.
    fn index(&self, [x, y, z]: Shape) -> usize {
        (x * (self.shape[1] + 2 * self.reach[1]) + y) * self.pitch + z
    }

    /// The margins stay zero unless edges repeat.
    fn fill(&mut self, values: &[f32], repeats_edges: bool) {
        let Self { shape, reach, .. } = *self;
        let span = |axis: usize| {
            if repeats_edges {
                0..shape[axis] + 2 * reach[axis]
            } else {
                reach[axis]..shape[axis] + reach[axis]
            }
        };
        let nearest = |index: usize, axis: usize| index.saturating_sub(reach[axis]).min(shape[axis] - 1);
        for x in span(0) {
            for y in span(1) {
                let trace = &values[(nearest(x, 0) * shape[1] + nearest(y, 1)) * shape[2]..][..shape[2]];
                let first = self.start + self.index([x, y, 0]);
                let row = &mut self.values[first..][..shape[2] + 2 * reach[2]];
                row[reach[2]..][..shape[2]].copy_from_slice(trace);
                if repeats_edges {
                    row[..reach[2]].fill(trace[0]);
                    row[reach[2] + shape[2]..].fill(trace[shape[2] - 1]);
                }
            }
        }
    }
}

impl Kernel for Stencil {
    fn shader(&self, _: Shape) -> Shader {
        let mut table = vec![self.by_magnitude.into(), self.repeats_edges.into(), self.filters.len() as f32];
        for filter in &self.filters {
            table.push(filter.len() as f32);
            table.extend(
                filter.iter().flat_map(|&([x, y, z], weight)| [x as f32, y as f32, z as f32, weight]),
            );
        }
        Shader::new(include_str!("stencil.wgsl"), table.len(), table)
    }

    #[inline(always)]
    fn run<S: Simd>(&self, simd: S, shape: Shape, inputs: &[&[f32]], output: &mut [f32]) {
        let reach = self.reach();
        if let [filter] = &self.filters[..]
            && reach[2] == 0
            && shape[2] >= LANES
            && !(self.repeats_edges || self.by_magnitude)
        {
            return mix_traces(simd, filter, shape, inputs[0], output);
        }
        // Sections that no filter crosses are padded one at a time, and stay in cache.
        let shape = [if reach[0] == 0 { 1 } else { shape[0] }, shape[1], shape[2]];
        let mut padded = Padded::new(shape, reach);
        let term = |&(offset, weight): &([i32; 3], f32)| {
            (padded.index([0, 1, 2].map(|axis| (reach[axis] as i32 + offset[axis]) as usize)), weight)
        };
        let filters: Vec<Vec<_>> =
            self.filters.iter().map(|filter| filter.iter().map(term).collect()).collect();

        let ([_, ny, nz], part) = (shape, shape.iter().product());
        for (values, output) in inputs[0].chunks_exact(part).zip(output.chunks_exact_mut(part)) {
            padded.fill(values, self.repeats_edges);
            for (x, section) in output.chunks_exact_mut(ny * nz).enumerate() {
                for y in 0..ny {
                    let (mut done, window) = (0, &padded.values[padded.start + padded.index([x, y, 0])..]);
                    while done < nz {
                        // A last vector spills into the next trace, which is written after this one.
                        let (window, rest) = (&window[done..], &mut section[y * nz + done..]);
                        done += match nz - done {
                            ..=16 => self.filter_run::<S, 1>(simd, window, &filters, rest),
                            17..=32 | 49..=64 => self.filter_run::<S, 2>(simd, window, &filters, rest),
                            _ => self.filter_run::<S, 3>(simd, window, &filters, rest),
                        };
                    }
                }
            }
        }
    }
}

/// A filter that stays at one depth sums whole traces, which need no padded copy. They are at least `LANES` long.
#[inline(always)]
fn mix_traces<S: Simd>(simd: S, filter: &Filter, [nx, ny, nz]: Shape, input: &[f32], output: &mut [f32]) {
    let mut terms = Vec::with_capacity(filter.len());
    for (number, trace) in output.chunks_exact_mut(nz).enumerate() {
        terms.clear();
        terms.extend(filter.iter().filter_map(|&([dx, dy, _], weight)| {
            let [x, y] =
                [(number / ny, dx), (number % ny, dy)].map(|(at, by)| at.wrapping_add_signed(by as isize));
            (x < nx && y < ny).then(|| ((x * ny + y) * nz, weight))
        }));
        for start in (0..nz).step_by(LANES).map(|start| start.min(nz - LANES)) {
            let [low, high] = weighted_vectors(simd, &input[start..], &terms);
            low.store_slice(&mut trace[start..start + 16]);
            high.store_slice(&mut trace[start + 16..start + LANES]);
        }
    }
}

/// `distance` steps along one axis.
pub fn step(axis: usize, distance: i32) -> [i32; 3] {
    [0, 1, 2].map(|other| if other == axis { distance } else { 0 })
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::{assert_close, noise, on_both_devices};
    use crate::volumes::Block;

    proptest! {
        #![proptest_config(ProptestConfig::with_cases(64))]
        #[test]
        fn a_bank_matches_its_definition(
            shape in [1..4usize, 1..6usize, 1..80usize],
            filters in prop::collection::vec(prop::collection::vec(([-3..4, -3..4, -40..41], -1.0..1.0f32), 1..6), 1..4),
            by_magnitude: bool,
            repeats_edges: bool,
            is_lateral: bool,
        ) {
            let lateral = || vec![filters[0].iter().map(|&([x, y, _], weight)| ([x, y, 0], weight)).collect()];
            let filters: Vec<Filter> = if is_lateral { lateral() } else { filters };
            let input = noise(shape, 1);
            let expected = Block::from_fn(shape, |at| {
                let value = |offset: [i32; 3]| {
                    let wanted = [0, 1, 2].map(|a| at[a] as i32 + offset[a]);
                    let nearest = [0, 1, 2].map(|a| wanted[a].clamp(0, shape[a] as i32 - 1));
                    if repeats_edges || nearest == wanted { input.at(nearest.map(|i| i as usize)) } else { 0.0 }
                };
                let responses = filters.iter().map(|filter| filter.iter().map(|&(o, w)| w * value(o)).sum::<f32>());
                responses.map(|r| if by_magnitude { r.abs() } else { r }).fold(f32::MIN, f32::max)
            });
            let stencil = Stencil { filters, by_magnitude, repeats_edges };
            for result in on_both_devices(|device| stencil.apply(&device.upload(&input))) {
                assert_close(&result, &expected, 1e-5);
            }
        }
    }
}
