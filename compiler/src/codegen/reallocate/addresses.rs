//! Lets addressing modes do the arithmetic of wasm addresses, which wraps at 32 bits.

use cranelift_entity::SecondaryMap;
use iced_x86::{Mnemonic, Register as Named};
use smallvec::SmallVec;
use wasmweld_runtime::abi::FIXED_BASE;

use super::facts::{Facts, NARROW};
use super::forms;
use super::program::*;

/// Takes a constant base, a sum that cannot wrap, and a small shift into the address.
pub fn fold_exact(facts: &Facts, function: &mut Function, block: BlockId, position: usize) {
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
        let source = facts
            .definition(function, value)
            .filter(|source| source.instruction.mnemonic() == mnemonic)?;
        let (input, immediate) =
            (source.input(Field::Explicit(0))?, forms::immediate(&source.instruction)?);
        let is_exact = match source.instruction.op0_register().size() {
            4 => apply(facts.largest[input], immediate)? <= NARROW,
            width => width == 8,
        };
        is_exact.then_some((input, immediate))
    };
    if let Some((input, addend)) = exact(base, Mnemonic::Add, u64::checked_add) {
        (base, displacement) = (input, displacement.wrapping_add(addend as i64));
    }
    let shifted = exact(base, Mnemonic::Shl, |value, amount| value.checked_mul(1 << (amount % 64)));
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

/// Takes any sum into an access that has no offset of its own. With 32-bit registers the processor
/// wraps the address as wasm does, and only then adds `gs`, which holds [`FIXED_BASE`].
pub fn fold_wrapping(facts: &Facts, function: &mut Function) {
    let uses = function.count_uses();
    let mut accesses = SecondaryMap::<Value, u32>::with_capacity(function.values.len());
    for block in function.blocks.keys() {
        let address =
            |inst: &Inst| plain_address(inst).filter(|&value| facts.is_computed_in(value, block));
        function.blocks[block]
            .insts
            .iter()
            .filter_map(address)
            .for_each(|value| accesses[value] += 1);
        for position in 0..function.blocks[block].insts.len() {
            // A sum that something else needs is there anyway.
            let address = address(&function.blocks[block].insts[position])
                .filter(|&value| accesses[value] == uses[value]);
            let Some(mut sum) = address.and_then(|value| Sum::of(facts, function, value)) else {
                continue;
            };
            let is_private = |value| uses[value] == 1 && facts.is_computed_in(value, block);
            let mut inner = sum
                .terms
                .iter()
                .enumerate()
                .filter(|&(_, &(value, scale))| scale == 1 && is_private(value));
            if let Some(longer) = inner
                .find_map(|(term, &(value, _))| sum.with(term, Sum::of(facts, function, value)?))
            {
                sum = longer;
            }
            sum.write_into(&mut function.blocks[block].insts[position]);
        }
    }
}

/// The register of an access to `[register + FIXED_BASE]`.
fn plain_address(inst: &Inst) -> Option<Value> {
    let instruction = &inst.instruction;
    let is_plain = instruction.memory_displacement64() == FIXED_BASE
        && instruction.memory_index() == Named::None
        && instruction.mnemonic() != Mnemonic::Lea;
    is_plain.then(|| inst.input(Field::Base))?
}

/// A 32-bit sum that fits an addressing mode.
struct Sum {
    /// One or two values, each with its scale. Only the last may be scaled.
    terms: SmallVec<[(Value, u32); 2]>,
    constant: u32,
}

impl Sum {
    fn of(facts: &Facts, function: &Function, value: Value) -> Option<Self> {
        let inst = facts
            .definition(function, value)
            .filter(|inst| inst.instruction.op0_register().is_gpr32())?;
        let (instruction, operand) =
            (&inst.instruction, |position| inst.input(Field::Explicit(position)));
        let (terms, constant) = match (instruction.mnemonic(), forms::immediate(instruction)) {
            (Mnemonic::Lea, _) => {
                let index =
                    inst.input(Field::Index).map(|index| (index, instruction.memory_index_scale()));
                let terms = [(inst.input(Field::Base)?, 1)].into_iter().chain(index);
                (terms.collect(), instruction.memory_displacement32())
            }
            (Mnemonic::Add, Some(addend)) => {
                (SmallVec::from_elem((operand(0)?, 1), 1), addend as u32)
            }
            (Mnemonic::Add, None) => ([(operand(0)?, 1), (operand(1)?, 1)].into(), 0),
            (Mnemonic::Shl, Some(amount @ 1..=3)) => {
                (SmallVec::from_elem((operand(0)?, 1 << amount), 1), 0)
            }
            _ => return None,
        };
        Some(Self { terms, constant })
    }

    /// With another in place of one unscaled term, if that still fits.
    fn with(&self, term: usize, inner: Self) -> Option<Self> {
        let mut terms = self.terms.clone();
        terms.remove(term);
        terms.extend(inner.terms);
        terms.sort_by_key(|&(_, scale)| scale);
        let constant = self.constant.wrapping_add(inner.constant);
        matches!(terms.as_slice(), [_] | [(_, 1), _]).then_some(Self { terms, constant })
    }

    fn write_into(&self, inst: &mut Inst) {
        let place = inst
            .operands
            .iter()
            .position(|operand| operand.field == Field::Base)
            .expect("it has a base");
        inst.operands.remove(place);
        let instruction = &mut inst.instruction;
        instruction.set_segment_prefix(Named::GS);
        instruction.set_memory_base(Named::None);
        instruction.set_memory_displacement32(self.constant);
        for (index, &(value, scale)) in self.terms.iter().enumerate() {
            let field = if (index, scale) == (0, 1) {
                instruction.set_memory_base(Named::EAX);
                Field::Base
            } else {
                instruction.set_memory_index(Named::EAX);
                instruction.set_memory_index_scale(scale);
                Field::Index
            };
            inst.operands.insert(place, Operand::new(value, Role::Use, field));
        }
    }
}
