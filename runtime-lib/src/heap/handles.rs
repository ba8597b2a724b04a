//! The handles by which a host holds objects, which move.
//!
//! A handle is the address of an entry in the heap's reservation, plus its kind. No pointer of the
//! host's own can lie there, so both can travel as an `externref`.

use super::space::Growing;
use super::{HANDLES, Heap};
use crate::abi::heap::{
    HOST_BOX_HEADER, HOST_POINTER_OFFSET, NOT_A_HANDLE, RESERVATION, handle_kind,
};

const MOST_HANDLES: u32 = ((RESERVATION - HANDLES) / 4) as u32;

/// The low two bits of a free entry, which no reference has. The others are [`Handles::free`] as
/// it was before.
const FREE: u32 = 2;

pub struct Handles {
    entries: Growing,
    count: u32,
    /// One more than the index of the entry that was released last, or zero.
    free: u32,
}

impl Handles {
    pub fn new(entries: Growing) -> Handles {
        Handles { entries, count: 0, free: 0 }
    }

    pub fn for_each_slot(&self, visit: impl FnMut(*mut u32)) {
        (0..self.count).filter_map(|index| self.held(index)).for_each(visit);
    }

    fn entry(&self, index: u32) -> *mut u32 {
        self.entries.start().wrapping_add(index as usize)
    }

    fn held(&self, index: u32) -> Option<*mut u32> {
        // SAFETY: the first `count` entries are open.
        (index < self.count && unsafe { *self.entry(index) } & 3 != FREE).then(|| self.entry(index))
    }

    /// The index and the reference of a handle that has not been released.
    fn find(&self, handle: u64) -> Option<(u32, u32)> {
        let index = (handle.wrapping_sub(self.entry(0).addr() as u64) / 4).try_into().ok()?;
        // SAFETY: the entry is open.
        Some((index, unsafe { *self.held(index)? }))
    }

    fn add(&mut self, reference: u32) -> Option<u64> {
        let index = self.free.checked_sub(1).unwrap_or(self.count);
        (index < MOST_HANDLES).then_some(())?;
        self.entries.open(4 * (index as usize + 1))?;
        // SAFETY: the entry was just opened, if it was not open before.
        let old = unsafe { self.entry(index).replace(reference) };
        match self.free {
            0 => self.count += 1,
            _ => self.free = old >> 2,
        }
        Some(self.entry(index).addr() as u64)
    }

    fn release(&mut self, index: u32) {
        // SAFETY: the entry is held, so it is open.
        unsafe { self.entry(index).write(self.free << 2 | FREE) };
        self.free = index + 1;
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn wasmweld_handle_new(base: *mut u8, reference: u64) -> u64 {
    // SAFETY: generated code passes its own base.
    let Heap { space, handles, .. } = unsafe { Heap::of(base) };
    let reference = reference as u32;
    let kind = match reference {
        0 => return 0,
        _ if reference & 1 != 0 => handle_kind::I31,
        _ if space.read(reference) == HOST_BOX_HEADER => {
            // SAFETY: a box has that field.
            return u64::from_le(unsafe { *space.at(reference + HOST_POINTER_OFFSET) });
        }
        _ if space.shape(space.read(reference)).element_size == 0 => handle_kind::STRUCT,
        _ => handle_kind::ARRAY,
    };
    handles.add(reference).map_or(0, |entry| entry + kind)
}

#[unsafe(no_mangle)]
unsafe extern "C" fn wasmweld_handle_resolve(base: *mut u8, handle: u64) -> u64 {
    // SAFETY: generated code passes its own base.
    match unsafe { Heap::of(base) }.handles.find(handle) {
        Some((_, reference)) => reference.into(),
        None if handle == 0 => 0,
        None => NOT_A_HANDLE,
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn wasmweld_handle_copy(base: *mut u8, handle: u64) -> u64 {
    // SAFETY: the host passes a live instance.
    unsafe {
        let found = Heap::of(base).handles.find(handle);
        found.map_or(handle, |(_, reference)| wasmweld_handle_new(base, reference.into()))
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn wasmweld_handle_release(base: *mut u8, handle: u64) {
    // SAFETY: the host passes a live instance.
    let handles = &mut unsafe { Heap::of(base) }.handles;
    if let Some((index, _)) = handles.find(handle) {
        handles.release(index);
    }
}
