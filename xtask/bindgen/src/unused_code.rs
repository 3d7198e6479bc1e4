//! Dropping the code of libraries that the linker keeps and that nothing can reach.

use walrus::passes::gc;
use walrus::{FunctionId, Module};

const PREFIXES: [&str; 6] =
    ["point_", "projection_", "__wbg_point_", "__wbg_projection_", "__wbg_get_point_", "__wbg_set_point_"];
const NAMES: [&str; 2] = ["transform", "add_nadgrid"];

/// Every use of a projection begins in this module of proj4rs.
const ENTRY: &str = "projstring";

/// In instructions. The compiler may have merged a shorter function with a like one that other code calls.
const LONGEST_SHARED: u64 = 24;

/// rustfft's scalar algorithms. Its planner would choose them only in a module built without SIMD.
const SCALAR_TRANSFORMS: [&str; 5] = [
    "rustfft::algorithm::butterflies::",
    "rustfft::algorithm::radixn::",
    "rustfft::algorithm::radix3::",
    "rustfft::algorithm::radix4::",
    "rustfft::plan::FftPlannerScalar",
];
const SIMD_TRANSFORMS: &str = "rustfft::wasm_simd::";

pub fn drop_unused(module: &mut Module) {
    // proj4rs exports a JavaScript interface from any module that links it, and no script calls that.
    let is_foreign =
        |name: &str| NAMES.contains(&name) || PREFIXES.iter().any(|prefix| name.starts_with(prefix));
    let foreign: Vec<_> = module.exports.iter().filter(|it| is_foreign(&it.name)).map(|it| it.id()).collect();
    foreign.into_iter().for_each(|id| module.exports.delete(id));
    gc::run(module);
    // Where no projection can be made, the table of functions is all that still names them.
    if !mentions(module, ENTRY) {
        empty(module, &["proj4rs"]);
    }
    if mentions(module, SIMD_TRANSFORMS) {
        empty(module, &SCALAR_TRANSFORMS);
    }
    gc::run(module);
}

fn mentions(module: &Module, path: &str) -> bool {
    module.funcs.iter().any(|function| function.name.as_ref().is_some_and(|name| name.contains(path)))
}

/// The functions whose names begin with one of the paths trap if they are ever called.
fn empty(module: &mut Module, paths: &[&str]) {
    let is_meant = |id: FunctionId| {
        let name = module.funcs.get(id).name.as_deref().unwrap_or_default().trim_start_matches('<');
        paths.iter().any(|path| name.starts_with(path))
    };
    let meant = module.funcs.iter_local().filter(|(id, body)| is_meant(*id) && body.size() > LONGEST_SHARED);
    let unused: Vec<FunctionId> = meant.map(|(id, _)| id).collect();
    for id in unused {
        let function = module.funcs.get_mut(id).kind.unwrap_local_mut();
        let entry = function.entry_block();
        function.block_mut(entry).instrs.clear();
        function.builder_mut().func_body().unreachable();
    }
}
