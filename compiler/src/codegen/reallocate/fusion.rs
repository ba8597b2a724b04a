//! Takes a load into the one instruction that uses it. Cranelift does not where that instruction's
//! own result is used twice, or where a vector is cast in between.

use iced_x86::{Code, EncodingKind, Instruction, Mnemonic, OpKind};

use super::forms;
use super::program::*;

/// How far after a load its use is looked for.
const REACH: usize = 6;

pub fn fuse_loads(function: &mut Function) {
    let uses = function.count_uses();
    for Block { insts, .. } in function.blocks.values_mut() {
        let mut is_fused = vec![false; insts.len()];
        for index in 0..insts.len() {
            let [load, rest @ ..] = &mut insts[index..] else { continue };
            let Some(value) = loaded(load).filter(|&value| uses[value] == 1) else { continue };
            // The load may pass no access to memory, no fence and nothing that traps.
            let mut reachable = rest.iter_mut().take(REACH).take_while(|inst| is_arithmetic(inst));
            let user = reachable.find(|inst| inst.uses().any(|operand| operand.value == value));
            is_fused[index] = user.and_then(|user| fuse(load, value, user)).is_some();
        }
        let mut is_fused = is_fused.into_iter();
        insts.retain(|_| is_fused.next() == Some(false));
    }
}

/// The result of a plain load.
fn loaded(inst: &Inst) -> Option<Value> {
    use Mnemonic::*;
    let is_load = inst.op == Op::Plain
        && matches!(
            inst.instruction.mnemonic(),
            Mov | Movss | Movsd | Vmovss | Vmovsd | Vmovdqu | Vmovups | Vmovupd
        )
        && inst.instruction.op1_kind() == OpKind::Memory;
    inst.definitions().next().filter(|_| is_load).map(|operand| operand.value)
}

fn is_arithmetic(inst: &Inst) -> bool {
    let touches_memory = forms::has_memory_operand(&inst.instruction)
        && inst.instruction.mnemonic() != Mnemonic::Lea;
    let is_fence = inst.instruction.mnemonic() == Mnemonic::Mfence;
    matches!(inst.op, Op::Plain | Op::Define) && inst.trap.is_none() && !touches_memory && !is_fence
}

fn fuse(load: &Inst, value: Value, user: &mut Inst) -> Option<()> {
    let mut index = user.operands.iter().position(|operand| operand.value == value)?;
    if index == 0 && user.uses().count() == 2 && forms::is_commutative(&user.instruction) {
        index = 1;
    }
    let Field::Explicit(position) = user.operands[index].field else { return None };
    let mut fused = user.instruction;
    let accepts = forms::accepts_memory(&fused, position)
        || matches!(fused.code(), Code::VEX_Vmovd_xmm_rm32 | Code::VEX_Vmovq_xmm_rm64)
            && position == 1;
    fused.set_op_kind(position.into(), OpKind::Memory);
    // The same bytes must be touched, so that the same accesses trap.
    let is_same_size = fused.memory_size().size() == load.instruction.memory_size().size();
    // Without AVX, a vector operand must be aligned.
    let fits = is_same_size && (fused.memory_size().size() < 16 || is_avx(&fused));
    (accepts && (fits || matches!(load.reference, Reference::Literal(_)))).then_some(())?;
    copy_address(&load.instruction, &mut fused);

    if user.operands[index].value != value {
        user.operands[0].value = user.operands[index].value;
    }
    user.operands.remove(index);
    user.operands.insert_many(index, load.uses().copied());
    (user.instruction, user.reference, user.trap, user.location) =
        (fused, load.reference, load.trap, load.location);
    Some(())
}

fn is_avx(instruction: &Instruction) -> bool {
    instruction.encoding() == EncodingKind::VEX
}

fn copy_address(from: &Instruction, to: &mut Instruction) {
    to.set_segment_prefix(from.segment_prefix());
    to.set_memory_base(from.memory_base());
    to.set_memory_index(from.memory_index());
    to.set_memory_index_scale(from.memory_index_scale());
    to.set_memory_displacement64(from.memory_displacement64());
}
