//! What a file can be waited for.

use super::{Errno, Handle};

// What can happen to a file, as `poll` has it.
pub const READABLE: u16 = 0x1;
pub const WRITABLE: u16 = 0x4;
pub const FAILED: u16 = 0x8;
pub const HUNG_UP: u16 = 0x10;
pub const INVALID: u16 = 0x20;
/// `POLLRDHUP`. Where there is no such event, the end of input is a hang-up.
const INPUT_ENDED: u16 = if cfg!(target_os = "linux") { 0x2000 } else { 0 };

/// A file to wait for and, after `wait`, what became of it. It has the layout of `struct pollfd`.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Interest {
    pub handle: Handle,
    pub(in crate::platform) wanted: u16,
    pub(in crate::platform) happened: u16,
}

impl Interest {
    pub fn reading(handle: Handle) -> Interest {
        Interest { handle, wanted: READABLE | INPUT_ENDED, happened: 0 }
    }

    pub fn writing(handle: Handle) -> Interest {
        Interest { handle, wanted: WRITABLE, happened: 0 }
    }

    pub fn is_ready(self) -> bool {
        self.happened != 0
    }

    pub fn has_hung_up(self) -> bool {
        self.has(HUNG_UP | INPUT_ENDED)
    }

    pub fn error(self) -> Option<Errno> {
        if self.has(INVALID) {
            Some(Errno::BADF)
        } else if self.has(FAILED) && !self.has(READABLE) {
            Some(if self.wanted == WRITABLE { Errno::PIPE } else { Errno::IO })
        } else {
            None
        }
    }

    fn has(self, events: u16) -> bool {
        self.happened & events != 0
    }
}
