//! NMO velocity analysis: semblance on common-midpoint (CMP) gathers, its picks, and the layers of Dix's formula.
//!
//! ```text
//! t² = t₀² + x²/v_rms²,    v_interval² = (v_rms² t₀ − v′_rms² t₀′) / (t₀ − t₀′)
//! ```

use std::collections::BTreeMap;

use fissura_core::signal::{quantile, rms, span};
use fissura_core::volumes::{Axis, Block};

use super::layer::Layer;
use super::multiples::Multiples;
use crate::line::SeismicLine;

const VELOCITIES: usize = 161;
const MOST_GATHERS: usize = 24;
const MOST_TRACES_A_GATHER: usize = 240;
/// A sample is left out where moveout would stretch it by more than this.
const NMO_STRETCH_MUTE: f64 = 1.5;
const FEWEST_TRACES: f32 = 5.0;
/// A pick has at least this share of the panel's best semblance.
const WEAKEST_PICK: f32 = 0.2;
/// Multiples take most of the energy that a primary's semblance is a share of.
const WEAKEST_AMONG_MULTIPLES: f32 = 0.06;
/// A pick's semblance falls off within this share of its velocity.
const RESOLUTION: f64 = 0.2;

pub(crate) struct SemblancePanel {
    /// The first and the step between them.
    pub velocities: [f64; 2],
    /// (1, velocity, sample), from 0 to 1.
    pub semblance: Block,
    /// The stacks' energy, on the same axes.
    energy: Block,
    pub gathers: usize,
    pub width_m: f64,
    time: Axis,
    period: f64,
}

struct Trace<'a> {
    midpoint: f64,
    offset: f64,
    samples: &'a [f32],
    level: f32,
}

impl SemblancePanel {
    /// Over the midpoints within `stretch`, and the velocities within `scan`. None if no live trace lies there.
    pub fn new(line: &SeismicLine, stretch: [f64; 2], scan: [f64; 2]) -> Option<Self> {
        let all = line.spreads.iter().zip(&line.gathers).flat_map(|(spread, gather)| {
            spread.offsets().into_iter().zip(gather.traces()).map(|(offset, samples)| Trace {
                midpoint: spread.source[0] + 0.5 * offset,
                offset: offset.abs(),
                samples,
                level: rms(samples) as f32,
            })
        });
        let traces: Vec<_> =
            all.filter(|it| it.level > 0.0 && (stretch[0]..=stretch[1]).contains(&it.midpoint)).collect();
        traces.first()?;
        let (gathers, width_m) = cmp_gathers(&traces, line.receiver_step());
        let (time, velocities) = (line.time, [scan[0], (scan[1] - scan[0]) / (VELOCITIES - 1) as f64]);
        let period = 1.0 / (line.dominant_hz() * line.interval_s());
        let [mut semblance, mut energy] = [(); 2].map(|()| Block::zeros([1, VELOCITIES, time.count]));
        for row in 0..VELOCITIES {
            let mut sums = vec![[0.0; 2]; time.count];
            gathers.iter().for_each(|gather| {
                nmo_stack(gather, time, velocities[0] + row as f64 * velocities[1], &mut sums)
            });
            for sample in 0..time.count {
                let reach = (0.5 * period) as usize;
                let window = &sums[sample.saturating_sub(reach)..(sample + reach + 1).min(time.count)];
                let [stacked, total] =
                    [0, 1].map(|part| window.iter().map(|sums| sums[part]).sum::<f32>().max(0.0));
                // Traces are scaled to a root mean square of 1, so this floor is silence.
                semblance.trace_mut(0, row)[sample] =
                    stacked / (total + 1e-3 * (window.len() * gathers.len()) as f32);
                energy.trace_mut(0, row)[sample] = stacked;
            }
        }
        Some(Self { velocities, semblance, energy, gathers: gathers.len(), width_m, time, period })
    }

