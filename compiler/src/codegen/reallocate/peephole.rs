//! Shorter and fewer instructions, now that registers are known.

use iced_x86::{Code, Instruction, Mnemonic, OpKind, RflagsBits};

use super::lower::Lowered;
use super::program::{Inst, Op};
use super::{flags, forms};

pub fn improve(Lowered { blocks, .. }: &mut Lowered) {
    let exits = flags::at_exits(blocks.len(), |index| {
        let block = &blocks[index];
        (block.insts.as_slice(), &block.exit, block.successors.iter().map(|&(target, _)| target))
    });
    for (block, mut live) in blocks.iter_mut().zip(exits) {
        for index in (0..block.insts.len()).rev() {
            if index > 0 && merges(&mut block.insts[index - 1..=index], live) {
                block.insts.remove(index);
                continue;
            }
            let inst = &mut block.insts[index];
            if inst.op == Op::Plain
                && live == 0
                && let Some(shorter) = with_flags(&inst.instruction)
            {
                inst.instruction = shorter;
            }
            live = flags::before(inst, live);
        }
    }
}

/// Gives whether the first of two instructions now does the work of both.
fn merges(pair: &mut [Inst], live_flags: u32) -> bool {
    let [first @ Inst { op: Op::Plain, .. }, second @ Inst { op: Op::Plain, .. }] = pair else {
        return false;
    };
    let merged = match live_flags {
        0 => copy_and_add(&first.instruction, &second.instruction),
        _ if live_flags & !(RflagsBits::ZF | RflagsBits::SF) == 0 => {
            compute_and_test(&first.instruction, &second.instruction)
        }
        _ => None,
    };
    merged.inspect(|&merged| first.instruction = merged).is_some()
}

fn copy_and_add(copy: &Instruction, addition: &Instruction) -> Option<Instruction> {
    let is_copy = copy.code() == Code::Mov_r64_rm64
        && copy.op1_kind() == OpKind::Register
        && copy.op0_register() == addition.op0_register().full_register();
    is_copy.then(|| forms::as_address(addition, copy.op1_register()))?
}

/// `test r, r` for zero or sign, straight after the arithmetic that made `r`.
fn compute_and_test(arithmetic: &Instruction, test: &Instruction) -> Option<Instruction> {
    use Mnemonic::*;
    let register = test.op0_register();
    let is_test = matches!(test.code(), Code::Test_rm32_r32 | Code::Test_rm64_r64)
        && test.op0_kind() == OpKind::Register
        && test.op1_register() == register;
    let arithmetic = is_test.then(|| with_flags(arithmetic).unwrap_or(*arithmetic))?;
    let sets_flags = matches!(arithmetic.mnemonic(), Add | Sub | And | Or | Xor)
        && arithmetic.op0_kind() == OpKind::Register
        && arithmetic.op0_register() == register;
    sets_flags.then_some(arithmetic)
}

/// A shorter way to do the same, which also changes the flags.
fn with_flags(instruction: &Instruction) -> Option<Instruction> {
    let to = instruction.op0_register();
    if instruction.code() == Code::Mov_r32_imm32 && instruction.immediate32() == 0 {
        return Instruction::with2(Code::Xor_r32_rm32, to, to).ok();
    }
    forms::as_addition(instruction).filter(|_| instruction.memory_base() == to.full_register())
}
