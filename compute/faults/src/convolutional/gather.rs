//! Between fields over sections and the network's channels, each of whose samples stands for two traces of two samples.

use fearless_simd::Simd;
use fissura_core::devices::{Field, Kernel, Shader, apply};
use fissura_core::volumes::Shape;
use learning::CHANNEL_GROUP;

/// Which field a channel takes, and from which of its two traces and two samples.
pub(super) type Tap = [usize; 3];

/// One field's four samples, as the network's output holds them.
pub(super) const WHOLE_FIELD: [Tap; 4] = [[0, 0, 0], [0, 0, 1], [0, 1, 0], [0, 1, 1]];

/// How sections lie in the network's grid, which is filled up with zeros to whole strides.
#[derive(Clone, Copy)]
pub(super) struct Frame {
    shape: Shape,
    /// The traces before the first, so that every tile of a line has the same grid.
    lead: usize,
    /// The grid's traces and samples.
    grid: [usize; 2],
}

struct Gather<'a>(Frame, &'a [Tap]);

struct Scatter(Frame);

impl Frame {
    /// `stride` is in the sections' traces and samples.
    pub fn new(shape: Shape, first_trace: usize, stride: usize) -> Self {
        let lead = first_trace % stride;
        Self {
            shape,
            lead,
            grid: [lead + shape[1], shape[2]].map(|count| count.next_multiple_of(stride) / 2),
        }
    }

    /// Channels beyond the taps are zero.
    pub fn gather(self, fields: &[&Field], taps: &[Tap]) -> Field {
        apply(&Gather(self, taps), fields)
    }

    /// The field that `WHOLE_FIELD` would gather into these channels.
    pub fn scatter(self, channels: &Field) -> Field {
        apply(&Scatter(self), &[channels])
    }
}

impl Kernel for Gather<'_> {
    fn output_shape(&self, [sections, ..]: Shape) -> Shape {
        [sections, self.0.grid[0], self.0.grid[1] * CHANNEL_GROUP]
    }

    fn shader(&self, [_, traces, samples]: Shape) -> Shader {
        let header = [traces, samples, self.0.lead, CHANNEL_GROUP, self.1.len()];
        Shader::new(
            include_str!("gather.wgsl"),
            4,
            header.iter().chain(self.1.as_flattened()).map(|&n| n as f32),
        )
    }

    fn run<S: Simd>(&self, _: S, [_, traces, samples]: Shape, fields: &[&[f32]], output: &mut [f32]) {
        let Self(Frame { lead, grid, .. }, taps) = self;
        output.fill(0.0);
        for (row, output) in output.chunks_mut(grid[1] * CHANNEL_GROUP).enumerate() {
            for (channel, &[field, aside, below]) in taps.iter().enumerate() {
                let y = (2 * (row % grid[0]) + aside).wrapping_sub(*lead);
                if y < traces {
                    let trace = &fields[field][(row / grid[0] * traces + y) * samples..][below..samples];
                    for (channels, pair) in
                        output.as_chunks_mut::<CHANNEL_GROUP>().0.iter_mut().zip(trace.chunks(2))
                    {
                        channels[channel] = pair[0];
                    }
                }
            }
        }
    }
}

impl Kernel for Scatter {
    fn output_shape(&self, _: Shape) -> Shape {
        self.0.shape
    }

    fn shader(&self, _: Shape) -> Shader {
        let Frame { lead, grid, .. } = self.0;
        Shader::new(
            include_str!("scatter.wgsl"),
            1,
            [grid[0], grid[1], lead, CHANNEL_GROUP].map(|n| n as f32),
        )
    }

    fn run<S: Simd>(&self, _: S, [_, rows, length]: Shape, channels: &[&[f32]], output: &mut [f32]) {
        let Frame { shape: [_, traces, samples], lead, .. } = self.0;
        for (number, trace) in output.chunks_mut(samples).enumerate() {
            let y = number % traces + lead;
            let row = &channels[0][(number / traces * rows + y / 2) * length + 2 * (y % 2)..];
            trace.iter_mut().enumerate().for_each(|(z, value)| *value = row[z / 2 * CHANNEL_GROUP + z % 2]);
        }
    }
}
