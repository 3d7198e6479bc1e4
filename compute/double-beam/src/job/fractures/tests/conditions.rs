//! The ways in which a land survey differs from a model, each drawn within its usual range.

use std::f64::consts::{PI, TAU};

use fissura_core::Random;
use fissura_core::models::Fracture;
use fissura_core::signal::{Wavelet, add_scaled, rms};
use fissura_core::volumes::{Block, Point, difference, dot, moved};
use formats::File;
use rand::RngExt;
use rays::{BornSurvey, Wave};

use super::surveys::{PEAK_HZ, Survey};
use crate::examples::{Recording, normal};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Condition {
    Clean,
    Velocity,
    Depth,
    RandomStatics,
    SmoothStatics,
    NoisyChannels,
    Hum,
    RandomNoise,
    BeddingUnderLines,
    PointDiffractors,
    FaultEdge,
    GroundRollAndAttenuation,
    DeadTraces,
    Coupling,
    AllAtOnce,
    DippingBeddingUnderLines,
}

pub const CONDITIONS: [Condition; 16] = {
    use Condition::*;
    [
        Clean,
        Velocity,
        Depth,
        RandomStatics,
        SmoothStatics,
        NoisyChannels,
        Hum,
        RandomNoise,
        BeddingUnderLines,
        PointDiffractors,
        FaultEdge,
        GroundRollAndAttenuation,
        DeadTraces,
        Coupling,
        AllAtOnce,
        DippingBeddingUnderLines,
    ]
};

/// A survey as its user has it.
pub struct Degraded<'a> {
    survey: &'a Survey,
    recording: Recording,
    dead_share: f64,
    /// What the user's velocity and depth are out by.
    pub velocity_factor: f64,
    pub deeper_m: f64,
    random: Random,
}

impl<'a> Degraded<'a> {
    pub fn new(survey: &'a Survey, recording: &Recording, conditions: &[Condition], random: Random) -> Self {
        let mut degraded = Self {
            survey,
            recording: recording.clone(),
            dead_share: 0.0,
            velocity_factor: 1.0,
            deeper_m: 0.0,
            random,
        };
        conditions.iter().for_each(|condition| degraded.suffer(*condition));
        degraded
    }

    pub fn files(&mut self) -> [File; 2] {
        let mut shots = self.recording.file("shots.sgy", 2).unwrap();
        for trace in shots.bytes[3600..].chunks_exact_mut(240 + 4 * self.recording.time.count) {
            if self.random.random::<f64>() < self.dead_share {
                trace[28..30].copy_from_slice(&2_i16.to_be_bytes());
                let junk =
                    || ((30.0 * self.survey.reflection * normal(&mut self.random)) as f32).to_be_bytes();
                trace[240..].as_chunks_mut().0.fill_with(junk);
            }
        }
        let [depth, above, below] = self.survey.layers;
        let [above, below] = [above, below].map(|vp| vp * self.velocity_factor);
        [shots, File::new("velocity.csv", format!("depth,vp\n{depth},{above}\n{depth},{below}\n"))]
    }

