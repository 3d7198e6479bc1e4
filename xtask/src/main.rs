//! `cargo xtask start | site | test | bench | fuzz | dist`. Each installs what it is missing.

mod checks;
mod dist;
mod fuzz;
mod install;
mod places;
mod shell;
mod site;
mod wasm_toolchain;

use std::process::ExitCode;

use anyhow::{Result, bail};

use shell::{run, say};
use wasm_toolchain::WasmToolchain;

const USAGE: &str = "usage: cargo xtask COMMAND
  start [--port N]  build the app and serve it
  site              build the app into dist/ and stop
  dist              build the site, and archives of it and of the program, in packages/
  test              run every lint and test
  bench [NAME…]     measure speed beside the peers, natively and in Chromium
  fuzz [--seconds N] [NAME…]  fuzz the parsers, for ten minutes each";

fn main() -> ExitCode {
    let Err(error) = dispatch() else { return ExitCode::SUCCESS };
    eprintln!("error: {error:#}");
    ExitCode::FAILURE
}

fn dispatch() -> Result<()> {
    if let Some(library) = std::env::var_os(fuzz::LIBRARY_VARIABLE) {
        return fuzz::compile(library);
    }
    places::claim_cache()?;
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    match arguments.iter().map(String::as_str).collect::<Vec<_>>().as_slice() {
        ["start", serve_arguments @ ..] => {
            site::build(&WasmToolchain::find_or_install()?)?;
            site::build_command_line()?;
            say(&format!("The command line is {}", places::fissura().display()));
            shell::become_program(
                shell::command(places::fissura()).args(["serve", "--site", "dist"]).args(serve_arguments),
            )
        }
        ["site"] => site::build(&WasmToolchain::find_or_install()?),
        ["dist"] => dist::build(),
        ["fuzz", arguments @ ..] => fuzz::run_targets(arguments),
        ["test"] => checks::all(),
        ["bench", names @ ..] => {
            let mut node = checks::prepare_journeys(&WasmToolchain::find_or_install()?)?;
            if names.is_empty()
                || names
                    .iter()
                    .any(|name| !["examples", "faults", "fractures", "model", "migrate"].contains(name))
            {
                node.env("FISSURA_PEERS_PYTHON", install::peers()?);
            }
            run(node.arg("tests/benchmark.mjs").args(names))
        }
        _ => bail!("{USAGE}"),
    }
}
