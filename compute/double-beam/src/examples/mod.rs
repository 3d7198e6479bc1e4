//! Surveys of Born data over known fractures, for the double-beam examples.

mod recording;

use fissura_core::models::{DepthTable, Fracture, FractureSet, Property};
use fissura_core::signal::rms;
use fissura_core::volumes::{Axis, AxisKind, Block, Point, offset};
use fissura_core::{Error, Random, Result};
use formats::{File, fractures_csv};
use jobs::{Job, Workflow};
use rand::SeedableRng;
use rays::{BornSurvey, Wave};

use crate::FracturesJob;
use recording::BEDDING;
pub(crate) use recording::Recording;
#[cfg(test)]
pub(crate) use recording::normal;

/// The file that holds each example's gathers.
pub const BORN_SHOTS: &str = "born_shots.sgy";
/// The set that the playground starts with.
pub const PLAYGROUND_SPACING_M: f64 = 35.0;
pub const PLAYGROUND_NORMAL_DEG: f64 = 30.0;

/// A square of vertical fractures.
pub(crate) struct Patch {
    pub centre: Point,
    pub side_m: f64,
    pub height_m: f64,
    pub spacing_m: f64,
    pub normal_deg: f64,
    pub offset_m: f64,
}

pub(crate) struct Scene {
    /// Depths and Vp.
    pub velocity: Vec<[f64; 2]>,
    pub vp_vs: f64,
    pub patches: Vec<Patch>,
    pub sources: Vec<Point>,
    pub receivers: Vec<Point>,
    pub peak_hz: f64,
    /// The first and the last sample's time.
    pub record_ms: [f64; 2],
}

/// One set under a ring of eight shots.
pub fn playground(spacing_m: f64, normal_deg: f64) -> Result<(Job, Vec<File>)> {
    if !(10.0..=200.0).contains(&spacing_m) || !normal_deg.is_finite() {
        return Err(Error::bad_parameter("spacing", "must be from 10 to 200 m, with any angle"));
    }
    let patch = Patch {
        centre: [0.0, 0.0, 250.0],
        side_m: 320.0,
        height_m: 10.0,
        spacing_m,
        normal_deg,
        offset_m: 0.0,
    };
    let ring = (0..8)
        .map(|k| (f64::from(k) * 45.0_f64).to_radians())
        .map(|angle| [240.0 * angle.cos(), 240.0 * angle.sin(), 0.0]);
    let receivers =
        grid([-360.0; 2], [360.0; 2], 24.0).into_iter().filter(|it| offset(*it, [0.0; 3]) <= 360.0).collect();
    let scene = Scene {
        velocity: vec![[0.0, 2700.0]],
        vp_vs: 1.8,
        patches: vec![patch],
        sources: ring.collect(),
        receivers,
        peak_hz: 40.0,
        record_ms: [100.0, 440.0],
    };
    scene.job(&[("target", "0,0,250"), ("frequency", "55,65"), ("scan", "18,70")])
}

/// The two targets of Zheng, Fang, Fehler and Burns's double-beam stacking paper, under their one source beam.
pub fn two_targets() -> Result<(Job, Vec<File>)> {
    let patch = |y: f64, normal_deg: f64| Patch {
        centre: [1750.0, y, 1320.0],
        side_m: 600.0,
        height_m: 14.0,
        spacing_m: 50.0,
        normal_deg,
        offset_m: 0.0,
    };
    let scene = Scene {
        velocity: vec![[1000.0, 2500.0], [1000.0, 4000.0]],
        vp_vs: 1.6,
        patches: vec![patch(1700.0, 20.0), patch(750.0, 0.0)],
        sources: grid([1050.0, 650.0], [1350.0, 950.0], 150.0),
        receivers: grid([200.0; 2], [2300.0, 3500.0], 40.0),
        peak_hz: 40.0,
        record_ms: [900.0, 1700.0],
    };
    scene.job(&[
        ("target", "1750,1700,1320; 1750,750,1320"),
        ("frequency", "60,75"),
        ("scan", "30,90"),
        ("beam_width", "150"),
    ])
}

