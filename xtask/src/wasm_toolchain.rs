//! A Rust toolchain that can build for WebAssembly.
//!
//! Normally rustup adds the target. Where it can download nothing, Debian's compiler is installed and
//! its standard library is built for the target from source.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use anyhow::{Context, Result};

use crate::digest::files_under;
use crate::shell::{as_root, command, output, run, say};
use crate::{install, places};

const TARGET: &str = "wasm32-unknown-unknown";
/// For a small download. They read headers and tables, pass calls on, or have their hot loops in other crates or in explicit SIMD.
const COMPILED_FOR_SIZE: [&str; 5] =
    ["fissura-formats", "fissura-info", "fissura-conditioning", "fissura-double-beam", "fissura-faults"];
/// These only pass samples on.
const COMPILED_SMALLEST: [&str; 3] = ["fissura-compute", "fissura-jobs", "fissura-parameters"];
const DEBIAN_PROGRAMS: &str = "/usr/bin";
const DEBIAN_PACKAGES: &[&str] =
    &["rustc-web", "cargo-web", "rust-web-src", "rust-web-clippy", "rust-web-llvm"];

#[derive(Clone, Copy, PartialEq)]
pub enum WasmToolchain {
    Default,
    Debian,
}

impl WasmToolchain {
    pub fn find_or_install() -> Result<Self> {
        // Debian's is ready only if it was built here, and a change of compiler would build every dependency again.
        if let Some(ready) = [Self::Debian, Self::Default].into_iter().find(|toolchain| toolchain.is_ready())
        {
            return Ok(ready);
        }
        say("Adding Rust's WebAssembly target with rustup");
        if output(command("rustup").args(["target", "add", TARGET])).is_some() && Self::Default.is_ready() {
            return Ok(Self::Default);
        }
        say("rustup could not add it, so it will be built from Debian's packages");
        build_debian_target()
            .context("neither rustup nor Debian's packages could supply the WebAssembly target")?;
        Ok(Self::Debian)
    }

    pub fn cargo(self, subcommand: &str, package: &str) -> Result<Command> {
        let mut cargo = self.program("cargo");
        cargo.args([subcommand, "--locked", "--package", package, "--profile", "web", "--target", TARGET]);
        for name in compute_packages()? {
            // One unit spares the download a copy of each shared function in each of sixteen.
            cargo.arg("--config").arg(format!("profile.web.package.{name}.codegen-units = 1"));
            if COMPILED_SMALLEST.contains(&name.as_str()) {
                cargo.arg("--config").arg(format!("profile.web.package.{name}.opt-level = 'z'"));
            } else if !COMPILED_FOR_SIZE.contains(&name.as_str()) {
                cargo.arg("--config").arg(format!("profile.web.package.{name}.opt-level = 2"));
            }
        }
        // Either would replace the flags in .cargo/config.toml, and SIMD with them.
        cargo
            .env_remove("RUSTFLAGS")
            .env_remove("CARGO_ENCODED_RUSTFLAGS")
            .env("CARGO_TARGET_DIR", places::web_build());
        Ok(cargo)
    }

    pub fn module(name: &str) -> PathBuf {
        places::web_output().join(name).with_extension("wasm")
    }

    fn program(self, name: &str) -> Command {
        if self == Self::Default {
            return command(name);
        }
        let (mut program, path) =
            (command(Path::new(DEBIAN_PROGRAMS).join(name)), env::var("PATH").unwrap_or_default());
        program
            .env("PATH", format!("{DEBIAN_PROGRAMS}:{path}"))
            .env_remove("RUSTUP_TOOLCHAIN")
            .env_remove("RUSTC");
        program
    }

    fn libraries(self) -> Option<PathBuf> {
        output(self.program("rustc").args(["--print", "target-libdir", "--target", TARGET]))
            .map(PathBuf::from)
    }

    fn version(self) -> Option<String> {
        output(self.program("rustc").args(["--version", "--verbose"]))
    }

    /// Libraries built here carry a stamp, and are stale once the compiler has changed.
    fn is_ready(self) -> bool {
        self.libraries().is_some_and(|folder| match fs::read_to_string(folder.join("built-by")) {
            Ok(built_by) => Some(built_by) == self.version(),
            Err(_) => self == Self::Default && folder.is_dir(),
        })
    }
}

/// The packages under `compute/`, but for burn's user, which only queues work for the GPU. They are found here because a profile can only list them, and one
/// that was forgotten would silently be slow.
fn compute_packages() -> Result<Vec<String>> {
    let mut names = Vec::new();
    for file in files_under(&places::checkout().join("compute"))? {
        if file.ends_with("Cargo.toml") {
            let manifest = fs::read_to_string(&file)?;
            let name = manifest.lines().find_map(|line| line.strip_prefix("name = \"")?.strip_suffix('"'));
            names.push(name.with_context(|| format!("{} names no package", file.display()))?.to_owned());
        }
    }
    names.retain(|name| name != "fissura-gpu-training");
    Ok(names)
}

fn build_debian_target() -> Result<()> {
    let debian = WasmToolchain::Debian;
    install::debian_packages("Debian's Rust compiler", DEBIAN_PACKAGES)?;
    let version = debian.version().context("Debian's rustc does not run")?;
    // Debian's rust-lld is a link to the lld of the compiler's own LLVM.
    let llvm = version.lines().find_map(|line| line.strip_prefix("LLVM version: ")?.split('.').next());
    install::debian_packages(
        "the WebAssembly linker",
        &[&format!("lld-{}", llvm.context("rustc names no LLVM")?)],
    )?;

    say("Building Rust's standard library for WebAssembly (about a minute)");
    let seed = places::cache().join("wasm-std");
    drop(fs::remove_dir_all(&seed));
    fs::create_dir_all(seed.join("src"))?;
    fs::write(seed.join("Cargo.toml"), "[package]\nname = \"seed\"\nedition = \"2021\"\n[workspace]\n")?;
    fs::write(seed.join("src/lib.rs"), "")?;
    run((debian.program("cargo").current_dir(&seed))
        .args([
            "build",
            "--release",
            "--target",
            TARGET,
            "--target-dir",
            "target",
            "-Zbuild-std=std,panic_abort",
        ])
        .env("RUSTC_BOOTSTRAP", "1")
        .env("RUSTFLAGS", "-Cembed-bitcode=yes -Zforce-unstable-if-unmarked"))?;

    let staged = seed.join("lib");
    fs::create_dir(&staged)?;
    for entry in fs::read_dir(seed.join("target").join(TARGET).join("release/deps"))? {
        let (path, name) =
            entry.map(|entry| (entry.path(), entry.file_name().to_string_lossy().into_owned()))?;
        if (name.ends_with(".rlib") || name.ends_with(".rmeta")) && !name.starts_with("libseed-") {
            fs::rename(path, staged.join(name))?;
        }
    }
    fs::write(staged.join("built-by"), version)?;
    let libraries = debian.libraries().context("Debian's rustc names no folder for the target")?;
    run(as_root("rm").arg("-rf").arg(&libraries))?;
    run(as_root("mkdir").arg("-p").arg(&libraries))?;
    run(as_root("cp").arg("-rT").arg(&staged).arg(&libraries))?;
    Ok(fs::remove_dir_all(seed)?)
}
