//! Selective images of point diffractors beside a flat reflector, from traces whose times are closed forms.

use fissura_core::signal::Wavelet;
use fissura_core::volumes::{Axis, AxisKind, Block, Lattice, Point, difference, dot};
use formats::{File, ShotWriter};
use jobs::Outcome;
use test_host::{TestHost, npy};

use crate::{DecomposeJob, DiffractionsJob};

pub(super) const IMAGE: Lattice =
    Lattice { shape: [32, 28, 36], spacing: [10.0; 3], origin: [-160.0, -140.0, 280.0] };
const DIFFRACTORS: [Point; 3] = [[-80.0, -50.0, 360.0], [70.0, 40.0, 400.0], [-20.0, 70.0, 330.0]];
const REFLECTOR_M: f64 = 540.0;
const TIME: Axis = Axis::new(AxisKind::Time, 200, 0.0, 4.0);
pub(super) const GRID: [(&str, &str); 3] =
    [("shape", "32,28,36"), ("spacing", "10"), ("origin", "-160,-140,280")];

/// Where the speed is linear in position, a ray is an arc with a known time.
pub(super) fn time_s(gradient: Point, from: Point, to: Point) -> f64 {
    let (apart, steepness) = (difference(to, from), dot(gradient, gradient));
    let speeds: f64 = [from, to].iter().map(|point| 2400.0 + dot(gradient, *point)).product();
    (1.0 + steepness * dot(apart, apart) / (2.0 * speeds)).acosh() / steepness.sqrt()
}

fn trace(gradient: Point, source: Point, receiver: Point) -> Vec<f32> {
    let via = |point: Point| time_s(gradient, source, point) + time_s(gradient, receiver, point);
    let middle = [0.5 * (source[0] + receiver[0]), 0.5 * (source[1] + receiver[1]), REFLECTOR_M];
    // By Fermat's principle, since a sideways gradient moves the bounce off the midpoint.
    let reflection =
        (-40..=40).map(|k| via([middle[0] + 3.0 * f64::from(k), middle[1], REFLECTOR_M])).fold(9.0, f64::min);
    let events = DIFFRACTORS
        .map(|point| (via(point), 0.01))
        .into_iter()
        .chain([(reflection, 1.0)])
        .collect::<Vec<_>>();
    let sample = |k: usize| {
        let near = events
            .iter()
            .map(|(time, size)| (TIME.value_at(k as f64) / 1e3 - time, size))
            .filter(|it| it.0.abs() < 0.06);
        near.map(|(lag, size)| size * Wavelet::Ricker { peak_hz: 25.0 }.at(lag)).sum::<f64>() as f32
    };
    (0..TIME.count).map(sample).collect()
}

pub(super) fn square(reach: i32, step: usize) -> Vec<Point> {
    let along = || (-reach..=reach).step_by(step).map(f64::from);
    along().flat_map(|x| along().map(move |y| [x, y, 0.0])).collect()
}

pub(super) fn survey(gradient: Point, shots: impl Iterator<Item = (Point, Vec<Point>)>) -> File {
    let mut writer = ShotWriter::new("traces.sgy", 2, TIME, 2e3).unwrap();
    let mut bytes = writer.file_header();
    for (number, (source, receivers)) in shots.enumerate() {
        let values: Vec<f32> =
            receivers.iter().flat_map(|receiver| trace(gradient, source, *receiver)).collect();
        bytes.extend(writer.shot(number + 1, source, &receivers, &values));
    }
    File::new("traces.sgy", bytes)
}

fn zero_offset(gradient: Point) -> File {
    survey(gradient, square(760, 20).into_iter().map(|station| (station, vec![station])))
}

pub(super) fn image(outcome: &Outcome, name: &str, shape: [usize; 3]) -> Block {
    let bytes = &outcome.files.iter().find(|file| file.name == name).unwrap().bytes;
    let values = &bytes[bytes.len() - 4 * shape.iter().product::<usize>()..];
    let image =
        Block::new(shape, values.as_chunks().0.iter().map(|bytes| f32::from_le_bytes(*bytes)).collect());
    assert!(image.values.iter().all(|value| value.is_finite()), "{name}");
    image
}

/// The largest size among the nodes that are chosen, and its place.
fn peak(image: &Block, is_chosen: impl Fn(Point) -> bool) -> (f32, Point) {
    let place = |node: [usize; 3]| [0, 1, 2].map(|axis| IMAGE.coordinate(axis, node[axis] as f64));
    let image = image.view();
    let nodes = image.indexed_iter().map(|(node, value)| (value.abs(), place(node.into())));
    nodes.filter(|node| is_chosen(node.1)).max_by(|a, b| a.0.total_cmp(&b.0)).unwrap()
}

