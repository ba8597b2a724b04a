//! Reading a draft, and refusing one that is not understood.

use cranelift_codegen::ir::InstBuilder;

use super::*;
use crate::codegen::reallocate::reallocate;

#[test]
fn copies_and_spills_dissolve() {
    let draft = written(&[
        asm!(Mov_rm64_r64 at(RSP, FIXED_FRAME), RDI),
        asm!(Mov_rm64_r64 RDI, RSI),
        asm!(Mov_r64_rm64 RAX, at(RSP, FIXED_FRAME)),
        asm!(Sub_r64_rm64 RAX, RDI),
    ]);
    assert_text(lifted(&draft).unwrap(), &["v7 = sub.64 v5, v6", "ret (v7:rax)"]);
}

#[test]
fn the_fixed_part_of_the_frame_stays_memory() {
    let draft = written(&[asm!(Mov_rm64_r64 at(RSP, 8), RDI), asm!(Mov_r64_rm64 RAX, at(RSP, 8))]);
    let expected = ["mov.64 m64[rsp+0x8], v5", "v7 = mov.64 m64[rsp+0x8]", "ret (v7:rax)"];
    assert_text(lifted(&draft).unwrap(), &expected);
}

#[test]
fn only_what_a_loop_changes_gets_a_phi() {
    let draft = written(&[
        asm!(Mov_rm64_r64 RAX, RDI),
        asm!(Sub_r64_rm64 RAX, RSI),
        jump(Code::Ja_rel32_64, 1),
    ]);
    assert_text(
        lifted(&draft).unwrap(),
        &[
            "jump block1",
            "block1:",
            "v17 = phi v5 from block0, v9 from block1",
            "v9 = sub.64 v17, v6",
            "branch a block1, block2",
            "block2:",
            "ret (v9:rax)",
        ],
    );
}

#[test]
fn implicit_registers_become_operands() {
    let draft = written(&[asm!(Mov_rm64_r64 RAX, RDI), asm!(Cqo), asm!(Idiv_rm64 RSI)]);
    assert_text(
        lifted(&draft).unwrap(),
        &["v7:rdx = cqo (v5:rax)", "v8:rax, v9:rdx = idiv.64 v6 (v5:rax, v7:rdx)", "ret (v8:rax)"],
    );
}

#[track_caller]
fn assert_refused(body: &[Instruction], reason: Fallback) {
    let result = reallocate(&written(body), SETTINGS, &mut Steps::default());
    assert!(matches!(result, Err(Failure::Fallback(found)) if found == reason));
}

#[test]
fn an_undefined_read_is_refused() {
    assert_refused(&[asm!(Mov_rm64_r64 RAX, R10)], Fallback::UndefinedRead);
    let skip = [asm!(Test_rm64_r64 RDI, RDI), jump(Code::Je_rel32_64, 3)];
    let on_one_path = [skip[0], skip[1], asm!(Mov_rm64_r64 RAX, RSI)];
    assert_refused(&on_one_path, Fallback::UndefinedRead);

    let slot = at(RSP, FIXED_FRAME);
    let in_a_slot = [
        asm!(Test_rm64_r64 RDI, RDI),
        jump(Code::Je_rel32_64, 4),
        asm!(Neg_rm64 RSI),
        asm!(Mov_rm64_r64 slot, RSI),
        asm!(Mov_r64_rm64 RAX, slot),
    ];
    assert_refused(&in_a_slot, Fallback::UndefinedRead);
}

#[test]
fn a_fresh_register_may_be_filled_in_part() {
    let draft = written(&[asm!(Cvtsi2sd_xmm_rm64 XMM3, RDI), asm!(Movq_rm64_xmm RAX, XMM3)]);
    reallocate(&draft, SETTINGS, &mut Steps::default()).unwrap();
}

#[test]
fn unknown_instructions_and_uses_of_the_frame_are_refused() {
    assert_refused(&[asm!(Cpuid)], Fallback::Instruction);
    assert_refused(&[asm!(Lea_r64_m RAX, at(RSP, FIXED_FRAME + 8))], Fallback::Frame);
    assert_refused(&[asm!(Mov_r64_rm64 RAX, at(RSP, FIXED_FRAME - 4))], Fallback::Frame);
    assert_refused(&[asm!(Mov_r64_rm64 RAX, at(RBP, -8))], Fallback::Frame);
}

/// Why a function that makes these indirect calls, all from one place, has no draft.
fn refusal(own: CallConv, callees: &[Signature]) -> Option<Fallback> {
    let own = Signature { call_conv: own, ..signature(&[types::I64], &[]) };
    let draft = compiled(own, |builder, parameters| {
        for callee in callees {
            let arguments = vec![parameters[0]; callee.params.len()];
            let callee = builder.import_signature(callee.clone());
            builder.ins().call_indirect(callee, parameters[0], &arguments);
        }
        builder.ins().return_(&[]);
    });
    draft.err()
}

#[test]
fn only_the_modelled_conventions_are_accepted() {
    use CallConv::*;
    for convention in [Tail, SystemV, WindowsFastcall, Fast, PreserveAll] {
        let expected = (!matches!(convention, Tail | SystemV)).then_some(Fallback::Convention);
        let callee = Signature { call_conv: convention, ..signature(&[types::I64], &[]) };
        assert_eq!(refusal(convention, &[]), expected);
        assert_eq!(refusal(Tail, &[callee]), expected);
    }
    assert_eq!(refusal(Tail, &[signature(&[], &[types::I64; 4])]), Some(Fallback::ManyResults));
}

#[test]
fn different_calls_from_one_place_are_refused() {
    let [one, two] = [1, 2].map(|count| signature(&vec![types::I64; count], &[]));
    assert_eq!(refusal(CallConv::Tail, &[one.clone(), one.clone()]), Option::None);
    assert_eq!(refusal(CallConv::Tail, &[one, two]), Some(Fallback::AmbiguousLocation));
}
