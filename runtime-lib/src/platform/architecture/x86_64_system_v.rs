//! Into generated code and out of it, where C follows System V's convention.

use core::arch::naked_asm;

pub const ACTIVATION_OFFSET: isize = -48;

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
        ".cfi_startproc; .cfi_signal_frame",
        "push rbp; .cfi_def_cfa_offset 16; .cfi_offset rbp, -16",
        "mov rbp, rsp; .cfi_def_cfa_register rbp",
        "push rbx; push r12; push r13; push r14; push r15; push r8",
        ".cfi_offset rbx, -24; .cfi_offset r12, -32; .cfi_offset r13, -40",
        ".cfi_offset r14, -48; .cfi_offset r15, -56",
        "mov [r8], rbp",
        "test rcx, rcx; cmovnz rsp, rcx",
        "call rdx",
        "xor eax, eax; leave; .cfi_def_cfa rsp, 8; ret",
        ".cfi_endproc",
    )
}

#[unsafe(naked)]
#[unsafe(export_name = "wasmweld_leave")]
pub unsafe extern "C" fn leave(frame: usize, status: u32) -> ! {
    naked_asm!(
        "lea rsp, [rdi - 40]; mov eax, esi",
        "pop r15; pop r14; pop r13; pop r12; pop rbx; pop rbp; ret",
    )
}

macro_rules! with_caller {
    ($name:ident => $target:path) => {
        #[unsafe(naked)]
        #[unsafe(no_mangle)]
        unsafe extern "C" fn $name() -> ! {
            core::arch::naked_asm!(
                ".cfi_startproc",
                "push rbp; .cfi_def_cfa_offset 16; .cfi_offset rbp, -16; mov rbp, rsp",
                "mov r8, rcx; mov rcx, rdx; mov rdx, rsi; mov rsi, rdi; mov rdi, rsp",
                "call {target}; ud2",
                ".cfi_endproc",
                target = sym $target,
            )
        }
    };
}
pub(crate) use with_caller;
