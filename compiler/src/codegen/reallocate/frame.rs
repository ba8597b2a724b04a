//! Makes and removes the frame. From the top down it holds the arguments, the return address, the
//! caller's frame pointer, the spills and the draft's fixed part.
//!
//! A callee pops its arguments. So a function whose tail call passes more on the stack than it was
//! given starts by moving its return address down, and moves it up before one that passes fewer.

use cranelift_codegen::ir::SourceLoc;
use iced_x86::{Code, IcedError, Instruction, MemoryOperand, Register as Named};

use super::lower::LoweredBlock;
use super::program::{Inst, Op};

/// The stack's guard is at least this large.
pub const PAGE: u32 = 4096;

pub fn add(blocks: &mut [LoweredBlock], size: u32, growth: u32) -> Result<(), IcedError> {
    let plain = |location| move |instruction| Inst::new(Op::Plain, instruction, location);
    blocks[0]
        .insts
        .splice(..0, prologue(size, growth)?.into_iter().map(plain(SourceLoc::default())));
    for LoweredBlock { insts, .. } in blocks {
        if let Some(&Inst { op: Op::Leave { released }, location, .. }) = insts.last() {
            let last = insts.len() - 1;
            insts.splice(last..last, epilogue(size, released)?.into_iter().map(plain(location)));
        }
    }
    Ok(())
}

/// `growth` is a multiple of 16, and at most a page.
pub fn prologue(size: u32, growth: u32) -> Result<Vec<Instruction>, IcedError> {
    let link = Instruction::with2(Code::Mov_rm64_r64, Named::RBP, Named::RSP)?;
    let allocate = |bytes: u32| Instruction::with2(Code::Sub_rm64_imm32, Named::RSP, bytes);
    let mut code = vec![Instruction::with1(Code::Push_r64, Named::RBP)?, link];
    if growth > 0 {
        code.extend((growth > 16).then(|| allocate(growth - 16)).transpose()?);
        for offset in [8, 0] {
            let word = MemoryOperand::with_base_displ(Named::RBP, offset);
            code.push(Instruction::with1(Code::Push_rm64, word)?);
        }
        code.push(link);
    }
    // A large frame touches each page in turn, so that it cannot step over the guard.
    for _ in 0..size / PAGE {
        code.push(allocate(PAGE)?);
        let top = MemoryOperand::with_base(Named::RSP);
        code.push(Instruction::with2(Code::Mov_rm32_imm32, top, 0)?);
    }
    code.extend((!size.is_multiple_of(PAGE)).then(|| allocate(size % PAGE)).transpose()?);
    Ok(code)
}

pub fn epilogue(size: u32, released: u32) -> Result<Vec<Instruction>, IcedError> {
    let mut code = vec![match size {
        0 => Instruction::with1(Code::Pop_r64, Named::RBP)?,
        _ => Instruction::with(Code::Leaveq),
    }];
    if released > 0 {
        // `pop` takes its operand's address after it has moved the stack pointer.
        let above = MemoryOperand::with_base_displ(Named::RSP, (released - 8).into());
        code.push(Instruction::with1(Code::Pop_rm64, above)?);
        code.push(Instruction::with2(Code::Add_rm64_imm32, Named::RSP, released - 8)?);
    }
    Ok(code)
}
