//! Pages. Open ones are committed, so they count against the system's memory before they are used.

use core::ops::Range;

use super::api::{VirtualAlloc, VirtualFree, VirtualProtect};
use super::errors::check;
use crate::platform::mapping::Change;
use crate::platform::services::{Errno, Result};

const MEM_COMMIT: u32 = 0x1000;
const MEM_RESERVE: u32 = 0x2000;
const MEM_RELEASE: u32 = 0x8000;
const MEM_DECOMMIT: u32 = 0x4000;
const MEM_RESET: u32 = 0x8_0000;
const PAGE_NOACCESS: u32 = 1;
const PAGE_READWRITE: u32 = 4;

pub fn allocate(size: usize) -> Result<usize> {
    // SAFETY: the pages are new.
    unsafe { ask(0, size, MEM_RESERVE | MEM_COMMIT, PAGE_READWRITE) }
}

pub fn reserve(address: Option<usize>, size: usize) -> Result<usize> {
    // SAFETY: it fails where anything is already reserved.
    unsafe { ask(address.unwrap_or(0), size, MEM_RESERVE, PAGE_NOACCESS) }
}

/// Windows cannot move pages.
pub unsafe fn remap(_pages: Range<usize>, _size: usize, _to: Option<usize>) -> Result<usize> {
    Err(Errno::NOSYS)
}

/// The caller must own the pages.
pub unsafe fn change(pages: Range<usize>, change: Change) -> Result<()> {
    let (start, size) = (pages.start, pages.len());
    // SAFETY: the caller's promise. Committing a page again changes only its protection.
    unsafe {
        match change {
            Change::Open => ask(start, size, MEM_COMMIT, PAGE_READWRITE).map(drop),
            Change::Close => check(VirtualProtect(start, size, PAGE_NOACCESS, &mut 0)),
            Change::Discard => ask(start, size, MEM_RESET, PAGE_READWRITE).map(drop),
            Change::Wipe => check(VirtualFree(start, size, MEM_DECOMMIT)),
            Change::PreferHuge | Change::JoinHuge => Ok(()),
        }
    }
}

/// The caller must own the pages, which are all of one allocation or reservation.
pub unsafe fn free(pages: Range<usize>) {
    // SAFETY: the caller's promise.
    unsafe { VirtualFree(pages.start, 0, MEM_RELEASE) };
}

unsafe fn ask(address: usize, size: usize, kind: u32, protection: u32) -> Result<usize> {
    // SAFETY: the caller owns any pages that are there.
    let start = unsafe { VirtualAlloc(address, size, kind, protection) };
    if start == 0 { Err(Errno::NOMEM) } else { Ok(start) }
}
