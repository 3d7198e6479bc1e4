//! Two changes to a module that its inner loops need, and that LLVM does not make.

use walrus::ir::{BinaryOp, Binop, Const, Drop, Instr, InstrSeq, Value, VisitorMut, dfs_pre_order_mut};
use walrus::{FunctionId, Module};

/// See `lanes::in_turn` in `compute/core`.
const MARKER: &str = "is_wanted_here";
/// A sum that wraps round would trap as an offset. Only an address below this could come of one, and down there
/// is the far end of the stack.
const LARGEST_OFFSET: i32 = 4096;

struct Tuner(Vec<FunctionId>);

/// Drops the calls that only kept sums in order, and moves constants from addresses into the loads' own offsets.
pub fn tune(module: &mut Module) {
    let markers = module.funcs.iter().filter(|it| it.name.as_ref().is_some_and(|name| name.contains(MARKER)));
    let mut tuner = Tuner(markers.map(|it| it.id()).collect());
    for (_, function) in module.funcs.iter_local_mut() {
        dfs_pre_order_mut(&mut tuner, function, function.entry_block());
    }
}

impl VisitorMut for Tuner {
    fn start_instr_seq_mut(&mut self, sequence: &mut InstrSeq) {
        for (mut instruction, place) in std::mem::take(&mut sequence.instrs) {
            match (&mut instruction, &sequence.instrs[..]) {
                (Instr::Call(call), _) if self.0.contains(&call.func) => instruction = Drop {}.into(),
                (
                    Instr::Load(load),
                    &[
                        ..,
                        (Instr::Const(Const { value: Value::I32(offset @ 0..=LARGEST_OFFSET) }), _),
                        (Instr::Binop(Binop { op: BinaryOp::I32Add }), _),
                    ],
                ) => {
                    load.arg.offset += offset as u64;
                    sequence.instrs.truncate(sequence.instrs.len() - 2);
                }
                _ => {}
            }
            sequence.instrs.push((instruction, place));
        }
    }
}
