//! A thread's instance. It has state, tables and private memories of its own, and its entries for
//! the shared memories are copies of the root's, which it does not own.

use core::ptr::NonNull;

use super::{Instance, Placement};
use crate::grants::Grants;
use crate::memory::Memory;
use crate::platform::Mapping;
use crate::stack::Stack;
use crate::table;

impl Instance {
    /// Gives it, and `room` bytes that last as long.
    ///
    /// # Safety
    /// This must be the root, which must outlive the result. No memory may be growing.
    pub unsafe fn for_thread(
        &self,
        memory_limit: usize,
        room: usize,
    ) -> Option<(NonNull<Instance>, *mut u8)> {
        let program = self.program;
        let record = size_of::<Instance>() + program.storage_count() * size_of::<Mapping>();
        let [record, room] = [record, room].map(|size| size.next_multiple_of(16));
        let extra = record + room + program.state_size as usize;
        let frames = self.calls.first_stack().room_for_frames();
        let (stack, stack_mapping) = Stack::map(program, frames, extra).ok()?;
        let base = stack_mapping.start().wrapping_add(stack_mapping.size());
        // SAFETY: `free_thread` forgets the copy.
        let home = unsafe { core::ptr::read(&self.home) };
        let placement = Placement { base, stack, home, stack_mapping, has_image: false };
        let instance = Instance::unallocated(program, Grants::NONE, memory_limit, placement);
        instance.host_data.set(self.host_data.get());

        // SAFETY: the program is linked, and has threads.
        let shared = unsafe { self.threaded_program().shared.as_slice() };
        let is_shared = |index: &u32| shared[*index as usize] != 0;
        let indices = || 0..shared.len() as u32;
        for index in indices().filter(is_shared) {
            // SAFETY: as above, and the caller's promise.
            unsafe { Memory::of(instance, index)?.copy_entry(&Memory::of(self, index)?) };
        }
        let mut private = indices().filter(|index| !is_shared(index));
        if private.all(|index| Memory::of(instance, index).is_some_and(|it| it.allocate().is_ok()))
            && table::allocate_all(instance).is_ok()
        {
            return Some((instance.into(), (stack.top + record) as *mut u8));
        }
        // SAFETY: nothing else has seen it.
        unsafe { Self::free_thread(instance.into()) };
        None
    }

    /// # Safety
    /// It must be a result of [`Instance::for_thread`], which nothing uses any more.
    pub unsafe fn free_thread(instance: NonNull<Instance>) {
        // SAFETY: the record is moved out of its own mapping, which is dropped last.
        unsafe {
            let mut instance = instance.read();
            let shared = instance.threaded_program().shared.as_slice();
            for (index, mapping) in instance.storage.iter().enumerate() {
                if shared.get(index).is_none_or(|&is_shared| is_shared == 0) {
                    mapping.get().drop_in_place();
                }
            }
            (&raw mut instance.home).write(Mapping::EMPTY);
        }
    }
}