fn check(files: Vec<File>, settings: &[(&str, &str)], least_db: f32) {
    let outcome = TestHost::new(files).run::<DiffractionsJob>(&[&GRID, settings].concat()).unwrap();
    let [selective, full] = ["image.npy", "full.npy"].map(|name| image(&outcome, name, IMAGE.shape));
    let near =
        |image: &Block, point: Point| peak(image, |node| (0..3).all(|k| (node[k] - point[k]).abs() < 45.0));
    for point in DIFFRACTORS {
        let (_, place) = near(&selective, point);
        assert!((0..3).all(|k| (place[k] - point[k]).abs() <= 10.0), "{place:?} for {point:?}");
    }
    // Anywhere below the diffractors, so that a ghost or an end of the reflector counts too.
    let contrast = |image: &Block| {
        peak(image, |node| node[2] > 480.0).0
            / DIFFRACTORS.map(|point| near(image, point).0).into_iter().fold(f32::MAX, f32::min)
    };
    let weaker_db = 20.0 * (contrast(&full) / contrast(&selective)).log10();
    println!("{settings:?}: the reflector is {weaker_db:.2} dB weaker");
    assert!(weaker_db >= least_db, "{weaker_db} dB");
    assert!((peak(&full, |node| node[2] > 480.0).1[2] - REFLECTOR_M).abs() <= 20.0);
}

pub(super) fn table() -> File {
    File::new("velocity.csv", "depth,vp\n0,2400\n1000,3400\n")
}

#[test]
fn zero_offset_traces_in_layers_give_the_diffractors_without_the_reflector() {
    check(
        vec![zero_offset([0.0, 0.0, 1.0]), table()],
        &[("velocity", "velocity.csv"), ("dip", "25,35"), ("opening", "0")],
        25.0,
    );
}

#[test]
fn prestack_traces_do_too() {
    let spread = |source: Point| {
        square(480, 30).iter().map(|it| [source[0] + it[0], source[1] + it[1], 0.0]).collect()
    };
    let shots = survey([0.0, 0.0, 1.0], square(400, 100).into_iter().map(|source| (source, spread(source))));
    check(vec![shots, table()], &[("velocity", "velocity.csv"), ("dip", "25,40")], 28.0);
}

#[test]
fn noisy_traces_are_left_out_when_that_is_asked_for() {
    let mut traces = zero_offset([0.0, 0.0, 1.0]);
    for (number, trace) in traces.bytes[3600..].chunks_exact_mut(240 + 4 * TIME.count).enumerate().step_by(37)
    {
        let noise = |k: usize| (((number + k) * (k + 7) % 23) as f32 - 11.0).to_be_bytes();
        trace[240..].as_chunks_mut().0.iter_mut().enumerate().for_each(|(k, sample)| *sample = noise(k));
    }
    let settings =
        [("velocity", "velocity.csv"), ("dip", "25,35"), ("opening", "0"), ("noisy_traces", "auto")];
    let outcome =
        TestHost::new([traces, table()]).run::<DiffractionsJob>(&[&GRID[..], &settings].concat()).unwrap();
    assert_eq!(outcome.summary["conditioning"]["noisy_traces"], (77 * 77_usize).div_ceil(37));
    let largest = |name| peak(&image(&outcome, name, IMAGE.shape), |_| true);
    assert!((largest("full.npy").1[2] - REFLECTOR_M).abs() <= 20.0);
}

#[test]
fn a_velocity_grid_that_changes_sideways_is_followed() {
    let (gradient, spacing) = ([0.5, 0.0, 0.8], 40.0);
    let speed = |[x, _, z]: [usize; 3]| {
        (2400.0 + dot(gradient, [spacing * x as f64 - 800.0, 0.0, spacing * z as f64])) as f32
    };
    let files = vec![zero_offset(gradient), npy("velocity.npy", &Block::from_fn([41, 41, 18], speed))];
    check(
        files,
        &[
            ("velocity", "velocity.npy"),
            ("velocity_spacing", "40"),
            ("velocity_origin", "-800,-800,0"),
            ("dip", "25,35"),
        ],
        28.0,
    );
}

