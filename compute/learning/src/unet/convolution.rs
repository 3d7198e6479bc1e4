//! Convolution on sections whose samples each hold a run of channels, with zeros beyond the edges.
//!
//! A field of shape `[sections, traces, samples × channels]` makes each row of the window one run of memory,
//! so the sums need no unfolded copy of the input.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f32x16};
use fissura_core::devices::lanes::store_vector;
use fissura_core::devices::{Field, Kernel, Shader};
use fissura_core::volumes::Shape;

use crate::Layer;

/// Output channels are summed this many at a time, and every layer has a multiple of it.
pub const CHANNEL_GROUP: usize = 16;
/// As many groups of sums as fit in the registers.
const ROWS: usize = if cfg!(target_arch = "x86_64") { 4 } else { 2 };
/// A gradient reads its rows from one place, and so has room for more.
const GRADIENT_ROWS: usize = if cfg!(target_arch = "x86_64") { 6 } else { 2 };
/// The samples whose inputs and errors stay in cache while every weight's gradient takes them.
const RUN_OF_SAMPLES: usize = 96;

type Group = [f32; CHANNEL_GROUP];

/// The layer's inputs count through the window's traces, then its samples, then the channels.
pub(super) struct Convolution<'a> {
    pub layer: &'a Layer,
    /// Of the square window: 1 or 3.
    pub side: usize,
    pub is_rectified: bool,
}

/// A section in a frame of zeros, in which a window is found by the place of its first sample.
struct Framed {
    values: Vec<f32>,
    margin: usize,
    /// In samples, from one trace to the next.
    pitch: usize,
    channels: usize,
}

impl Convolution<'_> {
    /// The input's and the output's.
    fn channels(&self) -> [usize; 2] {
        let [inputs, outputs] = self.layer.shape();
        [inputs / self.side.pow(2), outputs]
    }

    /// The layer that passes errors back: the window turned about, with inputs and outputs exchanged.
    pub fn adjoint(&self) -> Layer {
        let [inputs, outputs] = self.channels();
        let mut weights = Vec::with_capacity(self.layer.weights.len());
        for tap in self.layer.weights.chunks_exact(inputs * outputs).rev() {
            (0..outputs).for_each(|output| weights.extend(tap[output..].iter().step_by(outputs)));
        }
        Layer { weights, biases: vec![0.0; inputs] }
    }

    /// On the CPU, from the errors of the sums.
    pub fn gradient(&self, input: &Field, errors: &Field) -> Layer {
        let ([inputs, outputs], [_, traces, length]) = (self.channels(), input.shape());
        let samples = length / inputs;
        let mut gradient = self.layer.zeroed();
        let [mut framed, mut framed_errors] =
            [inputs, outputs].map(|channels| Framed::new(samples, channels, self.side));
        let sections = input.host_values().chunks(traces * length);
        for (section, errors) in sections.zip(errors.host_values().chunks(traces * samples * outputs)) {
            framed.fill(section);
            framed_errors.fill(errors);
            let centres = &framed_errors.values[framed.margin * (framed.pitch + 1) * outputs..];
            for (run, errors) in
                centres[..traces * framed.pitch * outputs].chunks(RUN_OF_SAMPLES * outputs).enumerate()
            {
                for (row, sums) in gradient.weights.chunks_mut(self.side * inputs * outputs).enumerate() {
                    let windows = &framed.values[(run * RUN_OF_SAMPLES + row * framed.pitch) * inputs..];
                    dispatch!(Level::new(), simd => correlate(simd, windows, errors, [inputs, outputs], sums));
                }
            }
            for errors in errors.chunks_exact(outputs) {
                gradient.biases.iter_mut().zip(errors).for_each(|(sum, error)| *sum += error);
            }
        }
        gradient
    }
}

