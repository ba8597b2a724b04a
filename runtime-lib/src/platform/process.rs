//! How an executable starts: what the kernel leaves on its stack, and the relocations that a static
//! position-independent image must apply to itself.

use core::sync::atomic::{Ordering, compiler_fence};

use super::architecture::{RELATIVE_RELOCATION, number};
use super::syscall;
use crate::grants::Strings;

/// What the kernel passed to the executable.
pub struct Process {
    pub arguments: Strings,
    pub environment: Strings,
    pub auxiliary: AuxiliaryVector,
    /// What was added to the addresses in the executable's file.
    pub load_bias: usize,
}

/// The kernel's description of the machine and the image: pairs that end with a key of zero.
#[derive(Clone, Copy)]
pub struct AuxiliaryVector(*const [usize; 2]);

impl AuxiliaryVector {
    const PROGRAM_HEADERS: usize = 3;
    const PROGRAM_HEADER_COUNT: usize = 5;
    const PAGE_SIZE: usize = 6;
    const CAPABILITIES: usize = 16;
    const MORE_CAPABILITIES: usize = 26;

    pub fn page_size(self) -> Option<usize> {
        self.get(Self::PAGE_SIZE)
    }

    /// Bits for the processor's features, whose meaning depends on the architecture: the low
    /// halves of `AT_HWCAP` and, above it, `AT_HWCAP2`.
    pub fn capabilities(self) -> Option<usize> {
        let more = self.get(Self::MORE_CAPABILITIES).unwrap_or(0);
        Some(self.get(Self::CAPABILITIES)? & 0xffff_ffff | more << 32)
    }

    fn get(self, key: usize) -> Option<usize> {
        // SAFETY: the vector is the kernel's.
        unsafe { find_tagged(self.0, key) }
    }
}

/// [`AuxiliaryVector::capabilities`] for a library, which never sees the process's first stack.
/// Linux has answered this since 6.4.
pub fn capabilities() -> Option<usize> {
    const PR_GET_AUXV: usize = 0x4155_5856;
    let mut pairs = [[0; 2]; 64];
    let size = size_of_val(&pairs) - size_of_val(&pairs[0]);
    // SAFETY: the kernel writes at most `size` bytes, which leaves the last pair to end the vector.
    unsafe { syscall(number::PRCTL, [PR_GET_AUXV, &raw mut pairs as usize, size, 0, 0]) }.ok()?;
    AuxiliaryVector(pairs.as_ptr()).capabilities()
}

/// # Safety
/// `pairs` must end with a tag of zero.
#[inline(always)]
unsafe fn find_tagged(mut pairs: *const [usize; 2], wanted: usize) -> Option<usize> {
    loop {
        // SAFETY: the end has not been passed.
        match unsafe { *pairs } {
            [0, _] => return None,
            [tag, value] if tag == wanted => return Some(value),
            _ => pairs = pairs.wrapping_add(1),
        }
    }
}

/// Where `wasmweld_start` continues.
///
/// # Safety
/// `stack` must be the stack pointer that the process started with.
pub(super) unsafe extern "C" fn start(stack: *const usize) -> ! {
    // SAFETY: the stack holds a count, the arguments, the environment and the auxiliary vector,
    // and both lists end with a null.
    let process = unsafe {
        let arguments = stack.add(1);
        let environment = arguments.add(*stack + 1);
        let mut end = environment;
        while *end != 0 {
            end = end.add(1);
        }
        let auxiliary = AuxiliaryVector(end.add(1).cast());
        Process {
            arguments: Strings::new(arguments.cast()),
            environment: Strings::new(environment.cast()),
            auxiliary,
            load_bias: relocate(auxiliary),
        }
    };
    // No address stored in the image may be read before this point.
    compiler_fence(Ordering::SeqCst);
    crate::executable::start(&process)
}

#[repr(C)]
struct ProgramHeader {
    kind: u32,
    flags: u32,
    offset: usize,
    address: usize,
    rest: [usize; 4],
}

#[repr(C)]
struct Relocation {
    place: usize,
    kind: usize,
    addend: usize,
}

const PT_LOAD: u32 = 1;
const PT_DYNAMIC: u32 = 2;
const DT_RELA: usize = 7;
const DT_RELASZ: usize = 8;
/// The file's header and the program headers share the image's first page, of at least this size.
const SMALLEST_PAGE: usize = 4096;

/// Applies the image's relocations, and gives its load bias.
///
/// # Safety
/// It must run once, before anything else.
unsafe fn relocate(auxiliary: AuxiliaryVector) -> usize {
    let first = auxiliary.get(AuxiliaryVector::PROGRAM_HEADERS).unwrap_or(0);
    let count = auxiliary.get(AuxiliaryVector::PROGRAM_HEADER_COUNT).unwrap_or(0);
    // SAFETY: the kernel has mapped the headers, and the linker wrote the tables that they point at.
    // With no shared libraries, every relocation that does something is relative.
    unsafe {
        let headers = core::slice::from_raw_parts(first as *const ProgramHeader, count);
        let segment = |kind| headers.iter().find(|header| header.kind == kind);
        let linked_at = segment(PT_LOAD).map_or(0, |load| load.address - load.offset);
        let bias = (first & !(SMALLEST_PAGE - 1)) - linked_at;
        let Some(dynamic) = segment(PT_DYNAMIC) else { return bias };
        let tag = |tag| find_tagged((bias + dynamic.address) as *const _, tag).unwrap_or(0);
        let table = (bias + tag(DT_RELA)) as *const Relocation;
        for index in 0..tag(DT_RELASZ) / size_of::<Relocation>() {
            let relocation = &*table.add(index);
            if relocation.kind == RELATIVE_RELOCATION {
                *((bias + relocation.place) as *mut usize) = bias.wrapping_add(relocation.addend);
            }
        }
        bias
    }
}
