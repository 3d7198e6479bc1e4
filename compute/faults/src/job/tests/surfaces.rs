//! Surfaces, their measurements and horizons, scored on blind synthetics, and checked on real surveys.

use fissura_core::signal::quantile;
use fissura_core::volumes::Block;
use formats::File;
use interpretation::{Fault, FaultSet, Node};
use jobs::Outcome;
use test_host::{Inspect, TestHost, npy, shared_file};

use super::slipped_cube::{KnownFault, SHAPE, SlippedCube};
use super::synthetic_faults::faulted_cube;
use super::{assert_within, file_of, floats_in, greatest};
use crate::{FaultsJob, HorizonJob};

const SETTINGS: [(&str, &str); 2] = [("spacing", "12.5,12.5,8"), ("velocity", "2000")];

fn faults_of(outcome: &Outcome) -> Vec<Fault> {
    FaultSet::from_bytes("", &file_of(outcome, FaultSet::FILE).bytes, outcome.images[0].volume.grid())
        .unwrap()
        .faults
}

/// Of `faults.csv`, with NaN for an empty cell.
fn column(outcome: &Outcome, name: &str) -> Vec<f64> {
    let text = String::from_utf8(file_of(outcome, "faults.csv").bytes.clone()).unwrap();
    let place = text.lines().next().unwrap().split(',').position(|it| it == name).unwrap();
    text.lines().skip(1).map(|row| row.split(',').nth(place).unwrap().parse().unwrap_or(f64::NAN)).collect()
}

/// The known fault that more than half of it lies within three samples of.
fn owner(fault: &Fault, known: &[KnownFault]) -> Option<usize> {
    let nodes = || fault.nodes.iter().step_by(5);
    let near = |known: &KnownFault| {
        nodes()
            .filter(|node| {
                known.samples.iter().any(|at| (0..3).map(|k| (at[k] - node.at[k]).powi(2)).sum::<f32>() < 9.0)
            })
            .count()
    };
    known
        .iter()
        .map(near)
        .enumerate()
        .max_by_key(|it| it.1)
        .filter(|it| 2 * it.1 > nodes().count())
        .map(|it| it.0)
}

/// The share of the true horizon that is found within a sample, and the share of what is found that is right.
fn horizon_score(cube: &SlippedCube, faults: &File) -> [f64; 2] {
    let truth = cube.horizon();
    let is_clear = |trace: &usize| {
        let about = (0..49).map(|k| &truth[trace + k / 7 * SHAPE[1] + k % 7 - 3 * SHAPE[1] - 3]);
        truth[*trace].len() == 1
            && about.into_iter().all(|it| it.len() == 1 && (it[0] - truth[*trace][0]).abs() < 2.0)
    };
    let seed = (20 * SHAPE[1] + 20..).find(is_clear).unwrap();
    let seeds = format!(
        "inline,crossline,z\n{},{},{}\n",
        seed / SHAPE[1],
        seed % SHAPE[1],
        8.0 * truth[seed][0].round()
    );
    let host = TestHost::new([npy("data", &cube.amplitudes), File::new("seeds", seeds), faults.clone()]);
    let outcome =
        host.run::<HorizonJob>(&[SETTINGS[0], ("picks", "seeds"), ("faults", FaultSet::FILE)]).unwrap();
    let found = floats_in(&outcome, "horizon.npy", truth.len());
    let right = found
        .iter()
        .zip(&truth)
        .filter(|(found, truth)| truth.iter().any(|z| (*found / 8.0 - z).abs() <= 1.0))
        .count();
    [truth.iter().filter(|it| !it.is_empty()).count(), found.iter().filter(|it| !it.is_nan()).count()]
        .map(|all| right as f64 / all as f64)
}

#[test]
fn blind_cubes_give_one_surface_a_fault_with_its_strike_dip_and_throw_and_a_horizon_across_them() {
    let (mut count, mut single, mut right, mut strays, mut errors, mut horizons) =
        (0.0, 0.0, 0.0, 0, Vec::new(), Vec::new());
    for seed in 0..24 {
        let cube = SlippedCube::new(4000 + seed, 2 + seed as usize % 3);
        let outcome = TestHost::new([npy("data", &cube.amplitudes)]).run::<FaultsJob>(&SETTINGS).unwrap();
        let owners: Vec<_> = faults_of(&outcome).iter().map(|fault| owner(fault, &cube.faults)).collect();
        let [strikes, dips, throws] =
            ["strike_deg", "dip_deg", "throw_median_m"].map(|name| column(&outcome, name));
        strays += owners.iter().filter(|it| it.is_none()).count();
        for (number, known) in cube.faults.iter().enumerate() {
            let rows: Vec<usize> = (0..owners.len()).filter(|row| owners[*row] == Some(number)).collect();
            count += 1.0;
            let [row] = rows[..] else { continue };
            let turn = (strikes[row] - known.strike_deg + 180.0).rem_euclid(360.0) - 180.0;
            let error =
                [turn, dips[row] - known.dip_deg, throws[row] / known.median_throw_m - 1.0].map(f64::abs);
            single += 1.0;
            right += f64::from(error[0] <= 3.0 && error[1] <= 3.0 && error[2] <= 0.15);
            errors.push(error);
        }
        horizons.push(horizon_score(&cube, file_of(&outcome, FaultSet::FILE)));
    }
    println!(
        "{count} faults; median errors {:.3?}",
        [0, 1, 2].map(|k| quantile(errors.iter().map(|it| it[k]), 0.5))
    );
    let mean = |k: usize| horizons.iter().map(|it| it[k]).sum::<f64>() / horizons.len() as f64;
    assert_within(single / count, 0.97..);
    assert_within(right / count, 0.94..);
    assert_within(strays, ..2);
    assert_within(mean(0), 0.985..);
    assert_within(mean(1), 0.965..);
    assert_within(quantile(horizons.iter().map(|it| it[0]), 0.0), 0.955..);
}

