//! One clean cube, written with each of the oddities that real files have, must read as itself.

use fissura_core::volumes::{AxisKind, Block};
use formats::segy_header::{Field, file, trace};
use formats::{File, segy_text as text};
use jobs::{Job, Outcome, Workflow};
use proptest::prelude::*;
use rand::SeedableRng;
use rand::seq::SliceRandom;
use test_host::{Inspect, TestHost, shared_file};
use testing::{assert_close, seeded};

use super::{open, written};
use crate::InfoJob;

const SHAPE: [usize; 3] = [9, 14, 40];

#[derive(Clone)]
struct Draft {
    headers: Vec<u8>,
    /// Each one's header and samples.
    traces: Vec<(Vec<u8>, Vec<u8>)>,
}

fn truth() -> Block {
    Block::from_fn(SHAPE, |[x, y, z]| {
        900.0 * (0.37 * z as f32 + 0.21 * x as f32 + 0.113 * y as f32 + 0.1).sin()
    })
}

/// 25 m by 12.5 m, turned, with coordinates in decimetres.
fn clean(turn_deg: f64) -> Draft {
    let (mut headers, (sin, cos), block) =
        (text::encode(&["A TEST"]), turn_deg.to_radians().sin_cos(), truth());
    headers.resize(3600, 0);
    for (field, value) in [(file::FORMAT, 5), (file::SAMPLE_COUNT, 40), (file::INTERVAL, 4000)] {
        field.set(&mut headers, value);
    }
    let trace = |(k, samples): (usize, &[f32])| {
        let ([x, y], mut header) = ([k / SHAPE[1], k % SHAPE[1]].map(|it| it as f64), vec![0; 240]);
        for (field, value) in [
            (trace::LINE_NUMBERS[0], 100.0 + x),
            (trace::LINE_NUMBERS[1], 500.0 + 2.0 * y),
            (trace::CDP_XY[0], -4e6 + 250.0 * x * cos - 125.0 * y * sin),
            (trace::CDP_XY[1], 6e7 + 250.0 * x * sin + 125.0 * y * cos),
            (trace::COORDINATE_SCALAR, -10.0),
            (trace::SAMPLE_COUNT, 40.0),
            (trace::INTERVAL, 4000.0),
        ] {
            field.set(&mut header, value.round() as i64);
        }
        (header, samples.iter().flat_map(|it| it.to_be_bytes()).collect())
    };
    Draft { headers, traces: block.traces().enumerate().map(trace).collect() }
}

impl Draft {
    fn set(mut self, field: Field, value: i64) -> Self {
        field.set(&mut self.headers, value);
        self
    }

    fn each(mut self, change: impl Fn(usize, &mut Vec<u8>, &mut Vec<u8>)) -> Self {
        self.traces.iter_mut().enumerate().for_each(|(k, (header, samples))| change(k, header, samples));
        self
    }

    fn unnumbered(self) -> Self {
        self.each(|_, header, _| header[188..196].fill(0))
    }

    fn in_words(self, change: impl Fn(f32) -> u32) -> Self {
        self.each(|_, _, samples| {
            *samples = samples
                .as_chunks()
                .0
                .iter()
                .flat_map(|it| change(f32::from_be_bytes(*it)).to_be_bytes())
                .collect()
        })
    }

    fn file(&self, name: &str) -> File {
        let traces = self.traces.iter().flat_map(|(header, samples)| [&header[..], samples].concat());
        File::new(name, self.headers.iter().copied().chain(traces).collect::<Vec<_>>())
    }

    fn read(&self, settings: &[(&str, &str)]) -> Outcome {
        open(self.file("odd"), settings)
    }
}

fn ibm(value: f32) -> u32 {
    let exponent = (value.abs().log2() / 4.0).floor() as i32 + 1;
    u32::from(value < 0.0) << 31
        | ((exponent + 64) as u32) << 24
        | (value.abs() * 16_f32.powi(6 - exponent)) as u32
}

