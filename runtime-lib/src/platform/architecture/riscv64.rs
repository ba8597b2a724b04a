//! 64-bit RISC-V. Generated code has its frame record at the frame pointer, as on AArch64, and not
//! below it as C compilers do.

use core::arch::{asm, naked_asm};

use super::{Name, look_up, name};
use crate::platform::system::numbers::NR_RISCV_HWPROBE;
use crate::platform::system::syscall;

pub const RETURN_ADDRESS_OFFSET: usize = 8;
pub const ACTIVATION_OFFSET: isize = 200;
pub const DIVISION_FAULTS: bool = false;

/// Applies an integer and a floating-point load or store to the callee-saved registers in `enter`'s
/// frame. Link-time optimisation forgets that the assembler has the D extension.
macro_rules! callee_saved {
    ($integer:literal, $float:literal) => {
        concat!(
            ".irp n, 1,2,3,4,5,6,7,8,9,10,11\n",
            concat!($integer, " s\\n, 8 + 8 * \\n(sp)\n"),
            ".endr\n.option push\n.option arch, +d\n.irp n, 0,1,2,3,4,5,6,7,8,9,10,11\n",
            concat!($float, " fs\\n, 104 + 8 * \\n(sp)\n"),
            ".endr\n.option pop",
        )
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
        // Debuggers accept a jump between stacks only at a signal's frame.
        ".cfi_startproc; .cfi_signal_frame",
        "addi sp, sp, -208; sd s0, 0(sp); sd ra, 8(sp); mv s0, sp",
        ".cfi_def_cfa s0, 208; .cfi_offset s0, -208; .cfi_offset ra, -200",
        callee_saved!("sd", "fsd"),
        "sd a4, 200(sp); sd s0, 0(a4)",
        "beqz a3, 2f; mv sp, a3",
        "2: jalr a2",
        "li a0, 0; mv sp, s0; ld s0, 0(sp); ld ra, 8(sp); addi sp, sp, 208",
        ".cfi_def_cfa sp, 0; .cfi_restore s0; .cfi_restore ra; ret",
        ".cfi_endproc",
    )
}

#[unsafe(naked)]
#[unsafe(export_name = "wasmweld_leave")]
pub unsafe extern "C" fn leave(frame: usize, status: u32) -> ! {
    naked_asm!(
        "mv sp, a0; sext.w a0, a1",
        callee_saved!("ld", "fld"),
        "ld s0, 0(sp); ld ra, 8(sp); addi sp, sp, 208; ret",
    )
}

pub unsafe fn land(address: usize, frame: usize, stack: usize, exception: usize) -> ! {
    // SAFETY: the caller's promise.
    unsafe {
        asm!(
            "mv s0, a2; mv sp, a3; jr a4",
            in("a4") address, in("a2") frame, in("a3") stack, in("a0") exception,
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
                "addi sp, sp, -16; sd s0, 0(sp); sd ra, 8(sp)",
                ".cfi_def_cfa_offset 16; .cfi_offset s0, -16; .cfi_offset ra, -8",
                "mv a4, a3; mv a3, a2; mv a2, a1; mv a1, a0; mv a0, sp",
                "call {target}; unimp",
                ".cfi_endproc",
                target = sym $target,
            )
        }
    };
}
pub(crate) use with_caller;

/// The bit of each longer-named extension in `riscv_hwprobe`'s answer.
const EXTENSIONS: [(Name, u8); 11] = [
    (name("zba"), 3),
    (name("zbb"), 4),
    (name("zbs"), 5),
    (name("zbc"), 7),
    (name("zbkb"), 8),
    (name("zvbb"), 17),
    (name("zfh"), 27),
    (name("zfhmin"), 28),
    (name("zvfh"), 30),
    (name("zfa"), 32),
    (name("zicond"), 35),
];

pub struct Processor {
    /// `AT_HWCAP`, which has a bit for each letter.
    letters: Option<usize>,
}

impl Processor {
    pub fn new(capabilities: impl FnOnce() -> Option<usize>) -> Processor {
        Processor { letters: capabilities() }
    }

    pub fn has_feature(&mut self, feature: &[u8]) -> bool {
        const KEY_EXTENSIONS: usize = 4;
        if let [letter @ b'a'..=b'z'] = feature {
            return self.letters.is_none_or(|letters| letters >> (letter - b'a') & 1 != 0);
        }
        let Some(bit) = look_up(&EXTENSIONS, feature) else { return true };
        let mut pair = [KEY_EXTENSIONS, 0];
        // SAFETY: the kernel writes one pair.
        let probed = unsafe { syscall(NR_RISCV_HWPROBE, [&raw mut pair as usize, 1]) };
        probed.is_err() || pair[1] >> bit & 1 != 0
    }
}
