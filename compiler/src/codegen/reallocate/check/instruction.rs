//! Compares one instruction of the code with one of the SSA form.

use iced_x86::{Instruction, Mnemonic, OpKind, Register as Named};
use smallvec::SmallVec;

use super::state::{Cell, Content, lanes};
use super::{Checked, Checker, Problem};
use crate::codegen::reallocate::moves::Place;
use crate::codegen::reallocate::operands::ignores_input;
use crate::codegen::reallocate::program::{Field, Inst, Operand, Reference, Value};
use crate::codegen::reallocate::register::Register;
use crate::codegen::reallocate::{flags, forms};

impl Checker<'_> {
    /// Checks it, and steps over it.
    pub(super) fn instruction(&mut self, inst: &Inst, found: &Instruction) -> Checked {
        self.read(inst, found)?;
        self.define(inst, found)?;
        self.note_test(found);
        self.at.offset = found.next_ip32();
        Ok(())
    }

    /// All of an instruction but its results.
    pub(super) fn read(&mut self, inst: &Inst, found: &Instruction) -> Checked {
        let (agreed, modified) = (self.state.flags, found.rflags_modified());
        self.flags(found)?;
        let outcome = self.matches(inst, found);
        self.state.spoil_flags(modified);
        match outcome {
            Ok(()) => self.state.flags = agreed | flags::always_written(found),
            Err(_) if self.is_same_sum(inst, found) => {
                self.state.flags &= !inst.instruction.rflags_modified();
            }
            Err(problem) => return Err(problem),
        }
        self.reference(inst, found)?;
        self.trap(inst, found.ip32())
    }

    pub(super) fn define(&mut self, inst: &Inst, found: &Instruction) -> Checked {
        for result in inst.definitions() {
            let Some(Place::Register(register)) = place(found, result.field) else {
                return Err(Problem::Instruction);
            };
            for lane in lanes(register.class()) {
                self.state
                    .set(Cell::register(register, lane), &[Content::Value(result.value, lane)]);
            }
        }
        Ok(())
    }

    pub(super) fn flags(&self, found: &Instruction) -> Checked {
        Problem::Flags.unless(found.rflags_read() & !self.state.flags == 0)
    }

    /// Whether it is the same operation, on the same values.
    pub(super) fn matches(&self, inst: &Inst, found: &Instruction) -> Checked {
        Problem::Instruction.unless(has_same_shape(inst, found))?;
        let finds = |operand: &Operand, value| {
            self.expect(place(found, operand.field).ok_or(Problem::Instruction)?, value)
        };
        let in_order = inst.uses().try_for_each(|operand| finds(operand, operand.value));
        match inst.operands.as_slice() {
            [first, second, _]
                if in_order.is_err()
                    && inst.uses().count() == 2
                    && forms::is_commutative(&inst.instruction) =>
            {
                finds(first, second.value).and_then(|()| finds(second, first.value)).or(in_order)
            }
            _ => in_order,
        }
    }

    pub(super) fn expect(&self, place: Place, value: Value) -> Checked {
        let class = self.function.values[value].class;
        self.place(place, class)?;
        let holds = |lane| {
            Cell::of(place, lane)
                .is_some_and(|cell| self.state.holds(cell, self.content(value, lane)))
        };
        Problem::Operand(value).unless(lanes(class).all(holds))
    }

    /// Additions, subtractions of a constant, doublings and `lea` stand in for one another.
    fn is_same_sum(&self, inst: &Inst, found: &Instruction) -> bool {
        let Some((intended, actual)) = Sum::of(&inst.instruction).zip(Sum::of(found)) else {
            return false;
        };
        let is_same_term = |(&(field, scale), &(at, found_scale)): (&Term, &Term)| {
            let holds = match (inst.input(field), place(found, at)) {
                (Some(value), Some(place @ Place::Register(_))) => {
                    self.expect(place, value).is_ok()
                }
                _ => false,
            };
            holds && scale == found_scale
        };
        (intended.width, intended.constant, intended.terms.len())
            == (actual.width, actual.constant, actual.terms.len())
            && (intended.terms.iter().zip(&actual.terms).all(is_same_term)
                || intended.terms.iter().rev().zip(&actual.terms).all(is_same_term))
    }
}

/// A register's field, and its scale.
type Term = (Field, u32);

struct Sum {
    width: usize,
    terms: SmallVec<[Term; 2]>,
    constant: u64,
}

