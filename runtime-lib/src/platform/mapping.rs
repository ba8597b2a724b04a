//! Address space, which is the runtime's only allocator.

use core::ops::Range;

use super::numbers::*;
use super::{Errno, syscall};

/// A multiple of every page size. Offsets into a mapping that are multiples of this are on page
/// boundaries on any machine.
pub const GRANULE: usize = 64 << 10;

const PROT_NONE: usize = 0;
const PROT_READ_WRITE: usize = 3;
const MAP_PRIVATE: usize = 0x2;
const MAP_ANONYMOUS: usize = 0x20;
const MAP_NORESERVE: usize = 0x4000;
const MAP_STACK: usize = 0x2_0000;
const MAP_FIXED_NOREPLACE: usize = 0x10_0000;
const MREMAP_MAYMOVE: usize = 1;
const MREMAP_FIXED: usize = 2;
const MADV_HUGEPAGE: usize = 14;
const MADV_COLLAPSE: usize = 25;

/// Private pages that start as zeros, and are unmapped when dropped.
pub struct Mapping {
    start: *mut u8,
    size: usize,
}

impl Mapping {
    /// Its start is aligned and not null, as an empty slice's must be.
    pub const EMPTY: Mapping = Mapping { start: core::ptr::without_provenance_mut(16), size: 0 };

    /// Readable and writable pages.
    pub fn new(size: usize) -> Result<Mapping, Errno> {
        Self::map(0, size, PROT_READ_WRITE, 0)
    }

    /// Pages that fault until they are [opened](Mapping::open), at `address` if there is one.
    pub fn reserve(address: Option<usize>, size: usize) -> Result<Mapping, Errno> {
        // The only effect of MAP_STACK is that the kernel gives no huge pages unasked.
        let flags = MAP_STACK | address.map_or(0, |_| MAP_FIXED_NOREPLACE);
        let mapping = Self::map(address.unwrap_or(0), size, PROT_NONE, flags)?;
        // Old kernels and emulators take the address as a hint.
        let is_placed = address.is_none_or(|address| address == mapping.start as usize);
        if is_placed { Ok(mapping) } else { Err(Errno::NOMEM) }
    }

    fn map(address: usize, size: usize, protection: usize, flags: usize) -> Result<Self, Errno> {
        if size == 0 {
            return Ok(Self::EMPTY);
        }
        let flags = flags | MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE;
        let arguments = [address, size, protection, flags, usize::MAX, 0];
        // SAFETY: without MAP_FIXED, nothing that exists is replaced.
        let start = unsafe {
            if cfg!(target_arch = "s390x") {
                syscall(NR_MMAP, [arguments.as_ptr() as usize])
            } else {
                syscall(NR_MMAP, arguments)
            }
        }?;
        Ok(Mapping { start: start as *mut u8, size })
    }

    pub fn start(&self) -> *mut u8 {
        self.start
    }

    pub fn size(&self) -> usize {
        self.size
    }

    pub fn addresses(&self) -> Range<usize> {
        self.start as usize..self.start as usize + self.size
    }

    /// Changes the size of a mapping made by [`Mapping::new`], which may move it.
    pub fn resize(&mut self, size: usize) -> Result<(), Errno> {
        if self.size == 0 || size == 0 {
            *self = Self::new(size)?;
            return Ok(());
        }
        let arguments = [self.start as usize, self.size, size, MREMAP_MAYMOVE];
        // SAFETY: the pages are this mapping's own.
        match unsafe { syscall(NR_MREMAP, arguments) } {
            Ok(start) => (self.start, self.size) = (start as *mut u8, size),
            Err(error) if error.means_missing_call() => {
                let copy = Self::new(size)?;
                // SAFETY: both mappings are open, and at least that large.
                unsafe { copy.start.copy_from_nonoverlapping(self.start, self.size.min(size)) };
                *self = copy;
            }
            Err(error) => return Err(error),
        }
        Ok(())
    }

    /// Makes the pages at `addresses` readable and writable.
    pub fn open(&self, addresses: Range<usize>) -> Result<(), Errno> {
        self.apply(NR_MPROTECT, addresses, PROT_READ_WRITE)
    }

    /// Makes the pages at `addresses` fault.
    pub fn close(&self, addresses: Range<usize>) -> Result<(), Errno> {
        self.apply(NR_MPROTECT, addresses, PROT_NONE)
    }

    /// Asks for transparent huge pages, which the system is free to refuse.
    pub fn prefer_huge_pages(&self, addresses: Range<usize>) {
        let _ = self.apply(NR_MADVISE, addresses, MADV_HUGEPAGE);
    }

    /// Asks for the small pages at `addresses` to become huge ones now.
    pub fn join_huge_pages(&self, addresses: Range<usize>) {
        let _ = self.apply(NR_MADVISE, addresses, MADV_COLLAPSE);
    }

    fn apply(&self, call: usize, addresses: Range<usize>, argument: usize) -> Result<(), Errno> {
        if addresses.is_empty() {
            return Ok(());
        }
        if addresses.start < self.addresses().start || addresses.end > self.addresses().end {
            return Err(Errno::NOMEM);
        }
        // SAFETY: the pages are this mapping's own, and it hands out only raw pointers to them.
        unsafe { syscall(call, [addresses.start, addresses.len(), argument]) }.map(drop)
    }

    /// Moves whole pages of the executable to `destination`, and says whether that was possible.
    /// Either way the destination is writable afterwards.
    ///
    /// # Safety
    /// The destination must lie in this mapping, and nothing may read `source` after a move.
    pub unsafe fn adopt(&self, destination: usize, source: Range<usize>) -> Result<bool, Errno> {
        let size = source.len();
        let arguments = [source.start, size, size, MREMAP_MAYMOVE | MREMAP_FIXED, destination];
        // SAFETY: the caller's promise. The pages are private, so writes never reach the file.
        let moved = unsafe { syscall(NR_MREMAP, arguments) }.is_ok();
        self.open(destination..destination + size)?;
        Ok(moved)
    }
}

impl Drop for Mapping {
    fn drop(&mut self) {
        if self.size != 0 {
            // SAFETY: the pages are this mapping's own.
            let _ = unsafe { syscall(NR_MUNMAP, [self.start as usize, self.size]) };
        }
    }
}
