//! IBM Z. There is no frame pointer: the back chain at the bottom of a frame stands in for one. It
//! points at the caller's register save area, where the function has stored its return address.

use core::arch::{asm, naked_asm};

use super::{Name, look_up, name};

pub const RETURN_ADDRESS_OFFSET: usize = 112;
/// Where `enter` saves r6, its fifth argument.
pub const ACTIVATION_OFFSET: isize = 224 + 48;
pub const DIVISION_FAULTS: bool = true;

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
        "stmg %r6, %r15, 48(%r15)",
        ".cfi_offset %r11, -72; .cfi_offset %r14, -48; .cfi_offset %r15, -40",
        "lay %r11, -224(%r15); .cfi_def_cfa %r11, 384; stg %r15, 0(%r11); lgr %r15, %r11",
        "std %f8, 160(%r11); std %f9, 168(%r11); std %f10, 176(%r11); std %f11, 184(%r11)",
        "std %f12, 192(%r11); std %f13, 200(%r11); std %f14, 208(%r11); std %f15, 216(%r11)",
        "stg %r11, 0(%r6)",
        "ltgr %r5, %r5; jne 2f; lgr %r5, %r11",
        "2: lay %r15, -160(%r5); stg %r11, 0(%r15)",
        "basr %r14, %r4",
        "lghi %r2, 0; lmg %r11, %r15, 312(%r11); br %r14",
        ".cfi_endproc",
    )
}

#[unsafe(naked)]
#[unsafe(export_name = "wasmweld_leave")]
pub unsafe extern "C" fn leave(frame: usize, status: u32) -> ! {
    naked_asm!(
        "lgr %r15, %r2; llgfr %r2, %r3",
        "ld %f8, 160(%r15); ld %f9, 168(%r15); ld %f10, 176(%r15); ld %f11, 184(%r15)",
        "ld %f12, 192(%r15); ld %f13, 200(%r15); ld %f14, 208(%r15); ld %f15, 216(%r15)",
        "lmg %r6, %r15, 272(%r15); br %r14",
    )
}

pub unsafe fn land(address: usize, _frame: usize, stack: usize, exception: usize) -> ! {
    // SAFETY: the caller's promise.
    unsafe {
        asm!(
            "lgr %r15, %r3; br %r4",
            in("r4") address, in("r3") stack, in("r6") exception,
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
                "stg %r14, 112(%r15); .cfi_offset %r14, -48",
                "lgr %r6, %r5; lgr %r5, %r4; lgr %r4, %r3; lgr %r3, %r2; lgr %r2, %r15",
                "aghi %r15, -160; .cfi_def_cfa_offset 320; stg %r2, 0(%r15)",
                "brasl %r14, {target}@PLT; .short 0",
                ".cfi_endproc",
                target = sym $target,
            )
        }
    };
}
pub(crate) use with_caller;

/// Each feature's number in the facility list.
const FACILITIES: [(Name, u8); 4] =
    [(name("mie3"), 61), (name("mie4"), 84), (name("vxrs_ext2"), 148), (name("vxrs_ext3"), 198)];

pub struct Processor {
    facilities: [u64; 4],
}

impl Processor {
    pub fn new(_capabilities: impl FnOnce() -> Option<usize>) -> Processor {
        let mut facilities = [0; 4];
        // SAFETY: the instruction stores at most one word more than r0 says.
        unsafe {
            asm!("stfle 0({})", in(reg_addr) &raw mut facilities, inout("r0") 3_usize => _, options(nostack));
        }
        Processor { facilities }
    }

    pub fn has_feature(&mut self, feature: &[u8]) -> bool {
        let is_present = |bit: u8| self.facilities[usize::from(bit / 64)] << (bit % 64) >> 63 != 0;
        look_up(&FACILITIES, feature).is_none_or(is_present)
    }
}
