//! Linux on IBM Z.

use core::arch::{asm, naked_asm};

use crate::platform::system::numbers::{NR_CLONE, NR_EXIT};
use crate::platform::threads::Body;

pub mod context {
    pub const PROGRAM_COUNTER: usize = 6;
    pub const ARGUMENTS: [usize; 2] = [9, 10];
    pub const STACK_POINTER: usize = 22;
    pub const FRAME_POINTER: Option<usize> = None;
}

pub const RELATIVE_RELOCATION: usize = 12;
pub const SIGNAL_RESTORER: Option<unsafe extern "C" fn()> = None;

#[inline(always)]
pub unsafe fn system_call(number: usize, arguments: [usize; 6]) -> isize {
    let result;
    // SAFETY: the caller's promise; the kernel changes only the result's register.
    unsafe {
        asm!(
            "svc 0",
            in("r1") number,
            inlateout("r2") arguments[0] => result, in("r3") arguments[1], in("r4") arguments[2],
            in("r5") arguments[3], in("r6") arguments[4], in("r7") arguments[5],
            options(nostack),
        );
    }
    result
}

#[unsafe(naked)]
#[unsafe(no_mangle)]
unsafe extern "C" fn wasmweld_start() -> ! {
    naked_asm!(
        ".cfi_startproc; .cfi_undefined %r14",
        "lgr %r2, %r15; aghi %r15, -160; mvghi 0(%r15), 0; brasl %r14, {start}@PLT; .short 0",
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
        "lgr %r0, %r2; lay %r2, -176(%r3); lgr %r3, %r0; stmg %r5, %r6, 160(%r2); lgr %r5, %r4",
        "svc {clone}; ltgr %r2, %r2; bner %r14",
        ".cfi_undefined %r14",
        "lmg %r1, %r2, 160(%r15); basr %r14, %r1",
        "lghi %r2, 0; svc {exit}; .short 0",
        ".cfi_endproc",
        clone = const NR_CLONE,
        exit = const NR_EXIT,
    )
}
