//! `xtask-bindgen OUT_DIR MODULE.wasm…`: writes each module's JavaScript bindings.
//!
//! The bindings must come from the very version of wasm-bindgen that the app links. Building the
//! generator inside the workspace lets Cargo.lock guarantee that.

use anyhow::{Context, Result};
use wasm_bindgen_cli_support::Bindgen;

fn main() -> Result<()> {
    let mut arguments = std::env::args_os().skip(1);
    let out_dir = arguments.next().context("usage: xtask-bindgen OUT_DIR MODULE.wasm…")?;
    for module in arguments {
        Bindgen::new()
            .input_path(module)
            .web(true)?
            .typescript(false)
            .omit_default_module_path(false)
            .remove_name_section(true)
            .remove_producers_section(true)
            .generate(&out_dir)?;
    }
    Ok(())
}
