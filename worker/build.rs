//! Puts the built app inside the binary where `FISSURA_SITE` names its folder, as `cargo xtask dist` does.

use std::path::Path;
use std::{env, fs, io};

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-env-changed=FISSURA_SITE");
    let mut rows = String::new();
    if let Some(site) = env::var_os("FISSURA_SITE") {
        println!("cargo::rerun-if-changed={}", site.display());
        for entry in fs::read_dir(site)? {
            let entry = entry?;
            rows += &format!("({:?}, include_bytes!({:?})),", entry.file_name(), entry.path());
        }
    }
    fs::write(
        Path::new(&env::var_os("OUT_DIR").expect("cargo sets it")).join("site.rs"),
        format!("&[{rows}]"),
    )
}