#[test]
fn a_stack_gives_the_same_image_on_both_devices_and_with_any_number_of_workers() {
    let gradient = [0.0, 0.0, 1e-3];
    let stack = Block::new(
        [41, 41, TIME.count],
        square(500, 25).into_iter().flat_map(|it| trace(gradient, it, it)).collect(),
    );
    let [one, three, gpu] = [(1, "cpu"), (3, "cpu"), (1, "gpu")].map(|(workers, device)| {
        let mut host = TestHost::new([npy("stack.npy", &stack)]);
        host.workers = workers;
        let settings = [
            ("shape", "12,10,12"),
            ("spacing", "10"),
            ("origin", "20,0,350"),
            ("velocity", "2400"),
            ("device", device),
            ("data_spacing", "25,25,4"),
            ("data_origin", "-500,-500,0"),
        ];
        let outcome = host.run::<DiffractionsJob>(&settings).unwrap();
        assert_eq!(outcome.summary["device"], device);
        image(&outcome, "image.npy", [12, 10, 12])
    });
    assert_eq!(one, three);
    assert!(one.values.iter().all(|value| *value <= one.at([5, 4, 5])));
    testing::assert_close(&gpu, &one, 2e-3 * one.at([5, 4, 5]));
}

#[test]
fn a_decomposition_keeps_a_wave_packet_only_in_its_own_sector() {
    // It dips 30° toward an azimuth of 20°.
    let wavenumber = [30.0_f32.to_radians().sin() * 0.94, 0.5 * 0.342, 0.866].map(|part| part * 1.1);
    let wave = Block::from_fn([64, 64, 64], |at| {
        let from_middle = at.map(|index| index as f32 - 32.0);
        let bell = (-from_middle.iter().map(|it| (it / 20.0).powi(2)).sum::<f32>()).exp();
        bell * (0..3).map(|k| wavenumber[k] * from_middle[k]).sum::<f32>().cos()
    });
    let kept = |dip: &str, azimuth: &str| {
        let settings = [("spacing", "10"), ("dip", dip), ("azimuth", azimuth)];
        let outcome = TestHost::new([npy("cube.npy", &wave)]).run::<DecomposeJob>(&settings).unwrap();
        let image = image(&outcome, "image.npy", wave.shape);
        image.trace(32, 32)[20..44].iter().fold(0.0, |most, value| value.abs().max(most))
    };
    let found = [
        kept("15,45", "-10,50"),
        kept("15,45", "170,230"),
        kept("15,45", "60,150"),
        kept("50,80", "-10,50"),
        kept("0,12", ""),
    ];
    assert!(
        found[..2].iter().all(|size| (size - 1.0).abs() < 0.02)
            && found[2..].iter().all(|size| *size < 0.002),
        "{found:?}"
    );
}

#[test]
fn traces_that_cannot_be_imaged_are_refused_with_the_reason() {
    let few = |stations: Vec<Point>| {
        TestHost::new([survey([0.0, 0.0, 1.0], stations.into_iter().map(|it| (it, vec![it])))])
    };
    let line = few((0..40).map(|k| [20.0 * f64::from(k), 5.0, 0.0]).collect());
    let refusal = line.refusal::<DiffractionsJob>(&[&GRID[..], &[("velocity", "2400")]].concat());
    assert!(refusal.contains("x and z for a 2D line"), "{refusal}");
    for (key, text, cause) in [
        ("velocity", "2.4", "km/s"),
        ("origin", "9000,0,300", "no trace reaches"),
        ("origin", "0,0,-900", "above the stations"),
        ("dip", "35,25", "the smaller of each first"),
        ("opening", "80", "from 0 to 60"),
        ("shape", "30,30", "x, y and z"),
        ("shape", "9000,9000,9000", "MB of memory"),
    ] {
        let refusal = few(square(100, 50))
            .refusal::<DiffractionsJob>(&[&GRID[..], &[("velocity", "2400"), (key, text)]].concat());
        assert!(refusal.contains(cause), "{refusal}");
    }
}

#[test]
fn a_kirchhoff_sum_keeps_to_its_budget_of_calls_to_a_gpu() {
    let shots = square(400, 200).into_iter().map(|source| (source, square(600, 40)));
    let mut host = TestHost::new([survey([0.0, 0.0, 0.6], shots)]);
    host.leaves_out_shaders = true;
    let settings = [
        ("shape", "41,41,21"),
        ("spacing", "10"),
        ("origin", "-200,-200,300"),
        ("velocity", "2500"),
        ("device", "gpu"),
    ];
    let calls = test_host::Inspect::gpu_calls(&host.run::<DiffractionsJob>(&settings).unwrap());
    println!("diffractions: {calls}");
    assert!(calls.submissions < 80 && calls.waits < 40 && calls.buffers_made < 80, "{calls}");
}
