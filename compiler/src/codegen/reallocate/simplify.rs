//! Removes work that is plain to see once the copies are gone: zero-extensions of what is already
//! extended, address arithmetic that an addressing mode can do, and whatever is then unused.

use cranelift_entity::{EntityRef, EntitySet, PrimaryMap};
use iced_x86::{Code, Instruction, MemoryOperand, Mnemonic, OpKind, Register as Named};

use super::facts::{Facts, NARROW};
use super::program::*;
use super::{addresses, carries, flags, forms, ssa};

pub fn simplify(function: &mut Function, has_segment: bool) {
    // Removing instructions never makes a flag live.
    let flag_exits = flags::at_exits(function.blocks.len(), |index| {
        let block = &function.blocks[BlockId::new(index)];
        (block.insts.as_slice(), &block.exit, block.successors.iter().map(|edge| edge.to.index()))
    });
    for (block, &live) in function.blocks.values_mut().zip(&flag_exits) {
        flags::where_dead(&mut block.insts, live, use_addition);
    }
    let mut facts = Facts::new(function);
    facts.remove_extensions(function);
    ssa::remove_trivial_phis(function);
    for block in function.blocks.keys() {
        for position in 0..function.blocks[block].insts.len() {
            addresses::fold_exact(&facts, function, block, position);
            load_constant_vector(&function.values, &mut function.blocks[block].insts[position]);
        }
        check_switch_by_branch(&facts, function, block);
    }
    if has_segment {
        addresses::fold_wrapping(&facts, function);
    }
    carries::use_flag(&facts, function, &flag_exits);
    remove_unused(function, &flag_exits);
}

/// Cranelift clamps a table's index with `cmp` and `cmovb`. A branch keeps both off the path
/// to the jump, which is often mispredicted.
fn check_switch_by_branch(facts: &Facts, function: &mut Function, id: BlockId) {
    let block = &function.blocks[id];
    let (Exit::Switch(entries), Some(switch)) = (&block.exit, block.insts.last()) else {
        return;
    };
    let default = entries.len() as u64 - 1;
    let index = clamped(facts, function, switch.operands[0].value, default)
        .filter(|&index| facts.largest[index] <= NARROW);
    if let (Some(index), Some(switch)) = (index, function.blocks[id].insts.last_mut()) {
        switch.op = Op::Switch { needs_check: facts.largest[index] > default };
        switch.operands[0].value = index;
    }
}

/// The value of which `result` is the minimum with `limit`, in 32 bits.
fn clamped(facts: &Facts, function: &Function, result: Value, limit: u64) -> Option<Value> {
    let inputs = |inst: &Inst| inst.input(Field::Explicit(0)).zip(inst.input(Field::Explicit(1)));
    let is_limit = |value: Value| function.values[value].constant() == Some(limit);
    let (clamp, comparison) =
        (facts.definition(function, result)?, facts.flag_source(function, result)?);
    let ((otherwise, index), (left, right)) = (inputs(clamp)?, inputs(comparison)?);
    let is_minimum = clamp.instruction.code() == Code::Cmovb_r32_rm32
        && matches!(comparison.instruction.code(), Code::Cmp_r32_rm32 | Code::Cmp_rm32_r32)
        && left == index;
    (is_minimum && is_limit(right) && is_limit(otherwise)).then_some(index)
}

/// Also turns an addition whose flags are unused into `lea`, which can write a third register.
fn remove_unused(function: &mut Function, flag_exits: &[u32]) {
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

/// Cranelift makes a floating-point constant in a general register, and moves it across.
fn load_constant_vector(values: &PrimaryMap<Value, ValueData>, inst: &mut Inst) -> Option<()> {
    let (code, mask) = match inst.instruction.code() {
        Code::Movd_xmm_rm32 => (Code::Movss_xmm_xmmm32, NARROW),
        Code::Movq_xmm_rm64 => (Code::Movsd_xmm_xmmm64, u64::MAX),
        Code::VEX_Vmovd_xmm_rm32 => (Code::VEX_Vmovss_xmm_m32, NARROW),
        Code::VEX_Vmovq_xmm_rm64 => (Code::VEX_Vmovsd_xmm_m64, u64::MAX),
        _ => return None,
    };
    let constant = values[inst.input(Field::Explicit(1))?].constant()?;
    inst.instruction =
        Instruction::with2(code, Named::XMM0, MemoryOperand::with_base(Named::RIP)).ok()?;
    inst.reference = Reference::Literal(constant & mask);
    inst.operands.remove(0);
    Some(())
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
