//! What Rust expects of `std` and of a C library, neither of which is here. macOS has the latter.

#[cfg(not(target_os = "macos"))]
mod c_library;

use crate::platform;

/// The message is left out, which lets the optimiser drop the formatting code of every panic.
#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    let _ = platform::write_all(2, b"internal error in the wasmweld runtime\n");
    platform::exit(crate::executable::TRAPPED)
}
