//! Adds or subtracts a carry as the flag that it is. Wasm has no flags, so arithmetic on long numbers
//! compares each sum with a term, and adds the result: three steps more on its critical path.

use cranelift_entity::{EntityRef, SecondaryMap};
use iced_x86::{Code, Instruction, Mnemonic};

use super::facts::Facts;
use super::program::*;
use super::register::Class;
use super::{flags, forms};

/// Leaves `facts` out of date, and the old instructions for removal.
pub fn use_flag(facts: &Facts, function: &mut Function, flag_exits: &[u32]) {
    let mut insts = function.blocks.values().flat_map(|block| &block.insts);
    if !insts.any(|inst| matches!(inst.instruction.code(), Code::Setb_rm8 | Code::Seta_rm8)) {
        return;
    }
    let search = Search { facts, function, uses: function.count_uses() };
    let mut rewrites = Vec::new();
    for (id, block) in &function.blocks {
        let mut live = flag_exits[id.index()];
        for (position, inst) in block.insts.iter().enumerate().rev() {
            if live == 0 {
                rewrites.extend(search.rewrite(id, inst).map(|pair| (id, position, pair)));
            }
            live = flags::before(inst, live);
        }
    }
    for (block, position, mut pair) in rewrites {
        for result in pair[0].operands.iter_mut().filter(|operand| operand.role != Role::Use) {
            result.value = function.value(Class::General, ValueKind::Computed);
        }
        function.blocks[block].insts.splice(position..=position, pair);
    }
}

struct Search<'a> {
    facts: &'a Facts,
    function: &'a Function,
    uses: SecondaryMap<Value, u32>,
}

impl Search<'_> {
    /// An instruction that sets the carry again, and one that takes it in.
    fn rewrite(&self, block: BlockId, inst: &Inst) -> Option<[Inst; 2]> {
        let (x, y) = registers(inst)?;
        let (code, commutes) = match inst.instruction.code() {
            Code::Add_r32_rm32 | Code::Add_rm32_r32 => (Code::Adc_rm32_imm8, true),
            Code::Add_r64_rm64 | Code::Add_rm64_r64 => (Code::Adc_rm64_imm8, true),
            Code::Sub_r32_rm32 | Code::Sub_rm32_r32 => (Code::Sbb_rm32_imm8, false),
            Code::Sub_r64_rm64 | Code::Sub_rm64_r64 => (Code::Sbb_rm64_imm8, false),
            _ => return None,
        };
        let of_first = || self.source(block, x).filter(|_| commutes).map(|source| (source, y));
        let (source, other) = self.source(block, y).map(|source| (source, x)).or_else(of_first)?;
        let instruction = Instruction::with2(code, inst.instruction.op0_register(), 0).ok()?;
        let mut taker = Inst::new(Op::Plain, instruction, inst.location);
        taker.operands.push(Operand::new(other, Role::Use, Field::Explicit(0)));
        taker.operands.extend(inst.definitions().copied());
        Some([source, taker])
    }

    /// For a value that is one or zero as an unsigned comparison is below: what sets the carry so.
    fn source(&self, block: BlockId, value: Value) -> Option<Inst> {
        let own = |value: Value| {
            let is_own = self.uses[value] == 1 && self.facts.is_computed_in(value, block);
            self.facts.definition(self.function, value).filter(|_| is_own)
        };
        let extension = own(value).filter(|inst| {
            matches!(inst.instruction.code(), Code::Movzx_r32_rm8 | Code::Movzx_r64_rm8)
        })?;
        let byte = extension.input(Field::Explicit(1))?;
        let mut comparison = self.facts.flag_source(self.function, byte)?.clone();
        let (left, right) = registers(&comparison)
            .filter(|_| comparison.instruction.mnemonic() == Mnemonic::Cmp)?;
        let (lower, higher) = match own(byte)?.instruction.code() {
            Code::Setb_rm8 => (left, right),
            Code::Seta_rm8 => (right, left),
            _ => return None,
        };
        // A sum is below one of its terms just if it carried, which is known a step sooner.
        let width = |inst: &Inst| inst.instruction.op0_register().size();
        let sum = self.facts.definition(self.function, lower).filter(|sum| {
            sum.instruction.mnemonic() == Mnemonic::Add
                && width(sum) == width(&comparison)
                && self.facts.is_computed_in(lower, block)
                && registers(sum).is_some_and(|(x, y)| x == higher || y == higher)
        });
        for operand in &mut comparison.operands {
            operand.value = if operand.field == Field::Explicit(0) { lower } else { higher };
        }
        Some(sum.cloned().unwrap_or(comparison))
    }
}

/// The two inputs of an instruction that has no others.
fn registers(inst: &Inst) -> Option<(Value, Value)> {
    (inst.op == Op::Plain && !forms::has_memory_operand(&inst.instruction)).then_some(())?;
    inst.input(Field::Explicit(0)).zip(inst.input(Field::Explicit(1)))
}
