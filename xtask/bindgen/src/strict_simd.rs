//! Rewriting relaxed SIMD as plain SIMD, for browsers that lack it. A second build would take minutes.

use anyhow::{Result, ensure};
use walrus::ir::{
    BinaryOp, Binop, Instr, InstrSeq, LocalGet, LocalSet, TernOp, TernaryOp, V128Bitselect, VisitorMut,
    dfs_pre_order_mut,
};
use walrus::{LocalId, Module, ValType};
use wasmparser::{Validator, WasmFeatures};

/// With a local to set an operand aside in.
struct Rewriter(LocalId);

pub fn without_relaxed_simd(bytes: &[u8]) -> Result<Vec<u8>> {
    let mut module = Module::from_buffer(bytes)?;
    let mut rewriter = Rewriter(module.locals.add(ValType::V128));
    for (_, function) in module.funcs.iter_local_mut() {
        dfs_pre_order_mut(&mut rewriter, function, function.entry_block());
    }
    let strict = module.emit_wasm();
    let checked = Validator::new_with_features(WasmFeatures::default() - WasmFeatures::RELAXED_SIMD)
        .validate_all(&strict);
    ensure!(checked.is_ok(), "an instruction has no plain form yet: {:?}", checked.err());
    Ok(strict)
}

impl Rewriter {
    fn plain(&self, instruction: Instr) -> Vec<Instr> {
        let (local, binary) = (self.0, |op| Instr::from(Binop { op }));
        let multiply_add = |multiply, add| {
            vec![LocalSet { local }.into(), binary(multiply), LocalGet { local }.into(), binary(add)]
        };
        match instruction {
            Instr::TernOp(TernOp { op: TernaryOp::F32x4RelaxedMadd }) => {
                multiply_add(BinaryOp::F32x4Mul, BinaryOp::F32x4Add)
            }
            Instr::TernOp(TernOp { op: TernaryOp::F64x2RelaxedMadd }) => {
                multiply_add(BinaryOp::F64x2Mul, BinaryOp::F64x2Add)
            }
            Instr::TernOp(TernOp { op: TernaryOp::F32x4RelaxedNmadd }) => {
                let negation = Instr::from(walrus::ir::Unop { op: walrus::ir::UnaryOp::F32x4Neg });
                let mut instructions = multiply_add(BinaryOp::F32x4Mul, BinaryOp::F32x4Add);
                instructions.insert(2, negation);
                instructions
            }
            Instr::TernOp(TernOp {
                op:
                    TernaryOp::I8x16RelaxedLaneselect
                    | TernaryOp::I16x8RelaxedLaneselect
                    | TernaryOp::I32x4RelaxedLaneselect
                    | TernaryOp::I64x2RelaxedLaneselect,
            }) => vec![V128Bitselect {}.into()],
            Instr::Binop(Binop { op: BinaryOp::F32x4RelaxedMin }) => vec![binary(BinaryOp::F32x4PMin)],
            Instr::Binop(Binop { op: BinaryOp::F32x4RelaxedMax }) => vec![binary(BinaryOp::F32x4PMax)],
            Instr::Binop(Binop { op: BinaryOp::F64x2RelaxedMin }) => vec![binary(BinaryOp::F64x2PMin)],
            Instr::Binop(Binop { op: BinaryOp::F64x2RelaxedMax }) => vec![binary(BinaryOp::F64x2PMax)],
            other => vec![other],
        }
    }
}

impl VisitorMut for Rewriter {
    fn start_instr_seq_mut(&mut self, sequence: &mut InstrSeq) {
        let rewritten = |(instruction, place)| self.plain(instruction).into_iter().map(move |it| (it, place));
        sequence.instrs = std::mem::take(&mut sequence.instrs).into_iter().flat_map(rewritten).collect();
    }
}
