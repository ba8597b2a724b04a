//! Linux on x86-64.

use core::arch::{asm, naked_asm};

use crate::platform::system::numbers::{NR_ARCH_PRCTL, NR_CLONE, NR_EXIT};
use crate::platform::system::{signals, syscall};
use crate::platform::threads::Body;

pub mod context {
    pub const ARGUMENTS: [usize; 2] = [13, 14];
    pub const FRAME_POINTER: Option<usize> = Some(15);
    pub const STACK_POINTER: usize = 20;
    pub const PROGRAM_COUNTER: usize = 21;
}

pub const RELATIVE_RELOCATION: usize = 8;
pub const SIGNAL_RESTORER: Option<unsafe extern "C" fn()> = Some(return_from_signal);

#[inline(always)]
pub unsafe fn system_call(number: usize, arguments: [usize; 6]) -> isize {
    let result;
    // SAFETY: the caller's promise; the kernel changes only the registers listed.
    unsafe {
        asm!(
            "syscall",
            inlateout("rax") number => result,
            in("rdi") arguments[0], in("rsi") arguments[1], in("rdx") arguments[2],
            in("r10") arguments[3], in("r8") arguments[4], in("r9") arguments[5],
            lateout("rcx") _, lateout("r11") _,
            options(nostack),
        );
    }
    result
}

/// Unwinders recognise a signal's frame by exactly these two instructions.
#[unsafe(naked)]
#[unsafe(export_name = "wasmweld_return_from_signal")]
unsafe extern "C" fn return_from_signal() {
    naked_asm!("mov rax, 15", "syscall")
}

#[unsafe(naked)]
#[unsafe(no_mangle)]
unsafe extern "C" fn wasmweld_start() -> ! {
    naked_asm!(
        ".cfi_startproc; .cfi_undefined rip",
        "xor ebp, ebp; mov rdi, rsp; and rsp, -16; call {start}",
        "ud2",
        ".cfi_endproc",
        start = sym crate::platform::system::start::start,
    )
}

/// `refuse` is called if the system has no way to set `gs`.
pub fn point_segment_at(base: usize, refuse: extern "C" fn() -> !) {
    const ARCH_SET_GS: usize = 0x1001;
    // SAFETY: nothing else in an executable uses `gs`.
    if unsafe { syscall(NR_ARCH_PRCTL, [ARCH_SET_GS, base]) }.is_err() {
        // gVisor lacks that call, and allows the instruction without announcing it.
        // SAFETY: as above.
        signals::attempt(|| unsafe { asm!("wrgsbase {}", in(reg) base, options(nostack)) }, refuse);
    }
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
        "sub rsi, 16; mov [rsi], rcx; mov [rsi + 8], r8",
        "mov r10, rdx; mov r8, rdx; mov eax, {clone}; syscall",
        "test rax, rax; jz 2f; ret",
        "2: .cfi_undefined rip",
        "xor ebp, ebp; pop rax; pop rdi; call rax",
        "xor edi, edi; mov eax, {exit}; syscall; ud2",
        ".cfi_endproc",
        clone = const NR_CLONE,
        exit = const NR_EXIT,
    )
}
