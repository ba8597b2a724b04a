//! Where the arithmetic flags are live. Moves leave them alone, so allocation need not care.

use iced_x86::{Instruction, Mnemonic, OpKind, RflagsBits};

use super::program::{Exit, Inst, Op};

pub const ALL: u32 =
    RflagsBits::OF | RflagsBits::SF | RflagsBits::ZF | RflagsBits::CF | RflagsBits::PF;

/// The flags that a branch on a condition reads.
fn of_condition(condition: iced_x86::ConditionCode) -> u32 {
    use iced_x86::ConditionCode::*;
    match condition {
        e | ne => RflagsBits::ZF,
        s | ns => RflagsBits::SF,
        _ => ALL,
    }
}

/// The flags that are live before an instruction, given those that are live after it.
pub fn before(inst: &Inst, after: u32) -> u32 {
    match inst.op {
        Op::Define | Op::OptionalExtension => after,
        Op::Call { .. } | Op::Leave { .. } | Op::Switch { .. } => 0,
        Op::TrapIf(condition) => after | of_condition(condition),
        Op::Plain => after & !always_written(&inst.instruction) | inst.instruction.rflags_read(),
    }
}

/// Visits the instructions after which no flag is live, given those that are after the last.
pub fn where_dead(insts: &mut [Inst], mut live: u32, mut visit: impl FnMut(&mut Inst)) {
    for inst in insts.iter_mut().rev() {
        if live == 0 {
            visit(inst);
        }
        live = before(inst, live);
    }
}

/// A shift by a register that holds zero changes no flag.
pub fn always_written(instruction: &Instruction) -> u32 {
    use Mnemonic::*;
    let is_shift =
        matches!(instruction.mnemonic(), Shl | Sal | Shr | Sar | Rol | Ror | Shld | Shrd);
    let may_keep = is_shift && instruction.op_kind(instruction.op_count() - 1) == OpKind::Register;
    if may_keep { 0 } else { instruction.rflags_modified() }
}

/// The flags that are live at the end of each block.
///
/// A block is its instructions, its exit and its successors.
pub fn at_exits<'a, S: Iterator<Item = usize>>(
    count: usize,
    block: impl Fn(usize) -> (&'a [Inst], &'a Exit, S),
) -> Vec<u32> {
    // What a block reads before it writes, and what it lets through.
    let summarize = |index| {
        let (mut read, mut through) = (0, ALL);
        for inst in block(index).0 {
            read |= before(inst, 0) & through;
            through &= before(inst, ALL);
            if through & !read == 0 {
                break;
            }
        }
        (read, through)
    };
    let summaries: Vec<_> = (0..count).map(summarize).collect();
    let mut exits = vec![0; count];
    let mut has_changed = true;
    while std::mem::take(&mut has_changed) {
        for index in (0..count).rev() {
            let (_, exit, successors) = block(index);
            let own = if let Exit::Branch(condition) = *exit { of_condition(condition) } else { 0 };
            let live = successors
                .fold(own, |live, next| live | summaries[next].0 | summaries[next].1 & exits[next]);
            has_changed |= std::mem::replace(&mut exits[index], live) != live;
        }
    }
    exits
}
