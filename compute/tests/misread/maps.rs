//! Results lie where their survey does, in its own units.

use corridors::CorridorsJob;
use fissura_core::volumes::{MapFrame, MapUnit, dot};
use formats::segy_header::trace;
use formats::{File, Marks, longitude_latitude};
use jobs::Outcome;
use migration::{MigrateJob, PrepareJob};
use serde_json::Value;
use test_host::{Inspect, TestHost};

use crate::{Settings, assert_near, column, misread, numbers, open, refusal, result, with_field, with_text};

const IN_METRES: Settings = &[("spacing", "10")];

fn corridors(file: File, settings: Settings) -> Outcome {
    TestHost::new([file]).run::<CorridorsJob>(settings).unwrap()
}

/// The only corridor's.
fn cells(outcome: &Outcome, headings: &[&str]) -> Vec<f64> {
    headings.iter().flat_map(|heading| column(&result(outcome, "corridors.csv"), heading)).collect()
}

fn geojson(outcome: &Outcome, name: &str) -> (Value, Vec<f64>) {
    let collection: Value = serde_json::from_slice(&result(outcome, name).bytes).unwrap();
    let [from, to] = [0, 1].map(|end| numbers(&collection["features"][0]["geometry"]["coordinates"][end]));
    (collection, [0, 1].map(|k| 0.5 * (from[k] + to[k])).into())
}

#[test]
fn a_corridor_is_the_same_in_metres_feet_and_seconds_of_arc() {
    let Some(array) = misread("corridor_in_metres.npy") else { return };
    let (reference, shape) = (corridors(array, IN_METRES), ["length_m", "direction_deg"]);
    assert_near(&cells(&reference, &["x", "y", "z", "direction_deg"]), &[200.0, 260.0, 100.0, 30.0], 1.0);
    assert!(reference.files.iter().all(|file| !file.name.contains("wgs84")));

    let feet = corridors(misread("corridor_in_feet.sgy").unwrap(), &[]);
    assert_near(&cells(&feet, &["x", "y", "z"]), &[1_500_656.0, 700_853.0, 328.0], 1.0);
    assert_near(&cells(&feet, &shape), &cells(&reference, &shape), 0.5);
    let (collection, centre) = geojson(&feet, "corridors.geojson");
    assert_near(&centre, &[1_500_656.0, 700_853.0], 1.0);
    assert!(collection["coordinate_system"].as_str().unwrap().starts_with("survey coordinates in feet"));

    let angles = corridors(misread("corridor_in_arc_seconds.sgy").unwrap(), &[]);
    assert_near(&cells(&angles, &["x", "y"]), &[5.00358, 60.00233], 1e-5);
    assert_near(&geojson(&angles, "corridors_wgs84.geojson").1, &[5.00358, 60.00233], 1e-5);
    assert_near(&cells(&angles, &shape), &cells(&reference, &shape), 1.0);
}

#[test]
fn corridors_in_feet_are_known_again_as_the_truth() {
    let Some(file) = misread("corridor_in_feet.sgy") else { return };
    let table = result(&corridors(file.clone(), &[]), "corridors.csv");
    let outcome = TestHost::new([file, table]).run::<CorridorsJob>(&[("truth", "corridors.csv")]).unwrap();
    assert!(!outcome.warns_of("No known corridor"));
    assert_eq!(outcome.summary["families"][0]["matched"], 1, "{}", outcome.summary["families"]);
}

/// The expected values are from PROJ 9.5.1.
#[test]
fn longitude_and_latitude_agree_with_proj() {
    for (epsg, unit, point, expected, metres) in [
        (32631, MapUnit::Metres, [610_000.0, 6_070_000.0], [4.709_709_5, 54.765_161_3], 0.05),
        (2227, MapUnit::Feet, [6_000_000.0, 2_100_000.0], [-122.442_725_6, 37.746_199_2], 0.05),
        (27700, MapUnit::Metres, [400_000.0, 300_000.0], [-2.001_433_1, 52.597_792_4], 0.05),
        // An old datum has several published shifts.
        (23031, MapUnit::Metres, [610_000.0, 6_070_000.0], [4.708_200_8, 54.763_277_8], 6.0),
        (26714, MapUnit::Metres, [520_000.0, 4_100_000.0], [-98.775_446_7, 37.047_887_1], 6.0),
        (32040, MapUnit::Feet, [2_500_000.0, 700_000.0], [-97.424_546_6, 29.749_529_3], 6.0),
        (28992, MapUnit::Metres, [155_000.0, 463_000.0], [5.387_203_5, 52.155_172_3], 6.0),
        (31467, MapUnit::Metres, [3_500_000.0, 5_500_000.0], [8.998_963_6, 49.636_710_6], 6.0),
    ] {
        let found = longitude_latitude(MapFrame { unit, epsg: Some(epsg) }, &[point]).unwrap();
        assert_near(&found[0], &expected, metres / 1e5);
    }
}

