//! A real working directory for wasi-libc, under `--allow-all`.
//!
//! The compiler has found where that library looks a path up, and where it reads and writes its own
//! working directory, and calls these functions there. They answer with strings in a page that they
//! add to the guest's memory, which no allocator knows of.

use super::Context;
use super::descriptors::Descriptor;
use super::error::Result;
use super::memory::Memory;
use crate::abi::state::MemoryState;
use crate::executable::TRAPPED;
use crate::instance::Instance;
use crate::platform::services::{Path, change_directory};
use crate::printer::Printer;
use crate::small_list::SmallList;

/// The page starts with the working directory's name. Paths take turns in the slots that follow,
/// since `rename` needs two at once.
const SLOT_SIZE: u32 = 9 << 10;
const PATH_SLOTS: u32 = 4;
/// More of a path is not copied. It is too long for any call either way.
const LONGEST: usize = (4 << 10) + 16;

pub struct Libcs {
    pages: SmallList<Page, 1>,
    pub next_slot: u32,
    /// The working directory's name when it was last known.
    working: SmallList<u8, 128>,
    /// The name is one that only the guest knows, such as that of a granted directory.
    is_virtual: bool,
    pub has_moved: bool,
    /// Paths arrive as copies in the exchange, whichever memory they began in.
    pub is_behind_adapters: bool,
}

#[derive(Clone, Copy)]
struct Page {
    memory: *const MemoryState,
    address: u32,
}

impl Libcs {
    pub const fn new() -> Libcs {
        Libcs {
            pages: SmallList::new(),
            next_slot: 0,
            working: SmallList::new(),
            is_virtual: false,
            has_moved: false,
            is_behind_adapters: false,
        }
    }

    /// Whether the paths in this memory have been made absolute.
    pub fn serves(&self, memory: Memory) -> bool {
        self.pages.iter().any(|page| self.is_behind_adapters || memory.has_state(page.memory))
    }

    /// Gives the address back.
    #[inline(always)]
    pub fn add_page(&mut self, memory: *const MemoryState, address: u32) -> Option<u32> {
        self.pages.push(Page { memory, address }).ok().map(|()| address)
    }

    /// The system is asked each time, since another process may rename the directory.
    fn working_directory(&mut self) -> Result<&[u8]> {
        if !self.is_virtual
            && let Ok(name) = Path::of_working_directory()
        {
            self.working.truncate(0);
            self.working.extend(name.bytes())?;
        }
        // One that was removed before the start has no name, and nothing can be found in it.
        Ok(if self.working.is_empty() { b"/proc/self/cwd" } else { &self.working })
    }
}

macro_rules! hooks {
    ($($symbol:ident => $hook:ident,)*) => {$(
        #[unsafe(no_mangle)]
        unsafe extern "C" fn $symbol(base: *mut u8, state: *const MemoryState, string: u32) -> u32 {
            // SAFETY: generated code passes its instance and one of its memories, which has grown
            // before it is looked at.
            unsafe {
                let page = page_of(base, state);
                $hook(Instance::wasi(base), Memory::new(state), page, string).unwrap_or(string)
            }
        }
    )*};
}

hooks! {
    wasmweld_libc_absolute_path => absolute_path,
    wasmweld_libc_working_directory => working_directory,
    wasmweld_libc_change_directory => follow,
}

/// An older wasi-libc's `malloc` starts by taking all memory past the data, the added page too. It
/// has started by the time that a path is looked up, but perhaps not by that of a lone `getcwd`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn wasmweld_libc_working_directory_on_stack(
    base: *mut u8,
    state: *const MemoryState,
    stack: u32,
) -> u32 {
    /// For the frames of `strdup` and `malloc`.
    const GAP: u32 = 512;
    // SAFETY: generated code passes its instance and one of its memories.
    let (context, memory) = unsafe { (Instance::wasi(base), Memory::new(state)) };
    let stored = context
        .libcs
        .working_directory()
        .and_then(|name| store(memory, stack.wrapping_sub(GAP + name.len() as u32 + 1), &[name]));
    stored.unwrap_or_else(|_| out_of_memory())
}

pub fn out_of_memory() -> ! {
    Printer::error().text("no memory is left to resolve a path").exit(TRAPPED)
}

unsafe fn page_of(base: *mut u8, memory: *const MemoryState) -> u32 {
    // SAFETY: the caller passes a live instance, whose context is not in use.
    let (instance, libcs) = unsafe { (Instance::from_base(base), &mut Instance::wasi(base).libcs) };
    if let Some(page) = libcs.pages.iter().find(|page| page.memory == memory) {
        return page.address;
    }
    let old = crate::memory::Memory::with_state(instance, memory).and_then(|it| it.grow(1));
    old.and_then(|pages| libcs.add_page(memory, (pages << 16) as u32))
        .unwrap_or_else(|| out_of_memory())
}

pub fn absolute_path(context: &mut Context, memory: Memory, page: u32, path: u32) -> Result<u32> {
    let relative = memory.terminated(path, LONGEST)?;
    if relative.starts_with(b"/") {
        return Ok(path);
    }
    let libcs = &mut context.libcs;
    libcs.next_slot = libcs.next_slot % PATH_SLOTS + 1;
    let address = page + libcs.next_slot * SLOT_SIZE;
    let working = libcs.working_directory()?;
    let separator: &[u8] = if working.ends_with(b"/") { b"" } else { b"/" };
    store(memory, address, &[working, separator, &relative])
}

pub fn working_directory(
    context: &mut Context,
    memory: Memory,
    page: u32,
    _own: u32,
) -> Result<u32> {
    store(memory, page, &[context.libcs.working_directory()?])
}

fn store(memory: Memory, address: u32, parts: &[&[u8]]) -> Result<u32> {
    let size = parts.iter().map(|part| part.len() as u32).sum::<u32>() + 1;
    let mut buffer = memory.buffer(address, size)?;
    parts.iter().for_each(|part| _ = buffer.put(part));
    buffer.put(&[0]);
    Ok(address)
}

/// wasi-libc has checked that there is a directory at `path`.
pub fn follow(context: &mut Context, memory: Memory, _page: u32, path: u32) -> Result<u32> {
    let name = memory.terminated(path, LONGEST)?;
    let mut plain = SmallList::<u8, 128>::new();
    for part in name.split(|&byte| byte == b'/') {
        match part {
            b"" | b"." => {}
            b".." => plain.truncate(plain.iter().rposition(|&byte| byte == b'/').unwrap_or(0)),
            _ => plain.push(b'/').and_then(|()| plain.extend(part))?,
        }
    }
    if plain.is_empty() {
        plain.push(b'/')?;
    }
    let enter = |name: &[u8]| Path::new(name).and_then(|path| change_directory(&path)).is_ok();
    let is_virtual = context.grant_above(&plain).is_some_and(Descriptor::has_own_name)
        || !(enter(&name) || enter(&plain));
    let libcs = &mut context.libcs;
    (libcs.is_virtual, libcs.working, libcs.has_moved) = (is_virtual, plain, true);
    Ok(path)
}