impl Sum {
    fn of(instruction: &Instruction) -> Option<Self> {
        let result = instruction.op0_register();
        (instruction.op0_kind() == OpKind::Register && result.size() >= 4).then_some(())?;
        let [first, second] = [0, 1].map(|position| (Field::Explicit(position), 1));
        let (terms, constant): (&[Term], _) =
            match (instruction.mnemonic(), forms::immediate(instruction)) {
                (Mnemonic::Add, Some(addend)) => (&[first], addend),
                (Mnemonic::Add, None) => (&[first, second], 0),
                (Mnemonic::Sub, Some(subtrahend)) => (&[first], subtrahend.wrapping_neg()),
                (Mnemonic::Shl, Some(1)) => (&[first, first], 0),
                (Mnemonic::Lea, _) if instruction.memory_base().is_gpr64() => {
                    let terms =
                        &[(Field::Base, 1), (Field::Index, instruction.memory_index_scale())];
                    let count = 1 + usize::from(instruction.memory_index() != Named::None);
                    return Some(Self::new(
                        result,
                        &terms[..count],
                        instruction.memory_displacement64(),
                    ));
                }
                _ => return None,
            };
        Some(Self::new(result, terms, constant))
    }

    fn new(result: Named, terms: &[Term], constant: u64) -> Self {
        let width = result.size();
        Self { width, terms: terms.into(), constant: constant & u64::MAX >> (64 - 8 * width) }
    }
}

fn place(found: &Instruction, field: Field) -> Option<Place> {
    match field {
        Field::Explicit(position) => Place::of(found, position.into()),
        Field::Base => Register::of(found.memory_base()).map(Place::Register),
        Field::Index => Register::of(found.memory_index()).map(Place::Register),
        Field::Fixed(register) => Some(Place::Register(register)),
        Field::Nowhere => None,
    }
}

/// Everything but which registers and slots hold the values.
fn has_same_shape(inst: &Inst, found: &Instruction) -> bool {
    let intended = &inst.instruction;
    let is_idiom = ignores_input(intended) && inst.operands.len() == 1;
    let is_same_register = |field, intended: Named, found: Named| {
        if is_idiom || inst.operands.iter().any(|operand| operand.field == field) {
            intended.size() == found.size()
        } else {
            intended == found
        }
    };
    let is_same_operand = |position| {
        let (field, register) = (Field::Explicit(position as u8), intended.op_register(position));
        match (intended.op_kind(position), found.op_kind(position)) {
            (OpKind::Register, OpKind::Register) => {
                is_same_register(field, register, found.op_register(position))
            }
            // A slot in place of a register.
            (OpKind::Register, OpKind::Memory) => {
                inst.input(field).is_some()
                    && match register.is_gpr() {
                        true => register.size() == found.memory_size().size(),
                        false => intended.code() == found.code(),
                    }
            }
            (OpKind::Memory, OpKind::Memory) => {
                is_same_register(Field::Base, intended.memory_base(), found.memory_base())
                    && is_same_register(Field::Index, intended.memory_index(), found.memory_index())
                    && is_same_access(intended, found, inst.reference)
            }
            (OpKind::NearBranch64, OpKind::NearBranch64) => true,
            _ => immediate(intended, position)
                .is_some_and(|it| immediate(found, position) == Some(it)),
        }
    };
    (intended.mnemonic(), intended.op_count(), intended.has_lock_prefix())
        == (found.mnemonic(), found.op_count(), found.has_lock_prefix())
        && (!is_idiom || ignores_input(found))
        && (0..found.op_count()).all(is_same_operand)
}

pub fn is_same_access(intended: &Instruction, found: &Instruction, reference: Reference) -> bool {
    let access = |it: &Instruction| {
        let displacement = match it.memory_base().is_gpr32() || it.memory_index().is_gpr32() {
            _ if reference != Reference::None => 0,
            true => it.memory_displacement32().into(),
            false => it.memory_displacement64(),
        };
        (it.segment_prefix(), it.memory_size(), it.memory_index_scale(), displacement)
    };
    access(intended) == access(found)
}

/// Extended to the width of the operation, whatever its encoding.
pub fn immediate(instruction: &Instruction, position: u32) -> Option<u64> {
    let immediate = instruction.try_immediate(position).ok()?;
    let is_narrow = instruction.op_kind(position) == OpKind::Immediate8to32;
    Some(if is_narrow { (immediate as u32).into() } else { immediate })
}
