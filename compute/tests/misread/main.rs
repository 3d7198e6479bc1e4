//! The right reading of each kind of file in `shared/data/misread`, through whole jobs. Its tables and picks are tested
//! beside their readers, in `formats`.

mod copies;
mod gathers;
mod headers;
mod maps;
mod models;
mod samples;

use formats::File;
use formats::segy_header::{FILE_HEADER_BYTES, Field, TRACE_HEADER_BYTES};
use info::InfoJob;
use jobs::Outcome;
use serde_json::Value;
use test_host::{TestHost, shared_file};

type Settings<'a> = &'a [(&'a str, &'a str)];

fn misread(name: &str) -> Option<File> {
    Some(File::new(name, shared_file(&format!("misread/{name}"))?.bytes))
}

fn open(file: &File, settings: Settings) -> Outcome {
    TestHost::new([file.clone()]).run::<InfoJob>(settings).unwrap()
}

fn refusal(file: &File, settings: Settings) -> String {
    TestHost::new([file.clone()]).refusal::<InfoJob>(settings)
}

fn values(outcome: &Outcome) -> &[f32] {
    outcome.images[0].volume.values()
}

/// As `convert` writes it.
fn converted(outcome: &Outcome) -> File {
    let mut file = File::new("copy.sgy", []);
    outcome.survey.as_ref().unwrap().write(values(outcome), "copy.sgy", &mut file.bytes).unwrap();
    file
}

fn result(outcome: &Outcome, name: &str) -> File {
    outcome.files.iter().find(|file| file.name == name).unwrap_or_else(|| panic!("no {name}")).clone()
}

fn numbers(list: &Value) -> Vec<f64> {
    list.as_array().unwrap().iter().map(|it| it.as_f64().unwrap()).collect()
}

/// Of a comma-separated table.
fn column(table: &File, heading: &str) -> Vec<f64> {
    let mut lines = str::from_utf8(&table.bytes).unwrap().lines().map(|line| line.split(','));
    let place = lines.next().unwrap().position(|it| it == heading).unwrap();
    lines.map(|mut cells| cells.nth(place).unwrap().parse().unwrap()).collect()
}

#[track_caller]
fn assert_near(found: &[f64], expected: &[f64], tolerance: f64) {
    let is_near = found.iter().zip(expected).all(|(a, b)| (a - b).abs() <= tolerance);
    assert!(found.len() == expected.len() && is_near, "{found:?} is not {expected:?}");
}

/// Each trace's header and samples, in big-endian SEG-Y with samples of 4 bytes.
fn records(file: &mut File) -> impl Iterator<Item = (&mut [u8], &mut [u8])> {
    let samples = usize::from(u16::from_be_bytes([file.bytes[3220], file.bytes[3221]]));
    let records = file.bytes[FILE_HEADER_BYTES..].chunks_exact_mut(TRACE_HEADER_BYTES + 4 * samples);
    records.map(|record| record.split_at_mut(TRACE_HEADER_BYTES))
}

fn with_field(mut file: File, field: Field, value: impl Fn(usize) -> i64) -> File {
    records(&mut file).enumerate().for_each(|(trace, (header, _))| field.set(header, value(trace)));
    file
}

fn with_text(mut file: File, text: &str) -> File {
    file.bytes[..3200].copy_from_slice(format!("{text:3200}").as_bytes());
    file
}
