//! A growable list for a runtime with no allocator. A short one costs no system call.

use core::mem::MaybeUninit;
use core::ops::{Deref, DerefMut};
use core::{ptr, slice};

use crate::platform::{Errno, Mapping};

/// Holds up to `INLINE` items in place, and moves them to a mapping when there are more.
pub struct SmallList<T: Copy, const INLINE: usize> {
    length: usize,
    spilled: Mapping,
    inline: [MaybeUninit<T>; INLINE],
}

impl<T: Copy, const INLINE: usize> SmallList<T, INLINE> {
    pub const fn new() -> Self {
        Self {
            length: 0,
            spilled: Mapping::EMPTY,
            inline: [const { MaybeUninit::uninit() }; INLINE],
        }
    }

    pub fn push(&mut self, item: T) -> Result<(), Errno> {
        if self.length >= INLINE && (self.length + 1) * size_of::<T>() > self.spilled.size() {
            self.grow()?;
        }
        // SAFETY: the storage in use has room for one more item.
        unsafe { self.start_mut().add(self.length).write(item) };
        self.length += 1;
        Ok(())
    }

    pub fn pop(&mut self) -> Option<T> {
        let last = *self.last()?;
        self.length -= 1;
        Some(last)
    }

    #[cold]
    fn grow(&mut self) -> Result<(), Errno> {
        let was_inline = self.is_inline();
        self.spilled.resize(4 * self.length * size_of::<T>())?;
        if was_inline {
            // SAFETY: the new mapping is larger than the items that were in place.
            unsafe {
                ptr::copy_nonoverlapping(self.inline.as_ptr(), self.spilled.start().cast(), INLINE);
            }
        }
        Ok(())
    }

    fn is_inline(&self) -> bool {
        self.spilled.size() == 0
    }

    fn start_mut(&mut self) -> *mut T {
        if self.is_inline() { self.inline.as_mut_ptr().cast() } else { self.spilled.start().cast() }
    }
}

impl<T: Copy, const INLINE: usize> Deref for SmallList<T, INLINE> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        let start: *const T = if self.is_inline() {
            self.inline.as_ptr().cast()
        } else {
            self.spilled.start().cast()
        };
        // SAFETY: `push` has written the first `length` items.
        unsafe { slice::from_raw_parts(start, self.length) }
    }
}

impl<T: Copy, const INLINE: usize> DerefMut for SmallList<T, INLINE> {
    fn deref_mut(&mut self) -> &mut [T] {
        // SAFETY: `push` has written the first `length` items.
        unsafe { slice::from_raw_parts_mut(self.start_mut(), self.length) }
    }
}
