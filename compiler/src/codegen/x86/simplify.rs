//! Removes work that is plain to see once the copies are gone: zero-extensions of what is already
//! extended, address arithmetic that an addressing mode can do, and whatever is then unused.

use cranelift_entity::{EntityRef, EntitySet, SecondaryMap};
use iced_x86::{Mnemonic, OpKind, Register as Named};

use super::program::*;
use super::{flags, forms, ssa};

pub fn simplify(function: &mut Function) {
    // Removing instructions never makes a flag live.
    let flag_exits = flags::at_exits(function.blocks.len(), |index| {
        let block = &function.blocks[BlockId::new(index)];
        (block.insts.as_slice(), &block.exit, block.successors.iter().map(|edge| edge.to.index()))
    });
    for (block, &live) in function.blocks.values_mut().zip(&flag_exits) {
        flags::where_dead(&mut block.insts, live, use_addition);
    }
    let mut facts = Facts::new(function);
    facts.bound_values(function);
    facts.remove_extensions(function);
    ssa::remove_trivial_phis(function);
    for block in function.blocks.keys() {
        for position in 0..function.blocks[block].insts.len() {
            facts.fold_address(function, block, position);
        }
        facts.check_switch_by_branch(function, block);
    }
    facts.remove_unused(function, &flag_exits);
}

#[derive(Clone, Copy, Default)]
enum Origin {
    #[default]
    Nowhere,
    Inst(BlockId, u32),
    Phi(BlockId, u32),
}

struct Facts {
    origins: SecondaryMap<Value, Origin>,
    /// No register that holds the value is above this, all 64 bits considered.
    largest: SecondaryMap<Value, u64>,
}

const NARROW: u64 = u32::MAX as u64;

impl Facts {
    fn new(function: &Function) -> Self {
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
        Self { origins, largest: SecondaryMap::with_default(u64::MAX) }
    }

