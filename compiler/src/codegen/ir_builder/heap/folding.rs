//! Decides what a function asks of the objects that it has just made: whether they are null, and
//! what type they have. Inlining leaves many such questions, and each would keep its object alive.

use cranelift_codegen::dominator_tree::DominatorTree;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{
    DataFlowGraph, Function, Inst, InstBuilder, InstructionData, Opcode, Value, types,
};
use rustc_hash::FxHashMap;

use super::Unlowered;
use crate::codegen::ir_builder::Region;

/// Says whether a branch was decided, after which there may be more to do.
pub fn fold(function: &mut Function, domtree: &DominatorTree, heap: &Unlowered) -> bool {
    let unchanging = Region::Constants.declare(function);
    // The first store to each place that never changes.
    let mut stores = FxHashMap::default();
    let mut has_decided = false;
    for &block in domtree.cfg_rpo() {
        for inst in Vec::from_iter(function.layout.block_insts(block)) {
            let dfg = &mut function.dfg;
            let is_unchanging = heap.accesses.contains(inst)
                && dfg.insts[inst].alias_region(dfg) == Some(unchanging);
            let outcome = match dfg.insts[inst] {
                InstructionData::Brif { arg, blocks, .. } => {
                    let Some(is_taken) = truth(dfg, heap, arg) else { continue };
                    let destination = blocks[usize::from(!is_taken)];
                    dfg.insts[inst] = InstructionData::Jump { opcode: Opcode::Jump, destination };
                    has_decided = true;
                    continue;
                }
                InstructionData::Store { args: [_, object], offset, .. } if is_unchanging => {
                    if heap.is_new(dfg, object) {
                        stores.insert((dfg.resolve_aliases(object), offset), inst);
                    }
                    continue;
                }
                InstructionData::Load { arg, offset, .. } if is_unchanging => {
                    let store = stores.get(&(dfg.resolve_aliases(arg), offset));
                    store
                        .filter(|&&store| gives_back(dfg, store, inst))
                        .map(|&it| Outcome::Same(dfg.inst_args(it)[0]))
                }
                _ => evaluate(dfg, heap, inst),
            };
            match outcome {
                Some(Outcome::Same(value)) => replace(function, inst, value),
                Some(Outcome::Number(number)) => {
                    let ty = dfg.value_type(dfg.first_result(inst));
                    function
                        .replace(inst)
                        .iconst(ty, (number & u64::MAX >> (64 - ty.bits())) as i64);
                }
                None => {}
            }
        }
    }
    has_decided
}

/// Removes an instruction whose result is another value.
pub fn replace(function: &mut Function, inst: Inst, value: Value) {
    let result = function.dfg.first_result(inst);
    function.dfg.clear_results(inst);
    function.dfg.change_to_alias(result, value);
    function.layout.remove_inst(inst);
}

/// Whether a load gives the very value that was stored. It may not if the field is packed, or the
/// load follows a cast that fails.
pub fn gives_back(dfg: &DataFlowGraph, store: Inst, load: Inst) -> bool {
    let opcodes = (dfg.insts[store].opcode(), dfg.insts[load].opcode());
    matches!(opcodes, (Opcode::Store, Opcode::Load) | (Opcode::Istore32, Opcode::Uload32))
        && dfg.value_type(dfg.inst_args(store)[0]) == dfg.value_type(dfg.first_result(load))
}

enum Outcome {
    Same(Value),
    Number(u64),
}

/// Knows the instructions that casts and tests for null are made of.
fn evaluate(dfg: &DataFlowGraph, heap: &Unlowered, inst: Inst) -> Option<Outcome> {
    let &[result] = dfg.inst_results(inst) else { return None };
    if !matches!(dfg.value_type(result), types::I8 | types::I32 | types::I64) {
        return None;
    }
    let operands = dfg.inst_args(inst);
    let number = |index: usize| constant(dfg, operands[index]);
    let is_new = |index: usize| heap.is_new(dfg, operands[index]);
    Some(Outcome::Number(match dfg.insts[inst] {
        InstructionData::IntCompare { cond, args: [left, right], .. } => {
            let order = match (number(0), number(1)) {
                (Some(left), Some(right)) => left.cmp(&right),
                _ if dfg.resolve_aliases(left) == dfg.resolve_aliases(right) => {
                    std::cmp::Ordering::Equal
                }
                // It lies above null and every constant, and is no `i31`.
                (None, Some(_)) if is_new(0) => std::cmp::Ordering::Greater,
                _ => return None,
            };
            u64::from(match cond {
                IntCC::Equal => order.is_eq(),
                IntCC::NotEqual => order.is_ne(),
                IntCC::UnsignedLessThan => order.is_lt(),
                IntCC::UnsignedGreaterThanOrEqual => order.is_ge(),
                _ => return None,
            })
        }
        data => match data.opcode() {
            Opcode::Uextend => number(0)?,
            Opcode::Iadd => number(0)?.wrapping_add(number(1)?),
            Opcode::Bor => number(0)? | number(1)?,
            Opcode::Band if is_new(0) && number(1) == Some(1) => 0,
            Opcode::Umax if is_new(0) => return Some(Outcome::Same(operands[0])),
            Opcode::Select => {
                return Some(Outcome::Same(
                    operands[if truth(dfg, heap, operands[0])? { 1 } else { 2 }],
                ));
            }
            _ => return None,
        },
    }))
}

fn truth(dfg: &DataFlowGraph, heap: &Unlowered, value: Value) -> Option<bool> {
    heap.is_new(dfg, value).then_some(true).or_else(|| Some(constant(dfg, value)? != 0))
}

/// An integer constant of up to 64 bits, zero-extended.
pub fn constant(dfg: &DataFlowGraph, value: Value) -> Option<u64> {
    match dfg.insts[dfg.value_def(value).inst()?] {
        InstructionData::UnaryImm { opcode: Opcode::Iconst, imm } => Some(imm.bits() as u64),
        _ => None,
    }
}
