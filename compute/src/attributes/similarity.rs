//! Similarity, 1 − ‖a−b‖ / (‖a‖+‖b‖), over pairs of gated traces.

use fearless_simd::Simd;

use super::steering::Follower;
use super::{Attribute, Gate, Pairs, Seismic, Statistic, Steering};
use crate::devices::lanes::{LANES, Lanes, load, store, weighted_sum};
use crate::devices::pointwise::builtins::{max, min, select};
use crate::devices::{Field, Kernel, Shader, apply, pointwise};
use crate::signal::{constant, warp};
use crate::volumes::Shape;

pub(super) fn similarity(attribute: &Attribute, seismic: &Seismic, gate: Gate) -> Field {
    let (offsets, pairs) = match attribute.pairs {
        Pairs::FullBlock => {
            let offsets = attribute.block(&seismic.sampling);
            let count = offsets.len();
            (offsets, (0..count).flat_map(|a| (a + 1..count).map(move |b| [a, b])).collect())
        }
        Pairs::Mirror90 => {
            let [x, y] = attribute.step_out.map(|step_out| step_out as i32);
            let x = if seismic.sampling.is_cube { x } else { 0 };
            (vec![[x, y, 0], [-x, -y, 0], [-y, x, 0], [y, -x, 0]], vec![[0, 1], [2, 3]])
        }
    };
    let mut follower = Follower::new(seismic, attribute.steering);
    let mut inputs = vec![seismic.live.clone(), shared_samples(seismic, attribute.steering, &offsets)];
    inputs.extend(offsets.iter().map(|&offset| follower.read(&seismic.amplitude, offset)));
    let kernel = Similarity { gate, statistic: attribute.statistic, offsets, pairs };
    apply(&kernel, &inputs.iter().collect::<Vec<_>>())
}

/// 0 where steering would leave the top or bottom of some neighbour, which is no sign of a fault.
fn shared_samples(seismic: &Seismic, steering: Steering, offsets: &[[i32; 3]]) -> Field {
    let ones = constant(&seismic.live, 1.0);
    if steering == Steering::None {
        return ones;
    }
    let [p, q] = seismic.steering_dips();
    let [dx, dy] = [0, 1].map(|axis| offsets.iter().map(|offset| offset[axis]).max().unwrap_or(0) as f32);
    let down = warp(&ones, [0; 3], &pointwise!(p, q; dx, dy => { abs(p) * dx + abs(q) * dy }));
    let up = warp(&ones, [0; 3], &pointwise!(p, q; dx, dy => { -abs(p) * dx - abs(q) * dy }));
    pointwise!(down, up => { select(0.0, 1.0, min(down, up) > 0.5) })
}

/// Inputs: the live mask, the shared samples, and the steered trace at each offset.
struct Similarity {
    gate: Gate,
    statistic: Statistic,
    offsets: Vec<[i32; 3]>,
    pairs: Vec<[usize; 2]>,
}

impl Kernel for Similarity {
    fn shader(&self, _: Shape) -> Shader {
        let mut table = vec![self.gate.first, self.gate.last, self.pairs.len() as i32];
        for &trace in self.pairs.iter().flatten() {
            table.extend([trace as i32 + 2, self.offsets[trace][0], self.offsets[trace][1]]);
        }
        let source = self.statistic.wgsl(self.pairs.len(), include_str!("similarity.wgsl"));
        Shader::new(&source, table.into_iter().map(|number| number as f32))
    }

