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
        self.extend(&[item])
    }

    #[inline(always)]
    pub fn extend(&mut self, items: &[T]) -> Result<(), Errno> {
        let length = self.length + items.len();
        if length > INLINE && length * size_of::<T>() > self.spilled.size() {
            self.grow(length)?;
        }
        // SAFETY: the storage in use has room for `length` items.
        unsafe {
            self.start_mut().add(self.length).copy_from_nonoverlapping(items.as_ptr(), items.len())
        };
        self.length = length;
        Ok(())
    }

    pub fn pop(&mut self) -> Option<T> {
        let last = *self.last()?;
        self.length -= 1;
        Some(last)
    }

    #[cold]
    fn grow(&mut self, length: usize) -> Result<(), Errno> {
        let was_inline = self.is_inline();
        self.spilled.resize(4 * length * size_of::<T>())?;
        if was_inline {
            // SAFETY: the new mapping is larger than the items that were in place.
            unsafe {
                ptr::copy_nonoverlapping(
                    self.inline.as_ptr(),
                    self.spilled.start().cast(),
                    self.length,
                );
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
        // SAFETY: `extend` has written the first `length` items.
        unsafe { slice::from_raw_parts(start, self.length) }
    }
}

impl<T: Copy, const INLINE: usize> DerefMut for SmallList<T, INLINE> {
    fn deref_mut(&mut self) -> &mut [T] {
        // SAFETY: `extend` has written the first `length` items.
        unsafe { slice::from_raw_parts_mut(self.start_mut(), self.length) }
    }
}
