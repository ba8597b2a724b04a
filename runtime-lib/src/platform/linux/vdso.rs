//! Finding `clock_gettime` in the vDSO, the library that the kernel maps into every process. It
//! reads the time several times faster than a system call does.

use core::ffi::CStr;
use core::sync::atomic::{AtomicUsize, Ordering};
use core::{mem, ptr, slice};

use super::auxiliary;
use super::numbers::pick;
use crate::platform::services::Clock;
use crate::platform::unix::clock::Timespec;

type ClockGettime = extern "C" fn(clock: i32, time: &mut Timespec) -> i32;

const NAME: &CStr = if cfg!(any(target_arch = "aarch64", target_arch = "s390x")) {
    c"__kernel_clock_gettime"
} else {
    c"__vdso_clock_gettime"
};

/// `EM_X86_64`, `EM_AARCH64`, `EM_RISCV` or `EM_S390`.
const MACHINE: usize = pick([62, 183, 243, 22]);

const PT_LOAD: u32 = 1;
const PT_DYNAMIC: u32 = 2;
const DT_STRTAB: usize = 5;
const DT_SYMTAB: usize = 6;

/// `Elf64_Ehdr`, as far as it is needed.
#[repr(C)]
struct Header {
    magic: [u8; 4],
    _identity_and_kind: [u16; 7],
    machine: u16,
    _entry: usize,
    segments: usize,
    _sections: [u64; 2],
    segment_count: u16,
}

/// `Elf64_Phdr`.
#[repr(C)]
struct Segment {
    kind: u32,
    offset: usize,
    address: usize,
    _physical_address: usize,
    size: usize,
    _rest: [usize; 2],
}

/// `Elf64_Sym`.
#[repr(C)]
struct Symbol {
    name: u32,
    address: usize,
    _size: usize,
}

impl Clock {
    /// Gives the time, if that takes no system call.
    pub(in crate::platform) fn read_quickly(self) -> Option<Timespec> {
        let mut time = Timespec::default();
        (clock_gettime()?(self.id() as i32, &mut time) == 0).then_some(time)
    }
}

fn clock_gettime() -> Option<ClockGettime> {
    const NOT_SOUGHT: usize = 1;
    static ADDRESS: AtomicUsize = AtomicUsize::new(NOT_SOUGHT);

    let mut address = ADDRESS.load(Ordering::Relaxed);
    if address == NOT_SOUGHT {
        // SAFETY: the kernel gave the image's address.
        address = auxiliary::vdso().and_then(|image| unsafe { find(image) }).unwrap_or(0);
        ADDRESS.store(address, Ordering::Relaxed);
    }
    // SAFETY: the address is zero or that of the function, which has this signature.
    unsafe {
        mem::transmute::<*const (), Option<ClockGettime>>(ptr::with_exposed_provenance(address))
    }
}

fn value_of(key: usize, pairs: &[[usize; 2]]) -> Option<usize> {
    pairs.iter().find(|pair| pair[0] == key).map(|pair| pair[1]).filter(|&value| value != 0)
}

/// # Safety
///
/// `image` must be the address of a vDSO.
#[cold]
unsafe fn find(image: usize) -> Option<usize> {
    use ptr::with_exposed_provenance as at;

    // SAFETY: the whole image is mapped, and each address below is one that it gives of itself.
    unsafe {
        let header = &*at::<Header>(image);
        // An emulator may pass on its own vDSO.
        if header.magic != *b"\x7fELF" || usize::from(header.machine) != MACHINE {
            return None;
        }
        let segments: &[Segment] =
            slice::from_raw_parts(at(image + header.segments), header.segment_count.into());
        let segment = |kind| segments.iter().find(|segment| segment.kind == kind);
        let (load, dynamic) = (segment(PT_LOAD)?, segment(PT_DYNAMIC)?);
        let bias = (image + load.offset).wrapping_sub(load.address);

        let dynamic = slice::from_raw_parts(at(image + dynamic.offset), dynamic.size / 16);
        let symbols = bias.wrapping_add(value_of(DT_SYMTAB, dynamic)?);
        let strings = bias.wrapping_add(value_of(DT_STRTAB, dynamic)?);
        // The kernel's linker scripts put the names directly after the symbols.
        let count = strings.checked_sub(symbols)? / size_of::<Symbol>();

        let is_wanted = |symbol: &&Symbol| {
            let name = at::<u8>(strings + symbol.name as usize);
            NAME.to_bytes_with_nul()
                .iter()
                .enumerate()
                .all(|(index, &byte)| *name.add(index) == byte)
        };
        let symbol = slice::from_raw_parts(at::<Symbol>(symbols), count).iter().find(is_wanted)?;
        Some(bias.wrapping_add(symbol.address))
    }
}
