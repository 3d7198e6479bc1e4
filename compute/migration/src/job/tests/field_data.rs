//! Reading a field line, and each step that cleans it.

use std::f64::consts::{PI, TAU};

use conditioning::is_dead;
use fissura_core::signal::{Wavelet, correlation, inner, rms};
use fissura_core::volumes::{Block, Point, offset};
use formats::{File, read_wavelet};
use info::InfoJob;
use test_host::{Inspect, TestHost, shared_file};
use testing::noise;

use super::{file, level_line, numbers, preview, refraction_line, segy, time};
use crate::job::PrepareJob;

const RICKER: Wavelet = Wavelet::Ricker { peak_hz: 30.0 };

fn reflections(source: Point, receiver: Point, time_s: f64) -> f64 {
    [0.4, 0.7, 1.0]
        .iter()
        .map(|vertical_s: &f64| RICKER.at(time_s - vertical_s.hypot(offset(source, receiver) / 2500.0)))
        .sum()
}

/// Little-endian, with one trace of each of SEG-2's five sample formats.
fn seg2() -> File {
    let notes = |lines: &[String]| -> Vec<u8> {
        let each = lines
            .iter()
            .flat_map(|line| [&(line.len() as u16 + 3).to_le_bytes(), line.as_bytes(), &[0]].concat());
        each.chain([0, 0]).collect()
    };
    let values = [6_i16, -4, 2, 80].repeat(4);
    let samples: [Vec<u8>; 5] = [
        values.iter().flat_map(|it| it.to_le_bytes()).collect(),
        values.iter().flat_map(|it| i32::from(*it).to_le_bytes()).collect(),
        [0x4011_i16, 3, -3, 2, 5].repeat(4).iter().flat_map(|it| it.to_le_bytes()).collect(),
        values.iter().flat_map(|it| f32::from(*it).to_le_bytes()).collect(),
        values.iter().flat_map(|it| f64::from(*it).to_le_bytes()).collect(),
    ];
    let mut bytes =
        [vec![0x55, 0x3a, 1, 0, 20, 0, 5, 0], vec![0; 44], notes(&["UNITS FEET".into()])].concat();
    for (number, samples) in samples.iter().enumerate() {
        let lines =
            ["SAMPLE_INTERVAL 0.00003125", "DESCALING_FACTOR 0.5", "SOURCE_LOCATION -10"].map(String::from);
        let text = notes(&[&lines[..], &[format!("RECEIVER_LOCATION {}", 10 * number)]].concat());
        let start = (bytes.len() as u32).to_le_bytes();
        bytes[32 + 4 * number..][..4].copy_from_slice(&start);
        bytes.extend([
            0x22,
            0x44,
            32 + text.len() as u8,
            0,
            samples.len() as u8,
            0,
            0,
            0,
            16,
            0,
            0,
            0,
            number as u8 + 1,
        ]);
        bytes.extend([0; 19].iter().chain(&text).chain(samples));
    }
    File::new("shot", bytes)
}

#[test]
fn seg2_is_read_in_all_its_formats_and_its_damage_is_never_a_panic() {
    let host = TestHost::new([seg2()]);
    let summary = host.run::<PrepareJob>(&[("mute", "none")]).unwrap().summary;
    assert_eq!(preview(&host, "steps/raw").values, [3.0, -2.0, 1.0, 40.0].repeat(20));
    assert_eq!(summary["line"]["sample_interval"], 0.03125);
    assert!((numbers(&summary["shown"]["offsets_m"])[4] - 15.24).abs() < 1e-3);
    for place in 0..seg2().bytes.len() {
        let (mut cut, mut spoilt) = (seg2(), seg2());
        cut.bytes.truncate(place);
        spoilt.bytes[place] = 0xff;
        assert!(TestHost::new([cut]).run::<InfoJob>(&[]).is_err());
        drop(TestHost::new([spoilt]).run::<InfoJob>(&[]));
    }
}