    /// The chain of peaks with the most semblance among those that give believable layers. No multiple is among them.
    pub fn layers(&self) -> Vec<Layer> {
        let multiples = self.multiples();
        let is_primary =
            |time_ms: f64, velocity: f64| multiples.as_ref().is_none_or(|it| !it.include(time_ms, velocity));
        let weakest = if multiples.is_some() { WEAKEST_AMONG_MULTIPLES } else { WEAKEST_PICK };
        let mut chains: Vec<(f64, Vec<Layer>)> = vec![(0.0, Vec::new())];
        for peak in self.peaks(weakest, &is_primary) {
            let extended = chains.iter().filter_map(|(score, chain)| {
                Some((score, chain, self.below(chain.last(), peak, multiples.is_some())?))
            });
            if let Some((score, chain, layer)) = extended.max_by(|a, b| a.0.total_cmp(b.0)) {
                chains.push((score + peak.semblance.powi(2), chain.iter().copied().chain([layer]).collect()));
            }
        }
        chains.into_iter().max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default().1
    }

    pub fn multiples(&self) -> Option<Multiples> {
        Multiples::among(&self.peaks(WEAKEST_PICK, &|_, _| true), self.period * self.time.step)
    }

    /// From a user's own times and velocities, in order of time. The error is the first that Dix's formula cannot take.
    pub fn layers_through(&self, picks: &[[f64; 2]]) -> Result<Vec<Layer>, [f64; 2]> {
        let mut layers: Vec<Layer> = Vec::new();
        for &[time_ms, rms_velocity] in picks {
            let row = (((rms_velocity - self.velocities[0]) / self.velocities[1]).round() as usize)
                .min(VELOCITIES - 1);
            let semblance = self
                .time
                .nearest_index(time_ms)
                .map_or(0.0, |sample| self.semblance.at([0, row, sample]).into());
            let peak = Layer::top(time_ms, rms_velocity, semblance);
            let layer = layers.last().map_or(peak, |above| peak.under(above));
            layers.push(
                Some(layer)
                    .filter(|it| time_ms > 0.0 && (50.0..12_000.0).contains(&it.interval_velocity))
                    .ok_or([time_ms, rms_velocity])?,
            );
        }
        Ok(layers)
    }

    /// In order of time. Semblance is as high on a wavelet's flank as on its peak, so energy decides between them.
    fn peaks(&self, weakest: f32, is_wanted: &dyn Fn(f64, f64) -> bool) -> Vec<Layer> {
        let place = |row: usize, sample: usize| {
            (self.time.value_at(sample as f64), self.velocities[0] + row as f64 * self.velocities[1])
        };
        let counts = |row: usize, sample: usize| is_wanted(place(row, sample).0, place(row, sample).1);
        let strength = |row: usize, sample: usize| {
            self.semblance.at([0, row, sample]) * self.energy.at([0, row, sample])
        };
        let least = weakest * self.semblance.values.iter().fold(0.0, |best: f32, it| best.max(*it));
        let (reach, count) = (self.period as usize + 1, self.time.count);
        let is_peak = |&(row, sample): &(usize, usize)| {
            let rows = row.saturating_sub(VELOCITIES / 16)..(row + VELOCITIES / 16 + 1).min(VELOCITIES);
            let mut near = rows.flat_map(|row| {
                (sample.saturating_sub(reach)..(sample + reach + 1).min(count)).map(move |it| (row, it))
            });
            self.semblance.at([0, row, sample]) > least
                && counts(row, sample)
                && counts(row.saturating_sub(1), sample)
                && near.all(|other| {
                    strength(other.0, other.1) <= strength(row, sample) || !counts(other.0, other.1)
                })
        };
        // A direct wave, or the end of the record, leaves a ridge that runs on through the velocities.
        let is_resolved = |&(row, sample): &(usize, usize)| {
            let apart = (RESOLUTION * (row as f64 + self.velocities[0] / self.velocities[1])) as usize + 1;
            [row.saturating_sub(apart), (row + apart).min(VELOCITIES - 1)].into_iter().all(|other| {
                let near = &self.semblance.trace(0, other)
                    [sample.saturating_sub(reach)..(sample + reach + 1).min(count)];
                !counts(other, sample)
                    || near.iter().all(|it| *it < 0.85 * self.semblance.at([0, row, sample]))
            })
        };
        let cells = (0..count).flat_map(|sample| (1..VELOCITIES - 1).map(move |row| (row, sample)));
        let layer = |(row, sample): (usize, usize)| {
            let (time_ms, rms_velocity) = place(row, sample);
            Layer::top(time_ms, rms_velocity, self.semblance.at([0, row, sample]).into())
        };
        cells.filter(is_peak).filter(is_resolved).map(layer).collect()
    }

