//! Starting velocities.

use fissura_core::volumes::{Point, offset};
use formats::File;
use jobs::Outcome;
use test_host::TestHost;
use testing::noise;

use super::{file, ground, level_line, migrate, numbers, preview, refraction_line, segy, time};
use crate::job::{MigrateJob, VelocityJob};
use crate::section::Place;

#[test]
fn first_breaks_are_picked_and_tomography_finds_the_layer_that_made_them() {
    let (slow, fast, thickness) = (600.0_f64, 2000.0_f64, 12.0);
    let arrival = |distance: f64| {
        (distance / slow).min(distance / fast + 2.0 * thickness * (slow.powi(-2) - fast.powi(-2)).sqrt())
    };
    let (hiss, onset) = (noise([1, 200, 800], 4), |late_s: f64| {
        if late_s > 0.0 { (300.0 * late_s).sin() * (-50.0 * late_s).exp() } else { 0.0 }
    });
    // The ground roll that follows is ten times as loud.
    let trace = |source: Point, receiver: Point, time_s: f64| {
        let (distance, at) = (
            offset(source, receiver),
            [0, (source[0] + receiver[0]) as usize % 200, (time_s * 2e3).round() as usize],
        );
        onset(time_s - arrival(distance))
            + 10.0 * onset(time_s - distance / 280.0)
            + 0.05 * f64::from(hiss.at(at))
    };
    let shots = level_line(&[-2.0, 30.0, 62.0, 94.0, 126.0, 158.0], 40, 4.0);
    let mut host = TestHost::new([segy("a", time(800, 0.5), &shots, trace)]);
    let outcome = host.run::<VelocityJob>(&[]).unwrap();
    let table = file(&outcome, "first_breaks.csv");
    let rows: Vec<Vec<f64>> = (String::from_utf8_lossy(&table.bytes).lines().skip(1))
        .map(|row| row.split(',').map(|cell| cell.parse().unwrap()).collect())
        .collect();
    let close = rows.iter().filter(|row| (row[4] - 1e3 * arrival(row[3].abs())).abs() < 1.5).count();
    let (velocity, fit) = (preview(&host, "velocity"), numbers(&outcome.summary["tomography"]["rms_ms"]));
    let [top, below] = [2, 11].map(|row| f64::from(velocity.at([0, 40, row])));
    println!("{close} of {} picks close; {top} and {below} m/s; {fit:?}", rows.len());
    assert!(close >= 220 && fit[fit.len() - 1] < 1.0, "{close}, {fit:?}");
    assert!((top / slow - 1.0).abs() < 0.15 && (below / fast - 1.0).abs() < 0.15, "{top} and {below}");

    host.files.push(table);
    let again = host.run::<VelocityJob>(&[("picks", "first_breaks.csv")]).unwrap();
    assert_eq!(again.summary["tomography"]["picks"], rows.len());
}

#[test]
fn tomography_fits_the_first_breaks_of_a_real_line() {
    let Some((mut host, names)) = refraction_line() else { return };
    let outcome = host.run::<VelocityJob>(&[("data", &names), ("elevations", "elevations.txt")]).unwrap();
    let fit = &outcome.summary["tomography"];
    let course = numbers(&fit["rms_ms"]);
    println!("{fit}");
    assert!(fit["picks"].as_u64().unwrap() >= 200 && fit["median_error_ms"].as_f64().unwrap() < 0.8, "{fit}");
    assert!(course[course.len() - 1] < 2.6_f64.min(0.31 * course[0]), "{fit}");

    host.files.push(file(&outcome, "first_breaks.sgt"));
    let again =
        host.run::<VelocityJob>(&[("data", &names), ("picks", "first_breaks.sgt"), ("iterations", "0")]);
    assert_eq!(first_breaks(&again.unwrap()), first_breaks(&outcome));
}

#[test]
fn semblance_finds_the_layers_of_modelled_shots_and_migration_takes_its_table() {
    let layers = |[_, z]: Place| {
        if z < 255.0 {
            1800.0
        } else if z < 545.0 {
            2400.0
        } else {
            3000.0
        }
    };
    let shots = file(
        &migrate(&ground(layers, layers), &[("iterations", "0"), ("model_shots", "6"), ("frequency", "22")]),
        "observed.sgy",
    );
    let mut host = TestHost::new([shots]);
    let outcome = host.run::<VelocityJob>(&[("method", "semblance")]).unwrap();
    let found = &outcome.summary["semblance"]["layers"];
    println!("{found}");
    for (layer, [speed, depth]) in [[1800.0, 255.0], [2400.0, 545.0]].into_iter().enumerate() {
        let error = |key: &str, expected: f64| (found[layer][key].as_f64().unwrap() / expected - 1.0).abs();
        assert!(error("interval_velocity", speed) < 0.022 && error("depth_m", depth) < 0.022, "{found}");
    }
    host.files.push(File::new("v.csv", file(&outcome, "velocity.csv").bytes));
    let misfit = &host
        .run::<MigrateJob>(&[("velocity", "v.csv"), ("frequency", "22"), ("iterations", "1")])
        .unwrap()
        .summary["misfit"];
    assert!(numbers(misfit)[0] < 0.9, "{misfit}");
}

/// The rows of `first_breaks.csv`, without their fitted times.
fn first_breaks(outcome: &Outcome) -> Vec<String> {
    let table = String::from_utf8(file(outcome, "first_breaks.csv").bytes).unwrap();
    table.lines().skip(1).map(|row| row.rsplit_once(',').unwrap().0.to_owned()).collect()
}

