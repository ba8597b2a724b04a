//! Using sockets that someone else has made.

use super::file::flag;
use super::numbers::*;
use super::{Result, call, input, output};
use crate::platform::services::{Buffer, Handle, Owned, Reception};

/// `struct msghdr`.
#[derive(Default)]
#[repr(C)]
struct Message {
    _peer: [usize; 2],
    buffers: usize,
    buffer_count: usize,
    _control: [usize; 2],
    flags: u32,
}

impl Message {
    fn new(buffers: &[Buffer]) -> Message {
        Message { buffers: input(buffers), buffer_count: buffers.len(), ..Message::default() }
    }
}

impl Handle {
    pub fn accept(self, nonblocking: bool) -> Result<Owned> {
        self.control(NR_ACCEPT4, [0, 0, O_CLOEXEC | flag(nonblocking, O_NONBLOCK)])
            .and_then(Owned::from_result)
    }

    pub fn receive(self, buffers: &[Buffer], peek: bool, wait_for_all: bool) -> Result<Reception> {
        let mut message = Message::new(buffers);
        let flags = flag(peek, MSG_PEEK) | flag(wait_for_all, MSG_WAITALL);
        // SAFETY: the kernel writes only the message and the buffers' bytes.
        let length = unsafe { call(NR_RECVMSG, [self.argument(), output(&mut message), flags]) }?;
        Ok(Reception { length, is_truncated: message.flags as usize & MSG_TRUNC != 0 })
    }

    /// A closed connection is an error, and raises no signal.
    pub fn send(self, buffers: &[Buffer], may_wait: bool) -> Result<usize> {
        let (message, flags) =
            (Message::new(buffers), MSG_NOSIGNAL | flag(!may_wait, MSG_DONTWAIT));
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
