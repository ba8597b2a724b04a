//! A growable list for a runtime with no allocator. A short one costs no system call.

use core::mem::MaybeUninit;
use core::ops::{Deref, DerefMut};
use core::{ptr, slice};

use crate::platform::{Errno, Mapping};

/// Holds up to `INLINE` items in place, and moves them to a mapping when there are more.
pub struct SmallList<T, const INLINE: usize> {
    length: usize,
    spilled: Mapping,
    inline: [MaybeUninit<T>; INLINE],
}

impl<T, const INLINE: usize> SmallList<T, INLINE> {
    pub const fn new() -> Self {
        Self {
            length: 0,
            spilled: Mapping::EMPTY,
            inline: [const { MaybeUninit::uninit() }; INLINE],
        }
    }

    pub fn push(&mut self, item: T) -> Result<(), Errno> {
        self.reserve(self.length + 1)?;
        // SAFETY: the storage in use has room for one more.
        unsafe { self.start_mut().add(self.length).write(item) };
        self.length += 1;
        Ok(())
    }

    #[inline(always)]
    pub fn extend(&mut self, items: &[T]) -> Result<(), Errno>
    where
        T: Copy,
    {
        let length = self.length + items.len();
        self.reserve(length)?;
        // SAFETY: the storage in use has room for `length` items.
        unsafe {
            self.start_mut().add(self.length).copy_from_nonoverlapping(items.as_ptr(), items.len())
        };
        self.length = length;
        Ok(())
    }

    pub fn pop(&mut self) -> Option<T> {
        self.length = self.length.checked_sub(1)?;
        // SAFETY: the item is there, and no longer counts as the list's.
        Some(unsafe { self.start_mut().add(self.length).read() })
    }

    pub fn truncate(&mut self, length: usize) {
        while self.length > length {
            self.pop();
        }
    }

    #[inline(always)]
    fn reserve(&mut self, length: usize) -> Result<(), Errno> {
        let is_full = length > INLINE && length * size_of::<T>() > self.spilled.size();
        if is_full { self.grow(length) } else { Ok(()) }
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

impl<T, const INLINE: usize> Deref for SmallList<T, INLINE> {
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

impl<T, const INLINE: usize> DerefMut for SmallList<T, INLINE> {
    fn deref_mut(&mut self) -> &mut [T] {
        // SAFETY: `extend` has written the first `length` items.
        unsafe { slice::from_raw_parts_mut(self.start_mut(), self.length) }
    }
}

impl<T, const INLINE: usize> Drop for SmallList<T, INLINE> {
    fn drop(&mut self) {
        // SAFETY: the items are not used again.
        unsafe { ptr::drop_in_place::<[T]>(&mut **self) }
    }
}