/// Two crossing sets, which the network separates into single fractures.
pub fn crossing_sets() -> Result<(Job, Vec<File>)> {
    let patch = |spacing_m: f64, normal_deg: f64, offset_m: f64| Patch {
        centre: [0.0, 0.0, 200.0],
        side_m: 400.0,
        height_m: 9.0,
        spacing_m,
        normal_deg,
        offset_m,
    };
    let scene = Scene {
        velocity: vec![[0.0, 2700.0]],
        vp_vs: 1.8,
        patches: vec![patch(31.0, 35.0, 8.0), patch(39.0, 115.0, -12.0)],
        sources: grid([-300.0; 2], [300.0; 2], 200.0),
        receivers: grid([-400.0; 2], [400.0; 2], 20.0),
        peak_hz: 40.0,
        record_ms: [60.0, 480.0],
    };
    scene
        .job(&[("target", "x=-80,y=-80,z=200,x_end=80,x_step=80,y_end=80,y_step=80"), ("frequency", "60,70")])
}

/// Part of the neural network paper's set-up: its fractures, depth and wavelet, and a random fifth of the shots.
pub fn soda_lake(seed: u64) -> Result<(Job, Vec<File>)> {
    let all = grid([-630.0, -360.0], [630.0, 360.0], 90.0);
    let chosen = rand::seq::index::sample(&mut Random::seed_from_u64(seed), all.len(), all.len() / 5);
    let scene = Scene {
        velocity: vec![[110.0, 2200.0], [110.0, 2450.0], [230.0, 2450.0], [230.0, 2750.0]],
        vp_vs: 2.0,
        patches: vec![Patch {
            centre: [0.0, 0.0, 300.0],
            side_m: 360.0,
            height_m: 9.0,
            spacing_m: 22.5,
            normal_deg: 0.0,
            offset_m: 0.0,
        }],
        sources: chosen.iter().map(|k| all[k]).collect(),
        receivers: grid([-630.0, -450.0], [630.0, 450.0], 18.0),
        peak_hz: 30.0,
        record_ms: [200.0, 600.0],
    };
    scene.job(&[
        ("target", "x=-337.5,y=-135,z=300,x_end=340,x_step=67.5,y_end=140,y_step=67.5"),
        ("frequency", "72,82"),
        ("scan", "15,40"),
    ])
}

/// A land survey's troubles, all at once: bedding under receiver lines, statics, noisy stations and a velocity that is
/// 2% too fast.
pub fn field_survey(seed: u64) -> Result<(Job, Vec<File>)> {
    let random = &mut Random::seed_from_u64(seed);
    let shot = |k: u32| {
        let (angle, radius) = ((30.0 * f64::from(k)).to_radians(), [130.0, 290.0, 210.0][k as usize % 3]);
        [(radius * angle.cos()).round(), (radius * angle.sin()).round(), 0.0]
    };
    let is_on_a_line = |station: &Point| station[1] % 96.0 == 0.0;
    let mut scene = Scene {
        velocity: vec![[0.0, 2700.0]],
        vp_vs: 1.8,
        patches: vec![Patch {
            centre: [0.0, 0.0, 260.0],
            side_m: 360.0,
            height_m: 10.0,
            spacing_m: 36.0,
            normal_deg: 35.0,
            offset_m: 9.0,
        }],
        sources: (0..12).map(shot).collect(),
        receivers: grid([-384.0; 2], [384.0; 2], 12.0).into_iter().filter(is_on_a_line).collect(),
        peak_hz: 40.0,
        record_ms: [0.0, 480.0],
    };
    let mut recording = scene.recording(Wave::Pp, 2);
    // As in elastic shots over fractures of 1e-10 m/Pa: a reflection coefficient of 4% gives some thirty times their rms.
    let reflection = 30.0 * rms(&recording.traces.values);
    let unit = reflection * 2.0 * scene.patches[0].centre[2] / BEDDING;
    recording.add_bedding(
        &Property::Constant(scene.velocity[0][1]),
        [80.0, 440.0],
        scene.peak_hz,
        unit,
        random,
    );
    recording.add_statics(3.0, random);
    recording.add_noise(0.01, 10.0 * reflection, random);
    scene.velocity[0][1] *= 1.02;
    let targets = "x=-60,y=-60,z=260,x_end=60,x_step=60,y_end=60,y_step=60";
    let settings = [("target", targets), ("frequency", "60,70"), ("scan", "20,60")];
    scene.job_on(recording.file("field_shots.sgy", 2)?, &settings)
}

