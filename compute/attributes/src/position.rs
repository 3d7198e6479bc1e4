//! One attribute's value at the place where another is least, greatest or median.

use fearless_simd::Simd;
use fissura_core::devices::pointwise::builtins::select;
use fissura_core::devices::{Field, Kernel, Shader, apply};
use fissura_core::volumes::Shape;

use super::steering::DipSteering;
use super::{Attribute, Gate, Seismic, Statistic};

pub(crate) fn position(attribute: &Attribute, seismic: &Seismic, gate: Gate) -> Field {
    let inner = |kind| Attribute { steering: attribute.steering, ..Attribute::of(kind) }.compute(seismic);
    let fields = [seismic.live.clone(), inner(attribute.search), inner(attribute.output)];
    let mut dip_steering = DipSteering::new(seismic, attribute.steering);
    let offsets = attribute.block(&seismic.sampling);
    let inputs: Vec<_> = offsets
        .iter()
        .flat_map(|&offset| fields.each_ref().map(|field| dip_steering.read(field, offset)))
        .collect();
    let kernel = Position { gate, statistic: attribute.statistic, trace_count: offsets.len() };
    apply(&kernel, &inputs.iter().collect::<Vec<_>>())
}

/// Inputs: live mask, searched attribute and reported attribute, for each trace in turn. Among equal
/// values the first wins, and the median of an even count is the lower one.
struct Position {
    gate: Gate,
    statistic: Statistic,
    trace_count: usize,
}

impl Kernel for Position {
    fn shader(&self, _: Shape) -> Shader {
        let source =
            self.statistic.wgsl(self.trace_count * self.gate.length(), include_str!("position.wgsl"));
        Shader::new(
            &source,
            8 * self.trace_count * self.gate.length(),
            [self.gate.first as f32, self.gate.last as f32, self.trace_count as f32],
        )
    }

    #[inline(always)]
    fn run<S: Simd>(&self, _: S, [_, _, nz]: Shape, inputs: &[&[f32]], output: &mut [f32]) {
        let (mut least_cost, mut goals) = (vec![0.0; nz], vec![0.0; nz]);
        let is_median = self.statistic == Statistic::Median;
        let sign = if self.statistic == Statistic::Max { -1.0 } else { 1.0 };
        for (number, result) in output.chunks_exact_mut(nz).enumerate() {
            let top = number * nz;
            if is_median {
                self.medians(inputs, top, &mut goals);
            }
            least_cost.fill(f32::MAX);
            result.fill(0.0);
            for trace in inputs.chunks_exact(3) {
                for offset in self.gate.first..=self.gate.last {
                    let count = nz.saturating_sub(offset.unsigned_abs() as usize);
                    let (to, from) =
                        ((-offset).clamp(0, nz as i32) as usize, offset.clamp(0, nz as i32) as usize);
                    let [live, searched, reported] = [0, 1, 2].map(|k| &trace[k][top + from..][..count]);
                    let (least_cost, result) = (&mut least_cost[to..][..count], &mut result[to..][..count]);
                    let goals = &goals[to..][..count];
                    for z in 0..count {
                        let cost = select(sign * searched[z], (searched[z] - goals[z]).abs(), is_median);
                        let wins = (live[z] > 0.5) & (cost < least_cost[z]);
                        least_cost[z] = select(least_cost[z], cost, wins);
                        result[z] = select(result[z], reported[z], wins);
                    }
                }
            }
        }
    }
}

impl Position {
    fn medians(&self, inputs: &[&[f32]], top: usize, medians: &mut [f32]) {
        let (nz, mut values) = (medians.len() as i32, Vec::new());
        for (z, median) in (0..).zip(medians) {
            let gate =
                ((z + self.gate.first).max(0)..(z + self.gate.last + 1).min(nz)).map(|z| top + z as usize);
            values.clear();
            for trace in inputs.chunks_exact(3) {
                values.extend(gate.clone().filter(|&i| trace[0][i] > 0.5).map(|i| trace[1][i]));
            }
            if let Some(last) = values.len().checked_sub(1) {
                *median = fissura_core::nth_sample(&mut values, last / 2);
            }
        }
    }
}
