//! Shared memories. Each has a reservation, so it never moves, and one length, in the root's state.

use core::sync::atomic::{AtomicUsize, Ordering};

use super::Memory;
use crate::platform::GRANULE;

/// Past this size, a memory is offered huge pages. It is never opened beyond its end to get them,
/// as another is, since a thread could then reach there.
const LARGE: usize = 2 << 20;

impl Memory<'_> {
    /// Gives the old size in pages. This must be the root's, and no memory may be growing.
    pub fn grow_shared(&self, pages: u64) -> Option<u64> {
        let (start, old, reservation) =
            (self.bytes().addr(), self.bytes().len(), self.reservation()?);
        let added = (pages as usize).checked_mul(1 << self.plan.page_size_log2)?;
        let most = self.plan.maximum_bytes.min(self.plan.reservation);
        let new = old.checked_add(added).filter(|&new| new as u64 <= most)?;
        // Only a memory whose accesses are checked has pages that are smaller than a granule.
        let addresses = start + old / GRANULE * GRANULE..start + new.next_multiple_of(GRANULE);
        self.instance.memory_budget.spend(added, || reservation.open(addresses).ok())?;
        let large = LARGE.max(self.plan.initial_bytes as usize).next_multiple_of(GRANULE);
        if (old..new).contains(&large) {
            reservation.prefer_huge_pages(start + large..reservation.addresses().end);
        }
        // SAFETY: the state lasts as long as the instance.
        unsafe { AtomicUsize::from_ptr(&raw mut (*self.state).length) }
            .store(new, Ordering::SeqCst);
        Some(old as u64 >> self.plan.page_size_log2)
    }

    /// Makes this, in a new thread's instance, stand for the root's. Its length is not kept up, and
    /// serves only the steps of initialisation.
    ///
    /// # Safety
    /// The copy of the mapping must never be dropped. The root's memory must not be growing.
    pub unsafe fn copy_entry(&self, root: &Memory) {
        // SAFETY: the caller's promise.
        unsafe {
            self.state.copy_from(root.state, 1);
            self.storage.copy_from(root.storage, 1);
        }
    }
}
