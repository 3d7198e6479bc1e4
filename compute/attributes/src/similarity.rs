//! Similarity, 1 − ‖a−b‖ / (‖a‖+‖b‖), over pairs of gated traces.

use fearless_simd::f32x16;
use fearless_simd::prelude::*;
use fissura_core::devices::lanes::{LANES, store_vector, vector};
use fissura_core::devices::{Field, Kernel, Shader, apply, pointwise};
use fissura_core::signal::{constant, warp};
use fissura_core::volumes::Shape;

use super::gate::GateSums;
use super::steering::DipSteering;
use super::{Attribute, Gate, Pairs, Seismic, Statistic, Steering};

pub(crate) fn similarity(attribute: &Attribute, seismic: &Seismic, gate: Gate) -> Field {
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
    let steer = || {
        let mut dip_steering = DipSteering::new(seismic, attribute.steering);
        let mut inputs = vec![seismic.live.clone(), shared_samples(seismic, attribute.steering, &offsets)];
        inputs.extend(offsets.iter().map(|&offset| dip_steering.read(&seismic.amplitude, offset)));
        inputs
    };
    let inputs = seismic.steered_traces.for_key((attribute.steering, offsets.clone()), steer);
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
        Shader::new(
            &source,
            3 * self.pairs.len() * self.gate.length(),
            table.into_iter().map(|number| number as f32),
        )
    }

    #[inline(always)]
    fn run<S: Simd>(&self, simd: S, [nx, ny, nz]: Shape, inputs: &[&[f32]], output: &mut [f32]) {
        let (count, mut sums) = (nz.next_multiple_of(LANES), GateSums::new(self.gate, nz));
        let (zero, mut live) = (f32x16::splat(simd, 0.0), vec![0.0; count]);
        let (mut traces, mut staged) = (vec![vec![zero; count / 16]; self.offsets.len()], vec![0.0; count]);
        // For each trace and vector. Negative where the trace has no data.
        let mut norms = traces.clone();
        // For each vector and pair. Negative where the pair is skipped.
        let mut distances = vec![vec![zero; self.pairs.len()]; count / 16];

        for (number, result) in output.chunks_exact_mut(nz).enumerate() {
            let here = number * nz..(number + 1) * nz;
            for (k, offset) in self.offsets.iter().enumerate() {
                let steered = inputs[k + 2][here.clone()].iter().zip(&inputs[1][here.clone()]);
                for (value, (sample, shared)) in staged.iter_mut().zip(steered) {
                    *value = sample * shared;
                }
                let x = (number / ny).wrapping_add_signed(offset[0] as isize);
                let y = (number % ny).wrapping_add_signed(offset[1] as isize);
                if x < nx && y < ny {
                    live[..nz].copy_from_slice(&inputs[0][(x * ny + y) * nz..][..nz]);
                } else {
                    live.fill(0.0);
                }
                let trace = &mut traces[k];
                for (place, lanes) in trace.iter_mut().enumerate() {
                    *lanes = vector(simd, &staged, 16 * place);
                }
                sums.take(
                    simd,
                    #[inline(always)]
                    |z| trace[z / 16] * trace[z / 16],
                );
                for (run, norms) in norms[k].as_chunks_mut::<2>().0.iter_mut().enumerate() {
                    for (half, sum) in sums.from(simd, run * LANES).into_iter().enumerate() {
                        let is_live = vector(simd, &live, run * LANES + 16 * half).simd_gt(0.5);
                        norms[half] = is_live.select(sum.sqrt(), zero - 1.0);
                    }
                }
            }
            for (pair, &[a, b]) in self.pairs.iter().enumerate() {
                let [first, second, a, b] = [&traces[a], &traces[b], &norms[a], &norms[b]].map(|it| &it[..]);
                sums.take(
                    simd,
                    #[inline(always)]
                    |z| (first[z / 16] - second[z / 16]) * (first[z / 16] - second[z / 16]),
                );
                for (run, distances) in distances.as_chunks_mut::<2>().0.iter_mut().enumerate() {
                    for (half, sum) in sums.from(simd, run * LANES).into_iter().enumerate() {
                        let (a, b) = (a[2 * run + half], b[2 * run + half]);
                        let ratio = (sum.sqrt() / (a + b).max(1e-30)).min(1.0);
                        distances[half][pair] = a.min(b).simd_lt(0.0).select(zero - 1.0, ratio);
                    }
                }
            }
            for (chunk, distances) in result.chunks_mut(16).zip(&distances) {
                store_vector(summarise(simd, self.statistic, distances), chunk);
            }
        }
    }
}

/// The statistic of 1 − distance. With no pair at all, nothing differs.
#[inline(always)]
fn summarise<S: Simd>(simd: S, statistic: Statistic, distances: &[f32x16<S>]) -> f32x16<S> {
    let (zero, one) = (f32x16::splat(simd, 0.0), f32x16::splat(simd, 1.0));
    let ([mut count, mut sum, mut squares, mut greatest], mut least) = ([zero; 4], one);
    for distance in distances {
        let (is_kept, value) = (distance.simd_ge(0.0), distance.max(0.0));
        count += is_kept.select(one, zero);
        sum += value;
        squares += value * value;
        greatest = greatest.max(value);
        least = least.min(is_kept.select(value, one));
    }
    let pairs = count.max(1.0);
    let mean = sum / pairs;
    match statistic {
        Statistic::Mean => one - mean,
        Statistic::Variance => (squares / pairs - mean * mean).max(0.0),
        Statistic::Min => one - greatest,
        Statistic::Max => one - least.min(greatest),
        Statistic::Median => {
            let (mut kept, mut medians) = (Vec::new(), [0.0; 16]);
            for (lane, result) in medians.iter_mut().enumerate() {
                kept.clear();
                kept.extend(distances.iter().map(|distance| distance[lane]).filter(|&value| value >= 0.0));
                *result = median(&mut kept);
            }
            one - f32x16::from_slice(simd, &medians)
        }
    }
}

fn median(values: &mut [f32]) -> f32 {
    fissura_core::sort_samples(values);
    if values.is_empty() { 0.0 } else { 0.5 * (values[(values.len() - 1) / 2] + values[values.len() / 2]) }
}