    #[inline(always)]
    fn run<S: Simd>(&self, simd: S, [nx, ny, nz]: Shape, inputs: &[&[f32]], output: &mut [f32]) {
        let (reach, runs) = (self.gate.reach(), nz.div_ceil(LANES));
        let gate: Vec<_> = self.gate.padded_offsets().map(|offset| (offset, 1.0)).collect();
        let mut traces = vec![vec![0.0; nz]; self.offsets.len()];
        let mut squares = vec![0.0; runs * LANES + 2 * reach];
        // For each trace and run of lanes. Negative where the trace has no data.
        let mut norms = vec![vec![[0.0; LANES]; runs]; self.offsets.len()];
        // For each run and pair. Negative where the pair is skipped.
        let mut distances = vec![vec![[0.0; LANES]; self.pairs.len()]; runs];

        for (number, result) in output.chunks_exact_mut(nz).enumerate() {
            let here = number * nz..(number + 1) * nz;
            for (k, offset) in self.offsets.iter().enumerate() {
                let steered = inputs[k + 2][here.clone()].iter().zip(&inputs[1][here.clone()]);
                for ((value, square), (sample, shared)) in
                    traces[k].iter_mut().zip(&mut squares[reach..]).zip(steered)
                {
                    *value = sample * shared;
                    *square = *value * *value;
                }
                let x = (number / ny).wrapping_add_signed(offset[0] as isize);
                let y = (number % ny).wrapping_add_signed(offset[1] as isize);
                for (run, norm) in norms[k].iter_mut().enumerate() {
                    let is_inside = x < nx && y < ny;
                    let live = if is_inside {
                        load(&inputs[0][(x * ny + y) * nz + run * LANES..])
                    } else {
                        [0.0; LANES]
                    };
                    let sums = weighted_sum(simd, &squares[run * LANES..], &gate);
                    for lane in 0..LANES {
                        norm[lane] = select(-1.0, sums[lane].sqrt(), live[lane] > 0.5);
                    }
                }
            }
            for (pair, &[a, b]) in self.pairs.iter().enumerate() {
                for ((square, a), b) in squares[reach..].iter_mut().zip(&traces[a]).zip(&traces[b]) {
                    *square = (a - b) * (a - b);
                }
                for (run, distances) in distances.iter_mut().enumerate() {
                    let sums = weighted_sum(simd, &squares[run * LANES..], &gate);
                    let (a, b, distance) = (norms[a][run], norms[b][run], &mut distances[pair]);
                    for lane in 0..LANES {
                        let ratio = min(sums[lane].sqrt() / max(a[lane] + b[lane], 1e-30), 1.0);
                        distance[lane] = select(ratio, -1.0, min(a[lane], b[lane]) < 0.0);
                    }
                }
            }
            for (chunk, distances) in result.chunks_mut(LANES).zip(&distances) {
                store(&summarise(self.statistic, distances), chunk);
            }
        }
    }
}

/// The statistic of 1 − distance. With no pair at all, nothing differs.
#[inline(always)]
fn summarise(statistic: Statistic, distances: &[Lanes]) -> Lanes {
    let [mut count, mut sum, mut squares, mut greatest, mut result] = [[0.0; LANES]; 5];
    let mut least = [1.0; LANES];
    for distance in distances {
        for lane in 0..LANES {
            let (is_kept, value) = (distance[lane] >= 0.0, max(distance[lane], 0.0));
            count[lane] += select(0.0, 1.0, is_kept);
            sum[lane] += value;
            squares[lane] += value * value;
            greatest[lane] = max(greatest[lane], value);
            least[lane] = min(least[lane], select(1.0, value, is_kept));
        }
    }
    let mut kept = Vec::new();
    for lane in 0..LANES {
        let pairs = max(count[lane], 1.0);
        let mean = sum[lane] / pairs;
        result[lane] = match statistic {
            Statistic::Mean => 1.0 - mean,
            Statistic::Variance => max(squares[lane] / pairs - mean * mean, 0.0),
            Statistic::Min => 1.0 - greatest[lane],
            Statistic::Max => 1.0 - min(least[lane], greatest[lane]),
            Statistic::Median => {
                kept.clear();
                kept.extend(distances.iter().map(|distance| distance[lane]).filter(|&value| value >= 0.0));
                1.0 - median(&mut kept)
            }
        };
    }
    result
}

fn median(values: &mut [f32]) -> f32 {
    values.sort_unstable_by(f32::total_cmp);
    if values.is_empty() { 0.0 } else { 0.5 * (values[(values.len() - 1) / 2] + values[values.len() / 2]) }
}
