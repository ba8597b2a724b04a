//! What changes hands between the host and a guest: the floating-point mode and, with
//! `--host-stack`, the stack.

use core::cell::Cell;
use core::sync::atomic::Ordering;

use crate::abi::Trap;
use crate::call::Status;
use crate::instance::Instance;
use crate::platform::{architecture, float_mode};

/// More than `enter` keeps below its frame pointer.
const SAVED_BY_ENTER: usize = 256;

impl Instance {
    /// An interruption lasts until the outermost call ends, and means nothing between calls.
    #[inline(always)]
    pub(super) fn forget_stale_interruption(&self) {
        if self.is_interrupted() && self.calls.innermost().is_none() {
            self.stack_limit().store(self.calls.first_stack().limit, Ordering::Relaxed);
        }
    }

    /// Runs something that enters generated code.
    #[inline(always)]
    pub(super) fn as_guest(&self, run: impl FnOnce() -> Result<(), Status>) -> Result<(), Status> {
        self.take_float_mode();
        let outcome = run();
        self.return_float_mode();
        outcome.map_err(|status| match status.trap() {
            Some(Trap::StackOverflow) if self.is_interrupted() => Trap::Interrupted.into(),
            _ => status,
        })
    }

    #[inline(always)]
    fn take_float_mode(&self) {
        let mode = float_mode::get();
        self.calls.host_float_mode.set(mode);
        if mode != 0 {
            float_mode::set(0);
        }
    }

    #[inline(always)]
    fn return_float_mode(&self) {
        let mode = self.calls.host_float_mode.get();
        if mode != 0 {
            float_mode::set(mode);
        }
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn wasmweld_enter_host(base: *mut u8) {
    // SAFETY: generated code passes its own base.
    unsafe { Instance::from_base(base) }.return_float_mode();
}

#[unsafe(no_mangle)]
unsafe extern "C" fn wasmweld_return_from_host(base: *mut u8) {
    // SAFETY: generated code passes its own base.
    unsafe { Instance::from_base(base) }.take_float_mode();
}

/// Nothing can trap in `code`, which only passes arguments on. So it needs no activation.
#[unsafe(no_mangle)]
unsafe extern "C" fn wasmweld_call_on_host_stack(base: *mut u8, slots: *mut u8, code: usize) {
    // SAFETY: generated code passes its own base. The thread's stack is free below the frame
    // through which it was left.
    unsafe {
        let Some(activation) = Instance::from_base(base).calls.innermost() else { return };
        let (stack, frame) =
            ((activation.frame.get() - SAVED_BY_ENTER) / 16 * 16, Cell::new(0usize));
        architecture::enter(base, slots, code, stack, (&raw const frame).cast());
    }
}
