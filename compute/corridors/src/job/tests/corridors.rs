//! Corridors recovered from images of known networks, of plain bodies, and of nothing.

use fissura_core::Random;
use fissura_core::volumes::Block;
use formats::File;
use jobs::Outcome;
use rand::SeedableRng;
use rand_distr::{Distribution, StandardNormal};
use serde_json::Value;
use test_host::{Inspect, TestHost, npy};
use testing::noise;

use super::diffractions::image;
use crate::examples::crossing_families;
use crate::{CorridorsJob, DecomposeJob, DfnJob};

const SMALL_NETWORK: [(&str, &str); 3] = [
    ("shape", "90,90,30"),
    ("family", "count=6,length=450,direction=110,direction_sd=3; count=7,length=300,aspect=8,direction=40"),
    ("seed", "3"),
];

pub(super) fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

fn two_families(summary: &Value) -> &[Value] {
    let families = summary["families"].as_array().unwrap();
    assert_eq!(families.len(), 2, "{families:?}");
    families
}

pub(super) fn file(outcome: &Outcome, name: &str) -> File {
    outcome.files.iter().find(|file| file.name == name).unwrap().clone()
}

/// Each row of `corridors.csv`, the longest first.
pub(super) fn rows(outcome: &Outcome) -> Vec<Vec<f64>> {
    let text = String::from_utf8(file(outcome, "corridors.csv").bytes).unwrap();
    let mut rows: Vec<Vec<f64>> =
        text.lines().skip(1).map(|line| line.split(',').map(|it| it.parse().unwrap()).collect()).collect();
    rows.sort_by(|a, b| b[3].total_cmp(&a[3]));
    rows
}

pub(super) fn recover(image: &Block, settings: &[(&str, &str)]) -> Outcome {
    TestHost::new([npy("image.npy", image)])
        .run::<CorridorsJob>(&[&[("spacing", "10")], settings].concat())
        .unwrap()
}

pub(super) fn gaussian_noise(shape: [usize; 3], seed: u64) -> Block {
    let random = &mut Random::seed_from_u64(seed);
    Block::from_fn(shape, |_| StandardNormal.sample(random))
}

/// 1 inside the upright ellipsoids, each a centre, a direction and three whole axes.
fn bodies(shape: [usize; 3], ellipsoids: &[([f32; 3], f32, [f32; 3])]) -> Block {
    let holds = |at: [usize; 3], (centre, direction, sizes): &([f32; 3], f32, [f32; 3])| {
        let ([x, y, z], (north, east)) =
            ([0, 1, 2].map(|k| 10.0 * at[k] as f32 - centre[k]), direction.to_radians().sin_cos());
        [x * east + y * north, z, y * east - x * north]
            .iter()
            .zip(sizes)
            .map(|(it, size)| (2.0 * it / size).powi(2))
            .sum::<f32>()
            <= 1.0
    };
    Block::from_fn(shape, |at| ellipsoids.iter().any(|it| holds(at, it)).into())
}

#[test]
fn the_papers_network_is_recovered_over_five_seeds() {
    // For each family: the shares of the known and of the found that match, the ratio of lengths, and the turn.
    let mut means = [[0.0; 4]; 2];
    for seed in 0..5 {
        let (mut job, files) = crossing_families(seed).unwrap();
        job.set("device", "cpu").unwrap();
        let summary = TestHost::new(files).run_job::<CorridorsJob>(&job).unwrap().summary;
        for (mean, family) in means.iter_mut().zip(two_families(&summary)) {
            let both = |key: &str| ["found", "known"].map(|of| number(&family[of][key]));
            let ([found, known], lengths, directions) =
                (both("count"), both("mean_length_m"), both("mean_direction_deg"));
            let matched = number(&family["matched"]);
            let figures = [
                matched / known,
                matched / found,
                lengths[0] / lengths[1],
                (directions[0] - directions[1]).abs(),
            ];
            mean.iter_mut().zip(figures).for_each(|(mean, figure)| *mean += figure / 5.0);
        }
    }
    println!("matched of known, matched of found, ratio of lengths, degrees off: {means:.3?}");
    for ([of_known, of_found, length, turn], shorter_by) in means.into_iter().zip([0.07, 0.04]) {
        assert!(
            of_known >= 0.95 && of_found >= 0.98 && (length - 1.0).abs() <= shorter_by && turn <= 0.2,
            "{means:?}"
        );
    }
}

