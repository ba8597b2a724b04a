//! Faults, which the system's handlers hand to `faults::claim`: signals, or on Windows exceptions.

use core::sync::atomic::{AtomicU8, Ordering};

use super::system::context;
use super::system::signals::install_beside_host;
pub use super::system::signals::install_in_executable;
use super::{Errno, architecture};

/// An instruction that faulted, and the registers of its thread.
pub struct Fault {
    /// The address that it could not access, if that is what went wrong.
    pub accessed: Option<usize>,
    /// The words that the indices in `context` count.
    pub(super) registers: *mut usize,
}

impl Fault {
    /// The address at which Cranelift records the trap.
    pub fn instruction(&self) -> usize {
        // On s390x these signals point past the instruction, and its last byte has the record.
        let is_past = cfg!(target_arch = "s390x") && self.accessed.is_none();
        self.register(context::PROGRAM_COUNTER) - usize::from(is_past)
    }

    pub fn stack_pointer(&self) -> usize {
        self.register(context::STACK_POINTER)
    }

    /// # Safety
    /// The instruction must be in generated code, past its function's prologue.
    pub unsafe fn frame_pointer(&self) -> usize {
        match context::FRAME_POINTER {
            Some(index) => self.register(index),
            // SAFETY: the function has stored its back chain.
            None => unsafe { *(self.stack_pointer() as *const usize) },
        }
    }

    /// Makes the thread continue in [`architecture::leave`] when the handler returns.
    ///
    /// # Safety
    /// As for that function.
    pub unsafe fn resume_by_leaving(self, frame: usize, status: u32) {
        // SAFETY: the indices lie within the system's record of the registers.
        unsafe {
            *self.registers.add(context::PROGRAM_COUNTER) =
                architecture::leave as *const () as usize;
            *self.registers.add(context::ARGUMENTS[0]) = frame;
            *self.registers.add(context::ARGUMENTS[1]) = status as usize;
        }
    }

    fn register(&self, index: usize) -> usize {
        // SAFETY: the indices lie within the system's record of the registers.
        unsafe { *self.registers.add(index) }
    }
}

/// Installs the handlers once, however many threads ask.
pub fn install_in_library() -> Result<(), Errno> {
    const NOT_STARTED: u8 = 0;
    const STARTED: u8 = 1;
    const DONE: u8 = 2;
    static PROGRESS: AtomicU8 = AtomicU8::new(NOT_STARTED);
    loop {
        match PROGRESS.compare_exchange(NOT_STARTED, STARTED, Ordering::Acquire, Ordering::Acquire)
        {
            Ok(_) => {
                let outcome = install_beside_host();
                PROGRESS.store(if outcome.is_ok() { DONE } else { NOT_STARTED }, Ordering::Release);
                return outcome;
            }
            Err(DONE) => return Ok(()),
            Err(_) => core::hint::spin_loop(),
        }
    }
}