#[test]
fn real_files_give_their_geometry_or_ask_for_it() {
    let Some((host, names)) = refraction_line() else { return };
    assert!(host.run::<InfoJob>(&[]).unwrap().summary["format"].as_str().unwrap().starts_with("SEG-2"));
    let line = &host
        .run::<PrepareJob>(&[("data", &names), ("elevations", "elevations.txt")])
        .unwrap()
        .summary["line"];
    assert_eq!(
        (&line["shots"], &line["traces"], &line["datum_m"]),
        (&9.into(), &216.into(), &606.457.into())
    );
    let source = numbers(&line["sources"][2]);
    assert!(source[0] == 57.5 && (source[1] - (606.457 - 602.7325)).abs() < 1e-6, "{source:?}");

    let host = TestHost::new(shared_file("shots/ozdata.16").map(|it| [it]).unwrap());
    assert!(host.refusal::<PrepareJob>(&[]).starts_with("spread: the headers have no receiver coordinates"));
    let outcome = host.run::<PrepareJob>(&[("spread", "-1275,25"), ("kill_noisy", "3")]).unwrap();
    assert_eq!(numbers(&outcome.summary["line"]["x_m"]), [-1275.0, 0.0]);
}

#[test]
fn a_crooked_line_in_two_files_is_straightened_and_keeps_its_offsets_and_heights() {
    let station = |k: u32| {
        let (along, aside) = (20.0 * f64::from(k), 60.0 * (TAU * f64::from(k) / 60.0).cos());
        [5000.0 + 0.6 * along - 0.8 * aside, 9000.0 + 0.8 * along + 0.6 * aside, -300.0 - 0.5 * f64::from(k)]
    };
    let shot = |name: &str, k: u32| {
        segy(name, time(300, 4.0), &[(station(k), (0..=60).map(station).collect())], reflections)
    };
    let host = TestHost::new([shot("a", 10), shot("b", 50)]);
    let outcome = host.run::<PrepareJob>(&[("data", "a;b"), ("shot", "2")]).unwrap();
    let line = &outcome.summary["line"];
    assert!(
        outcome.warns_of("crooked") && (line["direction_deg"].as_f64().unwrap() - 53.13).abs() < 0.1,
        "{line}"
    );
    assert_eq!((&line["datum_m"], &line["sources"][1][1]), (&330.0.into(), &5.0.into()));
    for (k, found) in (0..).zip(numbers(&outcome.summary["shown"]["offsets_m"])) {
        assert!(
            (found - offset(station(50), station(k)).copysign(f64::from(k) - 50.0)).abs() < 0.02,
            "{k}: {found}"
        );
    }
}

#[test]
fn kills_band_pass_mute_gain_and_balance_each_do_what_they_say() {
    let hum = |_, receiver: Point, time_s: f64| {
        ((TAU * 30.0 * time_s).sin() + (TAU * 4.0 * time_s).sin() + (TAU * 90.0 * time_s).sin())
            * if receiver[0] == 300.0 { 9.0 } else { 1.0 }
    };
    let host = TestHost::new([segy("a", time(1000, 2.0), &level_line(&[0.0], 24, 20.0), hum)]);
    let settings = [
        ("kill", "1,3,4"),
        ("kill_noisy", "3"),
        ("band", "15,50"),
        ("mute_velocity", "1000"),
        ("mute_length", "100"),
        ("gain", "2"),
        ("balance", "traces"),
    ];
    let outcome = host.run::<PrepareJob>(&settings).unwrap();
    assert_eq!(
        outcome.summary["steps"],
        serde_json::json!(["raw", "kill", "band", "balance", "mute", "gain"])
    );
    let [killed, band, muted, gained] =
        ["kill", "band", "mute", "gain"].map(|name| preview(&host, &format!("steps/{name}")));
    assert_eq!((0..24).filter(|trace| is_dead(killed.trace(0, *trace))).collect::<Vec<_>>(), [2, 3, 15]);
    assert!((300..700).all(|n| (f64::from(band.at([0, 0, n])) - (TAU * 0.06 * n as f64).sin()).abs() < 0.01));
    assert!(is_dead(&muted.trace(0, 20)[..=250]) && muted.at([0, 20, 253]) != 0.0);
    assert!((gained.at([0, 5, 751]) / muted.at([0, 5, 751]) - 1.502 * 1.502).abs() < 1e-4);
    assert!((rms(gained.trace(0, 0)) - 1.0).abs() < 1e-3 && (rms(gained.trace(0, 23)) - 1.0).abs() < 1e-3);
}

