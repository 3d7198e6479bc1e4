//! Every lint and test, the quickest first.

use std::process::Command;

use anyhow::Result;

use crate::shell::{command, native_cargo, run, say};
use crate::wasm_toolchain::WasmToolchain;
use crate::{install, places, site};

const DENY_WARNINGS: [&str; 3] = ["--", "--deny", "warnings"];

pub fn all() -> Result<()> {
    let toolchain = WasmToolchain::find_or_install()?;
    install::rust_linters()?;
    install::vulkan_adapter()?;
    install::slurm()?;
    let (npm, python) = (install::node_packages()?, install::python_packages()?);

    say("Checking the format of the Rust code");
    run(command("cargo").args(["fmt", "--all", "--check"]))?;
    say("Linting the JavaScript and Python, and checking the types of the app's JavaScript");
    run(command(&npm).args(["run", "--silent", "lint"]))?;
    run(command(&python).args(["-m", "ruff", "check", "--no-cache", "tests"]))?;
    say("Linting the native code");
    run(native_cargo("clippy")
        .args(["--workspace", "--exclude", "fissura-app", "--all-targets"])
        .args(DENY_WARNINGS))?;
    say("Linting the WebAssembly code");
    run(toolchain.cargo("clippy").args(DENY_WARNINGS))?;
    say("Running the unit and property tests, and WGSL against the CPU");
    run(&mut native_cargo("test"))?;

    let mut node = prepare_journeys(&toolchain)?;
    say("Running the journeys on the command line, in Chromium with and without WebGPU, and in Firefox");
    node.env("FISSURA_FIREFOX", install::firefox()?);
    run(node.args(["--test", "--test-reporter=spec", "tests/journeys.mjs"]))
}

/// Builds the app and the command line, and gives a `node` that knows where everything is.
pub fn prepare_journeys(toolchain: &WasmToolchain) -> Result<Command> {
    install::node_packages()?;
    let mut node = command("node");
    node.env("FISSURA", places::fissura());
    node.env("FISSURA_CHROMIUM", install::chromium()?).env("FISSURA_PYTHON", install::python_packages()?);
    site::build(toolchain)?;
    site::build_command_line()?;
    Ok(node)
}
