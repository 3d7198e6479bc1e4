//! Where things are. Builds and tools live outside the checkout, so that a fresh clone starts warm.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

pub fn checkout() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).with_file_name("").components().collect()
}

/// `FISSURA_CACHE`, or `fissura` in the user's cache folder.
pub fn cache() -> PathBuf {
    let variable = |name: &str| env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
    let users = || {
        variable("XDG_CACHE_HOME")
            .or_else(|| variable("LOCALAPPDATA"))
            .or_else(|| Some(env::home_dir()?.join(".cache")))
    };
    checkout().join(
        variable("FISSURA_CACHE").unwrap_or_else(|| users().unwrap_or_else(env::temp_dir).join("fissura")),
    )
}

/// Cargo judges freshness by file times, so it would take another checkout's newer builds for this one's.
/// When the checkout changes, the project's own crates are marked stale and the dependencies are kept.
pub fn claim_cache() -> io::Result<()> {
    let (stamp, ours) = (cache().join("checkout"), checkout().to_string_lossy().into_owned());
    if fs::read_to_string(&stamp).is_ok_and(|last| last == ours) {
        return Ok(());
    }
    for profile in [native_build().join("release"), web_output()] {
        for entry in fs::read_dir(profile.join(".fingerprint")).into_iter().flatten().flatten() {
            if ["fissura-", "xtask-"].iter().any(|own| entry.file_name().to_string_lossy().starts_with(own)) {
                fs::remove_dir_all(entry.path())?;
            }
        }
    }
    fs::create_dir_all(cache())?;
    fs::write(stamp, ours)
}

pub fn web_build() -> PathBuf {
    cache().join("web")
}

pub fn web_output() -> PathBuf {
    web_build().join("wasm32-unknown-unknown/web")
}

pub fn native_build() -> PathBuf {
    cache().join("native")
}

pub fn native_program(name: &str) -> PathBuf {
    native_build().join("release").join(name).with_extension(env::consts::EXE_EXTENSION)
}

pub fn fissura() -> PathBuf {
    native_program("fissura")
}

pub fn on_path(program: &str) -> Option<PathBuf> {
    let names = [program.to_owned(), format!("{program}.exe"), format!("{program}.cmd")];
    // On Windows a file with no extension is a script for another shell.
    let names = &names[usize::from(cfg!(windows))..];
    env::split_paths(&env::var_os("PATH")?)
        .flat_map(|folder| names.iter().map(move |name| folder.join(name)))
        .find(|path| path.is_file())
}
