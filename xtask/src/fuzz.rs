//! Fuzzing the parsers with libFuzzer.
//!
//! Only the workspace's own crates are instrumented, by having cargo call this program in place of the compiler for
//! them. The dependencies' builds are then those of the tests.

use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use crate::places::{cache, checkout, native_program};
use crate::shell::{become_program, command, run, say};
use crate::{install, native};

/// Set while this program stands in for the compiler.
pub const LIBRARY_VARIABLE: &str = "FISSURA_LIBFUZZER";
const DEFAULT_SECONDS: &str = "600";
const LONGEST_INPUT_BYTES: usize = 30_000;
const INSTRUMENTS: [&str; 7] = [
    "-Cpasses=sancov-module",
    "-Cllvm-args=-sanitizer-coverage-level=4",
    "-Cllvm-args=-sanitizer-coverage-inline-8bit-counters",
    "-Cllvm-args=-sanitizer-coverage-pc-table",
    "-Cllvm-args=-sanitizer-coverage-trace-compares",
    "-Coverflow-checks=on",
    "-Copt-level=1",
];
/// Each target, and the files or folders of them that it starts from. Absent ones are passed over.
const TARGETS: [(&str, &[&str]); 11] = [
    (
        "segy",
        &[
            "../shared/data/formats",
            "../shared/data/shots",
            "../shared/data/stacks",
            "../shared/data/misread",
        ],
    ),
    ("seg2", &["fuzz/seeds/shot.seg2", "../shared/data/misread/dead_and_reversed.sg2"]),
    ("array", &["tests/fixtures/version-1/line.npy", "fuzz/seeds/arrays.npz", "fuzz/seeds/model.rsf"]),
    (
        "packed",
        &[
            "../shared/data/misread/zipped.zip",
            "../shared/data/misread/small.sgy.gz",
            "fuzz/seeds/arrays.npz",
        ],
    ),
    ("marks", &["../shared/data/picks", "fuzz/seeds/tables"]),
    ("table", &["fuzz/seeds/tables"]),
    ("workbook", &["fuzz/seeds/sheet.xml"]),
    ("geometry", &["fuzz/seeds/geometry"]),
    ("job", &["examples", "tests/fixtures/version-1"]),
    ("network", &["tests/fixtures/version-1"]),
    ("project", &["fuzz/seeds/project.fissura", "fuzz/seeds/arrays.npz"]),
];

pub fn run_targets(arguments: &[&str]) -> Result<()> {
    let (seconds, names) = match arguments {
        ["--seconds", seconds, names @ ..] => (*seconds, names),
        names => (DEFAULT_SECONDS, names),
    };
    let known = TARGETS.map(|(name, _)| name);
    ensure!(names.iter().all(|name| known.contains(name)), "the targets are {}", known.join(", "));
    say("Building the fuzz targets");
    run(native::build_program("fissura-fuzz")
        .env("RUSTC_WORKSPACE_WRAPPER", std::env::current_exe()?)
        .env(LIBRARY_VARIABLE, library()?))?;
    for (name, seeds) in TARGETS.into_iter().filter(|(name, _)| names.is_empty() || names.contains(name)) {
        let corpus = cache().join("fuzz").join(name);
        plant(seeds, &corpus)?;
        say(&format!("Fuzzing {name} for {seconds} s. A finding is saved beside {}", corpus.display()));
        run(command(native_program("fissura-fuzz"))
            .env("FISSURA_FUZZ_TARGET", name)
            .arg(&corpus)
            .arg(format!("-artifact_prefix={}-", corpus.display()))
            .args([format!("-max_total_time={seconds}"), format!("-max_len={LONGEST_INPUT_BYTES}")])
            .args(["-timeout=30", "-malloc_limit_mb=512", "-verbosity=0", "-print_final_stats=1"]))?;
    }
    Ok(())
}

pub fn compile(library: OsString) -> Result<()> {
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    let mut rustc = std::process::Command::new(arguments.first().context("cargo names the compiler")?);
    rustc.args(&arguments[1..]);
    // A macro runs inside the compiler, and the trainer reads no files and is slow to build.
    let is_left_plain = |it: &OsString| it == "proc-macro" || it == "fissura_gpu_training";
    let is_ours =
        |pair: &[OsString]| pair[0] == "--crate-name" && pair[1].to_string_lossy().starts_with("fissura_");
    if arguments.windows(2).any(is_ours) && !arguments.iter().any(is_left_plain) {
        rustc.args(INSTRUMENTS).arg(format!("-Clink-arg={}", library.display())).arg("-Clink-arg=-lstdc++");
    }
    become_program(&mut rustc)
}

fn library() -> Result<PathBuf> {
    let find = || {
        let mut folders = fs::read_dir("/usr/lib").ok()?.flatten();
        folders.find_map(|folder| Some(folder.path().join("lib/libFuzzer.a")).filter(|path| path.is_file()))
    };
    if find().is_none() {
        install::debian_packages("libFuzzer", &["libfuzzer-14-dev", "g++"])?;
    }
    find().context("libFuzzer.a was not found under /usr/lib/llvm-*")
}

/// The start of a long file is a cut-off file, which serves as well.
fn plant(seeds: &[&str], corpus: &Path) -> Result<()> {
    fs::create_dir_all(corpus)?;
    for seed in seeds.iter().map(|seed| checkout().join(seed)) {
        let within = fs::read_dir(&seed).into_iter().flatten().flatten().map(|entry| entry.path());
        for path in within.chain([seed.clone()]).filter(|path| path.is_file()) {
            let (bytes, name) = (fs::read(&path)?, path.file_name().unwrap_or_default());
            fs::write(corpus.join(name), &bytes[..bytes.len().min(LONGEST_INPUT_BYTES)])?;
        }
    }
    Ok(())
}
