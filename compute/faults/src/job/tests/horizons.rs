//! The job `horizon`: its events, its seeds, its files and its refusals.

use std::f32::consts::PI;

use fissura_core::volumes::{Block, Region};
use formats::File;
use jobs::Outcome;
use test_host::{Inspect, TestHost, npy, shared_file};

use super::slipped_cube::filtered;
use super::synthetic_faults::{fault_at, faulted_cube, layered};
use super::{assert_within, file_of, floats_in, greatest};
use crate::HorizonJob;

fn track(data: &Block, seeds: &str, settings: &[(&str, &str)]) -> fissura_core::Result<Outcome> {
    let (header, spacing) =
        if data.shape[0] == 1 { ("trace,z", "25,4") } else { ("inline,crossline,z", "25,25,4") };
    let host = TestHost::new([npy("data", data), File::new("seeds", format!("{header}\n{seeds}\n"))]);
    host.run::<HorizonJob>(&[&[("picks", "seeds"), ("spacing", spacing)], settings].concat())
}

fn samples(outcome: &Outcome, data: &Block) -> Vec<f32> {
    floats_in(outcome, "horizon.npy", data.trace_count()).into_iter().map(|ms| ms / 4.0).collect()
}

#[test]
fn each_event_of_a_ricker_wavelet_is_followed_in_either_polarity() {
    let centre = |x: usize, y: usize| 25.0 + 0.6 * x as f32 + 3.0 * (y as f32 / 9.0).sin();
    let ricker = Block::from_fn([20, 40, 70], |[x, y, z]| {
        let square = (PI * (z as f32 - centre(x, y)) / 12.0).powi(2);
        500.0 * (1.0 - 2.0 * square) * (-square).exp() + 1e-3 * (z as f32).sin()
    });
    // Its zeros and its troughs lie √½ / π and √1.5 / π of a period from its peak.
    let (zero, lobe) = (12.0 * 0.5_f32.sqrt() / PI, 12.0 * 1.5_f32.sqrt() / PI);
    for (sign, event, seed, offset) in [
        (1.0, "auto", 104, 0.0),
        (1.0, "trough", 112, lobe),
        (1.0, "zero-crossing", 92, -zero),
        (-1.0, "trough", 104, 0.0),
        (-1.0, "peak", 88, -lobe),
    ] {
        let data = ricker.map(|value| sign * value);
        let outcome =
            track(&data, &format!("0,0,{seed}"), &[("event", event), ("at_faults", "ignore")]).unwrap();
        let errors = samples(&outcome, &data)
            .into_iter()
            .enumerate()
            .map(|(k, z)| (z - centre(k / 40, k % 40) - offset).abs());
        assert_within(greatest(errors), ..0.25);
        if offset == 0.0 {
            assert_within(
                greatest(
                    floats_in(&outcome, "horizon_amplitude.npy", 800)
                        .iter()
                        .map(|it| (it - 500.0 * sign).abs()),
                ),
                ..12.0,
            );
        }
    }
}

#[test]
fn it_stops_at_a_fault_or_crosses_it_on_a_cube_and_on_a_line_and_on_either_device() {
    let line = faulted_cube().cut(Region::between([0, 0], [1, 80]));
    for (data, seed, device) in
        [(&faulted_cube(), "0,5,144", "cpu"), (&line, "5,144", "cpu"), (&line, "5,144", "gpu")]
    {
        let [crossing, stopping] =
            ["cross", "stop"].map(|it| track(data, seed, &[("at_faults", it), ("device", device)]).unwrap());
        assert!(
            crossing.summary["device"] == device
                && crossing.summary["faults"] == 1
                && !crossing.warns_of("horizon")
        );
        let (crossed, stopped) = (samples(&crossing, data), samples(&stopping, data));
        let age = crossed[5] + 4.0 * (5.0_f32 / 22.0).sin();
        for (k, (crossed, stopped)) in crossed.iter().zip(stopped).enumerate() {
            let (x, y) = (k / 80, (k % 80) as f32);
            let (foot, beyond) =
                (age - 0.15 * x as f32 - 4.0 * (y / 22.0).sin(), y - fault_at(x, age as usize - 6));
            let is_right = if beyond < 0.0 {
                (stopped - foot).abs() < 0.6
            } else {
                stopped.is_nan() && (crossed - foot - 3.0).abs() < 0.6
            };
            assert!(beyond.abs() < 2.5 || is_right, "{x}, {y}: {crossed} and {stopped} for {foot}");
        }
    }
}

#[test]
fn a_second_seed_corrects_its_own_fault_block_and_no_other() {
    let data = faulted_cube();
    let [first, second] =
        ["0,5,144", "0,5,144\n20,70,200"].map(|seeds| samples(&track(&data, seeds, &[]).unwrap(), &data));
    let moved = |[x, y]: [usize; 2]| (second[x * 80 + y] - first[x * 80 + y]).abs();
    assert!(
        [[5, 60], [38, 75]].map(moved).iter().all(|it| *it > 6.0)
            && [[5, 10], [38, 25]].map(moved).iter().all(|it| *it < 0.2)
    );
}

