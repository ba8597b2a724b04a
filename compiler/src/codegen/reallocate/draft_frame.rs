//! Recognises how Cranelift makes, uses and removes a frame.

use iced_x86::{Code, Instruction, Mnemonic, Register as Named};

use super::forms;
use super::frame::PAGE;

/// Takes `push rbp; mov rbp, rsp; sub rsp, SIZE` off the code. Gives by how much the room for
/// arguments grows in the middle of that, for the sake of a tail call.
pub fn prologue(code: &mut &[Instruction], size: u32) -> Option<u32> {
    let [push, link] = code.split_off(..2)? else { return None };
    let mut growth = 0;
    if let [grow, relink, rest @ ..] = *code
        && is_copy(relink, Named::RBP, Named::RSP)
    {
        growth = stack_adjustment(grow, Mnemonic::Sub)?;
        let [load_link, store_link, load_return, store_return, ..] = rest else { return None };
        let moves_both = moves_word(load_link, store_link, growth, 0)
            && moves_word(load_return, store_return, growth + 8, 8);
        (moves_both && growth.is_multiple_of(16) && growth <= PAGE).then_some(())?;
        *code = &rest[4..];
    }
    let is_standard = (push.code(), push.op0_register()) == (Code::Push_r64, Named::RBP)
        && is_copy(link, Named::RBP, Named::RSP)
        && stack_adjustment(code.split_off_first()?, Mnemonic::Sub) == Some(size);
    is_standard.then_some(growth)
}

/// `add rsp, SIZE; mov rsp, rbp; pop rbp`. Gives by how much the room for arguments then shrinks.
pub fn epilogue(release: &Instruction, rest: &[Instruction], size: u32) -> Option<u32> {
    let [unlink, pop, rest @ ..] = rest else { return None };
    let is_standard = stack_adjustment(release, Mnemonic::Add) == Some(size)
        && is_copy(unlink, Named::RSP, Named::RBP)
        && (pop.code(), pop.op0_register()) == (Code::Pop_r64, Named::RBP);
    match rest {
        [] if is_standard => Some(0),
        [load, store, shrink] if is_standard => stack_adjustment(shrink, Mnemonic::Add)
            .filter(|&released| released >= 8 && moves_word(load, store, 0, released)),
        _ => None,
    }
}

/// Whether all that an instruction names of the frame keeps its place: the fixed part, which the
/// stack pointer reaches, and what lies above the frame pointer.
pub fn avoids_spills(instruction: &Instruction, fixed_frame: u32) -> bool {
    let displacement = instruction.memory_displacement64() as i64;
    match instruction.memory_base() {
        Named::RBP => displacement >= 0,
        Named::RSP => {
            let end = displacement + instruction.memory_size().size() as i64;
            displacement >= 0 && end <= fixed_frame.into()
        }
        _ => true,
    }
}

pub fn stack_adjustment(instruction: &Instruction, mnemonic: Mnemonic) -> Option<u32> {
    let matches = instruction.mnemonic() == mnemonic && instruction.op0_register() == Named::RSP;
    forms::immediate(instruction).filter(|_| matches).map(|bytes| bytes as u32)
}

fn is_copy(instruction: &Instruction, to: Named, from: Named) -> bool {
    (instruction.mnemonic(), instruction.op0_register(), instruction.op1_register())
        == (Mnemonic::Mov, to, from)
}

/// Between two offsets from the stack pointer, through `r11`, which carries no argument.
fn moves_word(load: &Instruction, store: &Instruction, from: u32, to: u32) -> bool {
    let is_at = |access: &Instruction, offset: u32| {
        (access.memory_base(), access.memory_displacement64()) == (Named::RSP, offset.into())
    };
    is_copy(load, Named::R11, Named::None)
        && is_copy(store, Named::None, Named::R11)
        && is_at(load, from)
        && is_at(store, to)
}