#[test]
fn each_oddity_reads_as_the_clean_file_and_any_guess_is_told() {
    let good = || clean(30.0);
    let with_text = |count| {
        let mut draft = good().set(file::EXTENDED_TEXT_COUNT, count);
        draft.headers.extend([b' '; 6400]);
        draft
    };
    let moved = |to: [usize; 2], width: usize| {
        good()
            .each(move |_, header, _| {
                (0..2).for_each(|k| header.copy_within(192 + 4 * k - width..192 + 4 * k, to[k] - 1));
            })
            .unnumbered()
    };
    let (mut padded, mut doubled, mut labelled, mut trailed) = (good(), good(), good(), good());
    padded.traces.extend(vec![(vec![0; 240], vec![0; 160]); 30]);
    doubled.traces.insert(0, (good().traces[5].0.clone(), vec![0; 160]));
    trace::IDENTIFICATION.set(&mut doubled.traces[0].0, 2);
    labelled.headers.splice(..0, format!("{:128}", "   1SY2.0RECORD").into_bytes());
    trailed.traces.push((vec![b' '; 3200], Vec::new()));
    for (number, (draft, warning)) in [
        (good(), ""),
        (good().in_words(ibm).set(file::FORMAT, 1), ""),
        (good().set(file::FORMAT, 1), "bits show 32-bit IEEE"),
        (good().in_words(ibm), "bits show 32-bit IBM"),
        (
            good()
                .in_words(|it| u32::from(it < 0.0) << 31 | 0x44 << 24 | (it.abs() * 256.0) as u32)
                .set(file::FORMAT, 1),
            "",
        ),
        (
            good().in_words(|it| 5 << 16 | u32::from((it * 32.0).round() as i16 as u16)).set(file::FORMAT, 4),
            "format 4",
        ),
        (good().set(file::SAMPLE_COUNT, 0), ""),
        (good().set(file::SAMPLE_COUNT, 140), ""),
        (good().set(file::INTERVAL, 0), ""),
        (good().each(|_, header, _| trace::INTERVAL.set(header, 2000)), "and the first trace 2 ms"),
        (good().each(|k, header, _| trace::SAMPLE_COUNT.set(header, 7 * k as i64)), ""),
        (good().set(file::EXTENDED_TEXT_COUNT, 1), ""),
        (good().set(file::EXTENDED_TEXT_COUNT, -1), ""),
        (good().set(file::REVISION, 2).set(file::EXTRA_TRACE_HEADERS, 5), ""),
        (with_text(2), ""),
        (with_text(0), ""),
        (labelled, ""),
        (trailed.set(file::REVISION, 2).set(file::TRAILERS, 1), ""),
        (moved([25, 205], 4), "bytes 25 and 205"),
        (moved([137, 139], 2), "bytes 137 and 139"),
        (good().unnumbered(), "binned by their coordinates"),
        (padded, "30 traces have no place"),
        (doubled, "1 traces repeat"),
    ]
    .into_iter()
    .enumerate()
    {
        let outcome = draft.read(&[]);
        let (volume, warnings) = (&outcome.images[0].volume, outcome.summary["warnings"].as_array().unwrap());
        assert!(
            warnings.len() == usize::from(!warning.is_empty()) && outcome.warns_of(warning),
            "{number}: {warnings:?}"
        );
        assert_eq!((volume.block.shape, volume.grid.axes[2].step), (SHAPE, 4.0), "{number}");
        assert!(
            (volume.grid.spacing_m[0] - 25.0).abs() + (volume.grid.spacing_m[1] - 12.5).abs() < 0.02,
            "{number}"
        );
        assert_close(&volume.block, &truth(), 0.02);
    }
}

