//! Removes the probes that cannot fail: a memory never shrinks, so what an earlier probe found
//! still holds, and so does the memory's initial length.

use cranelift_codegen::Context;
use cranelift_codegen::ir::{Block, DataFlowGraph, InstructionData, Opcode, Value};
use rustc_hash::FxHashMap;

use super::{Memories, Probe};
use crate::codegen::passes::ir::DataFlow;

/// How many earlier probes of one root are looked at, and how many operations deep an index is.
const MOST_EARLIER: usize = 32;
const DEEPEST: u32 = 5;

pub fn remove(Context { func, domtree, .. }: &mut Context, memories: &Memories) {
    let mut passed = FxHashMap::<_, Vec<(Block, Probe)>>::default();
    for &block in domtree.cfg_rpo() {
        for probe in Probe::all_in(func, block).collect::<Vec<_>>() {
            let earlier = passed.entry((probe.memory, probe.root)).or_default();
            let covers = |&(home, other): &(Block, Probe)| {
                probe.reach_from(other.shift).is_some_and(|reach| reach <= other.end)
                    && domtree.block_dominates(home, block)
            };
            let furthest = largest(&func.dfg, probe.index, DEEPEST).checked_add(probe.end);
            if furthest.is_some_and(|end| end <= memories.bounds(probe.memory).initial_length)
                || earlier.iter().rev().take(MOST_EARLIER).any(covers)
            {
                func.layout.remove_inst(probe.inst);
            } else {
                earlier.push((block, probe));
            }
        }
    }
}

/// No integer that the value can be is above this, as an unsigned one.
fn largest(dfg: &DataFlowGraph, value: Value, depth: u32) -> u64 {
    let bits = dfg.value_type(value).bits();
    let all = u64::MAX >> 64u32.saturating_sub(bits);
    let Some(data) = dfg.definition(value).filter(|_| depth > 0 && bits <= 64) else { return all };
    let of = |operand| largest(dfg, operand, depth - 1);
    let amount = |operand| dfg.constant(operand).map(|amount| amount as u32 % bits);
    let bound = match (data.opcode(), data) {
        (Opcode::Iconst, _) => dfg.constant(value),
        (Opcode::Uload8, _) => Some(u8::MAX.into()),
        (Opcode::Uload16, _) => Some(u16::MAX.into()),
        (Opcode::Uextend, InstructionData::Unary { arg, .. }) => Some(of(arg)),
        (Opcode::Ireduce, InstructionData::Unary { arg, .. })
            if dfg.value_type(arg).bits() <= 64 =>
        {
            Some(of(arg))
        }
        (Opcode::Clz | Opcode::Ctz | Opcode::Popcnt, _) => Some(bits.into()),
        (Opcode::Select, InstructionData::Ternary { args: [_, x, y], .. }) => {
            Some(of(x).max(of(y)))
        }
        (opcode, InstructionData::Binary { args: [x, y], .. }) => match opcode {
            Opcode::Band | Opcode::Umin => Some(of(x).min(of(y))),
            Opcode::Iadd | Opcode::Bor | Opcode::Bxor => of(x).checked_add(of(y)),
            Opcode::Imul => of(x).checked_mul(of(y)),
            Opcode::Ishl => amount(y).and_then(|amount| of(x).checked_mul(1 << amount)),
            Opcode::Ushr => Some(of(x) >> amount(y).unwrap_or(0)),
            Opcode::Urem => Some(of(y)),
            _ => None,
        },
        _ => None,
    };
    // What may wrap can be anything.
    bound.map_or(all, |bound: u64| bound.min(all))
}
