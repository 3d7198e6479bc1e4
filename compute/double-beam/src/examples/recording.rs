//! Shot gathers in memory, and what the field does to them.

use std::f64::consts::TAU;

use fissura_core::models::Property;
use fissura_core::signal::{Wavelet, add_scaled, filter_traces};
use fissura_core::volumes::{Axis, Block, Point, offset};
use fissura_core::{Random, Result};
use formats::{File, ShotWriter};
use rand::RngExt;
use rand_distr::StandardNormal;
use rays::Rays;
use realfft::num_complex::Complex64;

const BED_M: f64 = 12.0;
/// The root mean square of the beds' reflection coefficients.
pub(super) const BEDDING: f64 = 0.04;

/// Every shot is recorded by every station.
#[derive(Clone)]
pub(crate) struct Recording {
    pub sources: Vec<Point>,
    pub receivers: Vec<Point>,
    pub time: Axis,
    /// (shot, station, sample).
    pub traces: Block,
}

impl Recording {
    pub fn file(&self, name: &str, component: usize) -> Result<File> {
        let mut writer = ShotWriter::new(name, component, self.time, 1e4)?;
        let mut file = File::new(name, writer.file_header());
        let gathers = self.traces.values.chunks(self.receivers.len() * self.time.count);
        for (number, (source, values)) in (1..).zip(self.sources.iter().zip(gathers)) {
            file.bytes.extend(writer.shot(number, *source, &self.receivers, values));
        }
        Ok(file)
    }

    /// `change` is given each trace's shot and station, and its offset.
    pub fn change(&mut self, mut change: impl FnMut([usize; 2], f64, &mut [f32])) {
        let stations = self.receivers.len();
        for (number, trace) in self.traces.traces_mut().enumerate() {
            let (shot, station) = (number / stations, number % stations);
            change([shot, station], offset(self.sources[shot], self.receivers[station]), trace);
        }
    }

    /// Each shot's delay and each station's, in seconds.
    pub fn delay(&mut self, delays_s: &[Vec<f64>; 2]) {
        let (time, stations) = (self.time, self.receivers.len());
        for (station, delay_s) in delays_s[1].iter().enumerate() {
            // A shot's delay serves all its traces, and a station's all of its, so each is one filter.
            let gather = Block::from_fn([1, self.sources.len(), time.count], |[_, shot, k]| {
                self.traces.at([shot, station, k])
            });
            let delayed = delayed(&gather, time, *delay_s);
            (0..)
                .zip(delayed.traces())
                .for_each(|(shot, trace)| self.traces.trace_mut(shot, station).copy_from_slice(trace));
        }
        for (gather, delay_s) in self.traces.values.chunks_mut(stations * time.count).zip(&delays_s[0]) {
            gather.copy_from_slice(
                &delayed(&Block::new([1, stations, time.count], gather.to_vec()), time, *delay_s).values,
            );
        }
    }

    pub fn add_statics(&mut self, rms_ms: f64, random: &mut Random) {
        let counts = [self.sources.len(), self.receivers.len()];
        self.delay(&counts.map(|count| (0..count).map(|_| rms_ms / 1e3 * normal(random)).collect()));
    }

    /// White noise, on this share of the stations.
    pub fn add_noise(&mut self, share: f64, rms: f64, random: &mut Random) {
        let are_noisy: Vec<bool> = self.receivers.iter().map(|_| random.random::<f64>() < share).collect();
        self.change(|[_, station], _, trace| {
            trace
                .iter_mut()
                .filter(|_| are_noisy[station])
                .for_each(|value| *value += (rms * normal(random)) as f32);
        });
    }

    /// Flat beds between two depths. `unit` is the amplitude of a total reflection that has gone a metre.
    pub fn add_bedding(
        &mut self,
        velocity: &Property,
        depths_m: [f64; 2],
        peak_hz: f64,
        unit: f64,
        random: &mut Random,
    ) {
        const STEP_M: f64 = 0.5;
        let (time, wavelet, step_s) = (self.time, Wavelet::Ricker { peak_hz }, 0.01 / peak_hz);
        let pulse = |t: f64| {
            (2.0 * wavelet.at(t) - wavelet.at(t - step_s) - wavelet.at(t + step_s))
                / (6.0 * (0.005 * TAU).powi(2))
        };
        let furthest = self
            .sources
            .iter()
            .flat_map(|a| self.receivers.iter().map(|b| offset(*a, *b)))
            .fold(0.0, f64::max);
        let mut by_offset = Block::zeros([1, (furthest / STEP_M) as usize + 2, time.count]);
        for bed in 0..((depths_m[1] - depths_m[0]) / BED_M) as u32 {
            let depth = depths_m[0] + BED_M * (f64::from(bed) + 0.5);
            let (rays, strength) =
                (Rays::new(velocity, 1.0, [0.0, 0.0, depth], 0.0), unit * BEDDING * normal(random));
            for (steps, trace) in (0..).zip(by_offset.traces_mut()) {
                let Some(ray) = rays.to([0.5 * STEP_M * f64::from(steps), 0.0, 0.0]) else { break };
                for (sample, value) in trace.iter_mut().enumerate() {
                    let delay_s = time.value_at(sample as f64) / 1e3 - 2.0 * ray.time_s;
                    if delay_s.abs() < wavelet.lead_s() {
                        *value += (0.5 * strength * ray.spreading * ray.arrival[2] * pulse(delay_s)) as f32;
                    }
                }
            }
        }
        self.change(|_, offset_m, trace| {
            let (nearer, share) = ((offset_m / STEP_M) as usize, (offset_m / STEP_M).fract());
            add_scaled(trace, 1.0 - share, by_offset.trace(0, nearer));
            add_scaled(trace, share, by_offset.trace(0, nearer + 1));
        });
    }
}

pub(crate) fn normal(random: &mut Random) -> f64 {
    random.sample(StandardNormal)
}

fn delayed(traces: &Block, time: Axis, delay_s: f64) -> Block {
    filter_traces(traces, time.step / 1e3, |hertz| Complex64::cis(-TAU * hertz * delay_s))
}
