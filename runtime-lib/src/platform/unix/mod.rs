//! What Linux and macOS share: POSIX's calls. Each has its own `numbers`, in which a call goes by
//! Linux's name, and its own `syscall` to make one.

pub mod clock;
pub mod file;
mod names;
mod process;
mod readiness;
pub mod signals;
mod socket;
mod transfer;

/// The part of a system's items that is defined here.
pub mod exports {
    pub use super::names::{WORKING_DIRECTORY, locate_anywhere};
    pub use super::process::{change_directory, process_id, yield_processor};
    pub use super::readiness::wait;
    pub use super::transfer::MAX_BUFFERS;
}

use super::services::{Errno, Result};
use super::system::{Call, numbers, syscall};
use super::{input, output};

/// Makes a system call, and again for as long as a signal interrupts it: a guest has no signals.
///
/// # Safety
///
/// As for [`syscall`].
#[inline]
pub unsafe fn call<const N: usize>(number: Call, arguments: [usize; N]) -> Result<usize> {
    loop {
        // SAFETY: the caller's promise.
        match unsafe { syscall(number, arguments) } {
            Err(Errno::INTR) => {}
            result => return result,
        }
    }
}
