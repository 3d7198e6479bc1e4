//! Fault detection on cubes and lines whose faults are put in here, apart from the training generator.

use fissura_core::volumes::{Block, Region};
use formats::File;
use jobs::Outcome;
use test_host::{Inspect, TestHost, npy};
use testing::{assert_close, noise, share_differing};

use super::{assert_within, greatest, layers};
use crate::network::Network;
use crate::{FaultsJob, Preset, TrainFaultsJob, examples};

const BUILT_IN: [&[(&str, &str)]; 2] = [&[("preset", "convolutional")], &[("preset", "default")]];

/// On the fault of `faulted_cube` and away from it.
pub const PICKS: &str = "inline,crossline,z,label
4,30,40,fault\n4,34,160,fault\n20,36,60,fault\n20,41,200,fault\n36,42,80,fault\n36,47,240,fault
4,10,40,other\n4,60,160,other\n20,15,60,other\n20,70,200,other\n36,20,80,other\n36,65,240,other";

pub fn fault_at(x: usize, z: usize) -> f32 {
    27.5 + x as f32 / 3.0 + z as f32 / 8.0
}

pub fn layered(shape: [usize; 3], throw: impl Fn([usize; 3]) -> f32) -> Block {
    let noise = noise(shape, 7);
    Block::from_fn(shape, |[x, y, z]| {
        let folding = 0.15 * x as f32 + 4.0 * (y as f32 / 22.0).sin();
        layers(z as f32 + folding + throw([x, y, z])) + 0.25 * noise.at([x, y, z])
    })
}

pub fn faulted_cube() -> Block {
    layered([40, 80, 72], |[x, y, z]| if y as f32 > fault_at(x, z) { -3.0 } else { 0.0 })
}

fn detect(data: &Block, settings: &[(&str, &str)]) -> Outcome {
    TestHost::new([npy("data", data), File::new("picks", PICKS)]).run::<FaultsJob>(settings).unwrap()
}

/// Each row of each inline has one strong crest, on the fault.
#[track_caller]
pub fn assert_finds_the_fault(thinned: &Block) {
    let miss = |(x, z)| {
        let crests: Vec<_> = (0..80).filter(|&y| thinned.at([x, y, z]) > 0.4).collect();
        assert_eq!(crests.len(), 1, "{crests:?} at {x}, {z}");
        (crests[0] as f32 - fault_at(x, z)).abs()
    };
    assert_within(
        greatest((0..thinned.shape[0]).flat_map(|x| (4..68).map(move |z| (x, z))).map(miss)),
        ..=1.25,
    );
}

#[test]
fn a_fault_is_one_thin_surface_whichever_way_it_strikes() {
    for settings in BUILT_IN {
        let outcome = detect(&faulted_cube(), settings);
        assert_finds_the_fault(outcome.block("thinned"));
        assert_eq!((outcome.summary["faults"].as_u64(), outcome.sticks.len()), (Some(1), 10));
        assert_close(&outcome.block("non_faulted").map(|p| 1.0 - p), outcome.block("faulted"), 1e-6);
        assert_finds_the_fault(&detect(&faulted_cube().transposed(), settings).block("thinned").transposed());
    }
}

#[test]
fn a_line_gives_the_same_fault() {
    for settings in BUILT_IN {
        assert_finds_the_fault(
            detect(&faulted_cube().cut(Region::between([0, 0], [1, 80])), settings).block("thinned"),
        );
    }
}

#[test]
fn gain_bias_and_polarity_change_nothing() {
    let mut data = faulted_cube();
    data.traces_mut().for_each(|trace| trace[..9].fill(0.0));
    for settings in [BUILT_IN[0], BUILT_IN[1], &[("picks", "picks"), ("preset", "paper")]] {
        let plain = detect(&data, settings);
        for changed in [data.map(|v| 5000.0 * v), data.map(|v| v + 40.0), data.map(|v| -1e-20 * v)] {
            let found = detect(&changed, settings);
            assert_within(share_differing(found.block("faulted"), plain.block("faulted"), 0.01), ..1e-4);
        }
    }
}

#[test]
fn edges_mutes_dead_traces_and_bright_spots_are_not_faults() {
    let shape = [48, 90, 100];
    let unfaulted = layered(shape, |_| 0.0);
    let spoilt = Block::from_fn(shape, |[x, y, z]| {
        let is_dead = y == 30 || x == 9 || (x * 7 + y * 13) % 97 == 0 || (x > 34 && y > 60) || x + y < 14;
        let is_muted = z < 5 + y / 15 * 6;
        let is_bright = (20..34).contains(&x) && (40..58).contains(&y);
        let gain = 1.0 + if is_bright { 3.0 * (-((z as f32 - 70.0) / 5.0).powi(2)).exp() } else { 0.0 };
        if is_dead || is_muted { 0.0 } else { gain * unfaulted.at([x, y, z]) }
    });
    for data in [
        &unfaulted,
        &spoilt,
        &spoilt.map(|value| value + 3.0),
        &spoilt.cut(Region::between([25, 0], [26, 90])),
    ] {
        for (settings, bound) in BUILT_IN.into_iter().zip([0.02, 0.06]) {
            let outcome = detect(data, settings);
            assert_within(greatest(outcome.block("faulted").values.clone()), ..bound);
            assert!(outcome.sticks.is_empty());
        }
    }
}