#[test]
fn guesses_can_be_overruled() {
    let spacing = |draft: Draft, settings: &[(&str, &str)]| {
        draft.read(settings).images[0].volume.grid.spacing_m[0].round()
    };
    let junk = clean(0.0).each(|_, header, _| trace::COORDINATE_SCALAR.set(header, 32));
    assert!(junk.read(&[]).warns_of("coordinate scalar is 32"));
    assert_eq!(spacing(junk, &[("coordinate_scalar", "-10")]), 25.0);
    assert_eq!(spacing(clean(0.0).set(file::MEASUREMENT_SYSTEM, 2), &[]), 8.0);
    assert_eq!(spacing(clean(0.0).set(file::MEASUREMENT_SYSTEM, 2), &[("units", "metres")]), 25.0);
    let elsewhere = clean(0.0).each(|_, header, _| header[180..208].rotate_right(20)).each(|k, header, _| {
        trace::LINE_NUMBERS.iter().zip([k / 14, k % 14]).for_each(|(field, it)| field.set(header, it as i64));
    });
    assert_eq!(spacing(elsewhere, &[("x_byte", "201"), ("coordinate_scalar", "0.2")]), 50.0);
    // Hundredths of a second of arc at 60° north, where two seconds of longitude are 31.0 m.
    let angles = clean(0.0).each(|k, header, _| {
        let values = [200 * (k / 14), 21_600_000 + 40 * (k % 14)];
        trace::CDP_XY.iter().zip(values).for_each(|(field, it)| field.set(header, it as i64));
        trace::COORDINATE_SCALAR.set(header, -100);
        trace::COORDINATE_UNITS.set(header, 2);
    });
    assert_eq!(spacing(angles, &[]), 31.0);
    let as_ibm = clean(0.0).set(file::FORMAT, 1).read(&[("sample_format", "ibm")]);
    assert!(as_ibm.summary["max"].as_f64().unwrap() > 1e4 && !as_ibm.warns_of("bits"));
    assert_eq!(clean(0.0).read(&[("numbering", "order")]).block("amplitude").shape, [1, 126, 40]);
    let dead = clean(0.0).each(|k, header, _| trace::IDENTIFICATION.set(header, if k == 0 { 2 } else { 1 }));
    assert!(dead.read(&[]).warns_of("1 traces are marked dead"));
    assert_eq!(dead.read(&[("dead_traces", "zero")]).block("amplitude").values[..40], [0.0; 40]);
}

#[test]
fn depth_data_keep_their_own_axis_through_a_copy() {
    let mut draft = clean(0.0)
        .set(file::INTERVAL, 5)
        .set(file::MEASUREMENT_SYSTEM, 2)
        .each(|_, it, _| trace::INTERVAL.set(it, 5));
    draft.headers[..3200].copy_from_slice(&text::encode(&["Domain: depth (ft)"]));
    let outcome = draft.read(&[]);
    let copy = open(written(&outcome, "copy.sgy"), &[]);
    for axis in [&outcome, &copy].map(|it| it.images[0].volume.grid.axes[2]) {
        assert_eq!((axis.kind, axis.step), (AxisKind::DepthInFeet, 5.0));
    }
    assert!(outcome.summary["text_header"].as_str().unwrap().contains("C 2 Domain: depth (ft)\n"));
    assert_eq!(draft.read(&[("domain", "time")]).summary["sample_unit"], "ms");
}

#[test]
fn traces_of_several_lengths_and_starts_are_lined_up() {
    let draft = clean(0.0).each(|k, header, samples| {
        samples.drain(..4 * (k % 3));
        trace::SAMPLE_COUNT.set(header, 40 - k as i64 % 3);
        trace::DELAY.set(header, -8 + 4 * (k as i64 % 3));
    });
    assert!(draft.read(&[]).warns_of("differ in length") && draft.read(&[]).warns_of("from -8 to 0 ms"));
    let outcome = draft.read(&[("start_times", "own"), ("times", "0,148")]);
    let expected = Block::from_fn([9, 14, 38], |[x, y, z]| truth().at([x, y, z + 2]));
    assert_eq!(outcome.block("amplitude"), &expected);
    assert_eq!(open(written(&outcome, "copy.sgy"), &[]).images[0].volume.grid, outcome.images[0].volume.grid);
}

#[test]
fn a_line_keeps_its_gaps_whatever_its_order() {
    let mut draft = clean(0.0);
    draft.traces = [3, 0, 1, 7, 2, 5, 6].map(|k| draft.traces[k].clone()).into();
    let volume = draft.read(&[]).images.remove(0).volume;
    assert_eq!(
        (volume.grid.axes[1].first, volume.grid.spacing_m[1], volume.present[4]),
        (500.0, 12.5, false)
    );
    assert_eq!(volume.block.at([0, 7, 3]), truth().at([0, 7, 3]));
}

#[test]
fn several_files_are_one_survey_if_they_are_sampled_alike() {
    let (mut first, mut second) = (clean(30.0), clean(30.0).in_words(ibm).set(file::FORMAT, 1));
    first.traces.drain(..50);
    second.traces.drain(50..);
    let host = |second: &Draft| TestHost::new([first.file("a"), second.file("b")]);
    let outcome = host(&second).run::<InfoJob>(&[("more_data", "b")]).unwrap();
    assert_close(open(written(&outcome, "copy.sgy"), &[]).block("amplitude"), &truth(), 0.001);
    let refusal = host(&second.set(file::INTERVAL, 2000)).refusal::<InfoJob>(&[("more_data", "b")]);
    assert_eq!(refusal, "cannot read b: its sample interval is 2 ms and that of a is 4 ms");
}

