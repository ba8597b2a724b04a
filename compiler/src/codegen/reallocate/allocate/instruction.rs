//! Gives registers to the operands of one instruction.

use cranelift_entity::EntityRef;
use smallvec::SmallVec;

use super::{Allocator, Edit};
use crate::codegen::reallocate::forms;
use crate::codegen::reallocate::liveness::CALL_LENGTH;
use crate::codegen::reallocate::program::*;
use crate::codegen::reallocate::register::{CALLEE_SAVED, Class, Register, Registers};

/// A value in its slot is read from there, and not loaded, unless it is needed again this soon.
const RELOAD_DISTANCE: u32 = 12;

impl Allocator<'_> {
    pub(super) fn instruction(&mut self, inst: &mut Inst) {
        let is_constant =
            |operand: &Operand| self.function.values[operand.value].constant().is_some();
        if !(inst.op == Op::Define && inst.operands.iter().all(is_constant)) {
            self.commute(inst);
            let (pinned, clobbered) = self.fixed_operands(inst);
            let in_use = self.free_uses(inst, pinned);
            self.definitions(inst, in_use, clobbered);
        }
        self.position += if inst.is_call() { CALL_LENGTH } else { 1 };
    }

    /// A two-address instruction had better overwrite the operand that it is the last to need.
    fn commute(&self, inst: &mut Inst) {
        let [first, second, result] = inst.operands.as_mut_slice() else { return };
        if result.role != Role::Tied || !forms::is_commutative(&inst.instruction) {
            return;
        }
        let wanted = self.hints.chain(result.value).find_map(|next| self.hints.register[next]);
        let rank = |operand: &Operand| {
            let register = self.location[operand.value.index()];
            match (register, operand.next_use == DEAD) {
                (Some(_), true) => 3 + u8::from(register == wanted),
                (None, _) => 1 + u8::from(self.function.values[operand.value].constant().is_some()),
                (Some(_), false) => 0,
            }
        };
        if rank(second) > rank(first) {
            std::mem::swap(&mut first.value, &mut second.value);
            std::mem::swap(&mut first.next_use, &mut second.next_use);
        }
    }

    /// Moves values out of the registers that the instruction insists on or destroys, and its
    /// arguments in. Gives the registers of those arguments, and the ones that it destroys.
    fn fixed_operands(&mut self, inst: &mut Inst) -> (Registers, Registers) {
        let (mut pinned, mut clobbered) = (Registers::NONE, Registers::NONE);
        let mut moves = SmallVec::<[Edit; 8]>::new();
        let mut displaced = Registers::NONE;
        for operand in &mut inst.operands {
            let from = self.location[operand.value.index()];
            if let (Role::Use, Some(register)) = (operand.role, from) {
                self.next_use[register.index()] = operand.next_use;
            }
            let Field::Fixed(to) = operand.field else { continue };
            operand.register = Some(to);
            if operand.role != Role::Use {
                clobbered.set(to, true);
                continue;
            }
            pinned.set(to, true);
            if from != Some(to) {
                displaced.set(to, true);
                moves.push(Edit::Move { value: operand.value, from, to, is_parallel: true });
            }
        }
        match inst.op {
            Op::Call { .. } => clobbered = !CALLEE_SAVED,
            // A tail call's target must outlast the restoring of the callee-saved registers.
            Op::Leave { .. } => pinned = pinned | CALLEE_SAVED,
            _ => {}
        }

        let mut endangered: SmallVec<[Register; 16]> =
            ((displaced | clobbered) & self.state.occupied).iter().collect();
        endangered.sort_by_key(|register| self.next_use[register.index()]);
        let mut taken = pinned | clobbered;
        for from in endangered {
            let (value, next_use) = (self.state.value(from), self.next_use[from.index()]);
            let is_free_use =
                inst.uses().any(|operand| operand.value == value && operand.register.is_none());
            if next_use == DEAD && !(is_free_use && displaced.contains(from)) {
                if displaced.contains(from) {
                    self.release(from);
                }
                continue;
            }
            let refuge = match next_use {
                DEAD => (self.class(value).registers()
                    & !pinned
                    & !self.state.occupied
                    & (!taken | clobbered))
                    .first(),
                _ if inst.is_call() => self.refuge_from_call(from, taken),
                _ => self.choose_free(
                    value,
                    self.class(value).registers() & !taken & !self.state.occupied,
                    None,
                ),
            };
            let Some(to) = refuge else {
                self.evict(from);
                continue;
            };
            let is_dirty = self.state.dirty.contains(from);
            self.evict(to);
            self.release(from);
            self.assign(to, value, next_use, is_dirty);
            taken.set(to, true);
            moves.push(Edit::Move { value, from: Some(from), to, is_parallel: true });
        }
        self.edits.extend(moves.into_iter().map(|edit| (self.index, edit)));
        (pinned, clobbered)
    }

    /// A callee-saved register for the value in `from`, if that beats its slot.
    fn refuge_from_call(&self, from: Register, taken: Registers) -> Option<Register> {
        let value = self.state.value(from);
        if self.class(value) == Class::Vector || self.function.values[value].constant().is_some() {
            return None;
        }
        let allowed = CALLEE_SAVED & !taken;
        let much_further = || {
            let victim = self.furthest(allowed).filter(|_| self.wants_saving(value))?;
            let is_free_to_evict =
                !self.state.dirty.contains(victim) || !self.is_costly_to_store(victim);
            (is_free_to_evict && self.spareness(victim) > 4 * self.spareness(from))
                .then_some(victim)
        };
        self.choose_free(value, allowed, None)
            .or_else(|| much_further().filter(|victim| self.next_use[victim.index()] != DEAD))
    }

    /// Brings the other uses into registers. Gives all the registers that the instruction reads.
    fn free_uses(&mut self, inst: &mut Inst, pinned: Registers) -> Registers {
        let is_free = |operand: &Operand| {
            operand.role == Role::Use && !matches!(operand.field, Field::Fixed(_))
        };
        let present = inst.operands.iter().filter(|operand| is_free(operand));
        let mut in_use =
            pinned | present.filter_map(|operand| self.location[operand.value.index()]).collect();
        let has_tie = inst.operands.iter().any(|operand| operand.role == Role::Tied);
        let mut can_fold = true;
        for index in 0..inst.operands.len() {
            let operand @ Operand { value, next_use, .. } = inst.operands[index];
            if !is_free(&operand) {
                continue;
            }
            if self.location[value.index()].is_none() {
                let is_foldable = can_fold
                    && matches!(operand.field, Field::Explicit(position) if forms::accepts_memory(&inst.instruction, position))
                    && self.function.values[value].constant().is_none()
                    && inst.uses().filter(|other| other.value == value).count() == 1;
                let has_room =
                    (self.class(value).registers() & !self.state.occupied & !in_use).len() > 1;
                let is_needed_soon =
                    next_use != DEAD && (has_room || next_use <= self.position + RELOAD_DISTANCE);
                if is_foldable && !is_needed_soon {
                    can_fold = false;
                    continue;
                }
                // An operand that is about to be overwritten goes straight to where the result should be.
                let result =
                    inst.definitions().last().filter(|_| has_tie && index == 0 && next_use == DEAD);
                let to = self.choose(result.map_or(value, |result| result.value), !in_use, None);
                self.evict(to);
                self.assign(to, value, next_use, false);
                self.edits
                    .push((self.index, Edit::Move { value, from: None, to, is_parallel: false }));
                in_use.set(to, true);
            }
            inst.operands[index].register = self.location[value.index()];
        }
        in_use
    }

    fn definitions(&mut self, inst: &mut Inst, in_use: Registers, clobbered: Registers) {
        let first_definition = inst.uses().count();
        let (uses, definitions) = inst.operands.split_at_mut(first_definition);
        let mut defined: Registers =
            definitions.iter().filter_map(|operand| operand.register).collect();
        for operand in definitions.iter_mut() {
            let register = match operand.role {
                Role::Tied => self.tie(&mut uses[0], operand.value, in_use),
                Role::Temporary => self.choose(operand.value, !in_use & !defined, None),
                _ => continue,
            };
            self.evict(register);
            operand.register = Some(register);
            defined.set(register, true);
        }

        let mut freed = None;
        for operand in uses.iter().rev().filter(|operand| operand.next_use == DEAD) {
            if let Some(register) = self.location[operand.value.index()] {
                self.release(register);
                freed = Some(register);
            }
        }
        // What is left in these was loaded for this instruction alone.
        (clobbered & self.state.occupied).iter().for_each(|register| self.release(register));

        for operand in definitions.iter_mut() {
            let register =
                operand.register.unwrap_or_else(|| self.choose(operand.value, !defined, freed));
            self.evict(register);
            operand.register = Some(register);
            defined.set(register, true);
            if operand.next_use != DEAD {
                self.assign(register, operand.value, operand.next_use, true);
                self.remember(operand.value, register);
            }
        }
    }

    /// The register for the result of a two-address instruction, with the operand in it.
    fn tie(&mut self, input: &mut Operand, result: Value, in_use: Registers) -> Register {
        let from = input.register.expect("a tied operand is in a register");
        if input.next_use == DEAD {
            self.release(from);
            return from;
        }
        let mut allowed = !in_use;
        allowed.set(from, true);
        let to = match self.function.values[input.value].constant() {
            Some(_) => from,
            None => self.choose(result, allowed, None),
        };
        if to != from {
            self.evict(to);
            self.edits.push((
                self.index,
                Edit::Move { value: input.value, from: Some(from), to, is_parallel: false },
            ));
            input.register = Some(to);
        }
        to
    }
}
