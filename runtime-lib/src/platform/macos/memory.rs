//! Pages.

use core::ops::Range;

use super::darwin::*;
use super::errors::check;
use crate::platform::mapping::Change;
use crate::platform::services::{Errno, Result};

pub fn allocate(size: usize) -> Result<usize> {
    map(0, size, PROT_READ | PROT_WRITE)
}

pub fn reserve(address: Option<usize>, size: usize) -> Result<usize> {
    map(address.unwrap_or(0), size, PROT_NONE)
}

fn map(hint: usize, size: usize, protection: usize) -> Result<usize> {
    // SAFETY: without MAP_FIXED, nothing that exists is replaced.
    check(unsafe { mmap(hint, size, protection, MAP_PRIVATE | MAP_ANON, usize::MAX, 0) })
}

/// POSIX cannot move pages.
pub unsafe fn remap(_pages: Range<usize>, _size: usize, _to: Option<usize>) -> Result<usize> {
    Err(Errno::NOSYS)
}

/// The caller must own the pages.
pub unsafe fn change(pages: Range<usize>, change: Change) -> Result<()> {
    // SAFETY: the caller's promise.
    let result = unsafe {
        match change {
            Change::Open => mprotect(pages.start, pages.len(), PROT_READ | PROT_WRITE),
            Change::Close => mprotect(pages.start, pages.len(), PROT_NONE),
            Change::Discard => madvise(pages.start, pages.len(), MADV_FREE),
            Change::Wipe => {
                let flags = MAP_PRIVATE | MAP_ANON | MAP_FIXED;
                return check(mmap(pages.start, pages.len(), PROT_NONE, flags, usize::MAX, 0))
                    .map(drop);
            }
            Change::PreferHuge | Change::JoinHuge => 0,
        }
    };
    check(result as isize).map(drop)
}

/// The caller must own the pages, which are all of one allocation or reservation.
pub unsafe fn free(pages: Range<usize>) {
    // SAFETY: the caller's promise.
    unsafe { munmap(pages.start, pages.len()) };
}
