//! Linear memories. A guarded one has a reservation, and grows by opening pages of it. A checked
//! one takes little more address space than it uses, and may move when it grows.

use core::ops::Range;

use crate::abi::MemoryPlan;
use crate::abi::state::MemoryState;
use crate::instance::{Instance, Shortage};
use crate::platform::{GRANULE, Mapping};

/// The size from which a memory asks for huge pages. Clearing one costs as much as dozens of page
/// faults, which a small program never wins back.
const LARGE: usize = 4 << 20;

pub struct Memory<'a> {
    instance: &'a Instance,
    plan: &'static MemoryPlan,
    state: *mut MemoryState,
    /// Empty for the primary memory.
    storage: *mut Mapping,
}

pub fn allocate_all(instance: &Instance) -> Result<(), Shortage> {
    (0..).map_while(|index| Memory::of(instance, index)).try_for_each(|memory| memory.allocate())
}

impl<'a> Memory<'a> {
    pub fn of(instance: &'a Instance, index: u32) -> Option<Memory<'a>> {
        // SAFETY: the program is linked.
        let plan = unsafe { instance.program.memories.as_slice() }.get(index as usize)?;
        let storage = instance.storage.get(index as usize)?.get();
        Some(Memory { instance, plan, state: instance.state(plan.state), storage })
    }

    /// The bytes, which stay where they are until the memory grows.
    pub fn bytes(&self) -> *mut [u8] {
        // SAFETY: the state lasts as long as the instance.
        unsafe { core::ptr::slice_from_raw_parts_mut((*self.state).bytes, (*self.state).length) }
    }

    /// The mapping that holds the memory and its guard, if it has one.
    pub fn reservation(&self) -> Option<&'a Mapping> {
        match self.plan {
            MemoryPlan { reservation: 0, .. } => None,
            // SAFETY: a guarded memory's mapping does not change once the instance is made.
            MemoryPlan { is_primary: 0, .. } => Some(unsafe { &*self.storage }),
            _ => Some(&self.instance.home),
        }
    }

    fn allocate(&self) -> Result<(), Shortage> {
        let bytes = if self.plan.is_primary != 0 {
            self.instance.base
        } else {
            let mapping = Mapping::reserve(None, self.plan.reservation as usize);
            // SAFETY: nothing else refers to the storage yet.
            unsafe {
                *self.storage = mapping.or(Err(Shortage::AddressSpace))?;
                (*self.storage).start()
            }
        };
        // SAFETY: the state lasts as long as the instance.
        unsafe { self.state.write(MemoryState { bytes, length: 0 }) };
        self.extend(self.plan.initial_bytes as usize).ok_or(Shortage::Memory)
    }

    /// Gives the old size in pages.
    fn grow(&self, pages: u64) -> Option<u64> {
        let old = self.bytes().len() as u64;
        let new = pages.checked_mul(1 << self.plan.page_size_log2)?.checked_add(old)?;
        if new > self.plan.maximum_bytes {
            return None;
        }
        self.extend(new as usize)?;
        Some(old >> self.plan.page_size_log2)
    }

    fn extend(&self, new: usize) -> Option<()> {
        let old = self.bytes().len();
        self.instance.memory_budget.spend(new - old, || match self.reservation() {
            Some(reservation) => self.open(reservation, old..new),
            None => self.reallocate(new),
        })?;
        // SAFETY: the state lasts as long as the instance.
        unsafe { (*self.state).length = new };
        Some(())
    }

    fn open(
        &self,
        reservation: &Mapping,
        Range { start: old, end: new }: Range<usize>,
    ) -> Option<()> {
        let start = self.bytes().addr();
        // The primary memory's first pages were opened with the state.
        if self.plan.is_primary == 0 || new > self.plan.initial_bytes as usize {
            reservation.open(start + old..start.checked_add(new)?).ok()?;
        }
        if old < LARGE && new >= LARGE {
            // The first pages hold the stack and the data, of which a short run touches little.
            reservation.prefer_huge_pages(start + LARGE / 2..reservation.addresses().end);
        }
        Some(())
    }

    fn reallocate(&self, new: usize) -> Option<()> {
        // SAFETY: only this method refers to a checked memory's storage.
        let mapping = unsafe { &mut *self.storage };
        let old_size = mapping.size();
        if new > old_size {
            make_room(mapping, new, self.plan.maximum_bytes as usize)?;
            if old_size < LARGE && mapping.size() >= LARGE {
                // Advice for a part would split the mapping, which could then no longer move.
                mapping.prefer_huge_pages(mapping.addresses());
            }
            // SAFETY: the state lasts as long as the instance.
            unsafe { (*self.state).bytes = mapping.start() };
        }
        Some(())
    }
}

/// Enlarges a mapping to at least `needed` bytes. It doubles if it can, but not past `maximum`, so
/// that growth in small steps makes few system calls.
pub fn make_room(mapping: &mut Mapping, needed: usize, maximum: usize) -> Option<()> {
    let generous = (2 * mapping.size()).min(maximum).max(needed);
    let mut resize = |size: usize| mapping.resize(size.checked_next_multiple_of(GRANULE)?).ok();
    resize(generous).or_else(|| resize(needed))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn wasmweld_memory_grow(base: *mut u8, memory: u32, pages: u64) -> u64 {
    // SAFETY: generated code passes its own base.
    let instance = unsafe { Instance::from_base(base) };
    Memory::of(instance, memory).and_then(|memory| memory.grow(pages)).unwrap_or(u64::MAX)
}
