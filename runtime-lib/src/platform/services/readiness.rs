//! Waiting until files can be read or written.

use super::clock::Timespec;
use super::numbers::*;
use super::{Errno, Handle, Result, output, syscall};

/// A file to wait for and, after [`wait`], what became of it. It has the layout of `struct pollfd`.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Interest {
    pub handle: Handle,
    wanted: u16,
    happened: u16,
}

impl Interest {
    pub fn reading(handle: Handle) -> Interest {
        Interest { handle, wanted: (POLLIN | POLLRDHUP) as u16, happened: 0 }
    }

    pub fn writing(handle: Handle) -> Interest {
        Interest { handle, wanted: POLLOUT as u16, happened: 0 }
    }

    pub fn is_ready(self) -> bool {
        self.happened != 0
    }

    pub fn has_hung_up(self) -> bool {
        self.has(POLLHUP | POLLRDHUP)
    }

    pub fn error(self) -> Option<Errno> {
        if self.has(POLLNVAL) {
            Some(Errno::BADF)
        } else if self.has(POLLERR) && !self.has(POLLIN) {
            Some(if usize::from(self.wanted) == POLLOUT { Errno::PIPE } else { Errno::IO })
        } else {
            None
        }
    }

    fn has(self, events: usize) -> bool {
        usize::from(self.happened) & events != 0
    }
}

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
