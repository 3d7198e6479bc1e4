//! Building the static app into `dist/`, and the command line.

use std::fs;
use std::path::Path;

use anyhow::Result;

use crate::places::{checkout, native_program};
use crate::shell::{command, native_cargo, run, say};
use crate::wasm_toolchain::WasmToolchain;

const MODULES: [&str; 2] = ["fissura-page", "fissura-engine"];

pub fn build(toolchain: &WasmToolchain) -> Result<()> {
    say("Building the app for WebAssembly (the first time takes about twenty minutes on two cores)");
    run(&mut toolchain.cargo("build"))?;
    let (root, dist) = (checkout(), checkout().join("dist"));
    fs::create_dir_all(&dist)?;

    let is_stale =
        |name: &&str| is_newer(&WasmToolchain::module(name), &dist.join(format!("{name}_bg.wasm")));
    let stale: Vec<_> = MODULES.into_iter().filter(is_stale).map(WasmToolchain::module).collect();
    if !stale.is_empty() {
        say("Writing its JavaScript bindings");
        run(native_cargo("build").args(["--package", "xtask-bindgen"]))?;
        run(command(native_program("xtask-bindgen")).arg(&dist).args(stale))?;
    }
    fs::copy(root.join("index.html"), dist.join("index.html"))?;
    for entry in fs::read_dir(root.join("public"))? {
        let entry = entry?;
        fs::copy(entry.path(), dist.join(entry.file_name()))?;
    }
    Ok(())
}

pub fn build_command_line() -> Result<()> {
    say("Building the command line (the first time takes about twenty minutes on two cores)");
    run(native_cargo("build").args(["--package", "fissura"]))
}

fn is_newer(source: &Path, product: &Path) -> bool {
    let modified = |path: &Path| fs::metadata(path).and_then(|metadata| metadata.modified()).ok();
    modified(source) > modified(product)
}
