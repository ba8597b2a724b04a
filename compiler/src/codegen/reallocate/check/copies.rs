//! The instructions that the SSA form does not have, and the other way round.

use iced_x86::{Code, Instruction, OpKind, RflagsBits};
use smallvec::smallvec;

use super::state::{Cell, Content, lanes};
use super::{Checked, Checker, Problem};
use crate::codegen::reallocate::moves::Place;
use crate::codegen::reallocate::program::{Field, Inst, Op};
use crate::codegen::reallocate::register::Class;

impl<'a> Checker<'a> {
    /// Runs moves and jumps up to the first other instruction. `None` if there never is one.
    pub(super) fn skip_copies(&mut self) -> Checked<Option<Instruction>> {
        for _ in 0..=self.code.bytes.len() {
            let found = self.decode(self.at.offset);
            match self.copy(&found)? {
                Some(next) => self.at.offset = next,
                None => return Ok(Some(found)),
            }
        }
        Ok(None)
    }

    /// Gives where the code goes on, if the instruction computes nothing.
    fn copy(&mut self, found: &Instruction) -> Checked<Option<u32>> {
        use Code::*;
        let mut next = found.next_ip32();
        let place = |position| Place::of(found, position);
        let constant = || Some(Place::Constant(found.immediate(1)));
        let (class, to, from) = match found.code() {
            Nopd | Nopw | Nop_rm16 | Nop_rm32 => return Ok(Some(next)),
            Jmp_rel8_64 | Jmp_rel32_64 if self.code.relocation_in(found.ip32()..next).is_none() => {
                return Ok(Some(found.near_branch64() as u32));
            }
            Mov_r64_rm64 | Mov_rm64_r64 => (Class::General, place(0), place(1)),
            Movaps_xmm_xmmm128 | Movaps_xmmm128_xmm => (Class::Vector, place(0), place(1)),
            Mov_r32_imm32 | Mov_r64_imm64 | Mov_rm64_imm32 => {
                (Class::General, place(0), constant())
            }
            Xor_r32_rm32 if place(0) == place(1) => {
                (Class::General, place(0), Some(Place::Constant(0)))
            }
            Xorps_xmm_xmmm128 if place(0) == place(1) => {
                (Class::Vector, place(0), Some(Place::Constant(0)))
            }
            Xchg_rm64_r64 => {
                let (Some(Place::Register(x)), Some(Place::Register(y))) = (place(0), place(1))
                else {
                    return Ok(None);
                };
                let [x, y] = [x, y].map(|register| Cell::register(register, 0));
                let [in_x, in_y] = [x, y].map(|cell| self.state.get(cell));
                self.state.set(x, &in_y);
                self.state.set(y, &in_x);
                return Ok(Some(next));
            }
            // With no register to spare, a word goes by the stack and a constant in halves.
            Push_rm64 | Mov_rm32_imm32 if let Some(Place::Slot(offset)) = place(0) => {
                let second = self.decode(next);
                let (to, from) = match (found.code(), second.code(), Place::of(&second, 0)) {
                    (Push_rm64, Pop_rm64, to @ Some(Place::Slot(_))) => (to, Place::Slot(offset)),
                    (Mov_rm32_imm32, Mov_rm32_imm32, Some(Place::Slot(high)))
                        if high + 4 == offset =>
                    {
                        (place(0), Place::Constant(found.immediate(1) | second.immediate(1) << 32))
                    }
                    _ => return Err(Problem::Instruction),
                };
                next = second.next_ip32();
                (Class::General, to, Some(from))
            }
            _ => return Ok(None),
        };
        let Some((to, from)) = to.zip(from) else { return Ok(None) };
        self.place(to, class)?;
        self.place(from, class)?;
        for lane in lanes(class) {
            let contents = match from {
                Place::Constant(constant) => smallvec![Content::Constant(constant)],
                _ => self.state.get(Cell::of(from, lane).ok_or(Problem::Instruction)?),
            };
            self.state.set(Cell::of(to, lane).ok_or(Problem::Instruction)?, &contents);
        }
        self.state.spoil_flags(found.rflags_modified());
        self.note_test(found);
        Ok(Some(next))
    }

    /// A slot must lie between the frame pointer and the draft's fixed part.
    pub(super) fn place(&self, place: Place, class: Class) -> Checked {
        let Place::Slot(offset) = place else { return Ok(()) };
        let is_aligned = offset.is_multiple_of(8 * lanes(class).len() as u32);
        Problem::Slot.unless(is_aligned && offset + self.draft.fixed_frame <= self.code.frame_size)
    }

    /// Gives the block's next instruction that needs code, where `found` is the code that is next.
    pub(super) fn skip_codeless(&mut self, found: Option<&Instruction>) -> Option<&'a Inst> {
        let insts = &self.function.blocks[self.at.block].insts;
        while let Some(inst) = insts.get(self.at.index) {
            let is_constant = inst.op == Op::Define
                && inst
                    .operands
                    .iter()
                    .all(|it| self.function.values[it.value].constant().is_some());
            if !is_constant && self.absorb(inst, found).is_none() {
                return Some(inst);
            }
            self.at.index += 1;
        }
        None
    }

    /// Accounts for an operation of a value with itself, which other instructions may have done.
    fn absorb(&mut self, inst: &Inst, found: Option<&Instruction>) -> Option<()> {
        use Code::*;
        let code = inst.instruction.code();
        matches!(code, Test_rm32_r32 | Test_rm64_r64 | Xor_r32_rm32 | Xorps_xmm_xmmm128)
            .then_some(())?;
        let value = inst.input(Field::Explicit(0))?;
        let is_present = found.is_some_and(|found| self.matches(inst, found).is_ok());
        (inst.input(Field::Explicit(1))? == value && !is_present).then_some(())?;
        if let Some(result) = inst.definitions().next() {
            // In one register it looks like the loading of a zero, which it is.
            let lanes = lanes(self.function.values[result.value].class);
            let zero = |lane| (Content::Constant(0), Content::Value(result.value, lane));
            self.state.rename(lanes.map(zero).collect(), |_| true);
            self.state.flags &= !inst.instruction.rflags_modified();
            return Some(());
        }
        let tested = Cell::tested(inst.instruction.op1_register().size());
        self.state.holds(tested, self.content(value, 0)).then_some(())?;
        self.state.flags = RflagsBits::ZF | RflagsBits::SF;
        Some(())
    }

    /// Simple arithmetic sets the zero and sign flags as a test of its result would.
    pub(super) fn note_test(&mut self, found: &Instruction) {
        use iced_x86::Mnemonic::*;
        if matches!(found.mnemonic(), Add | Sub | And | Or | Xor)
            && found.op0_kind() == OpKind::Register
            && let Some(cell) = Place::of(found, 0).and_then(|place| Cell::of(place, 0))
        {
            self.state.set(Cell::tested(found.op0_register().size()), &self.state.get(cell));
        }
    }
}
