//! A model is where its file says, in every job that takes one.

use corridors::DiffractionsJob;
use elastic::ModelJob;
use fissura_core::volumes::{Axis, AxisKind, Block};
use formats::{File, ShotWriter};
use jobs::{Event, Outcome};
use migration::MigrateJob;
use test_host::{Inspect, TestHost};
use testing::noise;

use crate::{Settings, misread, numbers, open, result, values, with_text};

/// Each with the depth of its step.
const MODELS: [(&str, f64); 4] = [
    ("velocity_own_spacing.sgy", 100.0),
    ("velocity_in_feet.sgy", 100.0),
    ("step.rsf", 100.0),
    ("velocity_in_time.sgy", 90.0),
];

/// After one shot of noise into receivers at these places.
fn host_with_models(receivers: &[[f64; 3]]) -> Option<TestHost> {
    let mut writer =
        ShotWriter::of_a_line("shot.sgy", "", Axis::new(AxisKind::Time, 100, 0.0, 4.0), 1e3).unwrap();
    let mut bytes = writer.file_header();
    bytes.extend(writer.shot(1, [200.0, 0.0, 0.0], receivers, &noise([1, receivers.len(), 100], 1).values));
    let models = MODELS.iter().map(|it| it.0).chain(["step.rsf@"]).map(misread);
    Some(TestHost::new(
        [Some(File::new("shot.sgy", bytes))].into_iter().chain(models).collect::<Option<Vec<_>>>()?,
    ))
}

fn line() -> Option<TestHost> {
    host_with_models(&[300.0, 320.0, 340.0, 360.0].map(|x| [x, 0.0, 0.0]))
}

fn migrate(host: &TestHost, settings: Settings) -> Outcome {
    host.run::<MigrateJob>(
        &[&[("frequency", "10"), ("iterations", "0"), ("mute", "none")], settings].concat(),
    )
    .unwrap()
}

/// Of a column of velocities from a depth of 0: where it passes the mean of the two layers'.
fn assert_step(column: &[f32], step_m: f64, first_m: f64, expected_m: f64, name: &str) {
    let depth = first_m + step_m * (column.iter().position(|it| *it > 2200.0).unwrap() as f64 - 0.5);
    assert!((depth - expected_m).abs() <= 2.0 + 0.5 * step_m, "{name}: {depth}");
    assert!((column[0] - 1800.0).abs() < 0.5 && (column[column.len() - 1] - 2600.0).abs() < 0.5, "{name}");
}

#[test]
fn a_migration_finds_the_step_at_its_depth_whatever_its_own_spacing() {
    let Some(host) = line() else { return };
    for (name, depth) in MODELS {
        for spacing in ["", "10", "20,3"] {
            let outcome = migrate(&host, &[("velocity", name), ("spacing", spacing)]);
            let (used, grid) =
                (open(&result(&outcome, "migration_velocity.npy"), &[]), &outcome.summary["grid"]);
            let ([dx, dz], [nx, nz]) =
                ["spacing", "shape"].map(|key| numbers(&grid[key])).map(|it| [it[0], it[1]]).into();
            assert!(((nx - 1.0) * dx - 600.0).abs() < dx, "{name}: {grid}");
            assert_step(&values(&used)[..nz as usize], dz, 0.0, depth, name);
            assert_eq!(outcome.warns_of("two-way time"), name.contains("time"));
        }
    }
}

#[test]
fn an_earth_model_finds_it_there_too() {
    let Some(host) = line() else { return };
    for (name, depth) in MODELS {
        let mut job = jobs::Job::new(<ModelJob as jobs::Workflow>::DECLARATION);
        [("vp", name), ("spacing", "10"), ("frequency", "10")]
            .iter()
            .for_each(|(key, text)| job.set(key, text).unwrap());
        let summary = jobs::plan::<ModelJob>(&job, &host).unwrap().summary;
        let section = &summary["sketch"]["section"];
        let (edges, rows) = (numbers(&section["edges"][1]), numbers(&section["pixels"])[1]);
        let mut pictures = host.events.take().into_iter().filter_map(|event| match event {
            Event::Preview { values, .. } => Some(values),
            _ => None,
        });
        let (rocks, pixel_m) = (pictures.next_back().unwrap(), (edges[1] - edges[0]) / rows);
        assert_step(&rocks[..rows as usize], pixel_m, edges[0] + 0.5 * pixel_m, depth, name);
    }
}

#[test]
fn a_3d_job_images_with_the_grid_as_with_its_depth_table() {
    let receivers: Vec<_> =
        (0..36).map(|k| [f64::from(200 + 30 * (k / 6)), f64::from(30 * (k % 6)), 0.0]).collect();
    let Some(mut host) = host_with_models(&receivers) else { return };
    host.files.push(File::new("step.csv", "depth,vp\n0,1800\n96,1800\n100,2600\n400,2600\n"));
    let image = |velocity: &str| {
        let settings =
            [("velocity", velocity), ("shape", "8,8,12"), ("spacing", "15"), ("origin", "220,20,120")];
        let file = result(&host.run::<DiffractionsJob>(&settings).unwrap(), "full.npy");
        open(&file, &[]).images.remove(0).volume.block
    };
    let likeness = |a: &Block, b: &Block| {
        let dot =
            |a: &Block, b: &Block| a.values.iter().zip(&b.values).map(|(a, b)| f64::from(a * b)).sum::<f64>();
        dot(a, b) / (dot(a, a) * dot(b, b)).sqrt()
    };
    let expected = image("step.csv");
    assert!(likeness(&image("1800"), &expected) < 0.5);
    for (name, _) in &MODELS[..3] {
        let likeness = likeness(&image(name), &expected);
        assert!(likeness > 0.98, "{name}: {likeness}");
    }
}

#[test]
fn a_model_that_does_not_say_what_it_is_gets_a_message() {
    let Some(mut host) = line() else { return };
    let in_time = misread("velocity_in_time.sgy").unwrap();
    for (name, text) in [("rms.sgy", "C01 RMS VELOCITY IN TWO-WAY TIME"), ("silent.sgy", "C01")] {
        host.files.push(File::new(name, with_text(in_time.clone(), text).bytes));
    }
    assert!(host.refusal::<MigrateJob>(&[("velocity", "rms.sgy")]).contains("it is in time"));
    assert!(
        migrate(&host, &[("velocity", "silent.sgy"), ("spacing", "20")])
            .warns_of("does not say whether it is in depth")
    );
    let told = migrate(&host, &[("velocity", "silent.sgy"), ("model_domain", "depth")]);
    assert_eq!(numbers(&told.summary["grid"]["spacing"]), [25.0, 4.0]);
}
