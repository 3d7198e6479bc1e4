//! Stacks migrated by phase shift, and the velocities that are found from their diffractions.

use fissura_core::signal::{Wavelet, correlation, inner, peak_amplitude};
use fissura_core::volumes::{Block, Region};
use formats::File;
use jobs::Outcome;
use test_host::{Inspect, TestHost, npy, shared_file};

use super::corridors::{file, gaussian_noise, number};
use super::diffractions::{GRID, IMAGE, image, square, survey, table, time_s};
use crate::DiffractionsJob;

/// x and depth.
const POINTS: [[f64; 2]; 6] =
    [[700.0, 500.0], [1500.0, 650.0], [2300.0, 800.0], [1000.0, 1100.0], [1900.0, 1300.0], [2600.0, 1500.0]];
const LINE: [(&str, &str); 1] = [("data_spacing", "12.5,4")];

/// Under a velocity of 2400 + 0.6 z, with beds that are six times as strong as the points, and noise.
fn line(points: &[[f64; 2]]) -> Block {
    let (wavelet, noise) = (Wavelet::Ricker { peak_hz: 25.0 }, gaussian_noise([1, 260, 380], 4));
    Block::from_fn(noise.shape, |at| {
        let (x, time) = (12.5 * at[1] as f64, 0.004 * at[2] as f64);
        let diffraction = |&[place, depth]: &[f64; 2]| {
            wavelet.at(time - 2.0 * time_s([0.0, 0.0, 0.6], [x, 0.0, 0.0], [place, 0.0, depth])) * depth
                / (x - place).hypot(depth)
        };
        let beds = [0.25, 0.7, 0.93, 1.3].map(|top| 6.0 * wavelet.at(time - top - 2e-5 * x));
        (points.iter().map(diffraction).sum::<f64>() + beds.iter().sum::<f64>()) as f32 + 0.2 * noise.at(at)
    })
}

fn images(outcome: &Outcome) -> [Block; 2] {
    let shape = serde_json::from_value(outcome.summary["grid"]["shape"].clone()).unwrap();
    ["image.npy", "full.npy"].map(|name| image(outcome, name, shape))
}

/// The image's brightest places are the points, and nothing else is half as bright as the dimmest of them.
fn assert_focused(outcome: &Outcome, tolerance_m: f64) {
    let ([selective, _], step_m) = (images(outcome), number(&outcome.summary["grid"]["spacing"][2]));
    let peak = |is_chosen: &dyn Fn([f64; 2]) -> bool| {
        let nodes = (0..selective.values.len()).map(|k| {
            (
                selective.values[k].abs(),
                [12.5 * (k / selective.shape[2]) as f64, step_m * (k % selective.shape[2]) as f64],
            )
        });
        nodes.filter(|node| is_chosen(node.1)).max_by(|a, b| a.0.total_cmp(&b.0)).unwrap()
    };
    let apart = |a: [f64; 2], b: [f64; 2]| (a[0] - b[0]).hypot(a[1] - b[1]);
    let elsewhere = peak(&|at| POINTS.iter().all(|point| apart(at, *point) > 120.0));
    for point in POINTS {
        let (size, place) = peak(&|at| apart(at, point) < 120.0);
        assert!(
            apart(place, point) <= tolerance_m && size > 2.0 * elsewhere.0,
            "{size} at {place:?} for {point:?}, and {elsewhere:?}"
        );
    }
}

#[test]
fn phase_shift_gives_the_image_of_the_kirchhoff_sum_on_a_grid_that_is_turned() {
    let (north, east) = 0.4_f64.sin_cos();
    let stations: Vec<_> =
        square(760, 20).iter().map(|[x, y, _]| [x * east - y * north, x * north + y * east, 0.0]).collect();
    // With one trace gone they are no longer a grid.
    let [regular, ragged] = [0, 1].map(|skipped| {
        let traces = survey([0.0, 0.0, 1.0], stations.iter().skip(skipped).map(|it| (*it, vec![*it])));
        TestHost::new([traces, table()])
            .run::<DiffractionsJob>(&[&GRID[..], &[("velocity", "velocity.csv")]].concat())
            .unwrap()
    });
    assert!(
        regular.summary["filters"].to_string().contains("phase shift")
            && ragged.summary["filters"].to_string().contains("the sum")
    );
    for (name, depths) in [("image.npy", 0..20), ("full.npy", 0..36)] {
        let [a, b] = [&regular, &ragged].map(|it| {
            image(it, name, IMAGE.shape)
                .traces()
                .flat_map(|trace| trace[depths.clone()].to_vec())
                .collect::<Vec<_>>()
        });
        let (likeness, ratio) = (correlation(&a, &b), peak_amplitude(&a) / peak_amplitude(&b));
        println!("{name}: {likeness:.3}, {ratio:.2}");
        assert!(likeness > 0.9 && (0.6..1.6).contains(&ratio), "{name}: {likeness}, {ratio}");
    }
}