impl Kernel for Convolution<'_> {
    fn output_shape(&self, [sections, traces, length]: Shape) -> Shape {
        let [inputs, outputs] = self.channels();
        [sections, traces, length / inputs * outputs]
    }

    fn shader(&self, _: Shape) -> Shader {
        let [inputs, outputs] = self.channels();
        let header = [inputs, outputs, self.side, self.is_rectified.into()].map(|count| count as f32);
        let weights = self.layer.biases.iter().chain(&self.layer.weights).copied();
        Shader::new(
            include_str!("convolution.wgsl"),
            2 * self.side * self.side * inputs,
            header.into_iter().chain(weights),
        )
    }

    #[inline(always)]
    fn run<S: Simd>(&self, simd: S, [_, traces, length]: Shape, fields: &[&[f32]], output: &mut [f32]) {
        let [inputs, outputs] = self.channels();
        let (samples, floor) = (length / inputs, if self.is_rectified { 0.0 } else { f32::MIN });
        let (weights, groups) = (self.layer.weights.as_chunks::<CHANNEL_GROUP>().0, outputs / CHANNEL_GROUP);
        let by_group: Vec<Group> =
            (0..groups).flat_map(|group| weights[group..].iter().step_by(groups)).copied().collect();
        let mut framed = Framed::new(samples, inputs, self.side);
        let mut starts = Vec::with_capacity(traces * samples + ROWS);
        (0..traces).for_each(|y| starts.extend((0..samples).map(|z| (y * framed.pitch + z) * inputs)));
        starts.resize(starts.len().next_multiple_of(ROWS), 0);

        let sections = fields[0].chunks(traces * length);
        for (section, output) in sections.zip(output.chunks_mut(traces * samples * outputs)) {
            let values = if self.side == 1 {
                section
            } else {
                framed.fill(section);
                &framed.values
            };
            for (group, weights) in by_group.chunks_exact(by_group.len() / groups).enumerate() {
                let biases =
                    f32x16::from_slice(simd, &self.layer.biases[group * CHANNEL_GROUP..][..CHANNEL_GROUP]);
                for (starts, output) in
                    starts.as_chunks::<ROWS>().0.iter().zip(output.chunks_mut(ROWS * outputs))
                {
                    let mut sums = [biases; ROWS];
                    for (row, weights) in weights.chunks_exact(self.side * inputs).enumerate() {
                        add_row(simd, &values[row * framed.pitch * inputs..], starts, weights, &mut sums);
                    }
                    for (sum, output) in sums.into_iter().zip(output.chunks_mut(outputs)) {
                        store_vector(sum.max(floor), &mut output[group * CHANNEL_GROUP..]);
                    }
                }
            }
        }
    }
}

impl Framed {
    fn new(samples: usize, channels: usize, side: usize) -> Self {
        Self { values: Vec::new(), margin: side / 2, pitch: samples + side / 2, channels }
    }

    /// Writes each number once, since this is a good part of a layer's time.
    fn fill(&mut self, section: &[f32]) {
        let Self { values, margin, pitch, channels } = self;
        let (trace_length, edge) = ((*pitch - *margin) * *channels, *margin * (*pitch + 1) * *channels);
        // The last windows are read in whole groups of rows.
        let length =
            section.len() / trace_length * *pitch * *channels + 2 * edge + 2 * *channels + GRADIENT_ROWS;
        values.clear();
        values.reserve(length);
        values.resize(edge, 0.0);
        for trace in section.chunks(trace_length) {
            values.extend_from_slice(trace);
            values.resize(values.len() + *margin * *channels, 0.0);
        }
        values.resize(length, 0.0);
    }
}

/// One row of the windows that begin at `starts`, times its weights. Plain counted loops unroll, and keep the sums
/// in registers.
#[inline(always)]
fn add_row<S: Simd>(
    simd: S,
    values: &[f32],
    starts: &[usize; ROWS],
    weights: &[Group],
    sums: &mut [f32x16<S>; ROWS],
) {
    let mut rows: [&[f32]; ROWS] = [&[]; ROWS];
    for row in 0..ROWS {
        rows[row] = &values[starts[row]..][..weights.len()];
    }
    for k in 0..weights.len() {
        let weights = f32x16::from_slice(simd, &weights[k]);
        for row in 0..ROWS {
            sums[row] = weights.mul_add(f32x16::splat(simd, rows[row][k]), sums[row]);
        }
    }
}

/// Adds to `sums`, as (place in a row of the window, output), each sample's inputs times its errors.
#[inline(always)]
fn correlate<S: Simd>(
    simd: S,
    windows: &[f32],
    errors: &[f32],
    [inputs, outputs]: [usize; 2],
    sums: &mut [f32],
) {
    let samples = errors.len() / outputs;
    for (block, sums) in sums.chunks_mut(GRADIENT_ROWS * outputs).enumerate() {
        for first in (0..outputs).step_by(CHANNEL_GROUP) {
            let mut held = [f32x16::splat(simd, 0.0); GRADIENT_ROWS];
            let (mut input, mut error) = (block * GRADIENT_ROWS, first);
            for _ in 0..samples {
                let errors = f32x16::from_slice(simd, &errors[error..error + CHANNEL_GROUP]);
                for (held, &value) in held.iter_mut().zip(&windows[input..input + GRADIENT_ROWS]) {
                    *held = errors.mul_add(f32x16::splat(simd, value), *held);
                }
                (input, error) = (input + inputs, error + outputs);
            }
            for (held, sums) in held.into_iter().zip(sums.chunks_mut(outputs)) {
                let sums = &mut sums[first..first + CHANNEL_GROUP];
                (f32x16::from_slice(simd, sums) + held).store_slice(sums);
            }
        }
    }
}
