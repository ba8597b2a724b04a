//! Which sums become addressing modes. One that can wrap must wrap there too.

use wasmweld_runtime::abi::FIXED_BASE;

use super::*;

const BASE: i64 = FIXED_BASE as i64;

/// The address of a load from `rdi` plus a displacement, after this arithmetic.
fn address(arithmetic: &[Instruction], displacement: i64, has_segment: bool) -> String {
    let body = [arithmetic, &[asm!(Mov_r64_rm64 RAX, at(RDI, displacement))]].concat();
    let text = print::function(&prepared(&written(&body), Settings { has_segment, ..SETTINGS }));
    let (_, rest) = text.split_once("m64[").unwrap();
    rest.split_once(']').unwrap().0.replace(&format!("{BASE:#x}"), "BASE")
}

#[test]
fn arithmetic_that_cannot_wrap_is_folded() {
    let byte = asm!(Movzx_r32_rm8 EDI, SIL);
    assert_eq!(address(&[byte, asm!(Add_rm32_imm8 EDI, 4)], 8, false), "v7+0xc");
    assert_eq!(address(&[byte, asm!(Shl_rm32_imm8 EDI, 3)], 8, false), "v7*8+0x8");
    assert_eq!(address(&[asm!(Mov_r32_imm32 EDI, 0x100)], 8, false), "0x108");
}

#[test]
fn arithmetic_that_can_wrap_is_not() {
    let byte = asm!(Movzx_r32_rm8 EDI, SIL);
    assert_eq!(address(&[byte, asm!(Add_rm32_imm8 EDI, -4)], 8, false), "v8+0x8");
    assert_eq!(address(&[asm!(Add_rm32_imm8 EDI, 4)], 8, false), "v7+0x8");
    assert_eq!(address(&[asm!(Shl_rm32_imm8 EDI, 3)], 8, false), "v7+0x8");
    // A displacement is sign-extended.
    assert_eq!(address(&[asm!(Mov_r32_imm32 EDI, 0x7fff_fffc)], 8, false), "v7+0x8");
}

#[test]
fn a_wrapping_sum_goes_through_the_segment_only_without_an_offset() {
    let sum = [asm!(Shl_rm32_imm8 ESI, 2), asm!(Add_r32_rm32 EDI, ESI)];
    assert_eq!(address(&sum, BASE, true), "gs:v5+v6*4");
    assert_eq!(address(&[asm!(Add_rm32_imm8 EDI, -4)], BASE, true), "gs:v5-0x4");
    assert_eq!(address(&sum, BASE, false), "v8+BASE");
    assert_eq!(address(&sum, BASE + 4, true), format!("v8+{:#x}", BASE + 4));
    assert_eq!(address(&[asm!(Add_r64_rm64 RDI, RSI)], BASE, true), "v7+BASE");
}
