//! Threads: each has an instance of its own around the same shared memories. See `abi::threads`.
//!
//! Nothing else in the runtime names this folder but through a builtin of its own, so a program
//! without threads is linked with none of it.

mod ending;
mod lock;
mod spawn;
mod waiting;

use core::cell::Cell;
use core::mem::offset_of;

pub use self::ending::{Alone, AmongThreads, Company};
pub use self::lock::Lock;
pub use self::spawn::start;
use crate::abi::threads::{STATE_SIZE, TO_ROOT, ThreadedProgram};
use crate::instance::Instance;
use crate::memory::Memory;
use crate::wasi;

/// The runtime's part of an instance's state. Zeros are a valid value.
#[repr(C)]
struct State {
    to_root: isize,
    /// See `wasi::libc`.
    path_page: Cell<wasi::PathPage>,
    /// Used only in the root.
    group: Group,
}

const _: () = assert!(size_of::<State>() <= STATE_SIZE && offset_of!(State, to_root) == 0);

/// What the threads share.
pub struct Group {
    /// It covers the root's WASI context too.
    pub wasi: Lock<wasi::Sharing>,
    /// It covers the growth of every memory.
    growth: Lock<()>,
    members: Lock<spawn::Members>,
    ending: ending::Ending,
    queues: waiting::Queues,
}

/// These are for a program that has a shared memory or threads.
impl Instance {
    fn thread_state(&self) -> *mut State {
        self.state(TO_ROOT as u64)
    }

    pub fn root(&self) -> &Instance {
        // SAFETY: the root outlives its threads.
        unsafe { Instance::from_base(self.base.wrapping_offset((*self.thread_state()).to_root)) }
    }

    pub fn is_root(&self) -> bool {
        core::ptr::eq(self, self.root())
    }

    pub fn group(&self) -> &Group {
        // SAFETY: the compiler has left room for it, and all that changes in it is synchronised.
        unsafe { &(*self.root().thread_state()).group }
    }

    pub fn path_page(&self) -> &Cell<wasi::PathPage> {
        // SAFETY: the compiler has left room for it, and only this thread uses it.
        unsafe { &(*self.thread_state()).path_page }
    }

    /// # Safety
    /// The program must have threads.
    pub unsafe fn threaded_program(&self) -> &'static ThreadedProgram {
        // SAFETY: such a program's record is the start of this one.
        unsafe { &*core::ptr::from_ref(self.program).cast() }
    }

    /// Gives the old size in pages. The memory is this instance's, or the root's if it is shared.
    pub fn grow_among_threads(&self, memory: &Memory, pages: u64, is_shared: bool) -> Option<u64> {
        let _growing = self.group().growth.lock();
        if is_shared { memory.grow_shared(pages) } else { memory.grow(pages) }
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn wasmweld_memory_grow_among_threads(
    base: *mut u8,
    memory: u32,
    pages: u64,
    is_shared: u32,
) -> u64 {
    // SAFETY: generated code passes its own base.
    let instance = unsafe { Instance::from_base(base) };
    let owner = if is_shared != 0 { instance.root() } else { instance };
    Memory::of(owner, memory)
        .and_then(|memory| instance.grow_among_threads(&memory, pages, is_shared != 0))
        .unwrap_or(u64::MAX)
}
