//! What Rust expects of a C library and of `std`, neither of which is here.
//!
//! The C functions are local symbols of the runtime's one object, so they neither need nor clash
//! with those of a host that links it.

use crate::bulk::blocks::keep_loop;
use crate::bulk::{wasmweld_copy, wasmweld_fill};
use crate::platform;

core::arch::global_asm!(
    ".set memcpy, {copy}",
    ".set memmove, {copy}",
    ".set memset, {fill}",
    ".set memcmp, {compare}",
    ".set bcmp, {compare}",
    ".set strlen, {length}",
    copy = sym wasmweld_copy,
    fill = sym wasmweld_fill,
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

/// The message is left out, which lets the optimiser drop the formatting code of every panic.
#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    let _ = platform::write_all(2, b"internal error in the wasmweld runtime\n");
    platform::exit(crate::executable::TRAPPED)
}
