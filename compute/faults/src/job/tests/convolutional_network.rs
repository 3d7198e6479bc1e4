//! What is particular to the convolutional network: its tiles, its links, its training and its files.

use fissura_core::volumes::{Block, Region, Stick};
use formats::File;
use jobs::{Event, Outcome};
use test_host::{Inspect, TestHost, npy, shared_file};
use testing::{noise, share_differing};

use super::synthetic_faults::{PICKS, assert_finds_the_fault, fault_at, faulted_cube, layered};
use super::{assert_within, greatest, layers};
use crate::{FaultsJob, TrainFaultsJob};

fn detect(data: &Block, settings: &[(&str, &str)]) -> Outcome {
    TestHost::new([npy("data", data)]).run::<FaultsJob>(settings).unwrap()
}

#[test]
fn a_line_in_two_tiles_has_no_seam() {
    let (shape, noise) = ([1, 1366, 90], noise([1, 1366, 90], 3));
    let line = Block::from_fn(shape, |[x, y, z]| {
        layers(z as f32 + 2.7 * ((y + z) / 45) as f32 - 0.05 * y as f32) + 0.4 * noise.at([x, y, z])
    });
    // The seam is at trace 683. The part is one tile, and as far from each end as a whole number of strides.
    let [whole, part] = [line.clone(), line.cut(Region::between([0, 176], [1, 1190]))]
        .map(|data| detect(&data, &[("period", "32")]).block("faulted").clone());
    let (about_seam, in_part) =
        (whole.cut(Region::new([0, 583], [1, 200])), part.cut(Region::new([0, 407], [1, 200])));
    assert_within(greatest(about_seam.values.clone()), 0.9..);
    assert_within(share_differing(&about_seam, &in_part, 0.02), ..0.005);
}

#[test]
fn a_fault_is_one_stick_across_a_bed_with_no_reflectors() {
    let (shape, noise) = ([1, 160, 330], noise([1, 160, 330], 5));
    let line = Block::from_fn(shape, |[x, y, z]| {
        let throw = if y as f32 > 40.0 + 0.25 * z as f32 { 3.5 } else { 0.0 };
        let strength = ((z.abs_diff(165) as f32 - 35.0) / 6.0).clamp(0.0, 1.0);
        strength * layers(z as f32 - throw) + 0.3 * noise.at([x, y, z])
    });
    let sticks = detect(&line, &[]).sticks;
    let [Stick { points, .. }] = &sticks[..] else { panic!("there are {} sticks", sticks.len()) };
    assert!(points[0][2] < 8 && points[points.len() - 1][2] > 320);
    assert_within(greatest(points.iter().map(|&[_, y, z]| (y as f32 - 40.0 - 0.25 * z as f32).abs())), ..2.0);
}

#[test]
fn two_faults_that_cross_are_two_straight_sticks() {
    let line = layered([1, 240, 128], |[_, y, z]| {
        let (y, z) = (y as f32 - 120.0, z as f32 - 64.0);
        f32::from(y > 0.9 * z) * -3.0 + f32::from(y > -0.6 * z) * 4.5
    });
    let sticks = detect(&line, &[]).sticks;
    assert_eq!(sticks.len(), 2);
    for Stick { points, .. } in sticks {
        let miss = |slope: f32| {
            greatest(points.iter().map(|&[_, y, z]| (y as f32 - 120.0 - slope * (z as f32 - 64.0)).abs()))
        };
        assert_within(miss(0.9).min(miss(-0.6)), ..2.0);
        assert_within(points[points.len() - 1][2] - points[0][2], 120..);
    }
}

#[test]
fn a_long_period_is_read_on_a_coarser_axis_on_either_device() {
    let noise = noise([1, 120, 300], 2);
    let line = Block::from_fn(noise.shape, |[x, y, z]| {
        layers((z as f32 - 9.0 * f32::from(y > 30 + z / 5)) / 3.0) + 0.05 * noise.at([x, y, z])
    });
    let [cpu, gpu] = ["cpu", "gpu"].map(|device| detect(&line, &[("device", device)]));
    assert_within(cpu.summary["period_ms"].as_f64().unwrap(), 80.0..110.0);
    assert_eq!((cpu.sticks.len(), gpu.summary["device"].as_str()), (1, Some("gpu")));
    assert!(cpu.sticks[0].points.iter().all(|&[_, y, z]| y.abs_diff(30 + z / 5) <= 2));
    assert_within(share_differing(cpu.block("faulted"), gpu.block("faulted"), 0.01), ..2e-3);
}

