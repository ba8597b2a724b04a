//! Pages, which Linux can also move and join.

use core::ops::Range;

use super::numbers::*;
use super::syscall;
use crate::platform::mapping::Change;
use crate::platform::services::{Errno, Handle, Owned, Result};

const PROT_NONE: usize = 0;
const PROT_READ_WRITE: usize = 3;
const MAP_PRIVATE: usize = 0x2;
const MAP_FIXED: usize = 0x10;
const MAP_ANONYMOUS: usize = 0x20;
const MAP_NORESERVE: usize = 0x4000;
const MAP_STACK: usize = 0x2_0000;
const MAP_FIXED_NOREPLACE: usize = 0x10_0000;
const MREMAP_MAYMOVE: usize = 1;
const MREMAP_FIXED: usize = 2;
const MADV_DONTNEED: usize = 4;
const MADV_HUGEPAGE: usize = 14;
const MADV_DONTNEED_LOCKED: usize = 24;
const MADV_COLLAPSE: usize = 25;

pub fn allocate(size: usize) -> Result<usize> {
    map(0, size, PROT_READ_WRITE, 0, None)
}

pub fn reserve(address: Option<usize>, size: usize) -> Result<usize> {
    // The only effect of MAP_STACK is that the kernel gives no huge pages unasked.
    let flags = MAP_STACK | address.map_or(0, |_| MAP_FIXED_NOREPLACE);
    map(address.unwrap_or(0), size, PROT_NONE, flags, None)
}

fn map(
    address: usize,
    size: usize,
    protection: usize,
    flags: usize,
    file: Option<Handle>,
) -> Result<usize> {
    let flags = flags | MAP_PRIVATE | MAP_NORESERVE | file.map_or(MAP_ANONYMOUS, |_| 0);
    let arguments =
        [address, size, protection, flags, file.map_or(usize::MAX, |file| file.0 as usize), 0];
    // SAFETY: only `back_with` replaces what exists, and its caller owns that.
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
        Change::Discard | Change::Wipe => (NR_MADVISE, MADV_DONTNEED),
        Change::PreferHuge => (NR_MADVISE, MADV_HUGEPAGE),
        Change::JoinHuge => (NR_MADVISE, MADV_COLLAPSE),
    };
    // SAFETY: the caller's promise.
    let apply = |argument| unsafe { syscall(call, [pages.start, pages.len(), argument]) }.map(drop);
    match apply(argument) {
        Err(Errno::INVAL) if matches!(change, Change::Wipe) => apply(MADV_DONTNEED_LOCKED),
        result => result,
    }
}

/// Maps a nameless file over pages that the caller owns.
pub unsafe fn back_with<'a>(
    pages: Range<usize>,
    pieces: impl Iterator<Item = (usize, &'a [u8])>,
) -> Result<bool> {
    const MFD_CLOEXEC: usize = 1;
    // SAFETY: the kernel only reads the name.
    let Ok(file) =
        (unsafe { syscall(NR_MEMFD_CREATE, [c"wasmweld".as_ptr() as usize, MFD_CLOEXEC]) })
    else {
        return Ok(false);
    };
    let file = Owned(Handle(file as i32));
    let written = super::without_signals(0, || {
        file.0.set_size(pages.len() as u64)?;
        for (offset, bytes) in pieces {
            let arguments = [file.0.0 as usize, bytes.as_ptr() as usize, bytes.len(), offset];
            // SAFETY: the kernel only reads the bytes.
            if unsafe { syscall(NR_PWRITE64, arguments) }? != bytes.len() {
                return Err(Errno::NOMEM);
            }
        }
        Ok(0)
    });
    if written.is_err() {
        return Ok(false);
    }
    map(pages.start, pages.len(), PROT_READ_WRITE, MAP_FIXED, Some(file.0)).map(|_| true)
}

/// The caller must own the pages, which are all of one allocation or reservation.
pub unsafe fn free(pages: Range<usize>) {
    // SAFETY: the caller's promise.
    let _ = unsafe { syscall(NR_MUNMAP, [pages.start, pages.len()]) };
}
