//! Which loads become operands.

use super::*;

/// Loads from `rdi`, does something, and combines what it loaded with `rsi`.
fn is_fused(load: Instruction, between: &[Instruction], user: Instruction) -> bool {
    let body = [&[load, asm!(Mov_rm64_r64 RAX, RSI)], between, &[user]].concat();
    let text = print::function(&prepared(&written(&body), SETTINGS));
    let line = text.lines().find(|line| line.contains("[v5]")).unwrap();
    !line.contains("mov")
}

fn is_fused_past(between: Instruction) -> bool {
    is_fused(asm!(Mov_r64_rm64 RCX, at(RDI, 0)), &[between], asm!(Xor_r64_rm64 RAX, RCX))
}

#[test]
fn a_load_becomes_either_operand_of_a_commutative_operation() {
    let load = asm!(Mov_r64_rm64 RAX, at(RDI, 8));
    assert_becomes(
        &[load, asm!(Xor_r64_rm64 RAX, RSI)],
        &["v8 = xor.64 v6, m64[v5+0x8]", "ret (v8:rax)"],
    );
    assert_becomes(
        &[load, asm!(Sub_r64_rm64 RAX, RSI)],
        &["v7 = mov.64 m64[v5+0x8]", "v8 = sub.64 v7, v6", "ret (v8:rax)"],
    );
}

#[test]
fn a_load_passes_arithmetic_and_no_access_or_fence() {
    assert!(is_fused_past(asm!(Neg_rm64 RAX)));
    assert!(!is_fused_past(asm!(Mov_rm64_r64 at(RSI, 0), RSI)));
    assert!(!is_fused_past(asm!(Mov_r64_rm64 RAX, at(RSI, 0))));
    assert!(!is_fused_past(asm!(Xchg_rm64_r64 at(RSI, 0), RAX)));
    assert!(!is_fused_past(asm!(Mfence)));
}

#[test]
fn a_load_keeps_its_width_and_happens_once() {
    let narrow = asm!(Mov_r32_rm32 ECX, at(RDI, 0));
    assert!(is_fused(narrow, &[], asm!(Xor_r32_rm32 EAX, ECX)));
    assert!(!is_fused(narrow, &[], asm!(Xor_r64_rm64 RAX, RCX)));
    assert!(!is_fused(narrow, &[asm!(Sub_r32_rm32 EAX, ECX)], asm!(Xor_r32_rm32 EAX, ECX)));
}
