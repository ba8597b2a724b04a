//! Calls from the host into generated code, and the way back out when one of them traps.

use core::cell::Cell;
use core::num::NonZeroU32;
use core::sync::atomic::Ordering;

use crate::abi::Trap;
use crate::frames::Frame;
use crate::instance::Instance;
use crate::interface::Refusal;
use crate::platform::Mapping;
use crate::platform::architecture::{self, with_caller};
use crate::stack::Stack;

/// How many stacks one instance can be using, when instances call each other through the host.
const MOST_STACKS: u32 = 256;

/// Why a call ended early: a [`Trap`]'s code, or whatever a host function returned.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Status(pub NonZeroU32);

impl Status {
    /// An outcome as the C interface reports it.
    pub fn code_of(outcome: Result<(), Status>) -> u32 {
        outcome.map_or_else(|status| status.0.get(), |()| 0)
    }

    pub fn trap(self) -> Option<Trap> {
        Trap::from_code(self.0.get().try_into().ok()?)
    }
}

impl From<Trap> for Status {
    fn from(trap: Trap) -> Status {
        Status(NonZeroU32::new(trap as u32).unwrap_or(NonZeroU32::MAX))
    }
}

impl From<Refusal> for Status {
    fn from(refusal: Refusal) -> Status {
        Status(NonZeroU32::new(refusal as u32).unwrap_or(NonZeroU32::MAX))
    }
}

/// The calls that are running in an instance, and what the last trap left behind.
pub struct Calls {
    stack: Stack,
    innermost: Cell<*const Activation>,
    /// A further stack that is not in use just now.
    spare: Cell<Option<(Stack, Mapping)>>,
    /// Where the last trap happened. The frames are intact until the next call.
    pub trapped_at: Cell<Option<Frame>>,
    /// The tag of the last exception that was not caught.
    pub uncaught_tag: Cell<u32>,
    /// In a library, the mode that the host had when it last called in or returned.
    pub host_float_mode: Cell<usize>,
}

/// One running call from the host.
#[repr(C)]
pub struct Activation {
    /// The frame pointer of [`architecture::enter`], which writes it.
    pub frame: Cell<usize>,
    pub instance: *const Instance,
    pub stack: Stack,
    pub outer: *const Activation,
    /// In a program with a heap: the frame pointer of the glue through which generated code last
    /// called the collector or the host.
    pub exit: Cell<usize>,
    /// How many stacks this and the outer calls use.
    stacks: u32,
}

impl Calls {
    pub fn new(stack: Stack) -> Calls {
        Calls {
            stack,
            innermost: Cell::new(core::ptr::null()),
            spare: Cell::new(None),
            trapped_at: Cell::new(None),
            uncaught_tag: Cell::new(0),
            host_float_mode: Cell::new(0),
        }
    }

    pub fn first_stack(&self) -> Stack {
        self.stack
    }

    pub fn innermost(&self) -> Option<&Activation> {
        // SAFETY: an activation removes itself before it goes out of scope.
        unsafe { self.innermost.get().as_ref() }
    }

    /// Makes the innermost call return `status`.
    ///
    /// # Safety
    /// That call must have led here, through frames that have nothing to drop. None is the host's.
    pub unsafe fn abandon(&self, status: u32, at: Option<Frame>) -> ! {
        self.trapped_at.set(at);
        // SAFETY: the caller's promise.
        unsafe { architecture::leave((*self.innermost.get()).frame.get(), status) }
    }
}

impl Instance {
    /// Calls the entry code at a code offset.
    ///
    /// # Safety
    /// No call may be running. `slots` must hold the arguments, and have room for the results.
    pub unsafe fn call(&self, code: u64, slots: *mut u8) -> Result<(), Status> {
        let stack = self.calls.stack;
        // SAFETY: the caller's promise, by which the stack is free.
        unsafe {
            self.enter((self.program.code.address.0 + code) as usize, slots, stack, stack.top, 1)
        }
    }

    /// Calls the entry code at an address, whether or not a call is running.
    ///
    /// # Safety
    /// `slots` must hold the arguments, and have room for the results.
    #[inline(always)]
    pub unsafe fn call_reentrantly(&self, code: usize, slots: *mut u8) -> Result<(), Status> {
        let stack = self.calls.stack;
        // SAFETY: the caller's promise; with no call running, the stack is free.
        unsafe {
            match self.calls.innermost() {
                None => self.enter(code, slots, stack, stack.top, 1),
                Some(outer) => self.call_back(code, slots, outer),
            }
        }
    }

    /// Calls from within a host function.
    #[inline(never)]
    unsafe fn call_back(
        &self,
        code: usize,
        slots: *mut u8,
        outer: &Activation,
    ) -> Result<(), Status> {
        let here = &raw const code as usize;
        if outer.stack.addresses().contains(&here) {
            if here < outer.stack.limit {
                return Err(Trap::StackOverflow.into());
            }
            // SAFETY: the caller's promise; the stack is free from here down.
            return unsafe { self.enter(code, slots, outer.stack, 0, outer.stacks) };
        }
        // The host function has switched stacks, by calling another instance for example. How much
        // of the outer call's stack it is using cannot be known, so this call needs its own.
        let frames = self.calls.stack.room_for_frames();
        let map =
            || (outer.stacks < MOST_STACKS).then(|| Stack::map(self.program, frames, 0).ok())?;
        let (stack, mapping) = self.calls.spare.take().or_else(map).ok_or(Trap::StackOverflow)?;
        // An interruption stays in place of either limit.
        let change_limit = |old: Stack, new: Stack| {
            _ = self.stack_limit().compare_exchange(
                old.limit,
                new.limit,
                Ordering::Relaxed,
                Ordering::Relaxed,
            );
        };
        change_limit(outer.stack, stack);
        // SAFETY: the caller's promise.
        let result = unsafe { self.enter(code, slots, stack, stack.top, outer.stacks + 1) };
        change_limit(stack, outer.stack);
        self.calls.spare.set(Some((stack, mapping)));
        result
    }

    #[inline(always)]
    unsafe fn enter(
        &self,
        code: usize,
        slots: *mut u8,
        stack: Stack,
        start: usize,
        stacks: u32,
    ) -> Result<(), Status> {
        let outer = self.calls.innermost.get();
        let (frame, exit) = (Cell::new(0), Cell::new(0));
        let activation = Activation { frame, instance: self, stack, outer, exit, stacks };
        let activation = &raw const activation;
        self.calls.innermost.set(activation);
        // SAFETY: the caller's promise. It returns once, with every callee-saved register intact.
        let status =
            unsafe { architecture::enter(self.base, slots, code, start, activation.cast()) };
        self.calls.innermost.set(outer);
        NonZeroU32::new(status).map_or(Ok(()), |status| Err(Status(status)))
    }
}

with_caller!(wasmweld_trap => trap);

unsafe extern "C" fn trap(record: usize, base: *mut u8, status: u32) -> ! {
    // SAFETY: generated code calls this with its own base, and `with_caller` made the record.
    unsafe { Instance::from_base(base).calls.abandon(status, Some(Frame::caller_of(record))) }
}
