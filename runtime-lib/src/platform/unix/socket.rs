//! Using sockets that someone else has made.

use super::file::flag;
use super::numbers::*;
use super::{Result, call, input, output};
use crate::platform::services::{Buffer, Handle, Owned, Reception};

/// A message of these buffers, and no more.
fn message(buffers: &[Buffer]) -> msghdr {
    // macOS refuses an empty list, and takes one empty buffer.
    const NOTHING: &[usize; 2] = &[0; 2];
    if buffers.is_empty() {
        return msghdr { msg_iov: input(NOTHING), msg_iovlen: 1, ..msghdr::default() };
    }
    msghdr { msg_iov: input(buffers), msg_iovlen: buffers.len() as _, ..msghdr::default() }
}

impl Handle {
    pub fn accept(self, nonblocking: bool) -> Result<Owned> {
        self.control(NR_ACCEPT4, [0, 0, O_CLOEXEC | flag(nonblocking, O_NONBLOCK)])
            .and_then(Owned::from_result)
    }

    pub fn receive(self, buffers: &[Buffer], peek: bool, wait_for_all: bool) -> Result<Reception> {
        let mut message = message(buffers);
        let flags = flag(peek, MSG_PEEK) | flag(wait_for_all, MSG_WAITALL);
        // SAFETY: the kernel writes only the message and the buffers' bytes.
        let length = unsafe { call(NR_RECVMSG, [self.argument(), output(&mut message), flags]) }?;
        Ok(Reception { length, is_truncated: message.msg_flags as usize & MSG_TRUNC != 0 })
    }

    /// A closed connection is an error, and raises no signal.
    pub fn send(self, buffers: &[Buffer], may_wait: bool) -> Result<usize> {
        let (message, flags) = (message(buffers), MSG_NOSIGNAL | flag(!may_wait, MSG_DONTWAIT));
        // SAFETY: the kernel only reads the message and the buffers.
        unsafe { call(NR_SENDMSG, [self.argument(), input(&message), flags]) }
    }

    /// Ends reading, writing or both.
    pub fn shut_down(self, reading: bool, writing: bool) -> Result<()> {
        let how = match (reading, writing) {
            (true, true) => SHUT_RDWR,
            (true, false) => SHUT_RD,
            (false, _) => SHUT_WR,
        };
        self.control(NR_SHUTDOWN, [how, 0, 0]).map(drop)
    }

    pub fn is_datagram_socket(self) -> bool {
        let (mut kind, mut size) = (0u32, 4u32);
        let arguments =
            [self.argument(), SOL_SOCKET, SO_TYPE, output(&mut kind), output(&mut size)];
        // SAFETY: the kernel writes `size`, and at most that many bytes of `kind`.
        unsafe { call(NR_GETSOCKOPT, arguments) }.is_ok() && kind as usize == SOCK_DGRAM
    }
}
