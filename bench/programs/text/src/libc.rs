//! What stands in for the standard library, which the build has no wasm copy of.

use alloc::format;
use core::alloc::{GlobalAlloc, Layout};
use core::panic::PanicInfo;

unsafe extern "C" {
    safe fn abort() -> !;
    safe fn malloc(size: usize) -> *mut u8;
    fn realloc(block: *mut u8, size: usize) -> *mut u8;
    fn free(block: *mut u8);
    fn puts(text: *const u8) -> i32;
}

pub fn print(line: &str) {
    // SAFETY: the text ends in a zero, and outlives the call.
    unsafe { puts(format!("{line}\0").as_ptr()) };
}

struct Malloc;

#[global_allocator]
static ALLOCATOR: Malloc = Malloc;

// SAFETY: `malloc` aligns to 16, and anything stricter is refused.
unsafe impl GlobalAlloc for Malloc {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        if layout.align() > 16 { core::ptr::null_mut() } else { malloc(layout.size()) }
    }

    unsafe fn realloc(&self, block: *mut u8, _: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller promises a live block of this allocator's.
        unsafe { realloc(block, size) }
    }

    unsafe fn dealloc(&self, block: *mut u8, _: Layout) {
        // SAFETY: as for `realloc`.
        unsafe { free(block) }
    }
}

#[panic_handler]
fn panic(_: &PanicInfo) -> ! {
    abort()
}