#[test]
fn the_papers_method_finds_about_as_many_as_its_table_3() {
    for seed in [11, 12] {
        let (mut job, files) = crossing_families(seed).unwrap();
        [("device", "cpu"), ("preset", "paper")]
            .into_iter()
            .for_each(|(key, text)| job.set(key, text).unwrap());
        let summary = TestHost::new(files).run_job::<CorridorsJob>(&job).unwrap().summary;
        let total =
            |of: fn(&Value) -> &Value| two_families(&summary).iter().map(|it| number(of(it))).sum::<f64>();
        let (found, matched) = (total(|it| &it["found"]["count"]), total(|it| &it["matched"]));
        let lengths = [0, 1].map(|k| {
            ["found", "known"].map(|of| number(&summary["families"][k][of]["mean_length_m"]).round())
        });
        println!("{matched} of {found} at {} m³, with lengths of {lengths:?}", summary["noise_volume_m3"]);
        // The paper has 83 and 56.
        assert!((135.0..=170.0).contains(&found) && matched >= 0.85 * found, "{matched} of {found}");
    }
}

#[test]
fn a_generated_network_is_recovered_from_its_image_on_both_devices() {
    let network = TestHost::new([]).run::<DfnJob>(&SMALL_NETWORK).unwrap();
    let host = TestHost::new([file(&network, "image.npy"), file(&network, "fractures.csv")]);
    let [cpu, gpu] = ["cpu", "gpu"].map(|device| {
        host.run::<CorridorsJob>(&[("spacing", "10"), ("truth", "fractures.csv"), ("device", device)])
            .unwrap()
    });
    for family in two_families(&cpu.summary) {
        let matched = number(&family["matched"]);
        assert!(
            matched == number(&family["known"]["count"]) && matched == number(&family["found"]["count"]),
            "{family}"
        );
    }
    assert!(gpu.summary["device"] == "gpu" && gpu.summary["corridors"] == cpu.summary["corridors"]);
    assert!((rows(&gpu)[0][3] - rows(&cpu)[0][3]).abs() < 1.0);
}

#[test]
fn the_papers_method_reads_given_sectors_and_a_map_shows_its_corridors_too() {
    let network = TestHost::new([]).run::<DfnJob>(&SMALL_NETWORK).unwrap();
    let host = TestHost::new([file(&network, "image.npy"), file(&network, "fractures.csv")]);
    let settings =
        [("spacing", "10"), ("truth", "fractures.csv"), ("preset", "paper"), ("azimuth", "-15,75,75,165")];
    let summary = host.run::<CorridorsJob>(&settings).unwrap().summary;
    for family in two_families(&summary) {
        // Neighbours that touch are one body, and no body is false.
        let [matched, found, known] =
            [&family["matched"], &family["found"]["count"], &family["known"]["count"]].map(number);
        assert!(matched == found && 2.0 * matched >= known, "{family}");
    }

    let lone = [("shape", "90,90,30"), ("family", "count=1,length=400,direction=60"), ("seed", "5")];
    let network = TestHost::new([]).run::<DfnJob>(&lone).unwrap();
    let cube = image(&network, "image.npy", [90, 90, 30]);
    let depth =
        (0..cube.values.len()).max_by(|&a, &b| cube.values[a].total_cmp(&cube.values[b])).unwrap() % 30;
    let map = Block::from_fn([1, 90, 90], |[_, x, y]| cube.at([x, y, depth]));
    let (found, known) = (&rows(&recover(&map, &[("plane", "map")]))[0], &rows(&recover(&cube, &[]))[0]);
    assert!(
        (found[6] - 60.0).abs() < 0.5 && (found[3] / known[3] - 1.0).abs() < 0.06,
        "{found:?} for {known:?}"
    );
}

