//! Linux on AArch64.

use core::arch::{asm, naked_asm};

use crate::platform::system::numbers::{NR_CLONE, NR_EXIT};
use crate::platform::threads::Body;

pub mod context {
    pub const ARGUMENTS: [usize; 2] = [23, 24];
    pub const FRAME_POINTER: Option<usize> = Some(52);
    pub const STACK_POINTER: usize = 54;
    pub const PROGRAM_COUNTER: usize = 55;
}

pub const RELATIVE_RELOCATION: usize = 1027;
pub const SIGNAL_RESTORER: Option<unsafe extern "C" fn()> = None;

#[inline(always)]
pub unsafe fn system_call(number: usize, arguments: [usize; 6]) -> isize {
    let result;
    // SAFETY: the caller's promise; the kernel changes only the result's register.
    unsafe {
        asm!(
            "svc 0",
            in("x8") number,
            inlateout("x0") arguments[0] => result, in("x1") arguments[1], in("x2") arguments[2],
            in("x3") arguments[3], in("x4") arguments[4], in("x5") arguments[5],
            options(nostack),
        );
    }
    result
}

#[unsafe(naked)]
#[unsafe(no_mangle)]
unsafe extern "C" fn wasmweld_start() -> ! {
    naked_asm!(
        ".cfi_startproc; .cfi_undefined x30",
        "mov x29, 0; mov x0, sp; bl {start}; udf 0",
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
        "mov x9, x3; mov x10, x4; mov x3, x2; mov x4, x2; mov x8, {clone}; svc 0",
        "cbz x0, 2f; ret",
        "2: .cfi_undefined x30",
        "mov x29, 0; mov x0, x10; blr x9",
        "mov x0, 0; mov x8, {exit}; svc 0; udf 0",
        ".cfi_endproc",
        clone = const NR_CLONE,
        exit = const NR_EXIT,
    )
}
