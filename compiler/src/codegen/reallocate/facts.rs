//! Where each value is defined and how large it can be, and the zero-extensions that this spares.

use cranelift_entity::{EntitySet, SecondaryMap};
use iced_x86::{Mnemonic, OpKind};

use super::forms;
use super::program::*;

#[derive(Clone, Copy, Default)]
enum Origin {
    #[default]
    Nowhere,
    Inst(BlockId, u32),
    Phi(BlockId, u32),
}

pub struct Facts {
    origins: SecondaryMap<Value, Origin>,
    /// No register that holds the value is above this, all 64 bits considered.
    pub largest: SecondaryMap<Value, u64>,
}

pub const NARROW: u64 = u32::MAX as u64;

impl Facts {
    pub fn new(function: &Function) -> Self {
        let mut origins = SecondaryMap::with_capacity(function.values.len());
        for (id, block) in &function.blocks {
            (0..)
                .zip(&block.phis)
                .for_each(|(index, phi)| origins[phi.value] = Origin::Phi(id, index));
            for (index, inst) in (0..).zip(&block.insts) {
                inst.definitions()
                    .for_each(|operand| origins[operand.value] = Origin::Inst(id, index));
            }
        }
        let mut facts = Self { origins, largest: SecondaryMap::with_default(u64::MAX) };
        facts.bound_values(function);
        facts
    }

    pub fn is_computed_in(&self, value: Value, block: BlockId) -> bool {
        matches!(self.origins[value], Origin::Inst(home, _) if home == block)
    }

    pub fn definition<'a>(&self, function: &'a Function, value: Value) -> Option<&'a Inst> {
        let Origin::Inst(block, index) = self.origins[value] else { return None };
        Some(&function.blocks[block].insts[index as usize]).filter(|inst| inst.op == Op::Plain)
    }

    /// The last instruction to change the flags before the one that defines a value, in its block.
    pub fn flag_source<'a>(&self, function: &'a Function, value: Value) -> Option<&'a Inst> {
        let Origin::Inst(block, index) = self.origins[value] else { return None };
        let earlier = function.blocks[block].insts[..index as usize].iter().rev();
        earlier
            .filter(|inst| inst.op != Op::Define)
            .find(|inst| inst.op != Op::Plain || inst.instruction.rflags_modified() != 0)
    }

    /// A phi is taken to be a byte, and widened whenever one of its arguments is found to be more.
    fn bound_values(&mut self, function: &Function) {
        for (value, data) in &function.values {
            self.largest[value] = data.constant().unwrap_or(u64::MAX);
        }
        for inst in function.blocks.values().flat_map(|block| &block.insts) {
            if let (Op::Plain, Some(result)) = (inst.op, inst.definitions().last())
                && result.field == Field::Explicit(0)
            {
                self.largest[result.value] = self.bound(inst);
            }
        }
        // Only now, so that no instruction's bound rests on an extension that may yet go.
        let insts = function.blocks.values().flat_map(|block| &block.insts);
        for extension in insts.filter(|inst| inst.op == Op::OptionalExtension) {
            self.largest[extension.operands[1].value] = NARROW;
        }
        let phis = || function.blocks.values().flat_map(|block| &block.phis);
        phis().for_each(|phi| self.largest[phi.value] = 0);
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for phi in phis() {
                let holds_all =
                    |&mask: &u64| phi.arguments.iter().all(|&value| self.largest[value] <= mask);
                let bound = [0xff, 0xffff, NARROW].into_iter().find(holds_all).unwrap_or(u64::MAX);
                has_changed |= std::mem::replace(&mut self.largest[phi.value], bound) != bound;
            }
        }
    }

    fn bound(&self, inst: &Inst) -> u64 {
        let instruction = &inst.instruction;
        let width = instruction.op0_register().size();
        // A bit scan of zero leaves its destination alone.
        if !matches!(width, 4 | 8)
            || matches!(instruction.mnemonic(), Mnemonic::Bsf | Mnemonic::Bsr)
        {
            return u64::MAX;
        }
        let all = if width == 4 { NARROW } else { u64::MAX };
        let input = |field| inst.input(field).map_or(all, |value| self.largest[value].min(all));
        let (first, second) = (input(Field::Explicit(0)), input(Field::Explicit(1)));
        let immediate = forms::immediate(instruction).map(|value| value & all);
        let shift = immediate.map(|amount| amount as u32 % (8 * width as u32));
        let bound = match instruction.mnemonic() {
            Mnemonic::Movzx if instruction.op1_kind() == OpKind::Memory => {
                Some((1 << (8 * instruction.memory_size().size())) - 1)
            }
            Mnemonic::Movzx => Some((1 << (8 * instruction.op1_register().size())) - 1),
            Mnemonic::Mov => Some(second),
            Mnemonic::And => Some(first.min(immediate.unwrap_or(second))),
            Mnemonic::Shr => shift.map(|amount| first >> amount),
            Mnemonic::Shl => shift.and_then(|amount| first.checked_mul(1 << amount)),
            Mnemonic::Add => first.checked_add(immediate.unwrap_or(second)),
            _ => None,
        };
        bound.map_or(all, |bound: u64| bound.min(all))
    }

    /// An optional extension stays only if one that had to be there has gone because of it.
    pub fn remove_extensions(&mut self, function: &mut Function) {
        let mut relied_on = Vec::new();
        for inst in function.blocks.values().flat_map(|block| &block.insts) {
            if let (Op::Plain, [input, result]) = (inst.op, inst.operands.as_slice())
                && forms::kept_bits(&inst.instruction)
                    .is_some_and(|mask| self.largest[input.value] <= mask)
            {
                function.values[result.value].kind = ValueKind::Alias(input.value);
                relied_on.push(input.value);
            }
        }
        let mut needed = EntitySet::with_capacity(function.values.len());
        while let Some(value) = relied_on.pop() {
            if let (true, Origin::Phi(block, index)) = (needed.insert(value), self.origins[value]) {
                relied_on.extend(&function.blocks[block].phis[index as usize].arguments);
            }
        }
        let mut has_dropped = false;
        for inst in function.blocks.values_mut().flat_map(|block| &mut block.insts) {
            if inst.op == Op::OptionalExtension {
                inst.op = Op::Plain;
                if !needed.contains(inst.operands[1].value) {
                    function.values[inst.operands[1].value].kind =
                        ValueKind::Alias(inst.operands[0].value);
                    has_dropped = true;
                }
            }
        }
        // A phi that nothing relied on may have lost the reason for its bound.
        for phi in function.blocks.values().flat_map(|block| &block.phis).filter(|_| has_dropped) {
            if !needed.contains(phi.value) {
                self.largest[phi.value] = u64::MAX;
            }
        }
    }
}
