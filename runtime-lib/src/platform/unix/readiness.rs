//! Waiting until files can be read or written.

use super::clock::Timespec;
use super::numbers::*;
use super::{Errno, Result, output, syscall};
use crate::platform::services::Interest;
use crate::platform::services::readiness::{FAILED, HUNG_UP, INVALID, READABLE, WRITABLE};

const _: () = assert!(matches!(
    [READABLE as usize, WRITABLE as usize, FAILED as usize, HUNG_UP as usize, INVALID as usize],
    [POLLIN, POLLOUT, POLLERR, POLLHUP, POLLNVAL]
));

/// Sleeps until a file is ready, or `timeout` nanoseconds have passed. A signal ends it early.
pub fn wait(interests: &mut [Interest], timeout: Option<u64>) -> Result<()> {
    let mut timeout = timeout.map(Timespec::from_nanoseconds);
    let count = interests.len();
    let arguments = [output(interests), count, timeout.as_mut().map_or(0, output), 0, 0];
    // SAFETY: the kernel writes only the interests and the timeout.
    match unsafe { syscall(NR_PPOLL, arguments) } {
        Ok(_) | Err(Errno::INTR) => Ok(()),
        Err(error) => Err(error),
    }
}
