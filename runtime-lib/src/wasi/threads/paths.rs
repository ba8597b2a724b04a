//! The hooks of `wasi::libc`, among threads. They are used only on one shared memory.

use super::with_sharing;
use crate::abi::state::MemoryState;
use crate::instance::Instance;
use crate::wasi::error::Result;
use crate::wasi::memory::Memory;
use crate::wasi::{Context, libc};

/// Each thread gets its answers in a page of its own, which a later thread can have after it.
#[derive(Clone, Copy)]
pub struct PathPage {
    /// Zero until it is needed. The guest's own data is there.
    address: u32,
    next_slot: u32,
}

impl Instance {
    pub fn give_up_path_page(&self) {
        let PathPage { address, .. } = self.path_page().get();
        if address != 0 {
            // Without room to remember it, the page is only lost.
            let _ = with_sharing(self, |_, sharing| sharing.spare_pages.push(address));
        }
    }
}

type Hook = fn(&mut Context, Memory, u32, u32) -> Result<u32>;

unsafe fn call(hook: Hook, base: *mut u8, state: *const MemoryState, string: u32) -> u32 {
    // SAFETY: the caller passes a live instance.
    let thread = unsafe { Instance::from_base(base) };
    with_sharing(thread, |context, sharing| {
        let mut page = thread.path_page().get();
        if page.address == 0 {
            let grow = || {
                let memory = crate::memory::Memory::with_state(thread.root(), state)?;
                let address = (thread.grow_among_threads(&memory, 1, true)? << 16) as u32;
                context.libcs.add_page(state, address)
            };
            let address = sharing.spare_pages.pop().or_else(grow);
            page.address = address.unwrap_or_else(|| libc::out_of_memory());
        }
        context.libcs.next_slot = page.next_slot;
        // SAFETY: the caller passes one of the root's memories, which has grown by now.
        let answer = hook(context, unsafe { Memory::new(state) }, page.address, string);
        thread.path_page().set(PathPage { next_slot: context.libcs.next_slot, ..page });
        answer.unwrap_or(string)
    })
}

macro_rules! hooks {
    ($($symbol:ident => $hook:ident,)*) => {$(
        #[unsafe(no_mangle)]
        unsafe extern "C" fn $symbol(base: *mut u8, state: *const MemoryState, string: u32) -> u32 {
            // SAFETY: generated code passes its instance and a shared memory.
            unsafe { call(libc::$hook, base, state, string) }
        }
    )*};
}

hooks! {
    wasmweld_libc_absolute_path_among_threads => absolute_path,
    wasmweld_libc_working_directory_among_threads => working_directory,
    wasmweld_libc_change_directory_among_threads => follow,
}

#[unsafe(no_mangle)]
unsafe extern "C" fn wasmweld_libc_working_directory_on_stack_among_threads(
    base: *mut u8,
    state: *const MemoryState,
    stack: u32,
) -> u32 {
    // SAFETY: generated code passes its instance and a shared memory, and the lock is held.
    unsafe {
        let thread = Instance::from_base(base);
        let _lock = thread.group().wasi.lock();
        libc::wasmweld_libc_working_directory_on_stack(thread.root().base, state, stack)
    }
}
