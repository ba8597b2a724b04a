//! One running copy of a program, and everything that it owns.
//!
//! Generated code and host functions call back in while a method of the instance is running, so it
//! is only ever shared, and what changes is in cells. One thread uses it at a time.

use core::cell::{Cell, UnsafeCell};
use core::ffi::c_void;
use core::ptr::{NonNull, null_mut};

use crate::abi::state::Header;
use crate::abi::{FIXED_BASE, Program, Trap, flags};
use crate::call::Calls;
use crate::exceptions::Heap;
use crate::grants::Grants;
use crate::platform::{GRANULE, Mapping};
use crate::stack::Stack;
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
    /// In a library, the host's own pointer, and the copies of the strings in its options.
    pub host_data: Cell<*mut c_void>,
    pub host_strings: Cell<Mapping>,
    /// The state and the primary memory.
    pub home: Mapping,
    /// The mapping of each memory and then of each table, which is empty if it lies in `home`.
    pub storage: &'static [UnsafeCell<Mapping>],
    /// The stack, above which this record and `storage` lie, unless they are all in `home`.
    _stack_mapping: Mapping,
}

/// In bytes.
#[derive(Clone, Copy)]
pub struct Limits {
    /// For all memories together, and again for the tables, and again for the heap or, in a
    /// program without one, the exceptions.
    pub memory: usize,
    /// For the frames of generated code.
    pub stack: usize,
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
    pub fn spend(&self, bytes: usize, allocate: impl FnOnce() -> Option<()>) -> Option<()> {
        let left = self.0.get().checked_sub(bytes)?;
        allocate()?;
        self.0.set(left);
        Some(())
    }
}

impl Instance {
    /// Allocates an instance, but runs none of its steps.
    pub fn new(
        program: &'static Program,
        grants: Grants,
        Limits { memory: memory_limit, stack: frames }: Limits,
    ) -> Result<&'static Instance, Shortage> {
        let storage_count = (program.memories.length + program.tables.length) as usize;
        let record_size = size_of::<Instance>() + storage_count * size_of::<Mapping>();
        let Placement { base, stack, home, stack_mapping } = place(program, frames, record_size)?;
        let environment = grants.environment;
        let record = stack.top as *mut Instance;
        // SAFETY: the record and its storage fit above the stack, and the header and the image fit
        // the state. Both mappings last until `free`.
        let instance = unsafe {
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
                wasi: wasi::Context::new(grants, program.flags).into(),
                host_data: Cell::new(null_mut()),
                host_strings: Cell::new(Mapping::EMPTY),
                home,
                storage: core::slice::from_raw_parts(storage, storage_count),
                _stack_mapping: stack_mapping,
            });
            let header = (*record).header();
            header.write(Header { instance: record.cast(), stack_limit: stack.limit });
            let image = program.state_image.as_slice();
            header.cast::<u8>().sub(image.len()).copy_from(image.as_ptr(), image.len());
            &*record
        };
        let allocated = memory::allocate_all(instance)
            .and_then(|()| table::allocate_all(instance))
            .and_then(|()| heap::open(instance, memory_limit, environment));
        // SAFETY: nothing else has seen the instance.
        allocated.map(|()| instance).inspect_err(|_| unsafe { Instance::free(instance.into()) })
    }

    /// # Safety
    /// No call may be running, and nothing may use the instance afterwards.
    pub unsafe fn free(instance: NonNull<Instance>) {
        // SAFETY: the record is moved out of its own mapping before that is dropped.
        unsafe {
            let instance = instance.read();
            instance.storage.iter().for_each(|mapping| mapping.get().drop_in_place());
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

struct Placement {
    base: *mut u8,
    stack: Stack,
    home: Mapping,
    stack_mapping: Mapping,
}

/// Maps the stack, `record_size` bytes above it, the state, and the primary memory.
///
/// Side by side they take two system calls and share their pages, which is most of what an instance
/// costs. But a fixed base is no secret, so there the stack and the record go elsewhere.
fn place(program: &Program, frames: usize, record_size: usize) -> Result<Placement, Shortage> {
    // SAFETY: the program is linked.
    let primary = unsafe { program.memories.as_slice() }.iter().find(|plan| plan.is_primary != 0);
    let (reservation, initial) =
        primary.map_or((0, 0), |plan| (plan.reservation, plan.initial_bytes));
    let shortage = if primary.is_some() { Shortage::AddressSpace } else { Shortage::Memory };
    let is_fixed = program.flags & flags::FIXED_BASE != 0;

    let state_size = program.state_size as usize;
    let beside = if is_fixed { 0 } else { Stack::size(program, frames) + record_size };
    let below_base = (beside + state_size).next_multiple_of(GRANULE);
    let address = is_fixed.then(|| (FIXED_BASE as usize).wrapping_sub(below_base));
    let home = Mapping::reserve(address, below_base + reservation as usize).or(Err(shortage))?;
    let (start, base) = (home.addresses().start, home.start().wrapping_add(below_base));

    let (stack, stack_mapping) = if is_fixed {
        Stack::map(program, frames, record_size).or(Err(Shortage::Stack))?
    } else {
        (Stack::at(program, start..base.addr() - state_size - record_size), Mapping::EMPTY)
    };
    let first_open = if is_fixed { start } else { stack.bottom };
    home.open(first_open..base.addr() + initial as usize).or(Err(Shortage::Memory))?;
    Ok(Placement { base, stack, home, stack_mapping })
}
