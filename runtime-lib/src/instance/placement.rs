//! The address space that holds an instance's stack, record, state and primary memory.

use super::{Instance, Shortage};
use crate::abi::{FIXED_BASE, MemoryPlan, Program, flags};
use crate::platform::{GRANULE, Mapping};
use crate::stack::Stack;

pub struct Placement {
    pub base: *mut u8,
    pub(super) stack: Stack,
    pub home: Mapping,
    pub(super) stack_mapping: Mapping,
    /// The primary memory starts with its data in place. See `library::image`.
    pub has_image: bool,
}

impl Program {
    /// With its index, if it shares a mapping with the state.
    pub(crate) fn primary_memory(&self) -> Option<(u32, &'static MemoryPlan)> {
        // SAFETY: the program is linked.
        (0..).zip(unsafe { self.memories.as_slice() }).find(|(_, plan)| plan.lies_in_home())
    }

    pub(super) fn storage_count(&self) -> usize {
        (self.memories.length + self.tables.length) as usize
    }
}

impl MemoryPlan {
    pub(crate) fn lies_in_home(&self) -> bool {
        self.is_primary != 0 && self.reservation != 0
    }
}

impl Placement {
    /// Maps the stack, the record above it, the state, and the primary memory.
    ///
    /// Side by side they take two system calls and share their pages, which is most of what an instance
    /// costs. But a fixed base is no secret, so there the stack and the record go elsewhere.
    pub fn new(program: &Program, frames: usize) -> Result<Placement, Shortage> {
        let record_size = size_of::<Instance>() + program.storage_count() * size_of::<Mapping>();
        let primary = program.primary_memory();
        let (reservation, initial) =
            primary.map_or((0, 0), |(_, plan)| (plan.reservation, plan.initial_bytes));
        let shortage = if primary.is_some() { Shortage::AddressSpace } else { Shortage::Memory };
        let is_fixed = program.flags & flags::FIXED_BASE != 0;

        let state_size = program.state_size as usize;
        let beside = if is_fixed { 0 } else { Stack::size(program, frames) + record_size };
        let below_base = (beside + state_size).next_multiple_of(GRANULE);
        let address = is_fixed.then(|| (FIXED_BASE as usize).wrapping_sub(below_base));
        let home =
            Mapping::reserve(address, below_base + reservation as usize).or(Err(shortage))?;
        let (start, base) = (home.addresses().start, home.start().wrapping_add(below_base));

        let (stack, stack_mapping) = if is_fixed {
            Stack::map(program, frames, record_size).or(Err(Shortage::Stack))?
        } else {
            (Stack::at(program, start..base.addr() - state_size - record_size), Mapping::EMPTY)
        };
        let first_open = if is_fixed { start } else { stack.bottom };
        home.open(first_open..base.addr() + initial as usize).or(Err(Shortage::Memory))?;
        Ok(Placement { base, stack, home, stack_mapping, has_image: false })
    }

    /// Where the instance's record goes.
    pub fn record(&self) -> *mut Instance {
        self.stack.top as *mut Instance
    }

    /// Makes a library's placement as it was when new, and says whether that worked. `used` is how
    /// far the primary memory may have been opened.
    ///
    /// The pages next to `base` are kept, since every instance touches them. What they hold of the
    /// stack is out of any guest's reach.
    pub(super) fn wipe(&self, program: &Program, used: usize) -> bool {
        let (base, kept) = (self.base.addr(), self.base.addr() - GRANULE);
        let initial = program.primary_memory().map_or(0, |(_, plan)| plan.initial_bytes as usize);
        let state = GRANULE.min(program.state_size as usize);
        // SAFETY: the state is open, and no instance is using it.
        unsafe { self.base.sub(state).write_bytes(0, state) };
        self.home.wipe(self.stack.bottom..kept, kept).is_ok()
            && self.home.wipe(base..base + used.max(initial), base + initial).is_ok()
    }
}