#[test]
fn a_point_source_is_corrected_to_the_closed_form_of_a_line_source() {
    let delay_s = |k: usize| 0.3 + 0.2 * k as f64;
    let point = |source, receiver, time_s: f64| {
        RICKER.at(time_s - offset(source, receiver) / 2000.0) / (4.0 * PI * offset(source, receiver))
    };
    let host = TestHost::new([segy("a", time(700, 2.0), &level_line(&[-600.0], 4, 400.0), point)]);
    host.run::<PrepareJob>(&[("point_source", "yes"), ("mute", "none")]).unwrap();
    let line = Block::from_fn([1, 4, 700], |[_, k, n]| {
        (0..2000)
            .map(|u| RICKER.at(0.002 * n as f64 - delay_s(k) * (0.0015 * (f64::from(u) + 0.5)).cosh()))
            .sum::<f64>() as f32
    });
    let found = correlation(&preview(&host, "steps/point_source").values, &line.values);
    assert!(found > 0.998, "{found}");
}

#[test]
fn the_wavelet_is_estimated_from_the_data_in_either_phase() {
    // A damped sine is minimum-phase. 2D propagation would take √ω from either, which `point_source` does here.
    let ringing =
        |time_s: f64| if time_s > 0.0 { (TAU * 25.0 * time_s).sin() * (-60.0 * time_s).exp() } else { 0.0 };
    for (phase, wavelet, least) in
        [("zero", &(|time_s| RICKER.at(time_s)) as &dyn Fn(f64) -> f64, 0.97), ("minimum", &ringing, 0.91)]
    {
        let spikes = noise([1, 40, 500], 5);
        let trace = |_, receiver: Point, time_s: f64| {
            let near =
                ((time_s / 0.002) as usize).saturating_sub(60)..((time_s / 0.002) as usize + 30).min(500);
            near.map(|n| {
                f64::from(spikes.at([0, receiver[0] as usize, n])) * wavelet(time_s - 0.002 * n as f64)
            })
            .sum()
        };
        let host = TestHost::new([segy("a", time(500, 2.0), &level_line(&[-1.0], 40, 1.0), trace)]);
        let outcome =
            host.run::<PrepareJob>(&[("mute", "none"), ("point_source", "yes"), ("phase", phase)]).unwrap();
        let estimate = read_wavelet(&file(&outcome, "estimated_wavelet.csv"), &mut Vec::new()).unwrap();
        let sampled = |at: &dyn Fn(f64) -> f64, shift: i32| {
            (-100..150).map(|ms| at(f64::from(ms + shift) / 1e3) as f32).collect::<Vec<_>>()
        };
        let best = (0..15)
            .map(|shift| correlation(&sampled(&|it| estimate.at(it), 0), &sampled(wavelet, shift)))
            .fold(0.0, f64::max);
        println!("{phase}: {best}");
        assert!(best > least, "{phase}: {best}");
    }
}

