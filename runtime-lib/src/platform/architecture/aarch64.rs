//! AArch64. Each statement is a string of its own, since `;` starts a comment on macOS.

use core::arch::{asm, naked_asm};

use super::{Name, look_up, name};

pub const RETURN_ADDRESS_OFFSET: usize = 8;
pub const ACTIVATION_OFFSET: isize = 160;
pub const DIVISION_FAULTS: bool = false;

#[unsafe(naked)]
#[unsafe(export_name = "wasmweld_enter")]
pub unsafe extern "C" fn enter(
    base: *mut u8,
    slots: *mut u8,
    code: usize,
    stack: usize,
    activation: *const (),
) -> u32 {
    naked_asm!(
        // Debuggers accept a jump between stacks only at a signal's frame.
        ".cfi_startproc",
        ".cfi_signal_frame",
        "stp x29, x30, [sp, -176]!",
        "mov x29, sp",
        ".cfi_def_cfa x29, 176",
        ".cfi_offset x29, -176",
        ".cfi_offset x30, -168",
        "stp x19, x20, [sp, 16]",
        "stp x21, x22, [sp, 32]",
        "stp x23, x24, [sp, 48]",
        "stp x25, x26, [sp, 64]",
        "stp x27, x28, [sp, 80]",
        "stp d8, d9, [sp, 96]",
        "stp d10, d11, [sp, 112]",
        "stp d12, d13, [sp, 128]",
        "stp d14, d15, [sp, 144]",
        "str x4, [sp, 160]",
        "str x29, [x4]",
        "cmp x3, 0",
        "csel x3, x29, x3, eq",
        "mov sp, x3",
        "blr x2",
        "mov w0, 0",
        "mov sp, x29",
        "ldp x29, x30, [sp], 176",
        ".cfi_def_cfa sp, 0",
        ".cfi_restore x29",
        ".cfi_restore x30",
        "ret",
        ".cfi_endproc",
    )
}

#[unsafe(naked)]
#[unsafe(export_name = "wasmweld_leave")]
pub unsafe extern "C" fn leave(frame: usize, status: u32) -> ! {
    naked_asm!(
        "mov sp, x0",
        "mov w0, w1",
        "ldp x19, x20, [sp, 16]",
        "ldp x21, x22, [sp, 32]",
        "ldp x23, x24, [sp, 48]",
        "ldp x25, x26, [sp, 64]",
        "ldp x27, x28, [sp, 80]",
        "ldp d8, d9, [sp, 96]",
        "ldp d10, d11, [sp, 112]",
        "ldp d12, d13, [sp, 128]",
        "ldp d14, d15, [sp, 144]",
        "ldp x29, x30, [sp], 176",
        "ret",
    )
}

pub unsafe fn land(address: usize, frame: usize, stack: usize, exception: usize) -> ! {
    // SAFETY: the caller's promise.
    unsafe {
        asm!(
            "mov x29, x2", "mov sp, x3", "br x4",
            in("x4") address, in("x2") frame, in("x3") stack, in("x0") exception,
            options(noreturn),
        )
    }
}

macro_rules! with_caller {
    ($name:ident => $target:path) => {
        #[unsafe(naked)]
        #[unsafe(no_mangle)]
        unsafe extern "C" fn $name() -> ! {
            core::arch::naked_asm!(
                ".cfi_startproc",
                "stp x29, x30, [sp, -16]!", "mov x29, sp",
                ".cfi_def_cfa_offset 16", ".cfi_offset x29, -16", ".cfi_offset x30, -8",
                "mov x4, x3", "mov x3, x2", "mov x2, x1", "mov x1, x0", "mov x0, sp",
                "bl {target}", "udf 0",
                ".cfi_endproc",
                target = sym $target,
            )
        }
    };
}
pub(crate) use with_caller;

/// Each feature's bit in `AT_HWCAP`, whose upper half here holds `AT_HWCAP2`.
const FEATURES: [(Name, u8); 5] = [
    (name("lse"), 8),
    (name("fp16"), 9),
    (name("dotprod"), 20),
    (name("pauth"), 30),
    (name("i8mm"), 32 + 13),
];

pub struct Processor {
    capabilities: Option<usize>,
}

impl Processor {
    pub fn new(capabilities: impl FnOnce() -> Option<usize>) -> Processor {
        Processor { capabilities: capabilities() }
    }

    pub fn has_feature(&mut self, feature: &[u8]) -> bool {
        let known = self.capabilities.zip(look_up(&FEATURES, feature));
        known.is_none_or(|(capabilities, bit)| capabilities >> bit & 1 != 0)
    }
}
