//! One running copy of a program, and everything that it owns.
//!
//! Generated code and host functions call back in while a method of the instance is running, so it
//! is only ever shared, and what changes is in cells. One thread uses it at a time.

mod placement;
mod thread;

use core::cell::{Cell, UnsafeCell};
use core::ffi::c_void;
use core::ptr::{NonNull, null_mut};
use core::sync::atomic::{AtomicUsize, Ordering};

pub use self::placement::Placement;
use crate::abi::state::{Header, INTERRUPTED, MemoryState};
use crate::abi::{Program, Trap, flags};
use crate::call::Calls;
use crate::exceptions::Heap;
use crate::grants::{Grants, Strings};
use crate::library::Recipe;
use crate::platform::Mapping;
use crate::{heap, memory, table, wasi};

pub struct Instance {
    pub program: &'static Program,
    pub base: *mut u8,
    pub calls: Calls,
    pub memory_budget: Budget,
    pub table_budget: Budget,
    /// See `huge_pages::grow`.
    pub split_huge_page: Cell<usize>,
    pub exceptions: UnsafeCell<Heap>,
    /// What was last passed to `proc_exit`.
    pub exit_status: Cell<u32>,
    wasi: UnsafeCell<wasi::Context>,
    /// In a library, the host's own pointer, and a copy of its options.
    pub host_data: Cell<*mut c_void>,
    pub recipe: Cell<Option<Recipe>>,
    /// The state and the primary memory.
    pub home: Mapping,
    /// The mapping of each memory and then of each table, which is empty if it lies in `home`.
    pub storage: &'static [UnsafeCell<Mapping>],
    /// The stack, above which this record and `storage` lie, unless they are all in `home`.
    stack_mapping: Mapping,
    has_image: bool,
}

/// Why an instance could not be made.
#[derive(Clone, Copy)]
pub enum Shortage {
    /// There is no room for a memory and its guard.
    AddressSpace,
    Memory,
    Stack,
}

/// How many more bytes may be allocated for one purpose.
pub struct Budget(Cell<usize>);

impl Budget {
    /// Runs `allocate` if `bytes` are left, and deducts them if it succeeds.
    #[inline(always)]
    pub fn spend(&self, bytes: usize, allocate: impl FnOnce() -> Option<()>) -> Option<()> {
        let left = self.0.get().checked_sub(bytes)?;
        allocate()?;
        self.0.set(left);
        Some(())
    }
}

impl Instance {
    /// One that has no memories, tables or heap yet, and so can only be freed.
    ///
    /// The limit is in bytes: for all memories together, and again for the tables, and again for the heap
    /// or, in a program without one, the exceptions.
    pub fn unallocated(
        program: &'static Program,
        grants: Grants,
        memory_limit: usize,
        placement: Placement,
    ) -> &'static Instance {
        let (record, storage_count) = (placement.record(), program.storage_count());
        let Placement { base, stack, home, stack_mapping, has_image } = placement;
        // SAFETY: the record and its storage fit above the stack, and the header and the image fit
        // the state. Both mappings last until `vacate`.
        unsafe {
            let limit = AtomicUsize::from_ptr(&raw mut (*base.cast::<Header>().sub(1)).stack_limit);
            let stop = wasi::Stop((program.flags & flags::INTERRUPTIBLE != 0).then_some(limit));
            let storage = record.add(1).cast::<UnsafeCell<Mapping>>();
            (0..storage_count).for_each(|index| storage.add(index).write(Mapping::EMPTY.into()));
            record.write(Instance {
                program,
                base,
                calls: Calls::new(stack),
                memory_budget: Budget(memory_limit.into()),
                table_budget: Budget(memory_limit.into()),
                split_huge_page: Cell::new(0),
                exceptions: Heap::new(Budget(memory_limit.into())).into(),
                exit_status: Cell::new(0),
                wasi: wasi::Context::new(grants, program.flags, stop).into(),
                host_data: Cell::new(null_mut()),
                recipe: Cell::new(None),
                home,
                storage: core::slice::from_raw_parts(storage, storage_count),
                stack_mapping,
                has_image,
            });
            let header = (*record).header();
            header.write(Header { instance: record.cast(), stack_limit: stack.limit });
            let image = program.state_image.as_slice();
            header.cast::<u8>().sub(image.len()).copy_from(image.as_ptr(), image.len());
            &*record
        }
    }

    pub fn allocate(
        &'static self,
        memory_limit: usize,
        environment: Strings,
    ) -> Result<(), Shortage> {
        memory::allocate_all(self)
            .and_then(|()| table::allocate_all(self))
            .and_then(|()| heap::open(self, memory_limit, environment))
    }

    /// Frees all but a library's placement, and says whether that is as good as new.
    ///
    /// # Safety
    /// No call may be running, and nothing may use the instance afterwards.
    pub unsafe fn vacate(instance: NonNull<Instance>) -> (Placement, bool) {
        // SAFETY: the record is moved out before it is wiped, and the state is the instance's.
        unsafe {
            let instance = instance.read();
            instance.storage.iter().for_each(|mapping| mapping.get().drop_in_place());
            let used = instance.program.primary_memory().map_or(0, |(_, plan)| {
                match instance.program.heap.0 {
                    0 => (*instance.state::<MemoryState>(plan.state)).length,
                    // A heap opens pages anywhere in its reservation.
                    _ => plan.reservation as usize,
                }
            });
            let Instance { program, base, calls, home, stack_mapping, has_image, .. } = instance;
            let placement =
                Placement { base, stack: calls.first_stack(), home, stack_mapping, has_image };
            let is_clean = placement.wipe(program, used);
            (placement, is_clean)
        }
    }

    /// # Safety
    /// `base` must be that of an instance which outlives the result.
    pub unsafe fn from_base<'a>(base: *mut u8) -> &'a Instance {
        // SAFETY: the header lies below every base.
        unsafe { &*(*base.cast::<Header>().sub(1)).instance.cast() }
    }

    /// # Safety
    /// As for [`Instance::from_base`], and no other result of this may be in use.
    pub unsafe fn wasi<'a>(base: *mut u8) -> &'a mut wasi::Context {
        // SAFETY: the caller's promise.
        unsafe { &mut *Self::from_base(base).wasi.get() }
    }

    pub fn header(&self) -> *mut Header {
        self.state(size_of::<Header>() as u64)
    }

    /// Another thread may write it at any time, to interrupt the instance.
    pub fn stack_limit(&self) -> &AtomicUsize {
        // SAFETY: the header lasts as long as the instance.
        unsafe { AtomicUsize::from_ptr(&raw mut (*self.header()).stack_limit) }
    }

    pub fn is_interrupted(&self) -> bool {
        self.stack_limit().load(Ordering::Relaxed) == INTERRUPTED
    }

    /// The part of the state at a state offset.
    pub fn state<T>(&self, offset: u64) -> *mut T {
        self.base.wrapping_sub(offset as usize).cast()
    }

    /// Ends the innermost call from the host as `proc_exit` does.
    ///
    /// # Safety
    /// That instance's code must have called the caller, whose frames must have nothing to drop.
    pub unsafe fn exit(base: *mut u8, status: u32) -> ! {
        // SAFETY: the caller's promise.
        unsafe {
            let instance = Self::from_base(base);
            instance.exit_status.set(status);
            instance.calls.abandon(Trap::Exit as u32, None)
        }
    }
}