#[test]
fn aliased_ground_roll_goes_and_the_reflections_under_it_stay() {
    let roll = |source, receiver, time_s: f64| {
        let slow = Wavelet::Ricker { peak_hz: 12.0 };
        8.0 * (slow.at(time_s - offset(source, receiver) / 350.0)
            + slow.at(time_s - offset(source, receiver) / 520.0))
    };
    let shots = level_line(&[710.0], 72, 20.0);
    let host = TestHost::new([segy("a", time(400, 4.0), &shots, |a, b, time_s| {
        reflections(a, b, time_s) + roll(a, b, time_s)
    })]);
    host.run::<PrepareJob>(&[("ground_roll", "600"), ("mute", "none")]).unwrap();
    let clean = Block::from_fn([1, 72, 400], |[_, k, n]| {
        reflections(shots[0].0, shots[0].1[k], 0.004 * n as f64) as f32
    });
    let [before, after] = ["steps/raw", "steps/ground_roll"].map(|name| preview(&host, name));
    let error = |gather: &Block| rms(&Block::from_fn(clean.shape, |at| gather.at(at) - clean.at(at)).values);
    let kept = inner(&after.values, &clean.values) / inner(&clean.values, &clean.values);
    println!(
        "ground roll down by {:.1} dB, reflections at {kept:.2}",
        20.0 * (error(&before) / error(&after)).log10()
    );
    assert!(
        error(&after) < 0.1 * error(&before) && (0.9..1.0).contains(&kept),
        "{} from {}, {kept}",
        error(&after),
        error(&before)
    );
}

#[test]
fn statics_and_hum_are_corrected_when_that_is_asked_for() {
    let shots = level_line(&[0.0, 130.0, 290.0, 410.0, 570.0, 710.0], 48, 15.0);
    // Stations are 3 ms early, on time and 3 ms late in turn.
    let static_s = |receiver: Point| 0.003 * (receiver[0] / 15.0 % 3.0 - 1.0);
    let host = TestHost::new([segy("a", time(300, 4.0), &shots, |a, b, time_s| {
        reflections(a, b, time_s - static_s(b)) + 0.3 * (TAU * 60.0 * time_s + a[0] + b[0]).sin()
    })]);
    assert!(host.run::<PrepareJob>(&[("mute", "none")]).unwrap().summary.get("conditioning").is_none());
    let outcome = host
        .run::<PrepareJob>(&[("statics", "auto"), ("hum", "auto"), ("mute", "none"), ("shot", "1")])
        .unwrap();
    let clean = Block::from_fn([1, 48, 300], |[_, k, n]| {
        reflections(shots[0].0, shots[0].1[k], 0.004 * n as f64) as f32
    });
    let [before, after] =
        ["steps/raw", "steps/stations"].map(|name| correlation(&preview(&host, name).values, &clean.values));
    assert!(before < 0.6 && after > 0.995, "{before} and {after}: {}", outcome.summary["conditioning"]);
}

#[test]
fn a_real_land_shot_loses_its_ground_roll_and_keeps_its_first_arrivals() {
    let Some(shot) = shared_file("shots/land_shot3360.su") else { return };
    let host = TestHost::new([shot]);
    let outcome = host.run::<PrepareJob>(&[("ground_roll", "2200"), ("mute", "none")]).unwrap();
    assert!(outcome.warns_of("crooked") && outcome.warns_of("8058 m deep"));
    let offsets = numbers(&outcome.summary["shown"]["offsets_m"]);
    let [before, after] = ["steps/raw", "steps/ground_roll"].map(|name| preview(&host, name));
    let kept = |nearest_m: f64, speeds: std::ops::Range<f64>| {
        let is_in = |k: usize, n: usize| {
            offsets[k].abs() > nearest_m && speeds.contains(&(offsets[k].abs() / (0.004 * n as f64)))
        };
        let [before, after] = [&before, &after]
            .map(|it| rms(&Block::from_fn(it.shape, |at| it.at(at) * f32::from(is_in(at[1], at[2]))).values));
        after / before
    };
    // Nearer than 1000 m the first arrivals are within two periods of the cone.
    let (within, ahead) = (kept(300.0, 300.0..1800.0), kept(1000.0, 3000.0..9000.0));
    println!("kept: {within:.3} in the cone, {ahead:.3} ahead");
    assert!(within < 0.18 && (ahead - 1.0).abs() < 0.01, "{within} and {ahead}");
}
