//! `xtask-bindgen OUT_DIR MODULE.wasm…`: writes each module's JavaScript bindings.
//!
//! The bindings must come from the very version of wasm-bindgen that the app links. Building the
//! generator inside the workspace lets Cargo.lock guarantee that.

mod copies;
mod function_order;

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use wasm_bindgen_cli_support::Bindgen;

fn main() -> Result<()> {
    let mut arguments = std::env::args_os().skip(1);
    let out_dir = arguments.next().context("usage: xtask-bindgen OUT_DIR MODULE.wasm…")?;
    for module in arguments.map(PathBuf::from) {
        Bindgen::new()
            .input_path(&module)
            .web(true)?
            .typescript(false)
            .omit_default_module_path(false)
            .generate(&out_dir)?;
        let name = module.file_stem().context("a module is a file")?.display();
        let written = Path::new(&out_dir).join(format!("{name}_bg.wasm"));
        fs::write(&written, function_order::group_by_name(&fs::read(&written)?)?)?;
    }
    Ok(())
}