impl Patch {
    pub fn fractures(&self) -> Vec<Fracture> {
        let &Self { centre, side_m, height_m, spacing_m, normal_deg, offset_m } = self;
        let middle = Fracture {
            centre,
            length_m: side_m,
            height_m,
            normal_deg,
            dip_deg: 90.0,
            normal_compliance: 1e-10,
            tangential_compliance: 1e-10,
        };
        let set = FractureSet { middle, spacing_m, width_m: side_m, offset_m, irregularity: 0.0 };
        set.fractures(&mut Random::seed_from_u64(0)).expect("the scene's sets are sound")
    }
}

impl Scene {
    fn fractures(&self) -> Vec<Fracture> {
        self.patches.iter().flat_map(Patch::fractures).collect()
    }

    pub fn shots(&self, name: &str, wave: Wave, component: usize) -> Result<File> {
        self.recording(wave, component).file(name, component)
    }

    fn recording(&self, wave: Wave, component: usize) -> Recording {
        let Self { vp_vs, sources, receivers, peak_hz, record_ms: [first, last], .. } = self;
        let time = Axis::new(AxisKind::Time, ((last - first) / 4.0) as usize + 1, *first, 4.0);
        let (velocity, fractures) = (&Property::Table(DepthTable(self.velocity.clone())), &self.fractures());
        let survey = BornSurvey {
            velocity,
            vp_vs: *vp_vs,
            fractures,
            sources,
            receivers,
            peak_hz: *peak_hz,
            time,
            wave,
            component,
        };
        let traces = Block::new([sources.len(), receivers.len(), time.count], survey.gathers().concat());
        Recording { sources: sources.clone(), receivers: receivers.clone(), time, traces }
    }

    pub fn job(&self, settings: &[(&str, &str)]) -> Result<(Job, Vec<File>)> {
        self.job_on(self.shots(BORN_SHOTS, Wave::Pp, 2)?, settings)
    }

    fn job_on(&self, shots: File, settings: &[(&str, &str)]) -> Result<(Job, Vec<File>)> {
        let rows: String = self.velocity.iter().map(|[depth, vp]| format!("{depth},{vp}\n")).collect();
        let files = vec![
            shots,
            File::new("velocity.csv", format!("depth_m,vp_m_s\n{rows}")),
            File::new("true_fractures.csv", fractures_csv(&self.fractures())),
        ];
        let mut job = Job::new(FracturesJob::DECLARATION);
        job.put(FracturesJob::VP_VS, self.vp_vs)?;
        let named =
            ["data", "velocity", "truth"].into_iter().zip(files.iter().map(|file| file.name.as_str()));
        named.chain(settings.iter().copied()).try_for_each(|(key, text)| job.set(key, text))?;
        Ok((job, files))
    }
}

pub(crate) fn grid(from: [f64; 2], to: [f64; 2], step: f64) -> Vec<Point> {
    let along = |axis: usize| {
        (0..=((to[axis] - from[axis]) / step) as u32).map(move |k| from[axis] + f64::from(k) * step)
    };
    along(1).flat_map(|y| along(0).map(move |x| [x, y, 0.0])).collect()
}
