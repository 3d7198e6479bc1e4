//! Dropping the JavaScript interface that proj4rs exports from any module that links it. No script calls it.

use anyhow::Result;
use walrus::passes::gc;
use walrus::{FunctionId, Module};

const PREFIXES: [&str; 6] =
    ["point_", "projection_", "__wbg_point_", "__wbg_projection_", "__wbg_get_point_", "__wbg_set_point_"];
const NAMES: [&str; 2] = ["transform", "add_nadgrid"];

/// Every use of a projection begins in this module of proj4rs.
const ENTRY: &str = "projstring";

/// In instructions. The compiler may have merged a shorter function with a like one that other code calls.
const LONGEST_SHARED: u64 = 24;

/// With the code that only it reaches.
pub fn without_proj4rs(bytes: &[u8]) -> Result<Vec<u8>> {
    let mut kept = Module::from_buffer(bytes)?;
    let is_foreign =
        |name: &str| NAMES.contains(&name) || PREFIXES.iter().any(|prefix| name.starts_with(prefix));
    let foreign: Vec<_> = kept.exports.iter().filter(|it| is_foreign(&it.name)).map(|it| it.id()).collect();
    foreign.into_iter().for_each(|id| kept.exports.delete(id));
    gc::run(&mut kept);
    if kept.funcs.iter().any(|function| function.name.as_ref().is_some_and(|name| name.contains(ENTRY))) {
        return Ok(kept.emit_wasm());
    }
    // No projection can be made, and the table of functions is all that still names them.
    let is_its_own = |id: FunctionId| {
        kept.funcs
            .get(id)
            .name
            .as_ref()
            .is_some_and(|name| name.trim_start_matches('<').starts_with("proj4rs"))
    };
    let own = kept.funcs.iter_local().filter(|(id, body)| is_its_own(*id) && body.size() > LONGEST_SHARED);
    let unused: Vec<FunctionId> = own.map(|(id, _)| id).collect();
    for id in unused {
        let function = kept.funcs.get_mut(id).kind.unwrap_local_mut();
        let entry = function.entry_block();
        function.block_mut(entry).instrs.clear();
        function.builder_mut().func_body().unreachable();
    }
    gc::run(&mut kept);
    Ok(kept.emit_wasm())
}
