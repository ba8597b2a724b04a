//! A value for each open file, for what the system does not keep itself.

use core::ptr::null_mut;
use core::sync::atomic::{AtomicPtr, Ordering};

use super::services::Result;
use super::{Errno, Mapping};

/// Together they cover the 2^24 handles that a process can have on Windows.
const PAGES: usize = 1 << 10;
const PAGE_LENGTH: usize = 1 << 14;

/// Its pages are made when they are first needed, and never freed.
pub struct HandleTable<T>([AtomicPtr<T>; PAGES]);

impl<T> HandleTable<T> {
    /// # Safety
    /// Zeros must make a `T`.
    pub const unsafe fn new() -> Self {
        Self([const { AtomicPtr::new(null_mut()) }; PAGES])
    }

    /// The value, unless it is known to be all zeros.
    pub fn find(&self, index: usize) -> Option<&T> {
        let page = self.0.get(index / PAGE_LENGTH)?.load(Ordering::Acquire);
        // SAFETY: a page has that many values, which began as zeros.
        (!page.is_null()).then(|| unsafe { &*page.add(index % PAGE_LENGTH) })
    }

    pub fn find_or_make(&self, index: usize) -> Result<&T> {
        let page = self.0.get(index / PAGE_LENGTH).ok_or(Errno::MFILE)?;
        if page.load(Ordering::Acquire).is_null() {
            let new = Mapping::new(PAGE_LENGTH * size_of::<T>())?;
            let start = new.start().cast();
            if page.compare_exchange(null_mut(), start, Ordering::AcqRel, Ordering::Acquire).is_ok()
            {
                core::mem::forget(new);
            }
        }
        self.find(index).ok_or(Errno::NOMEM)
    }
}
