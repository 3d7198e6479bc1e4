//! A copy is read, with no options, as its source was read with them.

use formats::segy_header::trace;
use test_host::npy;
use testing::noise;

use crate::{Settings, assert_near, converted, misread, numbers, open, values, with_field};

fn assert_copied(file: &formats::File, settings: Settings) {
    let first = open(file, settings);
    let copy = open(&converted(&first), &[]);
    for outcome in [open(&converted(&copy), &[]), copy] {
        assert!(values(&outcome) == values(&first), "{settings:?}");
        for key in ["sample_interval", "first_sample", "sample_unit"] {
            assert_eq!(outcome.summary[key], first.summary[key], "{key} with {settings:?}");
        }
        let [found, expected] = [&outcome, &first].map(|it| &it.summary["geometry"]);
        for key in ["epsg", "map_unit"] {
            assert_eq!(found[key], expected[key], "{key} with {settings:?}");
        }
        assert_near(&numbers(&found["spacing_m"]), &numbers(&expected["spacing_m"]), 0.01);
        assert_near(&numbers(&found["map"]["origin"]), &numbers(&expected["map"]["origin"]), 0.01);
    }
}

#[test]
fn a_copy_keeps_the_scalar_the_domain_the_spacing_and_the_system() {
    let Some(cube) = misread("cube.sgy") else { return };
    let unscaled = with_field(cube.clone(), trace::COORDINATE_SCALAR, |_| 0);
    for scalar in ["-10", "0.03048"] {
        assert_copied(&unscaled, &[("coordinate_scalar", scalar)]);
    }
    for settings in [
        &[("domain", "depth")][..],
        &[("domain", "depth"), ("units", "feet")],
        &[("spacing", "12.5,50,2")],
        &[("domain", "depth"), ("spacing", "25,25,40")],
        &[("epsg", "23031")],
    ] {
        assert_copied(&cube, settings);
    }
    assert_copied(&misread("corridor_in_feet.sgy").unwrap(), &[("domain", "time")]);
    assert_copied(&misread("corridor_in_arc_seconds.sgy").unwrap(), &[]);
}

#[test]
fn any_depth_step_survives_a_round_trip() {
    let array = npy("a.npy", &noise([3, 4, 20], 1));
    for step in [0.05, 0.25, 3.048, 40.0, 65.0, 100.0, 152.4, 500.0, 2000.0] {
        assert_copied(&array, &[("domain", "depth"), ("spacing", &format!("10,20,{step}"))]);
    }
}
