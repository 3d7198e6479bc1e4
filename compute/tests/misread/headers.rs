//! Coordinates, line numbers and axes that headers hold in unusual ways.

use formats::segy_header::trace;
use serde_json::{Value, json};
use test_host::Inspect;

use crate::{assert_near, converted, misread, numbers, open, records, with_field};

fn ends(axis: &Value) -> [f64; 2] {
    ["first", "last"].map(|key| axis[key].as_f64().unwrap())
}

#[test]
fn coordinates_may_be_floats_of_either_kind() {
    let Some(ibm) = misread("ibm_coordinates.sgy") else { return };
    let mut ieee = ibm.clone();
    for word in records(&mut ieee).flat_map(|(header, _)| header[180..188].chunks_exact_mut(4)) {
        let fraction = f64::from(u32::from_be_bytes([0, word[1], word[2], word[3]])) / 2_f64.powi(24);
        let value = fraction * 16_f64.powi(i32::from(word[0]) - 64);
        word.copy_from_slice(&(value as f32).to_be_bytes());
    }
    for file in [converted(&open(&ibm, &[])), ibm, ieee] {
        let geometry = &open(&file, &[]).summary["geometry"];
        assert_near(&numbers(&geometry["spacing_m"]), &[25.0; 2], 0.01);
        assert_near(&numbers(&geometry["map"]["origin"]), &[610_000.0, 6_070_000.0], 0.01);
    }
}

#[test]
fn degrees_minutes_and_seconds_run_evenly_across_a_whole_degree() {
    let Some(file) = misread("dms_coordinates.sgy") else { return };
    for file in [converted(&open(&file, &[])), file] {
        let geometry = &open(&file, &[]).summary["geometry"];
        assert_near(&numbers(&geometry["spacing_m"]), &[17.8, 30.9], 0.05);
        assert_near(&numbers(&geometry["longitude_latitude"]), &[5.0, 55.0], 0.003);
    }
}

#[test]
fn one_damaged_line_number_is_named_and_leaves_the_cube_as_it_is() {
    let Some(file) = misread("one_bad_header.sgy") else { return };
    let is_bad = |(header, _): (&mut [u8], &mut [u8])| header[188..192] == 99_999_i32.to_be_bytes();
    let bad = records(&mut file.clone()).position(is_bad).unwrap();
    let inline = |trace: usize| 100 + trace as i64 / 15;
    let sound = with_field(file.clone(), trace::LINE_NUMBERS[0], inline);
    assert!(!open(&sound, &[]).warns_of("trace"));
    let crossline = |trace: usize| if trace == bad { -7 } else { 200 + trace as i64 % 15 };
    for file in [file, with_field(sound, trace::LINE_NUMBERS[1], crossline)] {
        let outcome = open(&file, &[]);
        let axes = &outcome.summary["geometry"]["axes"];
        assert_eq!([ends(&axes[0]), ends(&axes[1])], [[100.0, 111.0], [200.0, 214.0]]);
        let warnings = outcome.summary["warnings"].to_string().to_lowercase();
        assert!(warnings.contains(&format!("trace {}", bad + 1)), "{warnings}");
    }
}

#[test]
fn seismic_unix_in_depth_has_its_own_axes() {
    let Some(file) = misread("depth.su") else { return };
    for file in [converted(&open(&file, &[])), file] {
        let summary = open(&file, &[]).summary;
        let vertical = ["first_sample", "sample_interval", "sample_unit"].map(|key| summary[key].clone());
        assert_eq!(vertical, [json!(200.0), json!(5.0), json!("m")]);
        assert_near(&numbers(&summary["geometry"]["spacing_m"]), &[12.5], 1e-6);
        assert_near(&numbers(&summary["geometry"]["map"]["origin"]), &[1000.0, 0.0], 1e-6);
    }
}

#[test]
fn each_field_has_its_standard_width_and_name() {
    let Some(file) = misread("three_components.sgy") else { return };
    let summary = open(&file, &[]).summary;
    let fields = summary["header_fields"].as_array().unwrap();
    for (range, name) in [
        ([29, 12, 14], "Trace identification code"),
        ([71, 1, 1], "Coordinate scalar"),
        ([117, 4000, 4000], "Sample interval"),
        ([73, 100, 190], "Source X"),
    ] {
        assert!(fields.contains(&json!(range)), "{fields:?}");
        assert_eq!(summary["header_names"][range[0].to_string()], name);
    }
}