    fn definition<'a>(&self, function: &'a Function, value: Value) -> Option<&'a Inst> {
        let Origin::Inst(block, index) = self.origins[value] else { return None };
        Some(&function.blocks[block].insts[index as usize]).filter(|inst| inst.op == Op::Plain)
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
    fn remove_extensions(&mut self, function: &mut Function) {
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

    /// Takes a constant base, a sum that cannot wrap, and a small shift into the address.
    fn fold_address(&self, function: &mut Function, block: BlockId, position: usize) {
        let inst = &function.blocks[block].insts[position];
        let (Op::Plain, Some(mut base), None) =
            (inst.op, inst.input(Field::Base), inst.input(Field::Index))
        else {
            return;
        };
        let mut displacement = inst.instruction.memory_displacement64() as i64;
        if inst.instruction.mnemonic() == Mnemonic::Lea {
            return;
        }
        // The exact value of an operation on one register and an immediate, with that register.
        let exact = |value, mnemonic, apply: fn(u64, u64) -> Option<u64>| {
            let source = self
                .definition(function, value)
                .filter(|source| source.instruction.mnemonic() == mnemonic)?;
            let (input, immediate) =
                (source.input(Field::Explicit(0))?, forms::immediate(&source.instruction)?);
            let is_exact = match source.instruction.op0_register().size() {
                4 => apply(self.largest[input], immediate)? <= NARROW,
                width => width == 8,
            };
            is_exact.then_some((input, immediate))
        };
        if let Some((input, addend)) = exact(base, Mnemonic::Add, u64::checked_add) {
            (base, displacement) = (input, displacement.wrapping_add(addend as i64));
        }
        let shifted =
            exact(base, Mnemonic::Shl, |value, amount| value.checked_mul(1 << (amount % 64)));
        let (operand, scale) = match (function.values[base].constant(), shifted) {
            (Some(constant), _) => {
                displacement = displacement.wrapping_add(constant as i64);
                (None, 1)
            }
            (_, Some((input, amount @ 1..=3))) => (Some((input, Field::Index)), 1 << amount),
            _ => (Some((base, Field::Base)), 1),
        };
        if i32::try_from(displacement).is_err() {
            return;
        }
        let inst = &mut function.blocks[block].insts[position];
        let named = |field| {
            if operand.is_some_and(|(_, used)| used == field) { Named::RAX } else { Named::None }
        };
        inst.instruction.set_memory_base(named(Field::Base));
        inst.instruction.set_memory_index(named(Field::Index));
        inst.instruction.set_memory_index_scale(scale);
        inst.instruction.set_memory_displacement64(displacement as u64);
        inst.operands.retain_mut(|old| {
            let is_base = old.field == Field::Base;
            if let (true, Some(new)) = (is_base, operand) {
                (old.value, old.field) = new;
            }
            !is_base || operand.is_some()
        });
    }

    /// Cranelift clamps a table's index with `cmp` and `cmovb`. A branch keeps both off the path
    /// to the jump, which is often mispredicted.
    fn check_switch_by_branch(&self, function: &mut Function, id: BlockId) {
        let block = &function.blocks[id];
        let (Exit::Switch(entries), Some(switch)) = (&block.exit, block.insts.last()) else {
            return;
        };
        let default = entries.len() as u64 - 1;
        let clamp = self.definition(function, switch.operands[0].value);
        let index = clamp.filter(|clamp| clamp.instruction.mnemonic() == Mnemonic::Cmovb).and_then(
            |clamp| {
                let limit = function.values[clamp.input(Field::Explicit(0))?].constant()?;
                clamp
                    .input(Field::Explicit(1))
                    .filter(|&index| limit == default && self.largest[index] <= NARROW)
            },
        );
        if let (Some(index), Some(switch)) = (index, function.blocks[id].insts.last_mut()) {
            switch.op = Op::Switch { needs_check: self.largest[index] > default };
            switch.operands[0].value = index;
        }
    }

    /// Also turns an addition whose flags are unused into `lea`, which can write a third register.
    fn remove_unused(&self, function: &mut Function, flag_exits: &[u32]) {
        let mut live = EntitySet::with_capacity(function.values.len());
        // Uses mostly come later than definitions, so a backward walk finds most in one pass. It
        // is repeated while it finds a new argument on a way back.
        let mut needs_pass = true;
        while std::mem::take(&mut needs_pass) {
            for (id, block) in function.blocks.iter().rev() {
                let mut live_flags = flag_exits[id.index()];
                for inst in block.insts.iter().rev() {
                    if is_needed(inst, &live, live_flags) {
                        live.extend(inst.uses().map(|operand| operand.value));
                        live_flags = flags::before(inst, live_flags);
                    }
                }
                for phi in &block.phis {
                    if live.contains(phi.value) {
                        for (&argument, &from) in phi.arguments.iter().zip(&block.predecessors) {
                            needs_pass |= live.insert(argument) && from >= id;
                        }
                    }
                }
            }
        }
        for (id, block) in function.blocks.iter_mut() {
            block.phis.retain(|phi| live.contains(phi.value));
            let mut live_flags = flag_exits[id.index()];
            let mut kept = Vec::with_capacity(block.insts.len());
            while let Some(mut inst) = block.insts.pop() {
                if is_needed(&inst, &live, live_flags) {
                    if live_flags == 0 {
                        use_address_arithmetic(&mut inst);
                    }
                    live_flags = flags::before(&inst, live_flags);
                    kept.push(inst);
                }
            }
            kept.reverse();
            block.insts = kept;
        }
    }
}

fn is_needed(inst: &Inst, live: &EntitySet<Value>, live_flags: u32) -> bool {
    let instruction = &inst.instruction;
    let is_pure = match inst.op {
        Op::Define => inst.operands.len() == 1,
        Op::Plain => {
            inst.trap.is_none()
                && instruction.op0_kind() == OpKind::Register
                && instruction.op_count() > 0
        }
        _ => false,
    };
    !is_pure
        || inst.definitions().any(|operand| live.contains(operand.value))
        || (inst.op == Op::Plain && instruction.rflags_modified() & live_flags != 0)
}

/// Cranelift writes a sum as `add` or as `lea`, as its registers happen to fall. `add` can read a
/// slot, and becomes `lea` again if it turns out to need a copy.
fn use_addition(inst: &mut Inst) {
    if inst.op == Op::Plain
        && inst.operands.len() > 1
        && let Some(addition) = forms::as_addition(&inst.instruction)
    {
        inst.instruction = addition;
        let (result, inputs) = inst.operands.split_last_mut().expect("a sum has a result");
        (0..).zip(inputs).for_each(|(position, input)| input.field = Field::Explicit(position));
        result.role = Role::Tied;
    }
}

fn use_address_arithmetic(inst: &mut Inst) {
    let is_sum = matches!(inst.instruction.mnemonic(), Mnemonic::Add | Mnemonic::Sub);
    if inst.op != Op::Plain || !is_sum || forms::immediate(&inst.instruction).is_none() {
        return;
    }
    if let Some(sum) = forms::as_address(&inst.instruction, Named::RAX) {
        inst.instruction = sum;
        inst.operands[0].field = Field::Base;
        inst.operands[1].role = Role::Def;
    }
}
