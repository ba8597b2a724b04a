//! Ranges of memory that the kernel reads or fills.

use core::ptr;

/// Bytes that need not be initialised, and that other buffers may overlap, so that no reference
/// can stand for them. It has the layout of `struct iovec`.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Buffer {
    start: *mut u8,
    length: usize,
}

impl Buffer {
    /// # Safety
    ///
    /// The range must be readable and writable, with no reference to it, whenever the buffer or a
    /// copy of it is used.
    pub unsafe fn new(start: *mut u8, length: usize) -> Buffer {
        Buffer { start, length }
    }

    pub fn start(self) -> *mut u8 {
        self.start
    }

    pub fn length(self) -> usize {
        self.length
    }

    pub(in crate::platform) fn address(self) -> usize {
        self.start.expose_provenance()
    }

    /// Writes as many of `bytes` as fit, and moves the buffer's start past them. Says whether all did.
    pub fn put(&mut self, bytes: &[u8]) -> bool {
        let count = bytes.len().min(self.length);
        // SAFETY: `count` is within both ranges, and no reference points into a buffer.
        unsafe { ptr::copy_nonoverlapping(bytes.as_ptr(), self.start, count) };
        self.skip(count);
        count == bytes.len()
    }

    pub fn at_most(self, length: usize) -> Buffer {
        Buffer { length: self.length.min(length), ..self }
    }

    pub fn skip(&mut self, count: usize) {
        let count = count.min(self.length);
        self.start = self.start.wrapping_add(count);
        self.length -= count;
    }
}
