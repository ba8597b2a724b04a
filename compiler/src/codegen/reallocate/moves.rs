//! Instructions that copy between registers, slots and constants, one at a time or all at once.

use iced_x86::{Code, IcedError, Instruction, MemoryOperand, OpKind, Register as Named};
use smallvec::SmallVec;

use super::register::{Class, Register, Registers};

#[derive(Clone, Copy, PartialEq)]
pub enum Place {
    Register(Register),
    /// This far below the frame pointer.
    Slot(u32),
    Constant(u64),
}

impl Place {
    /// The register or the slot that is one of an instruction's operands.
    pub fn of(instruction: &Instruction, position: u32) -> Option<Self> {
        if instruction.op_kind(position) == OpKind::Register {
            return Register::of(instruction.op_register(position)).map(Self::Register);
        }
        let is_in_frame = instruction.op_kind(position) == OpKind::Memory
            && (instruction.memory_base(), instruction.memory_index()) == (Named::RBP, Named::None)
            && !instruction.has_segment_prefix();
        let offset = u32::try_from(instruction.memory_displacement64().wrapping_neg()).ok();
        offset.filter(|&offset| is_in_frame && offset > 0).map(Self::Slot)
    }
}

#[derive(Clone, Copy)]
pub struct Move {
    pub class: Class,
    pub to: Place,
    pub from: Place,
}

pub type Moves = SmallVec<[Move; 8]>;

pub fn slot(offset: u32) -> MemoryOperand {
    MemoryOperand::with_base_displ(Named::RBP, -i64::from(offset))
}

/// No move changes the flags.
pub struct Mover {
    pub code: Vec<Instruction>,
    /// A slot that is free to break a cycle through.
    pub spare_slot: u32,
    pub has_used_spare: bool,
}

impl Mover {
    /// Does the moves as if all read before any wrote. `free` holds nothing before or after.
    pub fn parallel(&mut self, mut moves: Moves, free: Registers) -> Result<(), IcedError> {
        moves.retain(|pending| pending.to != pending.from);
        while let Some(&Move { class, to, from }) = moves.first() {
            let scratch = |class: Class| (free & class.registers()).first();
            let is_ready = |candidate: &Move| moves.iter().all(|other| other.from != candidate.to);
            if let Some(ready) = moves.iter().position(is_ready) {
                let ready = moves.remove(ready);
                self.single(ready, scratch(ready.class))?;
                continue;
            }
            // Only cycles are left.
            let renames: SmallVec<[_; 2]> = match (class, to, from) {
                (Class::General, Place::Register(x), Place::Register(y)) => {
                    self.code.push(Instruction::with2(
                        Code::Xchg_rm64_r64,
                        x.named(8),
                        y.named(8),
                    )?);
                    [(to, from), (from, to)].into()
                }
                _ => {
                    self.has_used_spare = true;
                    let spare = Place::Slot(self.spare_slot);
                    self.single(Move { class, to: spare, from }, scratch(class))?;
                    SmallVec::from_elem((from, spare), 1)
                }
            };
            for pending in &mut moves {
                pending.from = renames
                    .iter()
                    .find(|(old, _)| *old == pending.from)
                    .map_or(pending.from, |&(_, new)| new);
            }
            moves.retain(|pending| pending.to != pending.from);
        }
        Ok(())
    }

    pub fn single(
        &mut self,
        Move { class, to, from }: Move,
        scratch: Option<Register>,
    ) -> Result<(), IcedError> {
        let (load, store, words) = match class {
            Class::General => (Code::Mov_r64_rm64, Code::Mov_rm64_r64, 1),
            Class::Vector => (Code::Movaps_xmm_xmmm128, Code::Movaps_xmmm128_xmm, 2),
        };
        let instruction = match (to, from) {
            (Place::Register(to), Place::Register(from)) => {
                Instruction::with2(load, to.named(8), from.named(8))?
            }
            (Place::Register(to), Place::Slot(from)) => {
                Instruction::with2(load, to.named(8), slot(from))?
            }
            (Place::Slot(to), Place::Register(from)) => {
                Instruction::with2(store, slot(to), from.named(8))?
            }
            (Place::Register(to), Place::Constant(constant)) => load_constant(to, constant)?,
            (Place::Slot(to), Place::Constant(constant))
                if class == Class::General && i32::try_from(constant as i64).is_ok() =>
            {
                Instruction::with2(Code::Mov_rm64_imm32, slot(to), constant as i32)?
            }
            (Place::Slot(_), _) if let Some(scratch) = scratch => {
                let through = Place::Register(scratch);
                self.single(Move { class, to: through, from }, None)?;
                return self.single(Move { class, to, from: through }, None);
            }
            (Place::Slot(to), Place::Constant(constant)) => {
                for half in 0..2 * words {
                    let bits = (constant >> (32 * (half % 2))) as u32;
                    self.code.push(Instruction::with2(
                        Code::Mov_rm32_imm32,
                        slot(to - 4 * half),
                        bits,
                    )?);
                }
                return Ok(());
            }
            (Place::Slot(to), Place::Slot(from)) => {
                for word in 0..words {
                    self.code.push(Instruction::with1(Code::Push_rm64, slot(from - 8 * word))?);
                    self.code.push(Instruction::with1(Code::Pop_rm64, slot(to - 8 * word))?);
                }
                return Ok(());
            }
            (Place::Constant(_), _) => unreachable!("nothing is moved to a constant"),
        };
        self.code.push(instruction);
        Ok(())
    }
}

fn load_constant(to: Register, constant: u64) -> Result<Instruction, IcedError> {
    match (to.class(), u32::try_from(constant), i32::try_from(constant as i64)) {
        (Class::Vector, ..) => {
            Instruction::with2(Code::Xorps_xmm_xmmm128, to.named(16), to.named(16))
        }
        (_, Ok(narrow), _) => Instruction::with2(Code::Mov_r32_imm32, to.named(4), narrow),
        (_, _, Ok(negative)) => Instruction::with2(Code::Mov_rm64_imm32, to.named(8), negative),
        _ => Instruction::with2(Code::Mov_r64_imm64, to.named(8), constant),
    }
}
