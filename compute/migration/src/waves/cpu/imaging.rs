//! The imaging conditions, and the scattering that is the transpose of the plain one.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch};
use fissura_core::devices::Aligned;
use fissura_core::devices::lanes::weighted_vectors;
use fissura_core::volumes::Block;

use super::filters::{Filter, Output, REACH, STRIP, columns};
use super::wavefield::Wavefield;
use crate::imaging_condition::{
    HALFWAY, HILBERT_REACH, ImagingCondition, from_parts, hilbert_weights, in_part,
};
use crate::waves::scheme::{LANES, Scheme};

const HALFWAY_ON: Filter = Filter::Halfway(HALFWAY);

pub(super) struct Imager<'a> {
    scheme: &'a Scheme,
    conditions: &'a [ImagingCondition],
    layout: Layout,
    /// The four parts of the reflectivity, and of each condition's image.
    reflectivity: Vec<Aligned>,
    sums: Vec<[Aligned; 4]>,
    /// The frames of the source, the receivers and their quadrature, and then two of what is made from them.
    frames: [Aligned; 5],
    /// Room for the parts that are half a cell down, and for products.
    spare: [Aligned; 3],
}

/// Of a frame as (x, z, lane), with zeros about it for the filters to read.
#[derive(Clone, Copy)]
struct Layout {
    shape: [usize; 2],
    stride: usize,
    /// Of the first column, and of the numbers in whole strips from there.
    start: usize,
    length: usize,
}

impl<'a> Imager<'a> {
    pub fn new(scheme: &'a Scheme, conditions: &'a [ImagingCondition]) -> Self {
        let is_separated =
            |axis| conditions.iter().any(|it| it.separation().is_some_and(|(own, _)| own == axis));
        let [across, down] =
            [0, 1].map(|axis| if is_separated(axis) { HILBERT_REACH } else { HALFWAY.len() });
        let [nx, nz] = scheme.plane.shape;
        let stride = (LANES * (nz + down)).next_multiple_of(16);
        let layout = Layout {
            shape: [nx, nz],
            stride,
            start: across.max(REACH + 1) * stride,
            length: nx.next_multiple_of(STRIP) * stride,
        };
        Self {
            scheme,
            conditions,
            layout,
            reflectivity: Vec::new(),
            sums: conditions.iter().map(|_| [(); 4].map(|()| Aligned::zeros(layout.length))).collect(),
            frames: [(); 5].map(|()| layout.zeros()),
            spare: [(); 3].map(|()| layout.zeros()),
        }
    }

    pub fn reflect(&mut self, image: &Block) {
        let Layout { shape: [nx, nz], stride, length, .. } = self.layout;
        for part in 0..4 {
            let values = self.reflectivity.push_mut(Aligned::zeros(length));
            for (x, z) in (0..nx).flat_map(|x| (0..nz).map(move |z| (x, z))) {
                values[x * stride + LANES * z..][..LANES].fill(in_part(image, part, [x, z]));
            }
        }
    }

    pub fn scatter(&mut self, frame: &[f32], scattered: &mut Wavefield) {
        let (layout, [level, _, _, lower, _], [between, ..]) =
            (self.layout, &mut self.frames, &mut self.spare);
        let Layout { stride, start, length, .. } = layout;
        layout.spread(frame, level);
        layout.half_down(level, lower);
        for (part, values) in [&mut *level, &mut *lower].into_iter().enumerate() {
            for (first, strip) in layout.strips(between) {
                HALFWAY_ON.across(&layout.columns_about(values, first), strip, Output::Set);
                multiply(strip, &self.reflectivity[part + 2][first..]);
            }
            for (first, strip) in layout.strips(values) {
                multiply(strip, &self.reflectivity[part][first..]);
                HALFWAY_ON.across(
                    &columns(&between[start + first - (REACH + 1) * stride..], stride),
                    strip,
                    Output::AddedTo,
                );
            }
        }
        HALFWAY_ON.down(
            &lower[start - LANES * (REACH + 1)..],
            &mut level[start..][..length],
            Output::AddedTo,
        );
        scattered.add_sources(self.scheme, &level[start..], stride);
        // The filters spilt into the zeros.
        level.fill(0.0);
        lower.fill(0.0);
    }

    /// `backward` are the receivers' field, and for a separated condition its quadrature.
    pub fn image(&mut self, frame: &[f32], backward: &[Wavefield]) {
        let (layout, [source, receiver, late, first, second]) = (self.layout, &mut self.frames);
        layout.spread(frame, source);
        for (field, frame) in backward.iter().zip([&mut *receiver, &mut *late]) {
            field.take_frame(self.scheme, &mut frame[layout.start..], layout.stride);
        }
        for (condition, sums) in self.conditions.iter().zip(&mut self.sums) {
            let Some((axis, sign)) = condition.separation() else {
                layout.add_product([source, receiver], &mut self.spare, sums);
                continue;
            };
            layout.hilbert(axis, late, -0.25 * sign, second);
            add(second, 0.25, receiver);
            layout.add_product([source, second], &mut self.spare, sums);
            layout.hilbert(axis, source, 1.0, first);
            layout.hilbert(axis, receiver, -0.25, second);
            add(second, -0.25 * sign, late);
            layout.add_product([first, second], &mut self.spare, sums);
        }
    }

