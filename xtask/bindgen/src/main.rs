//! `xtask-bindgen OUT_DIR MODULE.wasm…`: writes each module's JavaScript bindings.
//!
//! The bindings must come from the very version of wasm-bindgen that the app links. Building the
//! generator inside the workspace lets Cargo.lock guarantee that.

mod copies;
mod function_order;
mod inner_loops;
mod likeness;
mod strict_simd;
mod unused_code;

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use wasm_bindgen_cli_support::Bindgen;

/// The end of the names of the modules that are worth having twice: with relaxed SIMD, and without. The others are given none.
const ENGINE: &str = "-engine";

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
        let mut parsed = walrus::Module::from_file(&written)?;
        inner_loops::tune(&mut parsed);
        unused_code::drop_unused(&mut parsed);
        let used = parsed.emit_wasm();
        let strict = function_order::group_alike(&strict_simd::without_relaxed_simd(&used)?)?;
        if name.to_string().ends_with(ENGINE) {
            fs::write(written.with_file_name(format!("{name}_strict.wasm")), strict)?;
            fs::write(&written, function_order::group_alike(&used)?)?;
        } else {
            fs::write(&written, strict)?;
        }
        let script = Path::new(&out_dir).join(format!("{name}.js"));
        fs::write(&script, without_comments(&fs::read_to_string(&script)?))?;
    }
    Ok(())
}

/// wasm-bindgen writes each comment on lines of its own, and no string over two lines.
fn without_comments(script: &str) -> String {
    let is_code =
        |line: &&str| !line.is_empty() && !["/**", "*", "//"].iter().any(|start| line.starts_with(start));
    script.lines().map(str::trim_start).filter(is_code).flat_map(|line| [line, "\n"]).collect()
}