#[test]
fn cubes_with_no_faults_give_an_empty_table_and_one_whole_horizon() {
    for seed in 0..4 {
        let cube = SlippedCube::new(5000 + seed, 0);
        let outcome = TestHost::new([npy("data", &cube.amplitudes)]).run::<FaultsJob>(&SETTINGS).unwrap();
        assert!(
            column(&outcome, "fault").is_empty()
                && outcome.summary["faults"] == 0
                && !outcome.warns_of("two sides")
        );
        assert_within(horizon_score(&cube, file_of(&outcome, FaultSet::FILE))[0], 0.999..);
    }
}

#[test]
fn the_velocity_turns_times_into_metres_and_the_summary_says_which() {
    let host =
        TestHost::new([npy("data", &faulted_cube()), File::new("v.csv", "depth,vp\n0,4000\n5000,4000\n")]);
    let run = |velocity| host.run::<FaultsJob>(&[("spacing", "25,25,4"), ("velocity", velocity)]);
    for (velocity, speed, words) in
        [("", 2500.0, "No velocity was given"), ("3000", 3000.0, "3000 m/s"), ("v.csv", 4000.0, "v.csv")]
    {
        let outcome = run(velocity).unwrap();
        // It crosses an eighth of a crossline a sample and a third an inline, and its hanging wall is 3 samples down.
        let dip_deg = (2e-3 * speed / (25.0 / 8.0 * 0.9_f64.sqrt())).atan().to_degrees();
        assert_within(column(&outcome, "dip_deg")[0] - dip_deg, -0.7..0.7);
        assert_within(column(&outcome, "throw_median_ms")[0], 11.5..12.5);
        assert_within(column(&outcome, "throw_median_m")[0] / (6e-3 * speed), 0.95..1.05);
        assert!(outcome.summary["depth_conversion"].as_str().unwrap().contains(words));
    }
    assert!(run("0").is_err_and(|it| it.to_string().starts_with("velocity")) && run("data").is_err());
}

#[test]
fn a_cube_of_a_few_lines_has_its_fault() {
    for lines in [2, 3, 6] {
        let cube = Block::from_fn([lines, 80, 72], {
            let whole = faulted_cube();
            move |at| whole.at(at)
        });
        assert_eq!(
            TestHost::new([npy("data", &cube)]).run::<FaultsJob>(&[]).unwrap().summary["faults"],
            1,
            "{lines}"
        );
    }
}

#[test]
fn f3_has_a_handful_of_parallel_normal_faults() {
    let Some(file) = shared_file("stacks/f3_faults.sgy") else { return };
    let outcome = TestHost::new([file]).run::<FaultsJob>(&[]).unwrap();
    let [strikes, lengths, throws] =
        ["strike_deg", "length_m", "throw_median_ms"].map(|name| column(&outcome, name));
    let long: Vec<usize> = (0..lengths.len()).filter(|row| lengths[*row] > 2000.0).collect();
    assert_within(lengths.len(), 5..=10);
    assert_eq!(long.len(), 5);
    for row in long {
        assert_within(strikes[row], 0.0..13.0);
        assert_within(throws[row], 25.0..38.0);
    }
}

#[test]
fn penobscots_fault_is_one_curve_with_the_throw_of_its_section() {
    let Some(file) = shared_file("stacks/penobscot_xl1155.sgy") else { return };
    let outcome = TestHost::new([file]).run::<FaultsJob>(&[]).unwrap();
    let fault = &faults_of(&outcome)[0];
    assert!(column(&outcome, "strike_deg")[0].is_nan() && fault.curves_on(0, 0).len() == 1);
    // The samples of five markers' cutoffs, in the footwall and the hanging wall. They are model-labelled, from a plot.
    let error = |[foot, hanging]: [f32; 2]| {
        let distance = |node: &&Node| (node.at[2] - 0.5 * (foot + hanging)).abs();
        (fault.nodes.iter().min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap().throw
            - (hanging - foot))
            .abs()
    };
    let markers = [[178.0, 196.0], [226.0, 244.0], [272.0, 297.0], [382.0, 406.0], [488.0, 502.0]];
    assert_within(greatest(markers.map(error)), ..3.0);
}
