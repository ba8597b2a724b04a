//! Darwin's structures and calls for signals.

use super::darwin::{self, *};
use super::errors::check;
use crate::platform::architecture::DIVISION_FAULTS;
use crate::platform::services::Result;
use crate::platform::signals::Fault;
use crate::platform::unix::signals;
pub use crate::platform::unix::signals::install_in_executable;
use crate::platform::{input, output};

/// Where `mcontext_t` keeps registers, in words.
pub mod context {
    use super::darwin;

    pub const ARGUMENTS: [usize; 2] = [darwin::FIRST_ARGUMENT / 8, darwin::SECOND_ARGUMENT / 8];
    pub const FRAME_POINTER: Option<usize> = Some(darwin::FRAME_POINTER / 8);
    pub const STACK_POINTER: usize = darwin::STACK_POINTER / 8;
    pub const PROGRAM_COUNTER: usize = darwin::PROGRAM_COUNTER / 8;
}

/// A page that is mapped but closed raises `SIGBUS`.
pub const SIGNALS: &[usize] =
    if DIVISION_FAULTS { &[SIGBUS, SIGSEGV, SIGILL, SIGFPE] } else { &[SIGBUS, SIGSEGV, SIGILL] };

#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Action(action);

impl Action {
    pub const DEFAULT: Action = Action(action { __sigaction_u: SIG_DFL, sa_mask: 0, sa_flags: 0 });

    pub fn calling(handler: usize) -> Action {
        let sa_flags = (SA_SIGINFO | SA_ONSTACK | SA_NODEFER) as u32;
        Action(action { __sigaction_u: handler, sa_mask: 0, sa_flags })
    }

    pub fn handler(&self) -> usize {
        self.0.__sigaction_u
    }

    pub fn has(&self, flag: usize) -> bool {
        self.0.sa_flags as usize & flag != 0
    }

    pub fn mask(&self) -> u64 {
        self.0.sa_mask.into()
    }
}

#[repr(transparent)]
pub struct Information(siginfo);

impl Information {
    pub fn was_sent(&self) -> bool {
        self.0.si_code as usize >= SI_USER
    }

    /// The fault, if an instruction raised the signal.
    pub fn fault(&self, signal: usize, context: *mut usize) -> Option<Fault> {
        let accessed = matches!(signal, SIGBUS | SIGSEGV).then_some(self.0.si_addr);
        // SAFETY: a signal's information comes with its `ucontext_t`.
        let registers = unsafe { *context.byte_add(REGISTERS) } as *mut usize;
        (!self.was_sent()).then_some(Fault { accessed, registers })
    }
}

/// The handlers stay installed, so their code is made to outlive `dlclose`.
pub fn install_beside_host() -> Result<()> {
    let mut own = image::default();
    // SAFETY: the address is only looked up, and the image that it lies in is already loaded.
    unsafe {
        if dladdr(install_beside_host as *const () as usize, output(&mut own)) != 0 {
            dlopen(own.dli_fname, RTLD_LAZY | RTLD_NOLOAD | RTLD_NODELETE);
        }
    }
    signals::install()
}

pub fn stack_description(start: usize, size: usize) -> stack {
    stack { ss_sp: start, ss_size: size, ss_flags: 0 }
}

pub fn set_action(signal: usize, action: &Action, previous: *mut Action) -> Result<()> {
    // SAFETY: `previous` is null or a place for an action.
    check(unsafe { sigaction(signal, input(action), previous as usize) } as isize).map(drop)
}

pub fn block(signals: u64) {
    // SAFETY: it reads one set.
    unsafe { pthread_sigmask(SIG_BLOCK, input(&(signals as u32)), 0) };
}

/// Sends a signal to this thread.
pub fn raise(signal: usize) {
    // SAFETY: it takes no pointer.
    unsafe { darwin::raise(signal) };
}
