//! The host's memory, through which values pass to and from components.

use super::{Layout, List};
use crate::abi::Trap;
use crate::abi::state::MemoryState;
use crate::instance::Instance;
use crate::platform::services::Buffer;
use crate::wasi::memory::{Memory, Value};

/// The exchange, for the length of one call. Allocating can move it, so it is reached by address.
#[derive(Clone, Copy)]
pub struct Exchange {
    base: *mut u8,
    state: *const MemoryState,
}

impl Exchange {
    /// # Safety
    /// The instance's code must have made the current call, and `state` must be one of its
    /// memories' or null.
    pub unsafe fn new(base: *mut u8, state: *const MemoryState) -> Exchange {
        Exchange { base, state }
    }

    /// It must not be used after the next allocation.
    pub fn memory(self) -> Memory {
        // SAFETY: the promise made to `new`.
        unsafe { Memory::new(self.state) }
    }

    /// Ends the call from the host. Nothing in the frames since generated code is dropped.
    #[cold]
    pub fn trap(self, trap: Trap) -> ! {
        // SAFETY: the promise made to `new`.
        unsafe { Instance::from_base(self.base).calls.abandon(trap as u32, None) }
    }

    pub fn exit(self, status: u32) -> ! {
        // SAFETY: as for `trap`.
        unsafe { Instance::exit(self.base, status) }
    }

    /// Only adapters and the runtime make addresses here, but they are checked all the same.
    pub fn get<T: Value>(self, address: u32) -> T {
        self.memory().place(address).unwrap_or_else(|_| self.trap(Trap::ValueOutOfBounds)).get()
    }

    pub fn set<T: Value>(self, address: u32, value: T) {
        self.memory()
            .place(address)
            .unwrap_or_else(|_| self.trap(Trap::ValueOutOfBounds))
            .set(value);
    }

    /// It must not be used after the next allocation.
    pub fn buffer(self, bytes: List<u8>) -> Buffer {
        self.memory()
            .buffer(bytes.address, bytes.length)
            .unwrap_or_else(|_| self.trap(Trap::ValueOutOfBounds))
    }

    /// `read` must neither allocate nor write.
    pub fn with_bytes<T>(self, bytes: List<u8>, read: impl FnOnce(&[u8]) -> T) -> T {
        let buffer = self.buffer(bytes);
        // SAFETY: the bytes are initialised, and stay as they are meanwhile.
        read(unsafe { core::slice::from_raw_parts(buffer.start(), buffer.length()) })
    }

    /// As `exchange.wat` does. The bytes are not cleared.
    #[inline(never)]
    pub fn allocate(self, size: u64) -> u32 {
        let start = self.get::<u32>(0) + 8;
        let end = size.min(1 << 32).next_multiple_of(8) + u64::from(start);
        // SAFETY: the promise made to `new`.
        let (instance, pages) =
            unsafe { (Instance::from_base(self.base), (*self.state).length >> 16) };
        let missing = ((end >> 16) + 1).saturating_sub(pages as u64);
        let grow = || crate::memory::Memory::with_state(instance, self.state)?.grow(missing);
        if missing > 0 && grow().is_none() {
            self.trap(Trap::OutOfMemory);
        }
        self.set(0, end as u32 - 8);
        start
    }

    /// Gives the value's address.
    pub fn place<T: Layout>(self, value: &T) -> u32 {
        let address = self.allocate(T::SIZE.into());
        value.store(self, address);
        address
    }

    pub fn bytes(self, bytes: &[u8]) -> List<u8> {
        let list = List::with_room(self, bytes.len() as u64);
        self.buffer(list).put(bytes);
        list
    }

    /// What is not UTF-8 becomes U+FFFD.
    pub fn string(self, bytes: &[u8]) -> List<u8> {
        const REPLACEMENT: &str = "\u{fffd}";
        let pieces = bytes.utf8_chunks().flat_map(|chunk| {
            [chunk.valid(), if chunk.invalid().is_empty() { "" } else { REPLACEMENT }]
        });
        let list = List::with_room(self, pieces.clone().map(|piece| piece.len() as u64).sum());
        let mut buffer = self.buffer(list);
        pieces.for_each(|piece| _ = buffer.put(piece.as_bytes()));
        list
    }
}
