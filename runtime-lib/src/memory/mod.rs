//! Linear memories. A guarded one has a reservation, and grows by opening pages of it. A checked
//! one takes little more address space than it uses, and may move when it grows, unless it lies
//! at a fixed base.

mod checked;
mod huge_pages;
mod shared;

use crate::abi::MemoryPlan;
use crate::abi::state::MemoryState;
use crate::instance::{Instance, Shortage};
use crate::platform::{Errno, GRANULE, Mapping};

pub struct Memory<'a> {
    instance: &'a Instance,
    plan: &'static MemoryPlan,
    state: *mut MemoryState,
    /// Empty for one that lies in the instance's `home`.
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

    /// The memory that a WASI call was given.
    pub fn with_state(instance: &'a Instance, state: *const MemoryState) -> Option<Memory<'a>> {
        let mut memories = (0..).map_while(|index| Memory::of(instance, index));
        memories.find(|memory| memory.state.cast_const() == state)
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

    #[inline(always)]
    pub fn allocate(&self) -> Result<(), Shortage> {
        let length = self.plan.initial_bytes as usize;
        let mut bytes = self.instance.base;
        // The primary memory's pages were reserved and opened with the state.
        let is_primary = self.plan.lies_in_home();
        if !is_primary {
            let mapping = Mapping::reserve(None, self.plan.reservation as usize);
            let mapping = mapping.or(Err(Shortage::AddressSpace))?;
            bytes = mapping.start();
            // SAFETY: nothing else refers to the storage yet, and it is empty.
            unsafe { self.storage.write(mapping) };
        }
        // SAFETY: the state lasts as long as the instance.
        unsafe { self.state.write(MemoryState { bytes, length }) };
        let open = || match self.reservation() {
            Some(reservation) => {
                let addresses = bytes.addr()..bytes.addr() + length;
                huge_pages::advise_initial(reservation, addresses.clone());
                if is_primary { Some(()) } else { reservation.open(addresses).ok() }
            }
            None => self.reallocate(length),
        };
        self.instance.memory_budget.spend(length, open).ok_or(Shortage::Memory)
    }

    /// Gives the old size in pages.
    pub fn grow(&self, pages: u64) -> Option<u64> {
        let (start, old) = (self.bytes().addr(), self.bytes().len());
        let added = (pages as usize).checked_mul(1 << self.plan.page_size_log2)?;
        let new = old.checked_add(added).filter(|&new| new as u64 <= self.plan.maximum_bytes)?;
        self.instance.memory_budget.spend(added, || match self.reservation() {
            Some(_) if added == 0 => Some(()),
            Some(reservation) => {
                let initial = start..start + self.plan.initial_bytes as usize;
                let added = start + old..start.checked_add(new)?;
                huge_pages::grow(reservation, initial, added, &self.instance.split_huge_page).ok()
            }
            None => self.reallocate(new),
        })?;
        // SAFETY: the state lasts as long as the instance.
        unsafe { (*self.state).length = new };
        Some(old as u64 >> self.plan.page_size_log2)
    }

    fn reallocate(&self, new: usize) -> Option<()> {
        // SAFETY: the field is null or that function.
        unsafe {
            let resize: Option<checked::Resize> = core::mem::transmute(self.plan.resize.0 as usize);
            resize?(self, new).then_some(())
        }
    }
}

/// Enlarges a mapping to at least `needed` bytes. It doubles if it can, but not past `maximum`, so
/// that growth in small steps makes few system calls.
pub fn make_room(mapping: &mut Mapping, needed: usize, maximum: usize) -> Option<()> {
    make_room_by(mapping, needed, maximum, Mapping::resize)
}

fn make_room_by(
    mapping: &mut Mapping,
    needed: usize,
    maximum: usize,
    resize: impl Fn(&mut Mapping, usize) -> Result<(), Errno>,
) -> Option<()> {
    let generous = (2 * mapping.size()).min(maximum).max(needed);
    let mut resize = |size: usize| resize(mapping, size.checked_next_multiple_of(GRANULE)?).ok();
    resize(generous).or_else(|| resize(needed))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn wasmweld_memory_grow(base: *mut u8, memory: u32, pages: u64) -> u64 {
    // SAFETY: generated code passes its own base.
    let instance = unsafe { Instance::from_base(base) };
    Memory::of(instance, memory).and_then(|memory| memory.grow(pages)).unwrap_or(u64::MAX)
}
