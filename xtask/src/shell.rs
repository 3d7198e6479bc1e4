//! Running other programs.

use std::ffi::OsStr;
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};

use crate::places;

pub fn say(step: &str) {
    eprintln!("==> {step}");
}

/// In the checkout, and without what `cargo run` set for this program, which would make builds look stale.
pub fn command(program: impl AsRef<OsStr>) -> Command {
    let mut command = Command::new(program);
    let is_ours =
        |name: &str| name == "CARGO" || name.starts_with("CARGO_PKG_") || name.starts_with("CARGO_MANIFEST_");
    for (name, _) in std::env::vars_os().filter(|(name, _)| name.to_str().is_some_and(is_ours)) {
        command.env_remove(name);
    }
    command.current_dir(places::checkout());
    command
}

/// One profile serves running, linting and testing, so the dependencies are compiled once.
pub fn native_cargo(subcommand: &str) -> Command {
    let mut cargo = command("cargo");
    cargo.env("CARGO_TARGET_DIR", places::native_build()).args([subcommand, "--locked", "--release"]);
    cargo
}

pub fn as_root(program: &str) -> Command {
    if output(command("id").arg("-u")).is_some_and(|id| id == "0") {
        return command(program);
    }
    let mut sudo = command("sudo");
    sudo.arg(program);
    sudo
}

pub fn run(command: &mut Command) -> Result<()> {
    let status =
        command.status().with_context(|| format!("cannot start {}", command.get_program().display()))?;
    let words: Vec<_> =
        [command.get_program()].into_iter().chain(command.get_args()).map(OsStr::to_string_lossy).collect();
    ensure!(status.success(), "`{}` failed ({status})", words.join(" "));
    Ok(())
}

/// What it printed, or `None` if it is absent or fails.
pub fn output(command: &mut Command) -> Option<String> {
    let output = command.stdin(Stdio::null()).output().ok().filter(|output| output.status.success())?;
    Some(String::from_utf8_lossy(&output.stdout).trim().to_owned())
}

/// Hands this process over where the system can, so that stopping it stops the program.
pub fn become_program(command: &mut Command) -> Result<()> {
    #[cfg(unix)]
    return Err(std::os::unix::process::CommandExt::exec(command).into());
    #[cfg(not(unix))]
    run(command)
}
