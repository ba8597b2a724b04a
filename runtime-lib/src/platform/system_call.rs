//! Linux system calls, and the few on descriptors that the runtime makes for itself.

use super::architecture;
use super::numbers::*;

/// Linux's number for an error.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Errno(pub u16);

impl Errno {
    pub const PERM: Errno = Errno(1);
    pub const INTR: Errno = Errno(4);
    pub const AGAIN: Errno = Errno(11);
    pub const NOMEM: Errno = Errno(12);
    pub const NOSYS: Errno = Errno(38);

    /// Whether this is what an old kernel, or a container's filter, says of a call that it lacks.
    pub fn means_missing_call(self) -> bool {
        matches!(self, Errno::NOSYS | Errno::PERM)
    }
}

/// Makes one system call, with at most six arguments.
///
/// # Safety
/// The arguments must meet that call's requirements.
#[inline(always)]
pub unsafe fn syscall<const N: usize>(number: usize, given: [usize; N]) -> Result<usize, Errno> {
    let mut arguments = [0; 6];
    arguments[..N].copy_from_slice(&given);
    // SAFETY: the caller's promise.
    match unsafe { architecture::system_call(number, arguments) } {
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

pub fn write_all(descriptor: i32, mut bytes: &[u8]) -> Result<(), Errno> {
    while !bytes.is_empty() {
        let arguments = [descriptor as usize, bytes.as_ptr() as usize, bytes.len()];
        // SAFETY: the kernel reads only `bytes`.
        match unsafe { syscall(NR_WRITE, arguments) } {
            Ok(count) => bytes = bytes.get(count..).unwrap_or_default(),
            Err(Errno::INTR) => {}
            Err(error) => return Err(error),
        }
    }
    Ok(())
}

/// Fills `buffer`, and says whether there was enough input to.
pub fn read_exact(descriptor: i32, mut buffer: &mut [u8]) -> bool {
    while !buffer.is_empty() {
        let arguments = [descriptor as usize, buffer.as_mut_ptr() as usize, buffer.len()];
        // SAFETY: the kernel writes only to `buffer`.
        match unsafe { syscall(NR_READ, arguments) } {
            Err(Errno::INTR) => {}
            Ok(0) | Err(_) => return false,
            Ok(count) => buffer = buffer.get_mut(count..).unwrap_or_default(),
        }
    }
    true
}
