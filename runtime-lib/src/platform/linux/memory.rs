//! Pages, which Linux can also move and join.

use core::ops::Range;

use super::numbers::*;
use super::syscall;
use crate::platform::mapping::Change;
use crate::platform::services::Result;

const PROT_NONE: usize = 0;
const PROT_READ_WRITE: usize = 3;
const MAP_PRIVATE: usize = 0x2;
const MAP_ANONYMOUS: usize = 0x20;
const MAP_NORESERVE: usize = 0x4000;
const MAP_STACK: usize = 0x2_0000;
const MAP_FIXED_NOREPLACE: usize = 0x10_0000;
const MREMAP_MAYMOVE: usize = 1;
const MREMAP_FIXED: usize = 2;
const MADV_DONTNEED: usize = 4;
const MADV_HUGEPAGE: usize = 14;
const MADV_COLLAPSE: usize = 25;

pub fn allocate(size: usize) -> Result<usize> {
    map(0, size, PROT_READ_WRITE, 0)
}

pub fn reserve(address: Option<usize>, size: usize) -> Result<usize> {
    // The only effect of MAP_STACK is that the kernel gives no huge pages unasked.
    let flags = MAP_STACK | address.map_or(0, |_| MAP_FIXED_NOREPLACE);
    map(address.unwrap_or(0), size, PROT_NONE, flags)
}

fn map(address: usize, size: usize, protection: usize, flags: usize) -> Result<usize> {
    let flags = flags | MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE;
    let arguments = [address, size, protection, flags, usize::MAX, 0];
    // SAFETY: without MAP_FIXED, nothing that exists is replaced.
    unsafe {
        if cfg!(target_arch = "s390x") {
            syscall(NR_MMAP, [arguments.as_ptr() as usize])
        } else {
            syscall(NR_MMAP, arguments)
        }
    }
}

/// Moves pages without copying them, and gives their new address. The caller must own them, and
/// any at `destination`.
pub unsafe fn remap(pages: Range<usize>, size: usize, destination: Option<usize>) -> Result<usize> {
    let flags = MREMAP_MAYMOVE | destination.map_or(0, |_| MREMAP_FIXED);
    // SAFETY: the caller's promise.
    unsafe { syscall(NR_MREMAP, [pages.start, pages.len(), size, flags, destination.unwrap_or(0)]) }
}

/// The caller must own the pages.
pub unsafe fn change(pages: Range<usize>, change: Change) -> Result<()> {
    let (call, argument) = match change {
        Change::Open => (NR_MPROTECT, PROT_READ_WRITE),
        Change::Close => (NR_MPROTECT, PROT_NONE),
        Change::Discard => (NR_MADVISE, MADV_DONTNEED),
        Change::PreferHuge => (NR_MADVISE, MADV_HUGEPAGE),
        Change::JoinHuge => (NR_MADVISE, MADV_COLLAPSE),
    };
    // SAFETY: the caller's promise.
    unsafe { syscall(call, [pages.start, pages.len(), argument]) }.map(drop)
}

/// The caller must own the pages, which are all of one allocation or reservation.
pub unsafe fn free(pages: Range<usize>) {
    // SAFETY: the caller's promise.
    let _ = unsafe { syscall(NR_MUNMAP, [pages.start, pages.len()]) };
}
