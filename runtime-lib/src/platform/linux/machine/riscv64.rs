//! Linux on 64-bit RISC-V.

use core::arch::{asm, naked_asm};

use crate::platform::system::numbers::{NR_CLONE, NR_EXIT};
use crate::platform::threads::Body;

pub mod context {
    pub const PROGRAM_COUNTER: usize = 22;
    pub const STACK_POINTER: usize = 24;
    pub const FRAME_POINTER: Option<usize> = Some(30);
    pub const ARGUMENTS: [usize; 2] = [32, 33];
}

pub const RELATIVE_RELOCATION: usize = 3;
pub const SIGNAL_RESTORER: Option<unsafe extern "C" fn()> = None;

#[inline(always)]
pub unsafe fn system_call(number: usize, arguments: [usize; 6]) -> isize {
    let result;
    // SAFETY: the caller's promise; the kernel changes only the result's register.
    unsafe {
        asm!(
            "ecall",
            in("a7") number,
            inlateout("a0") arguments[0] => result, in("a1") arguments[1], in("a2") arguments[2],
            in("a3") arguments[3], in("a4") arguments[4], in("a5") arguments[5],
            options(nostack),
        );
    }
    result
}

#[unsafe(naked)]
#[unsafe(no_mangle)]
unsafe extern "C" fn wasmweld_start() -> ! {
    naked_asm!(
        ".cfi_startproc; .cfi_undefined ra",
        "li s0, 0; mv a0, sp; call {start}; unimp",
        ".cfi_endproc",
        start = sym crate::platform::system::start::start,
    )
}

#[unsafe(naked)]
#[unsafe(export_name = "wasmweld_clone")]
pub unsafe extern "C" fn clone(
    flags: usize,
    stack: usize,
    word: usize,
    body: Body,
    argument: usize,
) -> isize {
    naked_asm!(
        ".cfi_startproc",
        "mv t1, a3; mv t2, a4; mv a3, a2; mv a4, a2; li a7, {clone}; ecall",
        "beqz a0, 2f; ret",
        "2: .cfi_undefined ra",
        "li s0, 0; mv a0, t2; jalr t1",
        "li a0, 0; li a7, {exit}; ecall; unimp",
        ".cfi_endproc",
        clone = const NR_CLONE,
        exit = const NR_EXIT,
    )
}
