//! What `services::network` asks of a system.

use super::errors::{self, check};
pub use super::numbers::*;
use crate::platform::services::{Errno, Owned, Path, Result};
pub use crate::platform::unix::call;
use crate::platform::{input, output};

/// It never waits.
pub fn open_socket(family: usize, kind: usize) -> Result<Owned> {
    // SAFETY: the call takes no pointer, and the socket is new.
    check(unsafe { with_flags(socket(family, kind, 0), O_NONBLOCK) } as isize)
        .and_then(Owned::from_result)
}

/// Gives a list for `freeaddrinfo`.
pub fn find_addresses(name: &Path, wanted: &addrinfo) -> Result<usize> {
    let mut list = 0;
    // SAFETY: the name is terminated, and it writes one pointer.
    match unsafe { getaddrinfo(name.address(), 0, input(wanted), output(&mut list)) } as usize {
        0 => Ok(list),
        EAI_AGAIN => Err(Errno::AGAIN),
        _ => Err(Errno::NOENT),
    }
}

pub fn translate(error: u32) -> Errno {
    errors::translate(error as i32)
}
