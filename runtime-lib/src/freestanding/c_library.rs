//! The C functions that compiled Rust calls. They are local symbols of the runtime's one object, so
//! they neither need nor clash with those of a host that links it.

use crate::bulk::blocks::keep_loop;
#[cfg(not(windows))]
use crate::bulk::{wasmweld_copy as copy, wasmweld_fill as fill};

core::arch::global_asm!(
    ".set memcpy, {copy}",
    ".set memmove, {copy}",
    ".set memset, {fill}",
    ".set memcmp, {compare}",
    ".set bcmp, {compare}",
    ".set strlen, {length}",
    copy = sym copy,
    fill = sym fill,
    compare = sym compare,
    length = sym length,
);

#[unsafe(export_name = "wasmweld_compare")]
unsafe extern "C" fn compare(left: *const u8, right: *const u8, length: usize) -> i32 {
    for index in 0..length {
        // SAFETY: both ranges are that long.
        let difference = unsafe { i32::from(*left.add(index)) - i32::from(*right.add(index)) };
        if difference != 0 {
            return difference;
        }
        keep_loop();
    }
    0
}

#[unsafe(export_name = "wasmweld_length")]
unsafe extern "C" fn length(string: *const u8) -> usize {
    let mut length = 0;
    // SAFETY: a zero ends the string.
    while unsafe { *string.add(length) } != 0 {
        length += 1;
        keep_loop();
    }
    length
}

// Both of Rust's targets for Windows have a name of their own for the probe. A prebuilt `core` may
// name C++'s handler, though nothing here is ever unwound.
#[cfg(windows)]
core::arch::global_asm!(
    ".set __chkstk, {probe}",
    ".set ___chkstk_ms, {probe}",
    ".set __CxxFrameHandler3, {decline}",
    probe = sym probe_stack,
    decline = sym decline_exception,
);

/// The builtin follows System V's convention, and C does not.
#[cfg(windows)]
#[unsafe(export_name = "wasmweld_memmove")]
unsafe extern "C" fn copy(destination: *mut u8, source: *const u8, length: usize) -> *mut u8 {
    // SAFETY: the caller's promise.
    unsafe { crate::bulk::wasmweld_copy(destination, source, length) }
}

#[cfg(windows)]
#[unsafe(export_name = "wasmweld_memset")]
unsafe extern "C" fn fill(destination: *mut u8, value: u32, length: usize) -> *mut u8 {
    // SAFETY: the caller's promise.
    unsafe { crate::bulk::wasmweld_fill(destination, value, length) }
}

/// Touches each page of a new frame of `rax` bytes, in order, since that is how a thread's stack
/// grows. It changes no register.
#[cfg(windows)]
#[unsafe(naked)]
#[unsafe(export_name = "wasmweld_probe_stack")]
unsafe extern "C" fn probe_stack() {
    core::arch::naked_asm!(
        "push r10; push r11; lea r10, [rsp + 24]; mov r11, r10; sub r11, rax",
        "2: sub r10, 4096; cmp r10, r11; cmovb r10, r11; test [r10], al; cmp r10, r11; ja 2b",
        "pop r11; pop r10; ret",
    )
}

#[cfg(windows)]
#[unsafe(export_name = "wasmweld_decline_exception")]
extern "C" fn decline_exception() -> u32 {
    const CONTINUE_SEARCH: u32 = 1;
    CONTINUE_SEARCH
}
