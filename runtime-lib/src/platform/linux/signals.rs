//! Linux's structures and calls for signals.

use super::numbers::*;
use super::{machine, syscall};
use crate::platform::architecture::DIVISION_FAULTS;
use crate::platform::services::Result;
use crate::platform::signals::Fault;
pub use crate::platform::unix::signals::{install as install_beside_host, install_in_executable};

pub const SIGNALS: &[usize] =
    if DIVISION_FAULTS { &[SIGSEGV, SIGILL, SIGFPE] } else { &[SIGSEGV, SIGILL] };

/// The kernel's `struct sigaction`.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Action {
    handler: usize,
    flags: usize,
    #[cfg(not(target_arch = "riscv64"))]
    restorer: usize,
    mask: u64,
    /// QEMU 7.2 reads and writes the longer form there too.
    #[cfg(target_arch = "riscv64")]
    room: u64,
}

impl Action {
    pub const DEFAULT: Action = Action {
        handler: SIG_DFL,
        flags: 0,
        #[cfg(not(target_arch = "riscv64"))]
        restorer: 0,
        mask: 0,
        #[cfg(target_arch = "riscv64")]
        room: 0,
    };

    pub fn handler(&self) -> usize {
        self.handler
    }

    pub fn has(&self, flag: usize) -> bool {
        self.flags & flag != 0
    }

    pub fn mask(&self) -> u64 {
        self.mask
    }

    pub fn calling(handler: usize) -> Action {
        let restorer = machine::SIGNAL_RESTORER;
        Action {
            handler,
            flags: SA_SIGINFO | SA_ONSTACK | SA_NODEFER | restorer.map_or(0, |_| SA_RESTORER),
            #[cfg(not(target_arch = "riscv64"))]
            restorer: restorer.map_or(0, |restorer| restorer as usize),
            ..Action::DEFAULT
        }
    }
}

/// The start of `siginfo_t`.
#[repr(C)]
pub struct Information {
    signal: i32,
    error: i32,
    /// Positive if an instruction raised the signal, and not `kill`.
    code: i32,
    address: usize,
}

impl Information {
    pub fn was_sent(&self) -> bool {
        self.code <= 0
    }

    /// The fault, if an instruction raised the signal.
    pub fn fault(&self, signal: usize, context: *mut usize) -> Option<Fault> {
        let accessed = (signal == SIGSEGV).then_some(self.address);
        let fault = Fault { accessed, registers: context };
        // A compare-and-trap on s390x has the code of `kill`, but names its own instruction.
        let is_compare_and_trap = cfg!(target_arch = "s390x")
            && signal == SIGFPE
            && fault.instruction().wrapping_sub(self.address) < 6;
        (!self.was_sent() || is_compare_and_trap).then_some(fault)
    }
}

/// `stack_t`.
pub fn stack_description(start: usize, size: usize) -> [usize; 3] {
    [start, 0, size]
}

pub fn set_action(signal: usize, action: &Action, previous: *mut Action) -> Result<()> {
    let arguments = [signal, &raw const *action as usize, previous as usize, size_of::<u64>()];
    // SAFETY: `previous` is null or a place for an action.
    unsafe { syscall(NR_RT_SIGACTION, arguments) }.map(drop)
}

pub fn block(signals: u64) {
    // SAFETY: the set has the size given.
    let _ = unsafe { syscall(NR_RT_SIGPROCMASK, [SIG_BLOCK, &raw const signals as usize, 0, 8]) };
}

/// Sends a signal to this thread.
pub fn raise(signal: usize) {
    // SAFETY: neither call takes a pointer.
    let _ = unsafe { syscall(NR_GETTID, []).map(|id| syscall(NR_TKILL, [id, signal])) };
}

/// Runs an instruction that the system may not allow, in a process that has no handlers yet.
#[cfg(target_arch = "x86_64")]
pub(super) fn attempt(instruction: impl FnOnce(), if_illegal: extern "C" fn() -> !) {
    let _ = set_action(SIGILL, &Action::calling(if_illegal as usize), core::ptr::null_mut());
    instruction();
    let _ = set_action(SIGILL, &Action::DEFAULT, core::ptr::null_mut());
}