#[test]
fn a_line_finds_its_velocity_and_its_points_collapse() {
    let stack = line(&POINTS);
    let raw = File::new(
        "stack.f32",
        stack.values.iter().flat_map(|value| value.to_le_bytes()).collect::<Vec<u8>>(),
    );
    let found = TestHost::new([raw]).run::<DiffractionsJob>(&[LINE[0], ("data_shape", "260,380")]).unwrap();
    assert_focused(&found, 20.0);
    for pair in &found.summary["velocity_scan"]["rms_velocity"].as_array().unwrap()[1..4] {
        // The velocity grows as exp(0.3 t) in two-way time.
        let exponent = 0.6 * number(&pair[0]) / 1e3;
        assert!(
            (number(&pair[1]) / (2400.0 * (exponent.exp_m1() / exponent).sqrt()) - 1.0).abs() < 0.012,
            "{pair}"
        );
    }
    assert!(found.warns_of("No velocity was given"));

    let host = TestHost::new([npy("stack.npy", &stack), file(&found, "velocity.csv")]);
    let [again, gpu] = ["cpu", "gpu"].map(|device| {
        host.run::<DiffractionsJob>(&[LINE[0], ("velocity", "velocity.csv"), ("device", device)]).unwrap()
    });
    let [[first, _], [second, _], [third, _]] = [&found, &again, &gpu].map(images);
    assert!(first == second && gpu.summary["device"] == "gpu");
    testing::assert_close(&third, &second, 5e-3 * peak_amplitude(&second.values));
}

#[test]
fn a_line_under_a_velocity_grid_is_summed() {
    let velocity = Block::from_fn([1, 66, 90], |[.., z]| 2400.0 + 0.6 * 20.0 * z as f32);
    let host = TestHost::new([npy("stack.npy", &line(&POINTS)), npy("velocity.npy", &velocity)]);
    let settings = [
        LINE[0],
        ("velocity", "velocity.npy"),
        ("velocity_spacing", "50,20"),
        ("shape", "260,170"),
        ("spacing", "12.5,10"),
    ];
    assert_focused(&host.run::<DiffractionsJob>(&settings).unwrap(), 13.0);
}

#[test]
fn no_velocity_is_made_up_for_beds_alone_or_for_a_migrated_survey() {
    let beds = TestHost::new([npy("stack.npy", &line(&[]))]);
    assert!(beds.refusal::<DiffractionsJob>(&LINE).contains("no velocity focuses"));
    assert!(beds.refusal::<DiffractionsJob>(&[("data_spacing", "")]).contains("metres between traces"));
    for survey in ["stacks/f3_faults.sgy", "stacks/penobscot_xl1155.sgy"].into_iter().filter_map(shared_file)
    {
        assert!(TestHost::new([survey]).refusal::<DiffractionsJob>(&[]).contains("already migrated"));
    }
}

#[test]
fn over_a_real_salt_dome_the_flat_beds_go_and_the_diffractions_focus() {
    let Some(stack) = shared_file("stacks/salt_dome_unmigrated_1000x800.f32le") else { return };
    let outcome =
        TestHost::new([stack]).run::<DiffractionsJob>(&[LINE[0], ("data_shape", "1000,800")]).unwrap();
    let (scan, [selective, full]) = (&outcome.summary["velocity_scan"], images(&outcome));
    let kept_db = |first: usize, count: usize| {
        let [a, b] = [&selective, &full].map(|it| {
            it.cut(Region::new([first, 0], [count, 1]))
                .traces()
                .flat_map(|trace| trace[100..300].to_vec())
                .collect::<Vec<_>>()
        });
        10.0 * (inner(&a, &a) / inner(&b, &b)).log10()
    };
    let (beds, salt) = (kept_db(30, 200), kept_db(380, 100));
    println!("{scan}: the beds keep {beds:.1} dB, and the salt {salt:.1} dB");
    assert!(
        beds < -17.0
            && salt > -6.0
            && number(&scan["contrast"]) > 1.6
            && (number(&scan["rms_velocity"][1][1]) - 1920.0).abs() < 60.0
    );
}
