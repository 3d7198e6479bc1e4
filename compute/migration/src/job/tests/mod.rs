//! The jobs on 2D lines.

mod evidence;
mod field_data;
mod fwi;
mod gpu;
mod images;
mod mistakes;
mod other_solver;
mod velocities;

use fissura_core::volumes::{Axis, AxisKind, Block, Point};
use formats::{File, ShotWriter};
use jobs::{Event, Outcome};
use test_host::{TestHost, npy, shared_file};

use crate::job::MigrateJob;
use crate::section::{Place, Plane};

type Settings<'a> = &'a [(&'a str, &'a str)];

/// 1200 m by 700 m.
const PLANE: Plane = Plane { shape: [121, 71], spacing: [10.0; 2], origin: [0.0; 2] };

/// The last of this name.
fn preview(host: &TestHost, name: &str) -> Block {
    let named = |event: &Event| match event {
        Event::Preview { image, region, values } if image == name => {
            Some(Block::new([1, region.count[1], values.len() / region.count[1]], values.clone()))
        }
        _ => None,
    };
    host.events.borrow().iter().rev().find_map(named).expect(name)
}

fn file(outcome: &Outcome, name: &str) -> File {
    outcome.files.iter().find(|file| file.name == name).expect(name).clone()
}

fn numbers(value: &serde_json::Value) -> Vec<f64> {
    serde_json::from_value(value.clone()).unwrap()
}

/// Holds `velocity.npy` and `truth.npy`.
fn ground(velocity: impl Fn(Place) -> f64, truth: impl Fn(Place) -> f64) -> TestHost {
    TestHost::new([npy("velocity.npy", &PLANE.fill(velocity)), npy("truth.npy", &PLANE.fill(truth))])
}

/// Migrates shots that are modelled in that ground.
fn migrate(host: &TestHost, settings: Settings) -> Outcome {
    let usual = [
        ("data", ""),
        ("velocity", "velocity.npy"),
        ("truth", "truth.npy"),
        ("spacing", "10"),
        ("frequency", "15"),
        ("model_shots", "4"),
    ];
    host.run::<MigrateJob>(&[&usual, settings].concat()).unwrap()
}

fn time(count: usize, step: f64) -> Axis {
    Axis::new(AxisKind::Time, count, 0.0, step)
}

/// Each shot is its source and its receivers. `sample` is given the two, and the time in seconds.
fn segy(
    name: &str,
    time: Axis,
    shots: &[(Point, Vec<Point>)],
    sample: impl Fn(Point, Point, f64) -> f64,
) -> File {
    let mut writer = ShotWriter::of_a_line(name, "", time, 1e6).unwrap();
    let mut bytes = writer.file_header();
    for (number, (source, receivers)) in (1..).zip(shots) {
        let value =
            |[_, k, n]: [usize; 3]| sample(*source, receivers[k], time.value_at(n as f64) / 1e3) as f32;
        bytes.extend(writer.shot(
            number,
            *source,
            receivers,
            &Block::from_fn([1, receivers.len(), time.count], value).values,
        ));
    }
    File::new(name, bytes)
}

/// Sources at these x, into one spread from x = 0.
fn level_line(sources: &[f64], receivers: u32, step_m: f64) -> Vec<(Point, Vec<Point>)> {
    sources
        .iter()
        .map(|x| ([*x, 0.0, 0.0], (0..receivers).map(|k| [f64::from(k) * step_m, 0.0, 0.0]).collect()))
        .collect()
}

/// Its nine shots and then its elevations, with the shots' names as `data` takes them.
fn refraction_line() -> Option<(TestHost, String)> {
    let names = [1, 3, 4, 5, 6, 7, 8, 9, 10].map(|shot| format!("shots/refraction-line/{shot}.dat"));
    let mut files: Vec<_> = names.iter().map(|name| shared_file(name)).collect::<Option<_>>()?;
    files.push(File::new(
        "elevations.txt",
        shared_file("shots/refraction-line/field_example_02_coordinates.txt")?.bytes,
    ));
    Some((TestHost::new(files), names.join(";")))
}
