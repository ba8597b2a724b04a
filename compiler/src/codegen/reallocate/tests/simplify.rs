//! What is removed before allocation, and what must stay.

use cranelift_codegen::ir::{InstBuilder, JumpTableData};
use iced_x86::Mnemonic;

use super::*;
use crate::codegen::reallocate::program::Inst;
use crate::codegen::reallocate::simplify::simplify;

#[test]
fn an_extension_goes_only_if_the_value_is_small() {
    let byte = asm!(Movzx_r32_rm8 EAX, DIL);
    assert_becomes(&[byte, asm!(Mov_r32_rm32 EAX, EAX)], &["v7 = movzx.32 v5", "ret (v7:rax)"]);
    assert_becomes(&[byte, asm!(And_rm32_imm32 EAX, 0xff)], &["v7 = movzx.32 v5", "ret (v7:rax)"]);
    assert_becomes(
        &[byte, asm!(And_rm32_imm32 EAX, 0x7f)],
        &["v7 = movzx.32 v5", "v8 = and.32 v7, 0x7f", "ret (v8:rax)"],
    );
    assert_becomes(&[asm!(Mov_r32_rm32 EAX, EDI)], &["v7 = mov.32 v5", "ret (v7:rax)"]);
}

#[test]
fn an_unused_result_goes_unless_its_flags_are_read() {
    let (difference, result) = (asm!(Sub_r64_rm64 RSI, RDI), asm!(Mov_rm64_r64 RAX, RDI));
    assert_becomes(&[difference, result], &["ret (v5:rax)"]);
    assert_becomes(
        &[difference, result, asm!(Adc_rm64_imm8 RAX, 0)],
        &["v7 = sub.64 v6, v5", "v8 = adc.64 v5, 0x0", "ret (v8:rax)"],
    );
}

#[test]
fn a_sum_becomes_an_address_unless_its_flags_are_read() {
    let [copy, sum] = [asm!(Mov_rm64_r64 RAX, RDI), asm!(Sub_rm64_imm8 RAX, 8)];
    assert_becomes(&[copy, sum], &["v7 = lea.64 [v5-0x8]", "ret (v7:rax)"]);
    assert_becomes(
        &[copy, sum, asm!(Cmovb_r64_rm64 RAX, RSI)],
        &["v7 = sub.64 v5, 0x8", "v8 = cmovb.64 v7, v6", "ret (v8:rax)"],
    );
}

/// Whether a table's clamp becomes a branch, once the comparison before it has been edited.
fn branches_on_table(edit: impl Fn(&mut Inst)) -> bool {
    let draft = compiled(signature(&[types::I32], &[types::I32]), |builder, parameters| {
        let blocks = [(); 9].map(|()| builder.create_block());
        let calls = blocks.map(|block| builder.func.dfg.block_call(block, &[]));
        let table = builder.create_jump_table(JumpTableData::new(calls[0], &calls[1..]));
        builder.ins().br_table(parameters[0], table);
        for (number, block) in (0..).zip(blocks) {
            builder.switch_to_block(block);
            let result = builder.ins().iconst(types::I32, number);
            builder.ins().return_(&[result]);
        }
    });
    let mut function = lifted(&draft.unwrap()).unwrap();
    let mut insts = function.blocks.values_mut().flat_map(|block| &mut block.insts);
    edit(insts.find(|inst| inst.instruction.mnemonic() == Mnemonic::Cmp).unwrap());
    simplify(&mut function, false);
    let text = print::function(&function);
    assert_ne!(text.contains("checked switch"), text.contains("cmovb"), "{text}");
    text.contains("checked switch")
}

#[test]
fn a_clamp_becomes_a_branch_only_after_its_own_comparison() {
    assert!(branches_on_table(|_| {}));
    assert!(!branches_on_table(|compare| compare.operands[0].value = compare.operands[1].value));
    assert!(!branches_on_table(|compare| compare.operands[1].value = compare.operands[0].value));
    assert!(!branches_on_table(|compare| compare.instruction = asm!(Cmp_rm8_r8 AL, CL)));
    assert!(!branches_on_table(|compare| compare.instruction = asm!(Test_rm32_r32 EAX, ECX)));
}