    fn suffer(&mut self, condition: Condition) {
        use Condition::*;
        let (share, sign) = (self.random.random::<f64>(), normal(&mut self.random).signum());
        let (between, survey) = (|from: f64, to: f64| from + share * (to - from), self.survey);
        match condition {
            Clean => {}
            Velocity => self.velocity_factor = 1.0 + sign * between(0.01, 0.03),
            Depth => self.deeper_m = sign * between(10.0, 20.0),
            RandomStatics => self.recording.add_statics(between(2.0, 4.0), &mut self.random),
            SmoothStatics => self.add_smooth_statics(between(2.0, 4.0)),
            NoisyChannels => self.recording.add_noise(0.01, 10.0 * survey.reflection, &mut self.random),
            Hum => self.add_hum(55.0 + 5.0 * sign + between(-0.1, 0.1)),
            RandomNoise => self.recording.add_noise(1.0, 10.0 * survey.scattered, &mut self.random),
            BeddingUnderLines => self.add_bedding_under_lines(between(90.0, 180.0), 0.0),
            DippingBeddingUnderLines => self.add_bedding_under_lines(between(90.0, 180.0), 5.0),
            PointDiffractors => {
                let mut draw = || self.random.random_range(-200.0..200.0);
                let places: Vec<Point> =
                    (0..80).map(|_| moved(survey.target, [draw(), draw(), 0.0], 1.0)).collect();
                self.add_diffractors(&places);
            }
            FaultEdge => {
                let (sin, cos) = between(0.0, PI).sin_cos();
                let middle = moved(survey.target, [cos, sin, 0.0], 20.0 * sign);
                self.add_diffractors(
                    &(-40..40)
                        .map(|k| moved(middle, [-sin, cos, 0.0], 6.0 * f64::from(k)))
                        .collect::<Vec<_>>(),
                );
            }
            GroundRollAndAttenuation => {
                self.attenuate(between(30.0, 80.0));
                self.add_ground_roll(600.0 + 150.0 * sign);
            }
            DeadTraces => self.dead_share = between(0.02, 0.1),
            Coupling => {
                let counts = [self.recording.sources.len(), self.recording.receivers.len()];
                let gains = counts.map(|count| {
                    (0..count).map(|_| (0.4 * normal(&mut self.random)).exp() as f32).collect::<Vec<_>>()
                });
                self.recording.change(|[shot, station], _, trace| {
                    trace.iter_mut().for_each(|value| *value *= gains[0][shot] * gains[1][station]);
                });
            }
            AllAtOnce => [BeddingUnderLines, RandomStatics, NoisyChannels, Velocity]
                .into_iter()
                .for_each(|it| self.suffer(it)),
        }
    }

    fn add_smooth_statics(&mut self, rms_ms: f64) {
        let waves = [(); 3].map(|()| [(); 2].map(|()| self.random.random_range(0.0..TAU)));
        let delay = |[x, y, _]: &Point| {
            let wave =
                |[angle, phase]: &[f64; 2]| (TAU / 600.0 * (x * angle.cos() + y * angle.sin()) + phase).cos();
            rms_ms / 1e3 * waves.iter().map(wave).sum::<f64>() / 1.5_f64.sqrt()
        };
        let delays = [&self.recording.sources, &self.recording.receivers]
            .map(|places| places.iter().map(delay).collect());
        self.recording.delay(&delays);
    }

    fn add_hum(&mut self, hertz: f64) {
        let Self { recording, random, survey, .. } = self;
        let levels: Vec<f64> = recording
            .receivers
            .iter()
            .map(|_| 0.3 * survey.reflection * (0.7 * normal(random)).exp())
            .collect();
        let rate = TAU * hertz * recording.time.step / 1e3;
        recording.change(|[_, station], _, trace| {
            let phase = random.random_range(0.0..TAU);
            (0..).zip(trace).for_each(|(k, value)| {
                *value += (levels[station] * (rate * f64::from(k) + phase).cos()) as f32
            });
        });
    }

    /// A gentle dip delays the beds in proportion to the midpoint's distance down it.
    fn add_bedding_under_lines(&mut self, apart_m: f64, dip_deg: f64) {
        let Self { recording, random, survey, .. } = self;
        let ((sin, cos), every) =
            (survey.lines_deg.to_radians().sin_cos(), (apart_m / survey.station_m).round() as i64);
        let first = random.random_range(0..every);
        let is_kept = |station: &usize| {
            let across = dot(difference(recording.receivers[*station], survey.target), [-sin, cos, 0.0]);
            ((across / survey.station_m + 0.25).round() as i64).rem_euclid(every) == first
        };
        let kept: Vec<usize> = (0..recording.receivers.len()).filter(is_kept).collect();
        let shape = [recording.sources.len(), kept.len(), recording.time.count];
        recording.traces =
            Block::from_fn(shape, |[shot, station, k]| recording.traces.at([shot, kept[station], k]));
        recording.receivers = kept.iter().map(|station| recording.receivers[*station]).collect();

        let [depth, above, below] = survey.layers;
        // With Gardner's density.
        let unit = survey.reflection * 2.0 * depth / (1.25 * (below - above) / (below + above));
        let mut beds = Recording { traces: Block::zeros(shape), ..recording.clone() };
        beds.add_bedding(
            &survey.velocity(1.0),
            [-60.0, 180.0].map(|by| survey.target[2] + by),
            PEAK_HZ,
            unit,
            random,
        );
        let (sin, cos) = random.random_range(0.0..TAU).sin_cos();
        let delay = |place: &Point| {
            dip_deg.to_radians() * dot(difference(*place, survey.target), [cos, sin, 0.0]) / below
        };
        beds.delay(&[&beds.sources, &beds.receivers].map(|places| places.iter().map(delay).collect()));
        add_scaled(&mut recording.traces.values, 1.0, &beds.traces.values);
    }