#[test]
fn a_line_drawn_on_one_inline_brings_out_a_faint_fault_on_the_others() {
    let faint = layered([40, 80, 72], |[x, y, z]| if y as f32 > fault_at(x, z) { -0.35 } else { 0.0 });
    let drawn: String = (8..64).map(|z| format!("4,{},{},fault\n", fault_at(4, z).round(), 4 * z)).collect();
    let host = TestHost::new([
        npy("data", &faint),
        File::new("picks", format!("inline,crossline,z,label\n{drawn}")),
    ]);
    let [before, after] = ["", "picks"].map(|picks| host.run::<FaultsJob>(&[("picks", picks)]).unwrap());
    let on_fault = |outcome: &Outcome| {
        (20..40).map(|x| outcome.block("faulted").at([x, fault_at(x, 36).round() as usize, 36])).sum::<f32>()
            / 20.0
    };
    assert_within(on_fault(&after) - on_fault(&before), 0.3..);
    assert_within(greatest(after.block("faulted").cut(Region::between([0, 0], [40, 15])).values), ..0.02);
}

#[test]
fn a_tuned_network_gives_the_same_result_from_its_file() {
    let mut host = TestHost::new([npy("cube", &faulted_cube()), File::new("picks", PICKS)]);
    let tuned = host.run::<FaultsJob>(&[("picks", "picks")]).unwrap();
    assert_finds_the_fault(tuned.block("thinned"));
    assert_within(tuned.files[0].bytes.len(), ..520_000);
    host.files.push(tuned.files[0].clone());
    // A saved network brings its own method.
    let again = host.run::<FaultsJob>(&[("network", "network.safetensors"), ("preset", "default")]).unwrap();
    assert_eq!(again.block("faulted"), tuned.block("faulted"));
}

#[test]
fn training_goes_on_from_a_checkpoint_to_the_same_bytes_and_learns_the_fault() {
    let mut host = TestHost::new([]);
    let epochs = ("epochs", "3");
    let trained = host.run::<TrainFaultsJob>(&[epochs]).unwrap().files.remove(0);
    let latest = host.events.take().into_iter().rev().find_map(|event| match event {
        Event::Checkpoint { name, bytes } => Some(File::new(&name, bytes)),
        _ => None,
    });
    (host.files, host.workers) = (vec![npy("cube", &faulted_cube()), latest.unwrap(), trained.clone()], 3);
    let from_checkpoint = ("network", "unfinished.safetensors");
    let resumed = host.run::<TrainFaultsJob>(&[epochs, from_checkpoint]).unwrap();
    assert!(
        resumed.files[0] == trained && resumed.summary["training"]["curve"].as_array().unwrap().len() == 1
    );
    assert_eq!(host.run::<FaultsJob>(&[("network", "network.safetensors")]).unwrap().summary["faults"], 1);

    for (settings, cause) in [
        (&[from_checkpoint][..], "its training has the seed 0 and 3 epochs"),
        (&[("network", "network.safetensors")], "no checkpoint to go on from"),
        (&[("preset", "convolutional"), ("cubes", "9")], "give epochs"),
        (&[("preset", "paper")], "learns from picks"),
    ] {
        let message = host.refusal::<TrainFaultsJob>(settings);
        assert!(message.contains(cause), "{message}");
    }
}

/// How many of the sticks pass near every one of these traces and samples.
fn sticks_through(name: &str, places: &[[usize; 2]]) -> Option<(usize, Vec<Stick>)> {
    let sticks = TestHost::new([shared_file(name)?]).run::<FaultsJob>(&[]).unwrap().sticks;
    let passes = |stick: &&Stick| {
        places
            .iter()
            .all(|[y, z]| stick.points.iter().any(|at| at[1].abs_diff(*y) <= 8 && at[2].abs_diff(*z) <= 10))
    };
    Some((sticks.iter().filter(passes).count(), sticks))
}

#[test]
fn the_large_faults_of_f3_and_penobscot_are_one_stick_each() {
    let Some((count, _)) = sticks_through("f3-inlines/inline_100.npy", &[[723, 95], [714, 200], [696, 290]])
    else {
        return;
    };
    assert_eq!(count, 1);
    let (count, sticks) =
        sticks_through("stacks/penobscot_xl1155.sgy", &[[398, 195], [325, 385], [272, 500], [217, 632]])
            .unwrap();
    assert_eq!(count, 1);
    assert!(
        sticks.iter().flat_map(|stick| &stick.points).all(|at| at[1] > 75 || at[2] > 420),
        "one follows the mute"
    );
}
