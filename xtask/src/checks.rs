//! Every lint and test. Two lines of work run side by side, since neither keeps two cores busy.

use std::process::Command;

use anyhow::Result;

use crate::shell::{beside, command, run, say};
use crate::wasm_toolchain::WasmToolchain;
use crate::{dist, install, journeys, native, passes, places, site};

const DENY_WARNINGS: [&str; 3] = ["--", "--deny", "warnings"];

pub fn all() -> Result<()> {
    let toolchain = WasmToolchain::find_or_install()?;
    install::rust_linters()?;
    say("Checking the format of the Rust code");
    run(command("cargo").args(["fmt", "--all", "--check"]))?;
    let (mut node, ()) = beside(
        || {
            let node = install_for_journeys()?;
            lint_scripts()?;
            site::build(toolchain, &places::site())?;
            Ok(node)
        },
        || {
            say("Building the command line and the unit tests");
            run(native::build_program("fissura").arg("--tests"))
        },
    )?;
    beside(
        || run_journeys(&mut node),
        || {
            say("Running the unit and property tests, and WGSL against the CPU");
            let tested = passes::run_unit_tests();
            lint_rust(toolchain).and(tested)
        },
    )?;
    say("Every lint and test has passed");
    Ok(())
}

/// A `node` that knows where the command line and the tools are.
pub fn node() -> Result<Command> {
    install::node_packages()?;
    let mut node = command("node");
    node.env("FISSURA", places::fissura());
    node.env("FISSURA_CHROMIUM", install::chromium()?).env("FISSURA_PYTHON", install::python_packages()?);
    Ok(node)
}

fn install_for_journeys() -> Result<Command> {
    install::vulkan_adapter()?;
    install::slurm()?;
    let mut node = node()?;
    node.env("FISSURA_FIREFOX", install::firefox()?).env("FISSURA_TRUNK", install::trunk()?);
    Ok(node)
}

fn lint_scripts() -> Result<()> {
    let (npm, python) = (install::node_packages()?, install::python_packages()?);
    say("Linting the JavaScript and Python, and checking the types of the app's JavaScript");
    run(command(&npm).args(["run", "--silent", "lint"]))?;
    run(command(&python).args(["-m", "ruff", "check", "--no-cache", "tests"]))?;
    say("Looking for circles between Rust modules");
    run(command(&python).arg("tests/imports.py"))
}

fn lint_rust(toolchain: WasmToolchain) -> Result<()> {
    say("Linting the native code");
    run(native::cargo("clippy").arg("--all-targets").args(DENY_WARNINGS))?;
    say("Linting the WebAssembly code");
    site::PACKAGES
        .iter()
        .try_for_each(|package| run(toolchain.cargo("clippy", package.name)?.args(DENY_WARNINGS)))
}

fn run_journeys(node: &mut Command) -> Result<()> {
    let packages = places::cache().join("packages");
    dist::write_archives(&packages)?;
    // The packaged program has taken the plain one's name, which cargo gives back without compiling.
    native::build_command_line()?;
    say("Running the journeys on the command line, in Chromium with and without WebGPU, and in Firefox");
    node.env("FISSURA_PACKAGES", packages).env("FISSURA_XTASK", std::env::current_exe()?);
    // One journey runs `start`, which must not change the site under the others.
    node.env(site::SMALL_DOWNLOAD, "1");
    journeys::run_those_changed(node)
}