    /// Each is two small fractures that cross. Together they scatter as much as the set does.
    fn add_diffractors(&mut self, places: &[Point]) {
        let crack = |centre: Point, normal_deg: f64| Fracture {
            centre,
            length_m: 1.0,
            height_m: 1.0,
            normal_deg,
            dip_deg: 90.0,
            normal_compliance: 1e-10,
            tangential_compliance: 1e-10,
        };
        let fractures: Vec<Fracture> =
            places.iter().flat_map(|place| [0.0, 90.0].map(|normal| crack(*place, normal))).collect();
        let Recording { sources, receivers, time, traces } = &mut self.recording;
        let (velocity, fractures) = (&self.survey.velocity(1.0), &fractures);
        let born = BornSurvey {
            velocity,
            vp_vs: 1.8,
            fractures,
            sources,
            receivers,
            peak_hz: PEAK_HZ,
            time: *time,
            wave: Wave::Pp,
            component: 2,
        };
        let scattered = born.gathers().concat();
        add_scaled(&mut traces.values, self.survey.scattered / rms(&scattered), &scattered);
    }

    /// With the dispersion that goes with it, about the wavelet's peak.
    fn attenuate(&mut self, quality: f64) {
        let (count, time) = (self.recording.time.count, self.recording.time);
        let response = |[_, from, to]: [usize; 3]| {
            let travelled_s = (time.value_at(from as f64) / 1e3).max(0.0);
            let wave = |bin: usize| {
                let hertz = (bin as f64 + 0.5) / count as f64 * 500.0 / time.step;
                let delay_s = travelled_s * (PEAK_HZ / hertz).ln() / (PI * quality);
                (-PI * hertz * travelled_s / quality).exp()
                    * (TAU * hertz * ((to as f64 - from as f64) * time.step / 1e3 - delay_s)).cos()
            };
            ((0..count).map(wave).sum::<f64>() / count as f64) as f32
        };
        let responses = Block::from_fn([1, count, count], response);
        self.recording.change(|_, _, trace| {
            let mut attenuated = vec![0.0; count];
            trace
                .iter()
                .zip(responses.traces())
                .for_each(|(value, response)| add_scaled(&mut attenuated, f64::from(*value), response));
            trace.copy_from_slice(&attenuated);
        });
    }

    /// The soil differs from shot to shot and from station to station, so no two traces have the same.
    fn add_ground_roll(&mut self, speed: f64) {
        let Self { recording, random, survey, .. } = self;
        let (time, wavelet) = (recording.time, Wavelet::Ricker { peak_hz: 18.0 });
        let soil = [recording.sources.len(), recording.receivers.len()]
            .map(|count| (0..count).map(|_| 0.03 * normal(random)).collect::<Vec<_>>());
        recording.change(|[shot, station], offset_m, trace| {
            let arrival_s = offset_m / speed * (1.0 + soil[0][shot] + soil[1][station]);
            let amplitude = 20.0 * survey.reflection * (50.0 / (offset_m + 20.0)).sqrt();
            (0..).zip(trace).for_each(|(k, value)| {
                *value += (amplitude * wavelet.at(time.value_at(f64::from(k)) / 1e3 - arrival_s)) as f32
            });
        });
    }
}
