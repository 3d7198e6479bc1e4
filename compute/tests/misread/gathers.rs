//! Components, channels and what is said of shot gathers.

use info::InfoJob;
use migration::PrepareJob;
use serde_json::json;
use test_host::{Inspect, TestHost, shared_file};

use crate::{misread, numbers, open, records, refusal, result, values};

#[test]
fn one_component_is_read_named_and_chosen() {
    let Some(file) = misread("three_components.sgy") else { return };
    let stored = |first: usize| -> Vec<f32> {
        let mut file = file.clone();
        let samples =
            records(&mut file).skip(first).step_by(3).flat_map(|(_, samples)| samples.as_chunks().0);
        samples.map(|bytes| f32::from_be_bytes(*bytes)).collect()
    };
    for (first, (given, read)) in [("auto", "z"), ("x", "x"), ("y", "y")].into_iter().enumerate() {
        let outcome = open(&file, &[("component", given)]);
        assert!(values(&outcome) == stored(first));
        assert_eq!(outcome.warns_of("component z"), given == "auto");
        let gathers = &outcome.summary["gathers"];
        assert_eq!([&gathers["component"], &gathers["components"]], [&json!(read), &json!(["z", "x", "y"])]);
        assert_eq!([&gathers["shots"], &gathers["channels"]], [&json!(4), &json!([10, 10])]);
    }
    assert!(refusal(&file, &[("component", "pressure")]).contains("has only z, x, y"));

    let host = TestHost::new([file]);
    let prepared = host.run::<PrepareJob>(&[("frequency", "20")]).unwrap();
    assert!(prepared.summary["line"]["traces"] == 40 && prepared.warns_of("component z"));
    assert!(host.refusal::<PrepareJob>(&[("component", "all")]).contains("takes one of z, x, y"));
}

#[test]
fn a_dead_channel_is_left_out_and_a_reversed_one_is_turned() {
    let Some(file) = misread("dead_and_reversed.sg2") else { return };
    let peaks = |outcome: &jobs::Outcome| -> Vec<f32> {
        let peak = |trace: &[f32]| trace.iter().copied().max_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap();
        outcome.images[0].volume.block.traces().map(peak).collect()
    };
    let outcome = open(&file, &[]);
    assert_eq!(outcome.summary["gathers"]["dead_traces"], 1);
    assert!(peaks(&outcome).iter().enumerate().all(|(k, peak)| k == 3 || (peak - 1.0).abs() < 1e-3));

    let prepared = TestHost::new([file]).run::<PrepareJob>(&[("mute", "none")]).unwrap();
    let signs = peaks(&open(&result(&prepared, "prepared.sgy"), &[]));
    assert!(
        signs.iter().enumerate().all(|(k, peak)| if k == 3 { *peak == 0.0 } else { *peak > 0.0 }),
        "{signs:?}"
    );
}

#[test]
fn seg_2_of_revision_0_is_read() {
    let Some(file) = misread("revision_0.sg2") else { return };
    assert_eq!(numbers(&open(&file, &[]).summary["geometry"]["shape"]), [12.0, 200.0]);
}

#[test]
fn each_dataset_is_told_for_what_it_is() {
    for (name, kind) in [
        ("misread/line_on_the_map.sgy", "gathers_2d"),
        ("shots/viking_small.segy", "gathers_2d"),
        ("shots/ozdata.16", "gathers_2d"),
        ("fractured-survey/shots.sgy", "gathers_3d"),
        ("stacks/f3_faults.sgy", "stack"),
        ("misread/corridor_in_feet.sgy", "image"),
        ("misread/velocity_in_feet.sgy", "model"),
    ] {
        let Some(file) = shared_file(name) else { return };
        let outcome = open(&file, &[]);
        assert_eq!(outcome.summary["dataset"], kind, "{name}");
        assert_eq!(outcome.summary["gathers"].is_object(), kind.starts_with("gathers"));
        assert!(!outcome.warns_of("no usable coordinates"), "{name}");
    }
}

#[test]
fn offsets_and_fold_are_those_of_the_layout() {
    // Four shots 30 m apart, each into ten receivers 15 m apart, so that a midpoint is shared by up to three.
    let Some(file) = misread("line_on_the_map.sgy") else { return };
    let gathers = &TestHost::new([file]).run::<InfoJob>(&[]).unwrap().summary["gathers"];
    assert_eq!(
        [&gathers["offsets_m"], &gathers["fold"], &gathers["bin_m"]],
        [&json!([15.0, 150.0]), &json!([2, 3]), &json!(7.5)]
    );
}
