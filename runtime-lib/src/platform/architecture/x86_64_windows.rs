//! Into generated code and out of it, where C follows Microsoft's convention. Generated code follows
//! System V's all the same, which keeps neither `rsi`, `rdi` nor any vector register.
//!
//! Windows checks frames and probes against the stack's bounds in the thread's block, at `gs`. So
//! those change with the stack, as they do for a fibre.

use core::arch::naked_asm;
use core::mem::offset_of;

use crate::call::Activation;

/// Above the ten vector registers. The three bounds follow.
pub const ACTIVATION_OFFSET: isize = 160;

/// Returns from the `enter` whose frame pointer is in `rbp`.
macro_rules! restore_and_return {
    () => {
        "mov rcx, [rbp + 168]; mov qword ptr gs:[0x8], rcx
        mov rcx, [rbp + 176]; mov qword ptr gs:[0x10], rcx
        mov rcx, [rbp + 184]; mov qword ptr gs:[0x1478], rcx
        .irp n, 6,7,8,9,10,11,12,13,14,15
        movaps xmm\\n, [rbp + 16 * \\n - 96]
        .endr
        lea rsp, [rbp + 200]
        pop r15; pop r14; pop r13; pop r12; pop rdi; pop rsi; pop rbx; pop rbp; ret"
    };
}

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
        ".seh_proc wasmweld_enter",
        ".irp register, rbp,rbx,rsi,rdi,r12,r13,r14,r15",
        "push \\register; .seh_pushreg \\register",
        ".endr",
        "sub rsp, 200; .seh_stackalloc 200",
        "mov rbp, rsp; .seh_setframe rbp, 0",
        ".irp n, 6,7,8,9,10,11,12,13,14,15",
        "movaps [rbp + 16 * \\n - 96], xmm\\n; .seh_savexmm xmm\\n, 16 * \\n - 96",
        ".endr",
        ".seh_endprologue",
        "mov rax, [rbp + 304]; mov [rbp + 160], rax; mov [rax], rbp",
        // The stack's base, its limit, and the start of its allocation.
        "mov r10, qword ptr gs:[0x8]; mov [rbp + 168], r10",
        "mov r10, qword ptr gs:[0x10]; mov [rbp + 176], r10",
        "mov r10, qword ptr gs:[0x1478]; mov [rbp + 184], r10",
        "mov r10, [rax + {top}]; mov qword ptr gs:[0x8], r10",
        "mov r10, [rax + {bottom}]; mov qword ptr gs:[0x10], r10; mov qword ptr gs:[0x1478], r10",
        "mov rdi, rcx; mov rsi, rdx; test r9, r9; cmovnz rsp, r9",
        "call r8",
        "xor eax, eax",
        restore_and_return!(),
        ".seh_endproc",
        top = const offset_of!(Activation, stack.top),
        bottom = const offset_of!(Activation, stack.bottom),
    )
}

#[unsafe(naked)]
#[unsafe(export_name = "wasmweld_leave")]
pub unsafe extern "C" fn leave(frame: usize, status: u32) -> ! {
    naked_asm!("mov rbp, rcx; mov eax, edx", restore_and_return!())
}

/// Generated code calls a builtin through an adapter, whose frame record stands for the builtin's.
/// An import's glue has no adapter, and stands for it likewise.
macro_rules! with_caller {
    ($name:ident => $target:path) => {
        #[unsafe(naked)]
        #[unsafe(no_mangle)]
        unsafe extern "C" fn $name() -> ! {
            core::arch::naked_asm!(
                concat!(".seh_proc ", stringify!($name)),
                "sub rsp, 40; .seh_stackalloc 40; .seh_endprologue",
                "mov [rsp + 32], r9; mov r9, r8; mov r8, rdx; mov rdx, rcx; mov rcx, rbp",
                "call {target}; ud2",
                ".seh_endproc",
                target = sym $target,
            )
        }
    };
}
pub(crate) use with_caller;
