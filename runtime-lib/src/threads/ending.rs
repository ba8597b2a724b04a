//! A trap or `proc_exit` on any thread ends them all, with one report.
//!
//! An executable's process just ends. In a library, every thread's code polls the root's stack limit
//! as `--interruptible` code does, and the call that is running, or else the next, gives the status.

use core::num::NonZeroU32;
use core::sync::atomic::{AtomicPtr, AtomicU32, AtomicU64, Ordering};

use super::spawn;
use crate::abi::Trap;
use crate::abi::state::INTERRUPTED;
use crate::call::Status;
use crate::instance::Instance;
use crate::platform::Process;
use crate::platform::threads::sleep_on;
use crate::steps::Transfer;
use crate::{executable, faults, profile};

pub(super) struct Ending {
    /// Null in a library.
    process: AtomicPtr<Process>,
    /// Zero, or the first status, and above it the first exit status.
    cause: AtomicU64,
}

/// What a program with threads does besides, where an executable or a library runs its code.
pub trait Company {
    /// Comes before an executable's first step, and says how that may get its data.
    fn begin(_: &Instance, process: &Process) -> Option<Transfer> {
        Some(Transfer::Move { page_size: process.page_size })
    }

    /// Returns only if the calling thread is the one to end the process.
    fn claim_the_end(_: &Instance) {}

    /// Comes after a library's outermost call.
    fn settle(_: &Instance, outcome: Result<(), Status>) -> Result<(), Status> {
        outcome
    }

    /// Comes before a library's instance is reset or freed.
    fn disband(_: &Instance) {}
}

pub struct Alone;

impl Company for Alone {}

pub struct AmongThreads;

impl Company for AmongThreads {
    /// Each thread runs the steps again, so they leave their data where it is.
    fn begin(root: &Instance, process: &Process) -> Option<Transfer> {
        let process = core::ptr::from_ref(process).cast_mut();
        root.group().ending.process.store(process, Ordering::Relaxed);
        faults::watch_threads(root.program).ok().map(|()| Transfer::Copy)
    }

    fn claim_the_end(instance: &Instance) {
        if !record(instance, Trap::Exit.into()) {
            loop {
                sleep_on(&AtomicU32::new(0), 0, None);
            }
        }
    }

    fn settle(root: &Instance, outcome: Result<(), Status>) -> Result<(), Status> {
        let Err(status) = outcome else { return outcome };
        record(root, status);
        Err(root.stop_threads().unwrap_or(status))
    }

    fn disband(root: &Instance) {
        root.stop_threads();
    }
}

/// Says whether it is the first. An interruption is only ever a consequence, or the host's doing.
fn record(instance: &Instance, status: Status) -> bool {
    let cause = u64::from(instance.exit_status.get()) << 32 | u64::from(status.0.get());
    let first = &instance.group().ending.cause;
    status != Trap::Interrupted.into()
        && first.compare_exchange(0, cause, Ordering::AcqRel, Ordering::Acquire).is_ok()
}

/// For a thread whose code has ended with a status.
pub(super) fn end_all(instance: &Instance, status: Status) {
    let process = instance.group().ending.process.load(Ordering::Relaxed);
    if !process.is_null() {
        AmongThreads::claim_the_end(instance);
        // SAFETY: an executable's main function never returns.
        let process = unsafe { &*process };
        profile::write_if_counted(instance.program, &process.environment);
        executable::exit_after(status, instance, process);
    }
    record(instance, status);
    instance.root().tell_threads_to_stop();
}

/// These are for a library's root.
impl Instance {
    fn tell_threads_to_stop(&self) {
        self.stack_limit().store(INTERRUPTED, Ordering::SeqCst);
        self.group().queues.wake_all();
    }

    /// Makes the instance fit for another call, and gives the status that has yet to be reported.
    pub fn stop_threads(&self) -> Option<Status> {
        self.tell_threads_to_stop();
        spawn::join_all(self);
        self.stack_limit().store(self.calls.first_stack().limit, Ordering::Relaxed);
        let cause = self.group().ending.cause.swap(0, Ordering::AcqRel);
        let status = Status(NonZeroU32::new(cause as u32)?);
        self.exit_status.set((cause >> 32) as u32);
        Some(status)
    }
}
