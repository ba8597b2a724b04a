//! Makes a loop test its counter's new value. Cranelift turns `i + 1 != n` into `i != n - 1`, which
//! keeps the old value in a second register, and copies the new one on the way back.

use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, Function, InstBuilder, InstructionData, Opcode};

use super::ir::{DataFlow, defining_block, terminator};

pub fn run(function: &mut Function) {
    let mut next = function.layout.entry_block();
    while let Some(block) = next {
        next = function.layout.next_block(block);
        test_new_counter(function, block);
    }
}

fn test_new_counter(function: &mut Function, block: Block) -> Option<()> {
    let (dfg, branch) = (&function.dfg, terminator(function, block));
    let InstructionData::Brif { arg, .. } = dfg.insts[branch] else { return None };
    let InstructionData::IntCompare {
        cond: cond @ (IntCC::Equal | IntCC::NotEqual),
        args: [old, limit],
        ..
    } = dfg.definition(arg)?
    else {
        return None;
    };
    let limit = dfg.constant(limit)?;
    let (new, step) = dfg.inst_values(branch).find_map(|new| {
        let (_, step) = dfg.with_constant(Opcode::Iadd, new).filter(|&(from, _)| from == old)?;
        (defining_block(function, new) == Some(block)).then_some((new, step))
    })?;
    let limit =
        limit.wrapping_add(step) & (u64::MAX >> 64u32.checked_sub(dfg.value_type(old).bits())?);
    let condition =
        FuncCursor::new(function).at_inst(branch).ins().icmp_imm_u(cond, new, limit as i64);
    function.dfg.inst_args_mut(branch)[0] = condition;
    Some(())
}
