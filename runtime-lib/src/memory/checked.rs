//! The growth of a memory that has no reservation. Only a program with one is linked with this.

use super::{Memory, huge_pages, make_room, make_room_by};

pub(super) type Resize = unsafe extern "C" fn(&Memory, usize) -> bool;

/// Makes room for a new length, and tells the checks of it.
#[unsafe(no_mangle)]
unsafe extern "C" fn wasmweld_resize_checked(memory: &Memory, length: usize) -> bool {
    let Memory { instance, plan, .. } = memory;
    // SAFETY: only this function refers to a checked memory's storage.
    let mapping = unsafe { &mut *memory.storage };
    if length > mapping.size() {
        let (start, maximum) = (instance.base.addr(), plan.maximum_bytes as usize);
        let room = match plan.is_primary {
            0 => make_room(mapping, length, maximum),
            _ => make_room_by(mapping, length, maximum, |it, size| it.extend_at(start, size)),
        };
        if room.is_none() {
            return false;
        }
        huge_pages::advise_movable(mapping, length as u64 == plan.initial_bytes);
        // SAFETY: the state lasts as long as the instance.
        unsafe { (*memory.state).bytes = mapping.start() };
    }
    let limits = instance.state::<usize>(plan.limits.into());
    for index in 0..plan.limit_count as usize {
        // SAFETY: the state has room for the limits.
        unsafe { limits.add(index).write(length.saturating_sub(index)) };
    }
    true
}
