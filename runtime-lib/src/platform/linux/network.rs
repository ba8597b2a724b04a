//! What `services::network` asks of a system.

pub use super::numbers::*;
pub use super::{Call, call};
use crate::platform::services::{Errno, Owned, Result};

/// It never waits.
pub fn open_socket(family: usize, kind: usize) -> Result<Owned> {
    // SAFETY: the call takes no pointer.
    unsafe { call(NR_SOCKET, [family, kind | O_NONBLOCK | O_CLOEXEC, 0]) }
        .and_then(Owned::from_result)
}

pub fn translate(error: u32) -> Errno {
    Errno(error as u16)
}
