//! How an executable starts: what the kernel leaves on its stack, and the relocations that a static
//! position-independent image must apply to itself.

use core::sync::atomic::{Ordering, compiler_fence};

use super::auxiliary::{AuxiliaryVector, find_tagged};
use super::machine::RELATIVE_RELOCATION;
use crate::abi::Program;
use crate::grants::Strings;
use crate::platform::{GRANULE, Process};

// A library has no `wasmweld_program`, and only assembly can refer to a symbol weakly.
core::arch::global_asm!(
    ".pushsection .data.rel.ro.wasmweld_program_address, \"aw\"",
    ".weak wasmweld_program",
    ".hidden wasmweld_program",
    ".balign 8",
    "wasmweld_program_address: .8byte wasmweld_program",
    ".popsection",
);

unsafe extern "C" {
    static wasmweld_program_address: *const Program;
}

/// Where `wasmweld_start` continues.
///
/// # Safety
/// `stack` must be the stack pointer that the process started with.
pub(super) unsafe extern "C" fn start(stack: *const usize) -> ! {
    // SAFETY: the stack holds a count, the arguments, the environment and the auxiliary vector,
    // and both lists end with a null.
    let (process, auxiliary) = unsafe {
        let arguments = stack.add(1);
        let environment = arguments.add(*stack + 1);
        let mut end = environment;
        while *end != 0 {
            end = end.add(1);
        }
        let auxiliary = AuxiliaryVector(end.add(1).cast());
        let process = Process {
            arguments: Strings::new(arguments.cast()),
            environment: Strings::new(environment.cast()),
            page_size: auxiliary.page_size().unwrap_or(GRANULE),
            capabilities: auxiliary.capabilities(),
            load_bias: relocate(auxiliary),
        };
        (process, auxiliary)
    };
    // No address stored in the image may be read before this point.
    compiler_fence(Ordering::SeqCst);
    auxiliary.remember();
    // SAFETY: an executable is linked with a program.
    crate::executable::start(&process, unsafe { &*wasmweld_program_address })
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