    /// A thin layer is refused, since its velocity would be mostly error, and so is one much
    /// slower than the rock above, which is what a multiple gives. Among known multiples it may not be slower at all.
    fn below(&self, above: Option<&Layer>, peak: Layer, has_multiples: bool) -> Option<Layer> {
        let Some(above) = above else { return Some(peak) };
        let (layer, thickness_ms) = (peak.under(above), peak.time_ms - above.time_ms);
        let is_thick = thickness_ms >= (1.5 * self.period * self.time.step).max(0.1 * peak.time_ms);
        let believable = (if has_multiples { 1.0 } else { 0.85 } * above.interval_velocity)
            .max(0.95 * above.rms_velocity)
            ..(2.0 * above.interval_velocity).min(7000.0);
        (is_thick && believable.contains(&layer.interval_velocity)).then_some(layer)
    }
}

/// The narrowest bins in which the usual gather spans half the offsets, and their width.
fn cmp_gathers<'a>(traces: &'a [Trace<'a>], mut width_m: f64) -> (Vec<Vec<&'a Trace<'a>>>, f64) {
    let reach = |gather: &[&Trace]| {
        let [near, far] = span(gather.iter().map(|trace| trace.offset));
        if gather.len() >= 24.min(traces.len()) { far - near } else { 0.0 }
    };
    let (first, wanted) =
        (span(traces.iter().map(|it| it.midpoint))[0], 0.5 * reach(&traces.iter().collect::<Vec<_>>()));
    loop {
        let mut bins = BTreeMap::<u64, Vec<_>>::new();
        traces.iter().for_each(|trace| {
            bins.entry(((trace.midpoint - first) / width_m) as u64).or_default().push(trace)
        });
        if quantile(bins.values().flat_map(|gather| vec![reach(gather); gather.len()]), 0.5) >= wanted {
            let wide: Vec<_> = bins.into_values().filter(|gather| reach(gather) >= wanted).collect();
            let thinned = |gather: &Vec<&'a Trace<'a>>| {
                gather.iter().step_by(gather.len().div_ceil(MOST_TRACES_A_GATHER)).copied().collect()
            };
            return (wide.iter().step_by(wide.len().div_ceil(MOST_GATHERS)).map(thinned).collect(), width_m);
        }
        width_m *= 2.0;
    }
}

/// Adds each time's coherent energy and its whole energy. The first leaves out each trace's product with itself,
/// so that noise scores 0 however few the traces.
fn nmo_stack(gather: &[&Trace], time: Axis, velocity: f64, sums: &mut [[f32; 2]]) {
    let mut moments = vec![[0.0_f32; 3]; time.count];
    for trace in gather {
        let moveout_ms = 1e3 * trace.offset / velocity;
        for (sample, [count, sum, squares]) in moments.iter_mut().enumerate() {
            let zero_offset_ms = time.first + sample as f64 * time.step;
            let reflection_ms = (zero_offset_ms.powi(2) + moveout_ms.powi(2)).sqrt();
            let place = (reflection_ms - time.first) / time.step;
            if let Some([before, after, ..]) = trace.samples.get(place as usize..)
                && reflection_ms < NMO_STRETCH_MUTE * zero_offset_ms
            {
                let value =
                    (before + (after - before) * (place - (place as usize) as f64) as f32) / trace.level;
                (*count, *sum, *squares) = (*count + 1.0, *sum + value, *squares + value * value);
            }
        }
    }
    for ([stacked, total], [count, sum, squares]) in sums.iter_mut().zip(moments) {
        if count >= FEWEST_TRACES {
            *stacked += (sum * sum - squares) / (count - 1.0);
            *total += squares;
        }
    }
}