#[test]
fn seeds_on_different_cycles_leave_a_tear_that_is_reported() {
    let cube = layered([20, 40, 72], |_| 0.0);
    let line = cube.cut(Region::between([0, 0], [1, 40]));
    for (data, seeds) in [(&cube, ["0,5,144", "0,5,144\n10,35,200"]), (&line, ["5,144", "5,144\n35,200"])] {
        let [whole, torn] = seeds.map(|seeds| track(data, seeds, &[]).unwrap());
        assert!(!whole.warns_of("no fault is known") && torn.warns_of("no fault is known"));
        let moved = samples(&torn, data).into_iter().zip(samples(&whole, data)).filter(|(a, b)| a - b > 6.0);
        assert_within(moved.count() as f64 / data.trace_count() as f64, 0.3..0.7);
        assert!(floats_in(&torn, "horizon_confidence.npy", data.trace_count()).contains(&0.0));
    }
}

#[test]
fn a_seed_in_a_mute_or_outside_is_named_and_dead_traces_are_left_empty() {
    let whole = layered([20, 40, 72], |_| 0.0);
    let data = Block::from_fn(whole.shape, |at| if at[2] < 20 || at[1] == 17 { 0.0 } else { whole.at(at) });
    let refusal = |seeds| track(&data, seeds, &[]).err().unwrap().to_string();
    assert!(refusal("3,4,40").contains("the seed at inline 3, crossline 4, 40 ms is in a mute"));
    assert!(refusal("3,400,200").contains("none of its 1 points lies in the survey"));
    assert!(track(&data, "3,4,\n3,4,200", &[]).unwrap().warns_of("no time or depth for 1 of its 2 points"));
    let outcome = track(&data, "3,4,40\n3,4,200", &[]).unwrap();
    assert!(
        outcome.warns_of("The seed at inline 3, crossline 4, 40 ms is in a mute")
            && outcome.summary["coverage"] == 1.0
    );
    assert!(samples(&outcome, &data).iter().enumerate().all(|(k, z)| z.is_nan() == (k % 40 == 17)));
    assert!(
        TestHost::new([npy("data", &data)])
            .refusal::<HorizonJob>(&[])
            .starts_with("picks: give at least one seed")
    );
}

#[test]
fn a_seed_in_noise_goes_nowhere_and_says_so() {
    let white = testing::noise([40, 40, 60], 3);
    let mut banded = white.clone();
    banded.traces_mut().for_each(|trace| trace.copy_from_slice(&filtered(trace, 9.0)));
    for data in [banded, white] {
        let outcome = track(&data, "20,20,120", &[("at_faults", "ignore")]).unwrap();
        assert_within(outcome.summary["coverage"].as_f64().unwrap(), ..0.05);
        assert!(outcome.warns_of("could be followed over only"));
    }
}

#[test]
fn no_other_reflector_stands_in_where_f3s_runs_out_of_the_cube() {
    let Some(survey) = shared_file("stacks/f3_faults.sgy") else { return };
    let host = TestHost::new([survey, File::new("seeds", "inline,crossline,z\n348,508,1868")]);
    let times = floats_in(&host.run::<HorizonJob>(&[("picks", "seeds")]).unwrap(), "horizon.npy", 96 * 128);
    assert!(times[90 * 128 + 80].is_nan() && times[55 * 128 + 95].is_nan() && times[50 * 128 + 70] > 1950.0);
}

#[test]
fn each_of_its_files_is_read_back_as_the_same_horizon() {
    let cube = shared_file("stacks/f3_faults.sgy").map(|it| (it, "inline,crossline,z\n348,508,1868"));
    let line = shared_file("stacks/penobscot_xl1155.sgy").map(|it| (it, "inline,z\n1200,2000"));
    for (survey, seeds) in cube.into_iter().chain(line) {
        let tracked = TestHost::new([survey.clone(), File::new("seeds", seeds)])
            .run::<HorizonJob>(&[("picks", "seeds")])
            .unwrap();
        let count = if seeds.contains("crossline") { 96 * 128 } else { 601 };
        let expected = floats_in(&tracked, "horizon.npy", count);
        for name in ["horizon.csv", "horizon_opendtect.dat", "horizon_opendtect_lines.dat", "horizon.xyz"] {
            let read = TestHost::new([survey.clone(), file_of(&tracked, name).clone()])
                .run::<HorizonJob>(&[("horizon", name)])
                .unwrap();
            let is_same = |(a, b): (&f32, &f32)| (a - b).abs() < 0.006 || a.is_nan() && b.is_nan();
            assert!(floats_in(&read, "horizon.npy", count).iter().zip(&expected).all(is_same), "{name}");
        }
    }
}
