//! Synthetic sections of every kind that the convolutional network should know, with their faults.
//!
//! Each sample is traced back through the faults (`systems`, `faulting`) to its bed (`strata`). The reflections are
//! then given a wavelet and noise (`imaging`) and the marks of a survey (`acquisition`).

mod acquisition;
mod canvas;
mod faulting;
mod imaging;
mod strata;
mod systems;

use canvas::Canvas;
use fissura_core::Random;
use fissura_core::devices::Device;
use fissura_core::volumes::Block;
use rand::SeedableRng;

/// Traces, and samples as the network reads them. The short one teaches the edges, and the tall one long faults.
const SHAPES: [[usize; 2]; 3] = [[208, 96], [160, 128], [96, 208]];
const SMALL_SHAPE: [usize; 2] = [64, 64];

pub(crate) struct Section {
    pub amplitudes: Block,
    /// A ridge of height 1 along each fault, which is lower where the throw is too small to be sure of.
    pub target: Block,
}

impl Section {
    /// The device must be the CPU.
    pub fn random(device: &Device, seed: u64) -> Self {
        let random = Random::seed_from_u64(seed);
        let canvas = &mut Canvas {
            traces: 0,
            samples: 0,
            period: 0.0,
            breadth: 1.0,
            is_plain: false,
            offsets_older_faults: true,
            noise: 0.0,
            random,
        };
        canvas.is_plain = canvas.chance(0.33);
        canvas.offsets_older_faults = canvas.chance(if canvas.is_plain { 0.45 } else { 0.8 });
        let is_long = canvas.chance(if canvas.is_plain { 0.5 } else { 0.15 });
        canvas.period = if is_long { canvas.log_uniform(8.0, 24.0) } else { canvas.log_uniform(4.0, 10.0) };
        canvas.breadth = 1.0 + canvas.sometimes(0.25, 0.0, 1.4).powi(2);
        canvas.noise =
            if canvas.chance(0.2) { canvas.log_uniform(0.01, 0.12) } else { canvas.log_uniform(0.1, 0.8) };
        let shape = if canvas.chance(0.08) {
            SMALL_SHAPE
        } else {
            SHAPES[canvas.count(0, if canvas.is_plain { 1 } else { 2 })]
        };
        let [traces, samples] = shape.map(|count| count - canvas.count(0, 15));
        (canvas.traces, canvas.samples) = (
            traces,
            (samples as f32 * if canvas.period > 10.5 { canvas.period / 7.3 } else { 1.0 }) as usize,
        );

        let faults = systems::draw_faults(canvas);
        let mut restored = faulting::restore(canvas, &faults);
        let mut amplitudes = imaging::image(canvas, device, &mut restored);
        acquisition::degrade(canvas, &mut amplitudes);
        Self { amplitudes, target: restored.target }
    }
}
