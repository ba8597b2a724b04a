//! What differs between Linux's processors. Each file defines the same items:
//!
//! | Item | Job |
//! | --- | --- |
//! | `system_call` | the kernel's calling convention |
//! | `clone` | starts a thread that calls a body on a stack and then exits. The kernel then clears `word`. It gives the call's result. |
//! | `context` | where a signal's `ucontext_t` keeps registers, in words |
//! | `wasmweld_start` | the executable's entry point |
//! | `point_segment_at` | lets generated code reach the fixed base through a segment register, where it does |

#[cfg_attr(target_arch = "aarch64", path = "aarch64.rs")]
#[cfg_attr(target_arch = "riscv64", path = "riscv64.rs")]
#[cfg_attr(target_arch = "s390x", path = "s390x.rs")]
#[cfg_attr(target_arch = "x86_64", path = "x86_64.rs")]
mod current;

pub use current::*;

#[cfg(not(target_arch = "x86_64"))]
pub fn point_segment_at(_base: usize, _refuse: extern "C" fn() -> !) {}
