//! Building the static app into `dist/`, and the command line.

use std::fs;
use std::path::Path;

use anyhow::Result;
use base64::prelude::{BASE64_STANDARD, Engine};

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
    let mut names: Vec<_> =
        MODULES.iter().flat_map(|name| [format!("{name}.js"), format!("{name}_bg.wasm")]).collect();
    for path in fs::read_dir(root.join("public"))?
        .flatten()
        .map(|entry| entry.path())
        .chain([root.join("index.html")])
    {
        let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        fs::copy(&path, dist.join(&name))?;
        names.push(name);
    }
    write_service_worker(&dist, names)
}

/// With each file's digest, so that any change to the app is a change to this script, which is what browsers look for.
fn write_service_worker(dist: &Path, mut names: Vec<String>) -> Result<()> {
    let digest = |bytes: &[u8]| BASE64_STANDARD.encode(hmac_sha256::Hash::hash(bytes));
    names.sort();
    let entry = |name: &String| Ok(format!("{name:?}: \"sha256-{}\"", digest(&fs::read(dist.join(name))?)));
    let files = names.iter().map(entry).collect::<Result<Vec<_>>>()?.join(", ");
    let script = fs::read_to_string(checkout().join("app/service-worker.js"))?;
    let build = format!("const BUILD = {{ version: {:?}, files: {{ {files} }} }};", digest(files.as_bytes()));
    Ok(fs::write(dist.join("service-worker.js"), format!("{build}\n{script}"))?)
}

pub fn build_command_line() -> Result<()> {
    say("Building the command line (the first time takes about twenty minutes on two cores)");
    run(native_cargo("build").args(["--package", "fissura"]))
}

fn is_newer(source: &Path, product: &Path) -> bool {
    let modified = |path: &Path| fs::metadata(path).and_then(|metadata| metadata.modified()).ok();
    modified(source) > modified(product)
}
