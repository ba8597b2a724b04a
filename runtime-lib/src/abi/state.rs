//! The parts of an instance's state that both generated code and the runtime touch.

/// Lies directly below `base`. The unit's globals, memories and tables lie below it.
#[repr(C)]
pub struct Header {
    /// The runtime's own record of the instance.
    pub instance: *mut (),
    /// With stack checks, a function traps if its stack pointer is below this.
    pub stack_limit: usize,
}

/// The stack limit of an instance that has been interrupted. So the check on entering a function
/// serves for both, and only loops need one more.
pub const INTERRUPTED: usize = usize::MAX;

/// The state offset of [`Header::stack_limit`].
pub const STACK_LIMIT: usize = size_of::<Header>() - core::mem::offset_of!(Header, stack_limit);

#[repr(C)]
pub struct MemoryState {
    pub bytes: *mut u8,
    /// In bytes.
    pub length: usize,
}

/// An element is 64 bits, and zero is null. A function is `type << 32 | code offset`, where types
/// count from one, so it needs no relocation.
#[repr(C)]
pub struct TableState {
    pub elements: *mut u64,
    pub length: usize,
}

/// What an `exnref` points at. The payload's slots follow.
#[repr(C, align(16))]
pub struct Exception {
    pub tag: u32,
    /// For the runtime's collector.
    pub mark: u32,
    pub next_free: *mut Exception,
}
