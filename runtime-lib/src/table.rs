//! Tables. One that never grows lies in the state; any other has a mapping, and may move.

use crate::abi::TablePlan;
use crate::abi::state::TableState;
use crate::instance::{Instance, Shortage};
use crate::memory::make_room;
use crate::platform::Mapping;

/// Filling a table touches every page of it, so one instruction must not be able to ask for more
/// than a machine has: this many elements take a gibibyte.
const MOST_ELEMENTS: u64 = 1 << 27;

pub struct Table<'a> {
    instance: &'a Instance,
    pub plan: &'static TablePlan,
    state: *mut TableState,
    storage: *mut Mapping,
}

#[inline(always)]
pub fn allocate_all(instance: &Instance) -> Result<(), Shortage> {
    Table::all(instance).try_for_each(|table| table.allocate()).ok_or(Shortage::Memory)
}

impl<'a> Table<'a> {
    pub fn of(instance: &'a Instance, index: u32) -> Option<Table<'a>> {
        let Instance { program, storage, .. } = instance;
        // SAFETY: the program is linked.
        let plan = unsafe { program.tables.as_slice() }.get(index as usize)?;
        let storage = storage.get(program.memories.length as usize + index as usize)?.get();
        Some(Table { instance, plan, state: instance.state(plan.state), storage })
    }

    pub fn all(instance: &'a Instance) -> impl Iterator<Item = Table<'a>> {
        (0..).map_while(|index| Table::of(instance, index))
    }

    /// The elements, which stay where they are until the table grows.
    pub fn elements(&self) -> *mut [u64] {
        // SAFETY: the state lasts as long as the instance.
        unsafe { core::ptr::slice_from_raw_parts_mut((*self.state).elements, (*self.state).length) }
    }

    fn allocate(&self) -> Option<()> {
        let TablePlan { inline_elements, initial_length, initial_element, .. } = *self.plan;
        if inline_elements == 0 {
            // SAFETY: the state lasts as long as the instance.
            unsafe { (*self.state).length = 0 };
            return self.grow(initial_length, initial_element).map(drop);
        }
        // SAFETY: the compiler has left room for that many elements in the state.
        unsafe {
            self.extend(self.instance.state(inline_elements), 0, initial_length, initial_element)
        };
        Some(())
    }

    /// Gives the old length.
    fn grow(&self, count: u64, value: u64) -> Option<u64> {
        let old = self.elements().len() as u64;
        let maximum = self.plan.maximum_length.min(MOST_ELEMENTS);
        if self.plan.inline_elements != 0 {
            return (count == 0).then_some(old);
        }
        let new = old.checked_add(count).filter(|&new| new <= maximum)?;
        let size = |length: u64| length as usize * size_of::<u64>();
        // SAFETY: only this method refers to the storage.
        let mapping = unsafe { &mut *self.storage };
        self.instance.table_budget.spend(size(count), || {
            if size(new) <= mapping.size() {
                Some(())
            } else {
                make_room(mapping, size(new), size(maximum))
            }
        })?;
        // SAFETY: the mapping now holds `new` elements.
        unsafe { self.extend(mapping.start().cast(), old, new, value) };
        Some(old)
    }

    /// # Safety
    /// `elements` must have room for `new`. Null is not written, so that pages stay untouched.
    unsafe fn extend(&self, elements: *mut u64, old: u64, new: u64, value: u64) {
        // SAFETY: the caller's promise.
        unsafe {
            if value != 0 {
                wasmweld_fill_elements(elements.add(old as usize), value, new - old);
            }
            self.state.write(TableState { elements, length: new as usize });
        }
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn wasmweld_table_grow(base: *mut u8, table: u32, count: u64, value: u64) -> u64 {
    // SAFETY: generated code passes its own base.
    let instance = unsafe { Instance::from_base(base) };
    Table::of(instance, table).and_then(|table| table.grow(count, value)).unwrap_or(u64::MAX)
}

#[unsafe(no_mangle)]
unsafe extern "C" fn wasmweld_fill_elements(destination: *mut u64, value: u64, count: u64) {
    // SAFETY: the caller has checked the range.
    (0..count as usize).for_each(|index| unsafe { destination.add(index).write(value) });
}
