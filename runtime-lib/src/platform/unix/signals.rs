//! Turns the signals that faulting code raises into faults, and passes every other one on to
//! the handler that was there before.

use core::cell::UnsafeCell;

use super::numbers::*;
use super::{Result, input, syscall};
use crate::platform::system::signals::{
    Action, Information, SIGNALS, block, raise, set_action, stack_description,
};

type Handler = unsafe extern "C" fn(i32, *mut Information, *mut usize);

/// The actions that ours replaced, in the order of `SIGNALS`.
struct PreviousActions(UnsafeCell<[Action; SIGNALS.len()]>);

// SAFETY: each is written once, by the system call that installs the handler that reads it.
unsafe impl Sync for PreviousActions {}

static PREVIOUS: PreviousActions = PreviousActions(UnsafeCell::new([Action::DEFAULT; _]));

/// Installs the handlers in a process that has no others and one thread. They get a stack of their
/// own, so that they can run when the instance's has overflowed.
pub fn install_in_executable() -> Result<()> {
    const SIZE: usize = 64 << 10;
    static mut STACK: [u8; SIZE] = [0; SIZE];
    let description = stack_description(&raw mut STACK as usize, SIZE);
    // SAFETY: nothing else uses that memory.
    unsafe { syscall(NR_SIGALTSTACK, [input(&description), 0]) }?;
    install()
}

pub fn install() -> Result<()> {
    let action = Action::calling(handle as Handler as usize);
    SIGNALS.iter().enumerate().try_for_each(|(index, &signal)| {
        set_action(signal, &action, PREVIOUS.0.get().cast::<Action>().wrapping_add(index))
    })
}

unsafe extern "C" fn handle(signal: i32, information: *mut Information, context: *mut usize) {
    // QEMU 7 enters an x86-64 handler with a misaligned stack. Such a local has it realigned.
    #[repr(align(32))]
    struct Aligned(#[expect(dead_code)] u8);
    core::hint::black_box(&mut Aligned(0));

    // SAFETY: the kernel, or a handler that was installed later, passes a valid description.
    unsafe {
        let fault = (*information).fault(signal as usize, context);
        if !fault.is_some_and(|fault| crate::faults::claim(fault)) {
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
        if previous.handler() == SIG_IGN && (*information).was_sent() {
            return;
        }
        let is_fatal = matches!(previous.handler(), SIG_DFL | SIG_IGN);
        let is_deferred = is_fatal || !previous.has(SA_NODEFER);
        block(previous.mask() | u64::from(is_deferred) << (signal - 1));
        if is_fatal || previous.has(SA_RESETHAND) {
            let _ = set_action(signal, &Action::DEFAULT, core::ptr::null_mut());
        }
        if is_fatal {
            // It stays pending until the faulting registers are back, as a core dump wants them.
            raise(signal);
        } else {
            // A handler that takes one argument ignores the other two.
            let handler = core::mem::transmute::<usize, Handler>(previous.handler());
            handler(signal as i32, information, context);
        }
    }
}
