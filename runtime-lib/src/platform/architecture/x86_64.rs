//! x86-64.

#[cfg_attr(unix, path = "x86_64_system_v.rs")]
#[cfg_attr(windows, path = "x86_64_windows.rs")]
mod convention;

use core::arch::asm;
use core::arch::x86_64::{__cpuid_count, _xgetbv};

pub(crate) use convention::with_caller;
pub use convention::{ACTIVATION_OFFSET, enter, leave};

use super::{Name, look_up, name};

pub const RETURN_ADDRESS_OFFSET: usize = 8;
#[cfg(unix)]
pub const DIVISION_FAULTS: bool = true;

pub unsafe fn land(address: usize, frame: usize, stack: usize, exception: usize) -> ! {
    // SAFETY: the caller's promise.
    unsafe {
        asm!(
            "mov rbp, rsi; mov rsp, rdi; jmp rcx",
            in("rcx") address, in("rsi") frame, in("rdi") stack, in("rax") exception,
            options(noreturn),
        )
    }
}

/// The CPUID leaves that hold features, with their subleaves.
const LEAVES: [(u32, u32); 5] = [(0, 0), (1, 0), (7, 0), (7, 1), (0x8000_0001, 0)];
const LIMIT: u8 = 0;
const BASIC: u8 = 1;
const STRUCTURED: u8 = 2;
const STRUCTURED_1: u8 = 3;
const EXTENDED: u8 = 4;

/// Where each register starts in a leaf's bits.
const EAX: u8 = 0;
const EBX: u8 = 32;
const ECX: u8 = 64;

/// The registers that the kernel must save for a feature to be usable, as bits of XCR0.
const YMM: u8 = 0x06;
const ZMM: u8 = 0xe6;

/// Each feature's leaf, bit and registers.
const FEATURES: [(Name, (u8, u8, u8)); 20] = [
    (name("sse3"), (BASIC, ECX, 0)),
    (name("ssse3"), (BASIC, ECX + 9, 0)),
    (name("fma"), (BASIC, ECX + 12, YMM)),
    (name("cmpxchg16b"), (BASIC, ECX + 13, 0)),
    (name("sse41"), (BASIC, ECX + 19, 0)),
    (name("sse42"), (BASIC, ECX + 20, 0)),
    (name("popcnt"), (BASIC, ECX + 23, 0)),
    (name("avx"), (BASIC, ECX + 28, YMM)),
    (name("bmi1"), (STRUCTURED, EBX + 3, 0)),
    (name("avx2"), (STRUCTURED, EBX + 5, YMM)),
    (name("bmi2"), (STRUCTURED, EBX + 8, 0)),
    (name("erms"), (STRUCTURED, EBX + 9, 0)),
    (name("avx512f"), (STRUCTURED, EBX + 16, ZMM)),
    (name("avx512dq"), (STRUCTURED, EBX + 17, ZMM)),
    (name("avx512vl"), (STRUCTURED, EBX + 31, ZMM)),
    (name("avx512vbmi"), (STRUCTURED, ECX + 1, ZMM)),
    (name("avx512vnni"), (STRUCTURED, ECX + 11, ZMM)),
    (name("avx512bitalg"), (STRUCTURED, ECX + 12, ZMM)),
    (name("avx_vnni"), (STRUCTURED_1, EAX + 4, YMM)),
    (name("lzcnt"), (EXTENDED, ECX + 5, 0)),
];

/// CPUID is slow in a virtual machine, so each leaf is read at most once, and only if needed.
pub struct Processor {
    leaves: [Option<[u32; 3]>; LEAVES.len()],
}

impl Processor {
    pub fn new(_capabilities: impl FnOnce() -> Option<usize>) -> Processor {
        Processor { leaves: [None; LEAVES.len()] }
    }

    pub fn has_feature(&mut self, feature: &[u8]) -> bool {
        const OSXSAVE: u8 = ECX + 27;
        let Some((leaf, bit, registers)) = look_up(&FEATURES, feature) else { return true };
        if matches!(leaf, STRUCTURED | STRUCTURED_1) && self.leaf(LIMIT)[0] < 7 {
            return false;
        }
        // SAFETY: OSXSAVE says that the instruction is enabled.
        let saved = if self.bit(BASIC, OSXSAVE) { unsafe { _xgetbv(0) as u8 } } else { 0 };
        self.bit(leaf, bit) && saved & registers == registers
    }

    fn bit(&mut self, leaf: u8, bit: u8) -> bool {
        self.leaf(leaf)[usize::from(bit / 32)] >> (bit % 32) & 1 != 0
    }

    fn leaf(&mut self, index: u8) -> [u32; 3] {
        let (leaf, subleaf) = LEAVES[usize::from(index)];
        *self.leaves[usize::from(index)].get_or_insert_with(|| {
            let answer = __cpuid_count(leaf, subleaf);
            [answer.eax, answer.ebx, answer.ecx]
        })
    }
}
