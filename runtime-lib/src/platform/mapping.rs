//! Address space, which is the runtime's only allocator.

use core::ops::Range;

use super::Errno;
use super::system::memory;

/// A multiple of every page size. Offsets into a mapping that are multiples of this are on page
/// boundaries on any machine.
pub const GRANULE: usize = 64 << 10;

/// What can be asked of a mapping's pages.
#[derive(Clone, Copy)]
pub(super) enum Change {
    Open,
    Close,
    Discard,
    /// Back to how they were when first mapped. Linux keeps their protection, and others close them.
    Wipe,
    PreferHuge,
    JoinHuge,
}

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
        Self::map(size, || memory::allocate(size))
    }

    /// Pages that fault until they are [opened](Mapping::open), at `address` if there is one.
    pub fn reserve(address: Option<usize>, size: usize) -> Result<Mapping, Errno> {
        let mapping = Self::map(size, || memory::reserve(address, size))?;
        // Old kernels and emulators take the address as a hint.
        let is_placed = address.is_none_or(|address| address == mapping.start as usize);
        if is_placed { Ok(mapping) } else { Err(Errno::NOMEM) }
    }

    fn map(size: usize, map: impl FnOnce() -> Result<usize, Errno>) -> Result<Self, Errno> {
        Ok(if size == 0 { Self::EMPTY } else { Mapping { start: map()? as *mut u8, size } })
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
        // SAFETY: the pages are this mapping's own.
        match unsafe { memory::remap(self.addresses(), size, None) } {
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

    /// Enlarges an open mapping that is empty or starts at `start`, if the addresses above it are free.
    /// Only Linux can free as one what was mapped in parts.
    pub fn extend_at(&mut self, start: usize, size: usize) -> Result<(), Errno> {
        let added = Self::reserve(Some(start + self.size), size - self.size)?;
        added.open(added.addresses())?;
        core::mem::forget(added);
        (self.start, self.size) = (start as *mut u8, size);
        Ok(())
    }

    /// Makes the pages at `addresses` readable and writable.
    pub fn open(&self, addresses: Range<usize>) -> Result<(), Errno> {
        self.apply(Change::Open, addresses)
    }

    /// Makes the pages at `addresses` fault.
    pub fn close(&self, addresses: Range<usize>) -> Result<(), Errno> {
        self.apply(Change::Close, addresses)
    }

    /// Gives the open pages at `addresses` back to the system. They stay open, and afterwards hold
    /// zeros or what they held.
    pub fn discard(&self, addresses: Range<usize>) {
        let _ = self.apply(Change::Discard, addresses);
    }

    /// Takes the pages at `addresses` back to zeros, or to what they were [backed with](Self::back_with).
    /// Those before `open_end` must be open, and stay so. The rest are closed.
    pub fn wipe(&self, addresses: Range<usize>, open_end: usize) -> Result<(), Errno> {
        self.apply(Change::Wipe, addresses.clone())?;
        if cfg!(target_os = "linux") {
            self.close(open_end..addresses.end)
        } else {
            self.open(addresses.start..open_end)
        }
    }

    /// Has open pages start as these pieces, each at its offset, and says whether the system can
    /// do that. After an error the mapping may have a hole.
    #[cfg_attr(not(target_os = "linux"), expect(unused_variables))]
    pub fn back_with<'a>(
        &self,
        addresses: Range<usize>,
        pieces: impl Iterator<Item = (usize, &'a [u8])>,
    ) -> Result<bool, Errno> {
        #[cfg(target_os = "linux")]
        if self.addresses().start <= addresses.start && addresses.end <= self.addresses().end {
            // SAFETY: the pages are this mapping's own.
            return unsafe { memory::back_with(addresses, pieces) };
        }
        Ok(false)
    }

    /// Asks for transparent huge pages, which the system is free to refuse.
    pub fn prefer_huge_pages(&self, addresses: Range<usize>) {
        let _ = self.apply(Change::PreferHuge, addresses);
    }

    /// Asks for the small pages at `addresses` to become huge ones now.
    pub fn join_huge_pages(&self, addresses: Range<usize>) {
        let _ = self.apply(Change::JoinHuge, addresses);
    }

    fn apply(&self, change: Change, addresses: Range<usize>) -> Result<(), Errno> {
        if addresses.is_empty() {
            return Ok(());
        }
        if addresses.start < self.addresses().start || addresses.end > self.addresses().end {
            return Err(Errno::NOMEM);
        }
        // SAFETY: the pages are this mapping's own, and it hands out only raw pointers to them.
        unsafe { memory::change(addresses, change) }
    }

    /// Moves whole pages of the executable to `destination`, and says whether that was possible.
    /// Either way the destination is writable afterwards.
    ///
    /// # Safety
    /// The destination must lie in this mapping, and nothing may read `source` after a move.
    pub unsafe fn adopt(&self, destination: usize, source: Range<usize>) -> Result<bool, Errno> {
        let size = source.len();
        // SAFETY: the caller's promise. The pages are private, so writes never reach the file.
        let moved = unsafe { memory::remap(source, size, Some(destination)) }.is_ok();
        self.open(destination..destination + size)?;
        Ok(moved)
    }
}

impl Drop for Mapping {
    fn drop(&mut self) {
        if self.size != 0 {
            // SAFETY: the pages are this mapping's own.
            unsafe { memory::free(self.addresses()) };
        }
    }
}
