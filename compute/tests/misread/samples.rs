//! Null values, weights, padding and packed files.

use faults::FaultsJob;
use fissura_core::volumes::Block;
use formats::File;
use info::InfoJob;
use test_host::{Inspect, TestHost, npy, shared_file};
use testing::noise;

use crate::{misread, numbers, open, records, refusal, values};

fn with_mute(mut file: File, fill: f32) -> File {
    for sample in records(&mut file).flat_map(|(_, samples)| samples.chunks_exact_mut(4)) {
        if *sample == (-999.25_f32).to_be_bytes() {
            sample.copy_from_slice(&fill.to_be_bytes());
        }
    }
    file
}

#[test]
fn a_mute_filled_with_nulls_gives_the_faults_that_zeros_give() {
    let Some(file) = misread("nulls.sgy") else { return };
    let zeros = with_mute(file.clone(), 0.0);
    assert_ne!(zeros.bytes, file.bytes);
    let [found, expected] =
        [&file, &zeros].map(|it| TestHost::new([it.clone()]).run::<FaultsJob>(&[]).unwrap());
    assert!(!expected.sticks.is_empty() && found.sticks == expected.sticks);
    assert!(found.warns_of("-999.25") && !expected.warns_of("null"));

    let expected = open(&zeros, &[]);
    for (fill, warning) in [
        (-9999.0, "-9999 "),
        (1e30, "1e30"),
        (-1e30, "-1e30"),
        (f32::NAN, "not a number"),
        (-7.7e7, "-77000000"),
    ] {
        let outcome = open(&with_mute(file.clone(), fill), &[]);
        assert!(values(&outcome) == values(&expected) && outcome.warns_of(warning), "{fill}");
    }
    let decimated = [("times", "-1e9,1e9,8")];
    assert!(values(&open(&file, &decimated)) == values(&open(&zeros, &decimated)));
    assert!(values(&open(&file, &[("null_value", "none")])).contains(&-999.25));
}

#[test]
fn amplitudes_that_only_look_like_nulls_are_kept() {
    let loud = noise([4, 50, 200], 1).map(|it| (3000.0 * it).round());
    let clipped = loud.clone().map(|it| it.clamp(-1200.0, 1200.0));
    assert!(loud.values.contains(&-999.0));
    for block in [loud, clipped, Block::from_fn([2, 3, 40], |_| -5.0)] {
        let outcome = open(&npy("a.npy", &block), &[]);
        assert!(values(&outcome) == block.values && !outcome.warns_of("null"));
    }
}

#[test]
fn integers_take_their_trace_weights() {
    let Some(file) = misread("trace_weights.sgy") else { return };
    let peaks = |settings| {
        let outcome = open(&file, settings);
        let traces = outcome.images[0].volume.block.traces();
        traces.map(|trace| trace.iter().copied().fold(0.0, f32::max)).collect::<Vec<_>>()
    };
    assert_eq!(peaks(&[]), [8.0; 3]);
    assert_ne!(peaks(&[("trace_weights", "ignore")]), [8.0; 3]);
}

#[test]
fn padding_after_the_last_trace_is_no_trace() {
    let Some(file) = misread("padded_tail.sgy") else { return };
    let whole = &file.bytes[..file.bytes.len() - 4096];
    for (fill, count) in [(0, 4096), (0, 440), (0, 100_000), (b' ', 1000)] {
        let outcome = open(&File::new("a.sgy", [whole, &vec![fill; count]].concat()), &[]);
        assert_eq!(numbers(&outcome.summary["geometry"]["shape"])[..2], [8.0, 10.0]);
        assert!(!outcome.warns_of("cut off"), "{count}");
    }
}

#[test]
fn a_cut_off_cube_names_the_traces_that_are_missing() {
    let Some(mut file) = misread("padded_tail.sgy") else { return };
    file.bytes.truncate(3600 + 440 * 63 + 100);
    let outcome = open(&file, &[]);
    let warnings = outcome.summary["warnings"].to_string();
    assert!(
        warnings.contains("into trace 64")
            && warnings.contains("In inline 106, crosslines 203 to 209 are missing"),
        "{warnings}"
    );
}

#[test]
fn an_array_from_python_2_has_its_shape() {
    let Some(file) = misread("python2.npy") else { return };
    assert_eq!(numbers(&open(&file, &[]).summary["geometry"]["shape"]), [6.0, 40.0]);
}

#[test]
fn a_packed_survey_is_read_as_the_plain_one_within_a_limit() {
    let Some(plain) = shared_file("formats/small.sgy") else { return };
    let expected = open(&plain, &[]);
    for mut file in ["zipped.zip", "small.sgy.gz"].into_iter().filter_map(misread) {
        let outcome = open(&file, &[]);
        assert!(values(&outcome) == values(&expected));
        assert_eq!(outcome.summary["geometry"], expected.summary["geometry"]);

        let mut small = TestHost::new([file.clone()]);
        small.memory_limit_bytes = 40_000;
        assert!(small.refusal::<InfoJob>(&[]).contains("unpack it first"));
        file.bytes.truncate(2000);
        assert!(refusal(&file, &[]).contains("cut off or damaged"));
    }
}

#[test]
fn seg_d_is_named_with_what_to_do() {
    // File 1 in format 8058, recorded on day 123 of 2021 at 10:20:30.
    let general_header = [0, 1, 0x80, 0x58, 0, 0, 0, 0, 0, 0, 0x21, 0x21, 0x23, 0x10, 0x20, 0x30];
    for start in [&general_header[..], b"   1SD2.1RECORDB1"] {
        let samples = noise([1, 1, 3000], 1).values.into_iter().flat_map(f32::to_be_bytes);
        let message =
            refusal(&File::new("1.dat", start.iter().copied().chain(samples).collect::<Vec<_>>()), &[]);
        assert!(
            message.contains("it is SEG-D") && message.contains("export the shots as SEG-Y"),
            "{message}"
        );
    }
}
