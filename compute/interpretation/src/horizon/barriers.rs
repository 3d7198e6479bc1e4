//! The faults as a tracker meets them: where they cut each trace, and the ways from it to the next.

use fissura_core::volumes::Shape;

use crate::fault::{Fault, Node};

/// Moves the lines that are tested off the triangles' edges, so that no crossing is counted twice or missed.
const NUDGE: [f32; 3] = [0.0013, 0.0029, 0.0047];
const DOWN: usize = 2;

#[derive(Clone, Copy, Default)]
struct Crossing {
    /// Of the way that it lies on: to the next trace along 0 or 1, or down the trace.
    axis: u8,
    z: f32,
    /// How many samples lower the beds lie further along that axis. NaN if that is not known.
    drop: f32,
}

pub(super) struct Barriers {
    shape: Shape,
    starts: Vec<u32>,
    crossings: Vec<Crossing>,
}

impl Barriers {
    pub fn of(faults: &[Fault], shape: Shape) -> Self {
        let (mut found, mut starts) = (Vec::new(), vec![0_u32; shape[0] * shape[1] + 2]);
        for corners in faults.iter().flat_map(Fault::corners) {
            (0..3).for_each(|axis| pierce(corners, axis, shape, &mut found));
        }
        found.iter().for_each(|(trace, _)| starts[*trace as usize + 2] += 1);
        (1..starts.len()).for_each(|k| starts[k] += starts[k - 1]);
        let mut crossings = vec![Crossing::default(); found.len()];
        for (trace, crossing) in found {
            crossings[starts[trace as usize + 1] as usize] = crossing;
            starts[trace as usize + 1] += 1;
        }
        Self { shape, starts, crossings }
    }

    /// The nearest faults above and below a place in a trace.
    pub fn clear_range(&self, trace: usize, z: f32) -> [f32; 2] {
        self.on(trace, DOWN).fold([f32::MIN, f32::MAX], |[above, below], it| {
            if it.z < z { [above.max(it.z), below] } else { [above, below.min(it.z)] }
        })
    }

    /// If a fault lies between these places in neighbouring traces, how much lower the beds are beyond it.
    pub fn between(&self, (from, start): (usize, f32), (to, end): (usize, f32)) -> Option<f32> {
        let (level, axis) = (start.round(), usize::from(self.shape[1] > 1 && from.abs_diff(to) == 1));
        let along = |trace: usize, start: f32, end: f32| {
            let passed = |it: &&Crossing| (it.z < start) != (it.z < end);
            self.on(trace, DOWN).find(passed).map(|it| it.drop * (end - start).signum())
        };
        let mut across = self.on(from.min(to), axis).filter(|it| it.z == level);
        let across = across.next().map(|it| if to > from { it.drop } else { -it.drop });
        along(from, start, level).or(across).or_else(|| along(to, level, end))
    }

    fn on(&self, trace: usize, axis: usize) -> impl Iterator<Item = &Crossing> {
        let all = &self.crossings[self.starts[trace] as usize..self.starts[trace + 1] as usize];
        all.iter().filter(move |it| usize::from(it.axis) == axis)
    }
}

/// Finds where the grid's lines along one axis pass through a triangle.
fn pierce(corners: [&Node; 3], axis: usize, shape: Shape, found: &mut Vec<(u32, Crossing)>) {
    let ([a, b, c], [i, j]) = (corners.map(|it| it.at), [(axis + 1) % 3, (axis + 2) % 3]);
    let area = (b[i] - a[i]) * (c[j] - a[j]) - (b[j] - a[j]) * (c[i] - a[i]);
    let lines = |k: usize| {
        let [least, most] = [a[k].min(b[k]).min(c[k]), a[k].max(b[k]).max(c[k])].map(|it| it - NUDGE[k]);
        least.ceil() as usize..shape[k].min((most + 1.0) as usize)
    };
    let known = || corners.iter().map(|it| it.throw).filter(|it| !it.is_nan());
    let drop = area.signum() * known().sum::<f32>() / known().count() as f32;
    for first in lines(i) {
        for second in lines(j) {
            let [u, v] = [first as f32 + NUDGE[i] - a[i], second as f32 + NUDGE[j] - a[j]];
            let to_b = (u * (c[j] - a[j]) - v * (c[i] - a[i])) / area;
            let to_c = (v * (b[i] - a[i]) - u * (b[j] - a[j])) / area;
            let mut at = [a[axis] + to_b * (b[axis] - a[axis]) + to_c * (c[axis] - a[axis]) - NUDGE[axis]; 3];
            if to_b >= 0.0 && to_c >= 0.0 && to_b + to_c <= 1.0 && at[axis] >= 0.0 {
                (at[i], at[j]) = (first as f32, second as f32);
                let trace = at[0] as usize * shape[1] + at[1] as usize;
                found.push((trace as u32, Crossing { axis: axis as u8, z: at[2], drop }));
            }
        }
    }
}
