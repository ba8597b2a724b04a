//! Linux's system calls.

use super::machine;
use super::numbers::*;
use crate::platform::Errno;

/// What names a system call: one of the `NR_` numbers.
pub type Call = usize;

/// Makes one system call, with at most six arguments.
///
/// # Safety
/// The arguments must meet that call's requirements.
#[inline(always)]
pub unsafe fn syscall<const N: usize>(number: Call, given: [usize; N]) -> Result<usize, Errno> {
    let mut arguments = [0; 6];
    arguments[..N].copy_from_slice(&given);
    // SAFETY: the caller's promise.
    match unsafe { machine::system_call(number, arguments) } {
        error @ -4095..0 => Err(Errno(-error as u16)),
        result => Ok(result as usize),
    }
}

/// Ends the process.
pub fn exit(status: i32) -> ! {
    loop {
        // SAFETY: it takes no pointer.
        let _ = unsafe { syscall(NR_EXIT_GROUP, [status as usize]) };
    }
}