#[test]
fn a_known_system_gives_a_second_file_for_a_gis() {
    let Some(file) = misread("corridor_in_feet.sgy") else { return };
    let named = with_text(file.clone(), "C01 CRS: NAD83 / NEW YORK LONG ISLAND (FTUS) [EPSG,2263]");
    for outcome in [corridors(named, &[]), corridors(file.clone(), &[("epsg", "2263")])] {
        assert_near(&geojson(&outcome, "corridors_wgs84.geojson").1, &[-72.098_237_9, 42.074_714_7], 1e-5);
        assert_eq!(
            geojson(&outcome, "corridors.geojson").0["crs"]["properties"]["name"],
            "urn:ogc:def:crs:EPSG::2263"
        );
    }
    assert!(open(&file, &[("epsg", "32631")]).warns_of("not the unit of EPSG:32631"));
    assert!(refusal(&file, &[("epsg", "4326")]).contains("does not suit coordinates in feet"));
    assert!(refusal(&file, &[("epsg", "1")]).contains("not a system"));
}

#[test]
fn every_face_of_an_ellipsoid_points_outward() {
    let Some(array) = misread("corridor_in_metres.npy") else { return };
    let outcome = corridors(array, IN_METRES);
    let (centre, text) = (
        cells(&outcome, &["x", "y", "z"]),
        String::from_utf8(result(&outcome, "corridors.vtk").bytes).unwrap(),
    );
    let rows = |count: usize| {
        let numbers = text
            .lines()
            .filter_map(|line| line.split(' ').map(|it| it.parse().ok()).collect::<Option<Vec<f64>>>());
        numbers.filter(|row| row.len() == count).collect::<Vec<_>>()
    };
    let (points, faces) = (rows(3), rows(5));
    assert!(faces.len() > 50);
    for face in faces {
        let corner = |k: usize| [0, 1, 2].map(|axis| points[face[1 + k] as usize][axis] - centre[axis]);
        let [a, b] = [0, 1].map(|k| [0, 1, 2].map(|axis| corner(k + 2)[axis] - corner(k)[axis]));
        let normal = [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
        assert!(dot(normal, corner(0)) > 0.0, "{face:?}");
    }
}

/// Where a stick on each of these traces is written to lie.
fn stick_places(file: &File, traces: &[usize]) -> Vec<[f64; 2]> {
    let survey = open(file, &[]).survey.unwrap();
    let mut marks = Marks::default();
    traces.iter().for_each(|trace| marks.add_stick(vec![[0, *trace, 1], [0, *trace, 5]]));
    let files = marks.files(survey.grid());
    assert_eq!(Marks::read(&files[1], survey.grid()).unwrap().all_picks(), marks.all_picks());
    column(&files[0], "x").into_iter().zip(column(&files[0], "y")).step_by(2).map(Into::into).collect()
}

#[test]
fn a_migrated_line_and_its_sticks_lie_on_the_map() {
    let Some(file) = misread("line_on_the_map.sgy") else { return };
    let host = TestHost::new([file.clone()]);
    let settings =
        [("velocity", "2000"), ("frequency", "20"), ("spacing", "5"), ("epsg", "26714"), ("mute", "none")];
    let outcome = host.run::<MigrateJob>(&[&settings[..], &[("iterations", "0")]].concat()).unwrap();
    let image = result(&outcome, "image.sgy");
    let summary = open(&image, &[]).summary;
    assert!(
        summary["sample_unit"] == "m"
            && summary["sample_interval"] == 5.0
            && summary["geometry"]["epsg"] == 26714
    );

    // The line runs through its first source, at 4 east to 3 north, and its last receiver is 240 m on.
    let last = numbers(&summary["geometry"]["shape"])[0] as usize - 1;
    let places = stick_places(&image, &[0, last]).into_iter().map(|[x, y]| [x - 520_080.0, y - 4_100_060.0]);
    let (along, aside): (Vec<_>, Vec<_>) =
        places.map(|[x, y]| (0.8 * x + 0.6 * y, 0.8 * y - 0.6 * x)).unzip();
    assert_near(&aside, &[0.0; 2], 0.02);
    assert_near(&[along[1] - along[0], along[0] + along[1]], &[5.0 * last as f64, 240.0], 10.0);

    let prepared = result(&host.run::<PrepareJob>(&settings).unwrap(), "prepared.sgy");
    let [found, expected] = [&prepared, &file].map(|it| open(it, &[]).survey.unwrap().geometry().unwrap());
    found.iter().zip(&expected).for_each(|(a, b)| assert_near(&a.receiver, &b.receiver, 0.02));
}

#[test]
fn sticks_on_a_crooked_line_lie_at_their_own_traces() {
    let Some(file) = misread("velocity_own_spacing.sgy") else { return };
    let place =
        |trace: usize| [5e5 + 200.0 * (0.1 * trace as f64).sin(), 4e6 + 200.0 * (0.1 * trace as f64).cos()];
    let bent = (0..2).fold(file, |file, k| {
        with_field(file, trace::CDP_XY[k], |trace| (10.0 * place(trace)[k]).round() as i64)
    });
    let traces = [0, 7, 24];
    assert_near(stick_places(&bent, &traces).as_flattened(), traces.map(place).as_flattened(), 0.06);
}