#[test]
fn the_gpu_finds_the_same_faults() {
    for settings in [
        &[("picks", "picks")][..],
        &[("picks", "picks"), ("preset", "default")],
        &[("picks", "picks"), ("preset", "paper")],
    ] {
        let (cpu, gpu) = (
            detect(&faulted_cube(), settings),
            detect(&faulted_cube(), &[settings, &[("device", "gpu")]].concat()),
        );
        assert_eq!(gpu.summary["device"], "gpu", "{}", gpu.summary["warnings"]);
        for name in ["faulted", "thinned"] {
            // A crest can fall on either of two near-equal traces.
            assert_within(share_differing(cpu.block(name), gpu.block(name), 0.01), ..2e-3);
        }
    }
}

#[test]
fn a_few_picks_bring_out_a_faint_fault_and_leave_the_rest_alone() {
    let faint = layered([40, 80, 72], |[x, y, z]| if y as f32 > fault_at(x, z) { -0.35 } else { 0.0 });
    let fault_picks = PICKS.lines().filter(|line| !line.ends_with("other")).collect::<Vec<_>>().join("\n");
    let host = TestHost::new([npy("data", &faint), File::new("picks", fault_picks)]);
    let [before, after] =
        ["", "picks"].map(|picks| host.run::<FaultsJob>(&[("picks", picks), ("preset", "default")]).unwrap());
    let on_fault = |outcome: &Outcome| {
        (0..40).map(|x| outcome.block("faulted").at([x, fault_at(x, 36).round() as usize, 36])).sum::<f32>()
            / 40.0
    };
    assert_within(on_fault(&after) - on_fault(&before), 0.14..);
    assert_within(greatest(after.block("faulted").cut(Region::between([0, 0], [40, 20])).values), ..0.08);
}

#[test]
fn the_paper_preset_is_12_6_2_and_its_saved_network_gives_the_same_result() {
    let trained = detect(&faulted_cube(), &[("picks", "picks"), ("preset", "paper"), ("drop_below", "0.2")]);
    assert_eq!(trained.summary["layers"], serde_json::json!([12, 6, 2]));
    let inputs = trained.summary["training"]["inputs"].as_array().unwrap();
    assert!(inputs.iter().any(|input| input["dropped"] == true));
    assert!(
        inputs
            .iter()
            .all(|input| (input["dropped"] == true) == (input["importance"].as_f64().unwrap() < 0.2))
    );

    let network = trained.files[0].clone();
    let host = TestHost::new([npy("cube", &faulted_cube()), network]);
    assert_eq!(
        host.run::<FaultsJob>(&[("network", "network.safetensors")]).unwrap().block("faulted"),
        trained.block("faulted")
    );
}

#[test]
fn the_example_finds_its_faults() {
    let (_, files) = examples::synthetic_cube(0).unwrap();
    let host = TestHost::new(files);
    let run =
        |preset| host.run::<FaultsJob>(&[("truth", "true_faults.npy"), ("preset", preset)]).unwrap().summary;
    let [convolutional, summary] = ["convolutional", "default"].map(run);
    assert_within(convolutional["score"]["f1"].as_f64().unwrap(), 0.965..);
    assert_within(summary["score"]["f1"].as_f64().unwrap(), 0.965..);
    assert_eq!(convolutional["faults"], 5);
    assert_eq!(summary["faults"], 5);
    assert_within(summary["score"]["roc_auc"].as_f64().unwrap(), 0.986..);
    assert_within(summary["score"]["average_precision"].as_f64().unwrap(), 0.965..);
}

#[test]
fn a_network_trained_on_a_few_synthetic_cubes_finds_the_fault() {
    let mut trained = TestHost::new([]).run::<TrainFaultsJob>(&[("cubes", "60")]).unwrap();
    assert_within(trained.summary["training"]["held_out_misclassification"].as_f64().unwrap(), ..0.135);
    let network = trained.files.remove(0);
    assert_ne!(network.bytes, Network::built_in(Preset::Default).to_bytes());
    let host = TestHost::new([npy("cube", &faulted_cube()), network]);
    assert_finds_the_fault(
        host.run::<FaultsJob>(&[("network", "network.safetensors")]).unwrap().block("thinned"),
    );
}

#[test]
fn odd_shapes_and_spikes_give_probabilities() {
    let mut spiked = noise([6, 7, 40], 1);
    spiked.values[333] = f32::MAX;
    for data in
        [noise([1, 5, 8], 1), noise([5, 1, 9], 2), noise([2, 5, 33], 3), noise([1, 1500, 12], 4), spiked]
    {
        for outcome in BUILT_IN.map(|settings| detect(&data, settings)) {
            assert!(
                outcome.block("faulted").values.iter().all(|p| (0.0..=1.0).contains(p)),
                "{:?}",
                data.shape
            );
        }
    }
}

#[test]
fn what_cannot_work_is_refused_by_name() {
    let one_kind = File::new("one kind", "inline,crossline,z,label\n4,30,40,fault");
    let others = [npy("flat", &Block::zeros([6, 6, 20])), npy("tiny", &noise([2, 2, 4], 1)), one_kind];
    let host = TestHost::new([&[npy("cube", &faulted_cube())], &others[..]].concat());
    for (settings, cause) in [
        (&[("data", "flat")][..], "holds no signal"),
        (&[("data", "tiny")], "is too small"),
        (&[("preset", "paper")], "learns from picks"),
        (&[("preset", "paper"), ("picks", "one kind")], "picks of both kinds"),
        (&[("network", "tiny")], "not a safetensors file"),
        (&[("truth", "tiny")], "truth: its shape is [2, 2, 4]"),
        (&[("threshold", "2")], "threshold: must be above 0"),
    ] {
        let message = host.refusal::<FaultsJob>(settings);
        assert!(message.contains(cause), "{message}");
    }
}
