//! Turns the signals that faulting code raises into [`Fault`]s, and passes every other one on to
//! the handler that was there before.

use core::cell::UnsafeCell;
use core::sync::atomic::{AtomicU8, Ordering};

use super::architecture::{self, context};
use super::numbers::*;
use super::{Errno, syscall};

const SIGILL: usize = 4;
const SIGFPE: usize = 8;
const SIGSEGV: usize = 11;
const SIG_DFL: usize = 0;
const SIG_IGN: usize = 1;
const SA_SIGINFO: usize = 4;
const SA_RESTORER: usize = 0x0400_0000;
const SA_ONSTACK: usize = 0x0800_0000;
const SA_NODEFER: usize = 0x4000_0000;
const SA_RESETHAND: usize = 0x8000_0000;

const SIGNALS: &[usize] =
    if architecture::DIVISION_FAULTS { &[SIGSEGV, SIGILL, SIGFPE] } else { &[SIGSEGV, SIGILL] };

/// The kernel's `struct sigaction`.
#[derive(Clone, Copy)]
#[repr(C)]
struct Action {
    handler: usize,
    flags: usize,
    #[cfg(not(target_arch = "riscv64"))]
    restorer: usize,
    mask: u64,
}

impl Action {
    const DEFAULT: Action = Action {
        handler: SIG_DFL,
        flags: 0,
        #[cfg(not(target_arch = "riscv64"))]
        restorer: 0,
        mask: 0,
    };

    fn calling(handler: usize) -> Action {
        let restorer = architecture::SIGNAL_RESTORER;
        Action {
            handler,
            flags: SA_SIGINFO | SA_ONSTACK | SA_NODEFER | restorer.map_or(0, |_| SA_RESTORER),
            #[cfg(not(target_arch = "riscv64"))]
            restorer: restorer.map_or(0, |restorer| restorer as usize),
            mask: 0,
        }
    }
}

/// The start of `siginfo_t`.
#[repr(C)]
struct Information {
    signal: i32,
    error: i32,
    /// Positive if an instruction raised the signal, and not `kill`.
    code: i32,
    address: usize,
}

type Handler = unsafe extern "C" fn(i32, *mut Information, *mut usize);

/// The actions that ours replaced, in the order of `SIGNALS`.
struct PreviousActions(UnsafeCell<[Action; 3]>);

// SAFETY: each is written once, by the system call that installs the handler that reads it.
unsafe impl Sync for PreviousActions {}

static PREVIOUS: PreviousActions = PreviousActions(UnsafeCell::new([Action::DEFAULT; 3]));

/// An instruction that faulted, and the registers of its thread.
pub struct Fault {
    /// The address that it could not access, if that is what went wrong.
    pub accessed: Option<usize>,
    context: *mut usize,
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
        // SAFETY: the indices lie within the kernel's `ucontext_t`.
        unsafe {
            *self.context.add(context::PROGRAM_COUNTER) = architecture::leave as *const () as usize;
            *self.context.add(context::ARGUMENTS[0]) = frame;
            *self.context.add(context::ARGUMENTS[1]) = status as usize;
        }
    }

    fn register(&self, index: usize) -> usize {
        // SAFETY: the indices lie within the kernel's `ucontext_t`.
        unsafe { *self.context.add(index) }
    }
}

/// Installs the handlers in a process that has no others and one thread. They get a stack of their
/// own, so that they can run when the instance's has overflowed.
pub fn install_in_executable() -> Result<(), Errno> {
    const SIZE: usize = 64 << 10;
    static mut STACK: [u8; SIZE] = [0; SIZE];
    let description = [&raw mut STACK as usize, 0, SIZE];
    // SAFETY: nothing else uses that memory.
    unsafe { syscall(NR_SIGALTSTACK, [description.as_ptr() as usize, 0]) }?;
    install()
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
                let outcome = install();
                PROGRESS.store(if outcome.is_ok() { DONE } else { NOT_STARTED }, Ordering::Release);
                return outcome;
            }
            Err(DONE) => return Ok(()),
            Err(_) => core::hint::spin_loop(),
        }
    }
}

/// Runs an instruction that the system may not allow, in a process that has no handlers yet.
#[cfg(target_arch = "x86_64")]
pub(super) fn attempt(instruction: impl FnOnce(), if_illegal: extern "C" fn() -> !) {
    let _ = set_action(SIGILL, &Action::calling(if_illegal as usize), core::ptr::null_mut());
    instruction();
    let _ = set_action(SIGILL, &Action::DEFAULT, core::ptr::null_mut());
}

fn install() -> Result<(), Errno> {
    let action = Action::calling(handle as Handler as usize);
    SIGNALS.iter().enumerate().try_for_each(|(index, &signal)| {
        set_action(signal, &action, PREVIOUS.0.get().cast::<Action>().wrapping_add(index))
    })
}

fn set_action(signal: usize, action: &Action, previous: *mut Action) -> Result<(), Errno> {
    let arguments = [signal, &raw const *action as usize, previous as usize, size_of::<u64>()];
    // SAFETY: `previous` is null or an element of `PREVIOUS`.
    unsafe { syscall(NR_RT_SIGACTION, arguments) }.map(drop)
}

unsafe extern "C" fn handle(signal: i32, information: *mut Information, context: *mut usize) {
    // QEMU 7 enters an x86-64 handler with a misaligned stack. Such a local has it realigned.
    #[repr(align(32))]
    struct Aligned(#[expect(dead_code)] u8);
    core::hint::black_box(&mut Aligned(0));

    // SAFETY: the kernel, or a handler that was installed later, passes a valid description.
    unsafe {
        let accessed = (signal as usize == SIGSEGV).then_some((*information).address);
        let fault = Fault { accessed, context };
        // A compare-and-trap on s390x has the code of `kill`, but names its own instruction.
        let is_compare_and_trap = cfg!(target_arch = "s390x")
            && signal as usize == SIGFPE
            && fault.instruction().wrapping_sub((*information).address) < 6;
        let is_raised = (*information).code > 0 || is_compare_and_trap;
        if !is_raised || !crate::faults::claim(fault) {
            forward(signal as usize, information, context);
        }
    }
}

/// Does what the kernel would have done had our handler never been installed.
unsafe fn forward(signal: usize, information: *mut Information, context: *mut usize) {
    let Some(index) = SIGNALS.iter().position(|&known| known == signal) else { return };
    // SAFETY: the previous action is the host's own, and is used as its flags say. The signal mask
    // is restored when this handler returns.
    unsafe {
        let previous = *PREVIOUS.0.get().cast::<Action>().add(index);
        if previous.handler == SIG_IGN && (*information).code <= 0 {
            return;
        }
        let is_fatal = matches!(previous.handler, SIG_DFL | SIG_IGN);
        let is_deferred = is_fatal || previous.flags & SA_NODEFER == 0;
        let mask = previous.mask | u64::from(is_deferred) << (signal - 1);
        let _ = syscall(NR_RT_SIGPROCMASK, [SIG_BLOCK, &raw const mask as usize, 0, 8]);
        if is_fatal || previous.flags & SA_RESETHAND != 0 {
            let _ = set_action(signal, &Action::DEFAULT, core::ptr::null_mut());
        }
        if is_fatal {
            // It stays pending until the faulting registers are back, as a core dump wants them.
            let _ = syscall(NR_GETTID, []).map(|id| syscall(NR_TKILL, [id, signal]));
        } else {
            // A handler that takes one argument ignores the other two.
            let handler = core::mem::transmute::<usize, Handler>(previous.handler);
            handler(signal as i32, information, context);
        }
    }
}