#[test]
fn a_survey_too_large_to_hold_is_described_and_can_be_cropped() {
    let mut host = TestHost::new([test_host::npy("a", &Block::zeros([100, 100, 100]))]);
    host.memory_limit_bytes = 1_000_000;
    let mut job = Job::new(InfoJob::DECLARATION);
    job.set("data", "a").unwrap();
    let plan = jobs::plan::<InfoJob>(&job, &host).unwrap().summary;
    assert!(
        plan["refusal"].as_str().unwrap().contains("needs about 4 MB") && plan["whole"][0]["count"] == 100
    );
    assert_eq!(
        host.run::<InfoJob>(&[("inlines", "0,99,5")]).unwrap().block("amplitude").shape,
        [20, 100, 100]
    );
}

#[test]
fn shared_files_that_segyio_cannot_read_hold_what_their_namesakes_do() {
    for (name, like) in [
        ("Format4msb", "f3"),
        ("Format4lsb", "f3"),
        ("Format7msb", "f3"),
        ("Format7lsb", "f3"),
        ("rotated-small-rev2", "small"),
        ("trace-header-extension1", "tiny"),
        ("stanzas-unknown-count", "tiny"),
    ] {
        let [Some(file), Some(like)] = [name, like].map(|it| shared_file(&format!("formats/{it}.sgy")))
        else {
            return;
        };
        assert_eq!(open(file, &[]).block("amplitude"), open(like, &[]).block("amplitude"), "{name}");
    }
}

proptest! {
    #![proptest_config(seeded(48))]
    #[test]
    fn any_order_turn_and_crop_gives_the_same_samples_at_the_same_places(
        turn_deg in 0.0..360.0, seed: u64, first in 0..5usize, step in 1..4usize, start in 0..30usize
    ) {
        let mut draft = clean(turn_deg);
        draft.traces.shuffle(&mut fissura_core::Random::seed_from_u64(seed));
        let (inlines, times) = (format!("{},200,{step}", 100 + first), format!("{},999", 4 * start));
        let part = draft.read(&[("inlines", &inlines), ("times", &times)]);
        let whole_map = draft.read(&[]).images[0].volume.grid.map.unwrap();
        for outcome in [&part, &open(written(&part, "copy.sgy"), &[])] {
            let (volume, truth) = (&outcome.images[0].volume, truth());
            let expected = Block::from_fn([(8 - first) / step + 1, 14, 40 - start], |[x, y, z]| truth.at([first + step * x, y, start + z]));
            prop_assert_eq!((&volume.block, volume.grid.axes[2].first), (&expected, 4.0 * start as f64));
            let (found, wanted) = (volume.grid.map.unwrap().at([1.0, 3.0]), whole_map.at([(first + step) as f64, 3.0]));
            prop_assert!((found[0] - wanted[0]).hypot(found[1] - wanted[1]) < 0.1);
        }
    }

    #[test]
    fn a_ragged_cube_is_binned_from_coordinates_in_whole_metres(turn_deg in 0.0..360.0, hole in 20..100usize) {
        let mut draft = clean(turn_deg).unnumbered().each(|_, header, _| {
            for (at, field) in [180, 184].into_iter().zip(trace::CDP_XY) {
                let decimetres = i32::from_be_bytes(header[at..at + 4].try_into().unwrap());
                field.set(header, (f64::from(decimetres) / 10.0).round() as i64);
            }
            trace::COORDINATE_SCALAR.set(header, 0);
        });
        let is_kept = |k: usize| k != hole && k / 14 + k % 14 < 18;
        draft.traces = (0..126).filter(|k| is_kept(*k)).map(|k| draft.traces[k].clone()).collect();
        let truth = truth();
        let expected = Block::from_fn(SHAPE, |at| if is_kept(14 * at[0] + at[1]) { truth.at(at) } else { 0.0 });
        let outcome = draft.read(&[]);
        prop_assert_eq!(outcome.block("amplitude"), &expected);
    }
}