#[test]
fn first_breaks_go_out_and_come_back_as_sgt_by_distance_or_on_the_map() {
    // Uphill, at 3 m east and 4 m north a station.
    let at = |station: f64| [5e5 + 3.0 * station, 4e6 + 4.0 * station, -100.0 - 0.1 * station];
    let sources = [-1.0, 4.0, 6.5];
    let shots = sources.map(|source| (at(source), (0..12).map(|k| at(k.into())).collect()));
    let ms = |source: f64, k: usize| 1.0 + 5.0 * (k as f64 - source).abs();
    let pairs = || (0..3).flat_map(|shot| (0..12).map(move |k| (shot, k)));
    let table: String =
        pairs().map(|(shot, k)| format!("{},{},{}\n", shot + 1, k + 1, ms(sources[shot], k))).collect();
    // The sources follow the receivers, and there is one more shot than the line has.
    let sgt = |sensor: &dyn Fn(f64) -> String| {
        let sensors: String = (0..12).map(f64::from).chain(sources).chain([9.0]).map(sensor).collect();
        let times: String = pairs()
            .map(|(shot, k)| format!("{} {} 1 {}\n", k + 1, shot + 13, ms(sources[shot], k) / 1e3))
            .collect();
        format!("16\n# x y z\n{sensors}38\n# g s valid t\n{times}1 16 1 0.05\n1 13 0 0.5\n")
    };
    let mut host = TestHost::new([
        segy("a", time(200, 1.0), &shots, |_, receiver, time_s| (receiver[0] + 300.0 * time_s).sin()),
        File::new("table", format!("shot,channel,time_ms\n{table}")),
        File::new("map", sgt(&|station| format!("{} {} 100\n", at(station)[0], at(station)[1]))),
        File::new("from a peg", sgt(&|station| format!("{} 100 0\n", 1000.0 + 5.0 * station))),
        File::new("backward", sgt(&|station| format!("{} 100 0\n", 55.0 - 5.0 * station))),
        File::new("in feet", sgt(&|station| format!("{} 100 0\n", 16.4 * (station + 1.0)))),
    ]);
    let run = |host: &TestHost, name: &str| host.run::<VelocityJob>(&[("picks", name), ("iterations", "0")]);
    let first = run(&host, "table").unwrap();
    let written = file(&first, "first_breaks.sgt");
    let text = String::from_utf8_lossy(&written.bytes).into_owned();
    assert!(text.starts_with("14 # shot/geophone points\n#x\ty\n0.000\t99.900\n5.000\t100.000\n"), "{text}");
    assert!(text.contains("\n35 # measurements\n#s\tg\tt\n1\t2\t0.006000\n"), "{text}");
    host.files.push(written);
    for (name, warning) in [
        ("first_breaks.sgt", ""),
        ("map", "1 of the 37 times"),
        ("from a peg", "another zero"),
        ("backward", "other end"),
    ] {
        let again = run(&host, name).unwrap();
        assert_eq!(first_breaks(&again), first_breaks(&first), "{name}");
        assert!(again.summary["warnings"].to_string().contains(warning), "{}", again.summary["warnings"]);
    }
    let message = run(&host, "in feet").err().unwrap().to_string();
    assert!(
        message.contains("its sensors run from x = 0.0 to 196.8 m, and the line from 0.0 to 60.0 m"),
        "{message}"
    );
}

#[test]
fn each_of_two_crossing_lines_is_taken_alone_under_the_surveys_own_numbers() {
    let along = |[east, north]: [f64; 2], k: f64| [1e3 + east * (k - 5.5), 1e3 + north * (k - 5.5), 0.0];
    let ways = [[3.0, 4.0], [4.0, -3.0]];
    let receivers: Vec<_> = ways.iter().flat_map(|way| (0..12).map(|k| along(*way, k.into()))).collect();
    let sources = [
        along(ways[0], -1.0),
        along(ways[1], -1.0),
        [1020.0, 1000.0, 0.0],
        along(ways[0], 12.0),
        along(ways[1], 12.0),
    ];
    let rows = (1..).zip(sources).flat_map(|(shot, source)| {
        let ms = move |receiver| 2.0 * fissura_core::volumes::offset(source, receiver);
        (1..).zip(&receivers).map(move |(channel, receiver)| format!("{shot},{channel},{}\n", ms(*receiver)))
    });
    let host = TestHost::new([
        segy("a", time(200, 1.0), &sources.map(|it| (it, receivers.clone())), |_, _, time_s| {
            (300.0 * time_s).sin()
        }),
        File::new("picks", format!("shot,channel,time_ms\n{}", rows.collect::<String>())),
    ]);
    for (line, first_pick, killed) in [("", "1,1,", 0), ("2", "2,13,", 1)] {
        let outcome =
            host.run::<VelocityJob>(&[("line", line), ("picks", "picks"), ("kill", "5,14")]).unwrap();
        let summary = &outcome.summary;
        assert!(summary["line"]["traces"] == 24 && summary["killed_traces"] == killed, "{summary}");
        assert!(summary["warnings"].to_string().contains("96 of the 120 traces are left out"));
        assert!(first_breaks(&outcome)[0].starts_with(first_pick));
        assert!(summary["tomography"]["median_error_ms"].as_f64().unwrap() < 1.0, "{summary}");
    }
    assert!(host.refusal::<VelocityJob>(&[("line", "3")]).contains("count from 1 to 2"));
    assert!(host.refusal::<VelocityJob>(&[("shot", "2")]).contains("not on this line"));
}
