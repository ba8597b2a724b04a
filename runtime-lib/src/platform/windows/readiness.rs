//! Waiting until files can be read or written. Windows can wait for sockets, but not for pipes, so
//! those and the console are looked at in turns.

use super::api::{PeekNamedPipe, Sleep};
use super::errors::check;
use super::file::{FILE_TYPE_DISK, FILE_TYPE_PIPE, mark};
use super::{console, socket};
use crate::platform::services::readiness::{HUNG_UP, INVALID, READABLE};
use crate::platform::services::{Errno, Handle, Interest, Result, Whence};

const MILLISECOND: u64 = 1_000_000;
/// Between turns, in milliseconds.
const PAUSE: u64 = 2;

/// Sleeps until a file is ready, or `timeout` nanoseconds have passed. It may end early.
pub fn wait(interests: &mut [Interest], timeout: Option<u64>) -> Result<()> {
    let (mut has_sockets, mut longest) = (false, i32::MAX as u64);
    for interest in interests.iter_mut() {
        if interest.handle.has(mark::SOCKET) {
            has_sockets = true;
        } else {
            interest.happened = look_at(interest.handle, interest.wanted);
            longest = longest.min(if interest.is_ready() { 0 } else { PAUSE });
        }
    }
    let milliseconds =
        timeout.map_or(longest, |timeout| timeout.div_ceil(MILLISECOND).min(longest));
    if has_sockets {
        return socket::wait(interests, milliseconds);
    }
    if milliseconds > 0 {
        Sleep(milliseconds as u32);
    }
    Ok(())
}

/// Nothing tells whether a write would wait, so none is said to.
fn look_at(handle: Handle, wanted: u16) -> u16 {
    match handle.kind() {
        Err(_) => INVALID,
        _ if wanted != READABLE => wanted,
        Ok(FILE_TYPE_PIPE) => match peek(handle) {
            Ok(0) => 0,
            Err(Errno::PIPE) => HUNG_UP,
            _ => READABLE,
        },
        _ if handle.is_terminal() && !console::has_input(handle) => 0,
        _ => READABLE,
    }
}

fn peek(pipe: Handle) -> Result<u64> {
    let mut available = 0;
    // SAFETY: it is given nowhere to put the bytes.
    check(unsafe { PeekNamedPipe(pipe.raw(), 0, 0, 0, &mut available, 0) })?;
    Ok(available.into())
}

impl Handle {
    /// How many bytes can be read without waiting, or zero if that is not known.
    pub fn bytes_available(self) -> u64 {
        let rest_of_file =
            || Ok(self.status()?.size.saturating_sub(self.seek(0, Whence::Current)?));
        let count = match self.kind() {
            _ if self.has(mark::SOCKET) => socket::bytes_available(self),
            Ok(FILE_TYPE_DISK) => rest_of_file(),
            _ => peek(self),
        };
        count.unwrap_or(0)
    }
}
