//! The thread's floating-point mode: its rounding, its flushing to zero and its enabled traps.
//!
//! Zero stands for the default, which is the one that wasm needs. The flags that record what has
//! happened are no part of it.

use core::arch::asm;

/// The control bits of the register, and their default.
const BITS: (usize, usize) = if cfg!(target_arch = "x86_64") {
    (0xffc0, 0x1f80)
} else if cfg!(target_arch = "s390x") {
    (0xfc00_0077, 0)
} else {
    (usize::MAX, 0)
};

#[inline(always)]
pub fn get() -> usize {
    read() & BITS.0 ^ BITS.1
}

/// The runtime does no floating-point arithmetic, so its own code is right in any mode.
#[cold]
pub fn set(mode: usize) {
    let register = read() & !BITS.0 | mode ^ BITS.1;
    // SAFETY: the value is the register's own, or one that it has held.
    unsafe {
        #[cfg(target_arch = "x86_64")]
        asm!("ldmxcsr [{}]", in(reg) &(register as u32), options(nostack, readonly));
        #[cfg(target_arch = "aarch64")]
        asm!("msr fpcr, {}", in(reg) register, options(nostack, nomem));
        #[cfg(target_arch = "riscv64")]
        asm!("fsrm {}", in(reg) register, options(nostack, nomem));
        #[cfg(target_arch = "s390x")]
        asm!("sfpc {}", in(reg) register, options(nostack, nomem));
    }
}

#[inline(always)]
fn read() -> usize {
    let mut register = [0usize];
    // SAFETY: it writes only the register's value, to the place given.
    unsafe {
        #[cfg(target_arch = "x86_64")]
        asm!("stmxcsr [{}]", in(reg) &mut register, options(nostack));
        #[cfg(target_arch = "aarch64")]
        asm!("mrs {}, fpcr", out(reg) register[0], options(nostack, nomem));
        #[cfg(target_arch = "riscv64")]
        asm!("frrm {}", out(reg) register[0], options(nostack, nomem));
        #[cfg(target_arch = "s390x")]
        asm!("efpc {}", out(reg) register[0], options(nostack, nomem));
    }
    register[0] as u32 as usize
}
