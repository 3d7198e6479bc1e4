//! Packages for release: the static site, and the program with the app inside.

use std::env::consts::{ARCH, OS};
use std::fs;

use anyhow::Result;

use crate::places::{checkout, fissura};
use crate::shell::{command, native_cargo, run, say};
use crate::site;
use crate::wasm_toolchain::WasmToolchain;

pub fn build() -> Result<()> {
    let (root, version) = (checkout(), env!("CARGO_PKG_VERSION"));
    let (site, packages, name) =
        (root.join("dist"), root.join("packages"), format!("fissura-{version}-{ARCH}-{OS}"));
    // Files of earlier builds must not be shipped.
    for stale in [&site, &packages].into_iter().filter(|folder| folder.exists()) {
        fs::remove_dir_all(stale)?;
    }
    site::build(&WasmToolchain::find_or_install()?)?;
    say("Building the command line with the app inside");
    run(native_cargo("build").args(["--package", "fissura"]).env("FISSURA_SITE", &site))?;

    let folder = packages.join(&name);
    fs::create_dir_all(&folder)?;
    for file in [fissura()]
        .into_iter()
        .chain(["README.md", "LICENSE-MIT", "LICENSE-APACHE"].map(|name| root.join(name)))
    {
        fs::copy(&file, folder.join(file.file_name().unwrap_or_default()))?;
    }
    for part in ["docs", "examples"] {
        fs::create_dir(folder.join(part))?;
        for entry in fs::read_dir(root.join(part))? {
            let entry = entry?;
            fs::copy(entry.path(), folder.join(part).join(entry.file_name()))?;
        }
    }
    let archive = |name: String| {
        let mut tar = command("tar");
        tar.arg("-czf").arg(packages.join(name + ".tar.gz"));
        tar
    };
    run(archive(name.clone()).arg("-C").arg(&packages).arg(&name))?;
    run(archive(format!("fissura-{version}-site")).arg("-C").arg(&site).arg("."))?;
    fs::remove_dir_all(folder)?;
    say(&format!("The site is in {}, and the archives are in {}", site.display(), packages.display()));
    Ok(())
}