#[test]
fn plain_bodies_give_their_ellipsoids_through_noise_and_pieces_in_line_are_joined() {
    let known = [
        ([300.0, 250.0, 150.0], 30.0, [420.0, 120.0, 60.0]),
        ([450.0, 600.0, 250.0], 100.0, [260.0, 100.0, 70.0]),
    ];
    let clean = bodies([70, 80, 40], &known);
    let noisy = Block::new(
        clean.shape,
        clean.values.iter().zip(gaussian_noise(clean.shape, 1).values).map(|(a, b)| a + 0.25 * b).collect(),
    );
    let cut = Block::from_fn(clean.shape, |at| if at[0] == 30 { 0.0 } else { clean.at(at) });
    for (image, preset, tolerance) in [
        (&clean, "paper", 0.04),
        (&clean, "default", 0.04),
        (&cut, "default", 0.04),
        (&noisy, "default", 0.09),
    ] {
        let rows = rows(&recover(image, &[("preset", preset)]));
        assert_eq!(rows.len(), 2, "{preset}: {rows:?}");
        for (row, (centre, direction, sizes)) in rows.iter().zip(known) {
            let fits = |k: usize| {
                (row[k] - f64::from(centre[k])).abs() < 1.5
                    && (row[3 + k] / f64::from(sizes[k]) - 1.0).abs() < tolerance
            };
            assert!(
                (0..3).all(fits)
                    && (row[6] - f64::from(direction)).abs() < 0.2
                    && (row[8] - 90.0).abs() < 1.0,
                "{preset}: {row:?}"
            );
        }
    }
    assert_eq!(rows(&recover(&clean, &[("noise_volume", "1.2e6")])).len(), 1);

    let section = Block::from_fn([1, 70, 40], |[_, x, z]| {
        bodies([1; 3], &[([350.0 - 10.0 * x as f32, 0.0, 200.0 - 10.0 * z as f32], 0.0, [400.0, 120.0, 9.0])])
            .values[0]
    });
    let row = &rows(&recover(&section, &[]))[0];
    assert!(
        [(0, 350.0), (2, 200.0), (3, 400.0), (4, 120.0)].iter().all(|(k, size)| (row[*k] - size).abs() < 4.0),
        "{row:?}"
    );
}

#[test]
fn a_constant_image_and_pure_noise_give_no_corridors_and_say_so() {
    let shape = [64, 64, 40];
    let white = gaussian_noise(shape, 2);
    let filtered = |azimuth: &str| {
        let outcome = TestHost::new([npy("noise.npy", &white)])
            .run::<DecomposeJob>(&[("spacing", "10"), ("azimuth", azimuth)]);
        image(&outcome.unwrap(), "image.npy", shape)
    };
    let smooth = fissura_core::signal::smooth(&fissura_core::devices::Device::cpu().upload(&white), [2.0; 3])
        .host_values()
        .to_vec();
    let noises = [
        white.map(f32::abs),
        noise(shape, 1),
        Block::new(shape, smooth),
        filtered(""),
        filtered("-20,20"),
        white.clone(),
    ];
    let constants = [0.0, 7.0].map(|value| (white.map(|_| value), "constant"));
    for (k, (image, cause)) in noises.into_iter().map(|image| (image, "noise")).chain(constants).enumerate() {
        for preset in ["default", "paper"] {
            let outcome = recover(&image, &[("preset", preset)]);
            assert!(
                rows(&outcome).is_empty() && outcome.warns_of("No corridors") && outcome.warns_of(cause),
                "{k}, {preset}: {:?}",
                rows(&outcome)
            );
        }
    }
}

#[test]
fn missing_values_are_left_out_with_a_warning_and_bad_settings_are_named() {
    let clean = bodies([50, 40, 30], &[([250.0, 200.0, 150.0], 0.0, [300.0, 100.0, 60.0])]);
    let holed =
        Block::from_fn(
            clean.shape,
            |at| if at[1] > 33 || at[0] + at[2] == 3 { f32::NAN } else { clean.at(at) },
        );
    let outcome = recover(&holed, &[]);
    assert_eq!(rows(&outcome).len(), 1);
    assert!(outcome.warns_of("treated as missing") && rows(&outcome) == rows(&recover(&clean, &[])));

    let host = TestHost::new([npy("image.npy", &clean), npy("none.npy", &clean.map(|_| f32::NAN))]);
    for (key, text, cause) in [
        ("data", "none.npy", "none of its values"),
        ("levels", "1", "from 2 to"),
        ("spacing", "10,10", "three values"),
        ("azimuth", "0,30,60", "pairs of angles"),
        ("compliance", "1", "m/Pa"),
    ] {
        assert!(host.refusal::<CorridorsJob>(&[(key, text)]).contains(cause), "{key}");
    }
    for (family, cause) in [
        ("", "at least one"),
        ("length=9,direction=0", "count or density"),
        ("count=3,length=-4,direction=0", "length must be"),
    ] {
        assert!(TestHost::new([]).refusal::<DfnJob>(&[("family", family)]).contains(cause), "{family}");
    }
}