    /// In one condition, summed over so many lanes.
    pub fn sum(&self, condition: usize, lanes: usize) -> Block {
        let (Layout { shape, stride, .. }, parts) = (self.layout, &self.sums[condition]);
        from_parts(shape, |part, [x, z]| parts[part][x * stride + LANES * z..][..lanes].iter().sum())
    }
}

impl Layout {
    fn zeros(self) -> Aligned {
        // With room for a last run of the Hilbert transform.
        Aligned::zeros(self.length + 2 * self.start + 32)
    }

    /// Each with where it starts, from the first column.
    fn strips(self, values: &mut [f32]) -> impl Iterator<Item = (usize, &mut [f32])> {
        (0..)
            .step_by(STRIP * self.stride)
            .zip(values[self.start..][..self.length].chunks_exact_mut(STRIP * self.stride))
    }

    fn columns_about(self, values: &[f32], first: usize) -> [&[f32]; STRIP + 2 * REACH] {
        columns(&values[self.start + first - REACH * self.stride..], self.stride)
    }

    fn spread(self, frame: &[f32], values: &mut [f32]) {
        for (column, place) in
            frame.chunks_exact(LANES * self.shape[1]).zip(values[self.start..].chunks_mut(self.stride))
        {
            place[..column.len()].copy_from_slice(column);
        }
    }

    /// What it spills below the frame stays there, since only filters along x read the result.
    fn half_down(self, values: &[f32], lower: &mut [f32]) {
        HALFWAY_ON.down(
            &values[self.start - LANES * REACH..],
            &mut lower[self.start..][..self.length],
            Output::Set,
        );
    }

    fn add_product(
        self,
        factors: [&Aligned; 2],
        [first_lower, second_lower, room]: &mut [Aligned; 3],
        sums: &mut [Aligned; 4],
    ) {
        self.half_down(factors[0], first_lower);
        self.half_down(factors[1], second_lower);
        let length = STRIP * self.stride;
        let mut between = room[..2 * length].split_at_mut(length);
        for (part, [a, b]) in [factors, [first_lower, second_lower]].into_iter().enumerate() {
            for first in (0..self.length).step_by(length) {
                let (first_between, second_between) = &mut between;
                HALFWAY_ON.across(&self.columns_about(a, first), first_between, Output::Set);
                HALFWAY_ON.across(&self.columns_about(b, first), second_between, Output::Set);
                add_products(
                    &mut sums[part][first..][..length],
                    &a[self.start + first..],
                    &b[self.start + first..],
                );
                add_products(&mut sums[part + 2][first..], first_between, second_between);
            }
        }
    }

    /// Times `gain`, and within the frame alone.
    fn hilbert(self, axis: usize, values: &[f32], gain: f32, turned: &mut [f32]) {
        let ([nx, nz], step) = (self.shape, [self.stride, LANES][axis]);
        let taps = |(cells, weight): (usize, f32)| {
            [
                ((HILBERT_REACH + cells) * step, gain * weight),
                ((HILBERT_REACH - cells) * step, -gain * weight),
            ]
        };
        let terms: Vec<_> = (1..).step_by(2).zip(hilbert_weights()).flat_map(taps).collect();
        dispatch!(Level::new(), simd => for first in (self.start..).step_by(self.stride).take(nx) {
            // The last run may spill into the next column, which is written after this one.
            for at in (first..first + LANES * nz).step_by(32) {
                let [low, high] = weighted_vectors(simd, &values[at - HILBERT_REACH * step..], &terms);
                low.store_slice(&mut turned[at..at + 16]);
                high.store_slice(&mut turned[at + 16..at + 32]);
            }
            turned[first + LANES * nz..][..32].fill(0.0);
        })
    }
}

fn multiply(values: &mut [f32], factors: &[f32]) {
    dispatch!(Level::new(), _simd => values.iter_mut().zip(factors).for_each(|(value, factor)| *value *= factor))
}

fn add(sums: &mut [f32], factor: f32, values: &[f32]) {
    dispatch!(Level::new(), _simd => sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += factor * value))
}

pub(super) fn add_products(sums: &mut [f32], a: &[f32], b: &[f32]) {
    dispatch!(Level::new(), _simd => sums.iter_mut().zip(a.iter().zip(b)).for_each(|(sum, (a, b))| *sum += a * b))
}
