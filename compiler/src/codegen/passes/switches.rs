//! Turns a jump table with few distinct ranges into comparisons, which are predicted better than an
//! indirect jump and need no load.

use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, BlockArg, Function, InstBuilder, InstructionData};

use super::ir::terminator;

const MOST_RANGES: usize = 5;

/// The first index of a range, and where it leads.
type Range = (u32, (Block, Vec<BlockArg>));

/// Gives whether the function changed.
pub fn run(function: &mut Function) -> bool {
    let mut has_changed = false;
    let mut next = function.layout.entry_block().filter(|_| !function.dfg.jump_tables.is_empty());
    while let Some(block) = next {
        next = function.layout.next_block(block);
        has_changed |= replace_table(function, block).is_some();
    }
    has_changed
}

fn replace_table(function: &mut Function, block: Block) -> Option<()> {
    let (dfg, branch) = (&function.dfg, terminator(function, block));
    let InstructionData::BranchTable { arg: index, table, .. } = dfg.insts[branch] else {
        return None;
    };
    let (table, pool) = (&dfg.jump_tables[table], &dfg.value_lists);
    let mut ranges = Vec::<Range>::new();
    for (first, call) in (0..).zip(table.as_slice().iter().chain([&table.default_block()])) {
        let target = (call.block(pool), call.args(pool).collect());
        if ranges.last().is_none_or(|(_, previous)| *previous != target) {
            ranges.push((first, target));
        }
        (ranges.len() <= MOST_RANGES).then_some(())?;
    }
    let (location, is_cold) = (function.srcloc(branch), function.layout.is_cold(block));
    function.layout.remove_inst(branch);
    let mut cursor = FuncCursor::new(function).with_srcloc(location).at_bottom(block);
    for pair in ranges.windows(2) {
        let [(first, (target, arguments)), (end, _)] = pair else { continue };
        let rest = cursor.func.dfg.make_block();
        let condition = match end - first {
            1 => cursor.ins().icmp_imm_u(IntCC::Equal, index, i64::from(*first)),
            _ => cursor.ins().icmp_imm_u(IntCC::UnsignedLessThan, index, i64::from(*end)),
        };
        cursor.ins().brif(condition, *target, arguments, rest, &[]);
        cursor.insert_block(rest);
        if is_cold {
            cursor.func.layout.set_cold(rest);
        }
    }
    let (_, (target, arguments)) = ranges.last()?;
    cursor.ins().jump(*target, arguments);
    Some(())
}
