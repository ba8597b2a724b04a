//! Waits that end when a library's host interrupts the instance.
//!
//! They wait in short turns. Waking them instead would take a descriptor for each instance, or a
//! signal that is the host's to choose.

use core::sync::atomic::{AtomicUsize, Ordering};

use super::descriptors::Descriptor;
use super::inherited::{Blocking, advance};
use crate::abi::state::INTERRUPTED;
use crate::platform::Errno;
use crate::platform::services::{Buffer, FileType, Handle, Interest, fill_with_random_bytes, wait};

/// In nanoseconds.
const TURN: u64 = 500_000;

/// What a pipe that is ready takes without waiting: POSIX's least `PIPE_BUF`.
const SURE_TO_FIT: usize = if cfg!(target_os = "linux") { 4096 } else { 512 };

/// The instance's stack limit, if it can be interrupted.
#[derive(Clone, Copy)]
pub struct Stop(pub Option<&'static AtomicUsize>);

impl Stop {
    pub fn is_asked(self) -> bool {
        self.0.is_some_and(|limit| limit.load(Ordering::Relaxed) == INTERRUPTED)
    }

    /// It may return before anything is ready or due.
    pub fn wait(self, interests: &mut [Interest], timeout: Option<u64>) -> Result<(), Errno> {
        match self.0 {
            None => wait(interests, timeout),
            Some(_) if self.is_asked() => Err(Errno::INTR),
            Some(_) => wait(interests, Some(timeout.unwrap_or(TURN).min(TURN))),
        }
    }

    /// Whether a transfer could wait where an interruption would not end it.
    #[inline]
    pub(super) fn could_miss(self, descriptor: Descriptor) -> bool {
        let Descriptor { handle, .. } = descriptor;
        self.0.is_some()
            && descriptor.file_type() != FileType::RegularFile
            && (descriptor.blocking() != Blocking::AsHost
                || handle.modes().is_ok_and(|it| !it.nonblocking))
            && handle.status().is_ok_and(|it| it.file_type != FileType::RegularFile)
    }

    /// Comes before a read or an accept.
    pub(super) fn await_input(self, descriptor: Descriptor) -> Result<(), Errno> {
        let waits = descriptor.blocking() != Blocking::Never && self.could_miss(descriptor);
        if waits { self.until_ready(Interest::reading(descriptor.handle)) } else { Ok(()) }
    }

    /// Writes what can be written at once, when there is room for that.
    pub(super) fn write_some(
        self,
        handle: Handle,
        buffers: &[Buffer],
        write: fn(Handle, &[Buffer]) -> Result<usize, Errno>,
    ) -> Result<usize, Errno> {
        self.until_ready(Interest::writing(handle))?;
        // A datagram goes whole, and so does what a pipe writes atomically.
        while handle.status()?.file_type == FileType::Socket {
            match handle.send(buffers, false) {
                Err(Errno::AGAIN) => self.until_ready(Interest::writing(handle))?,
                result => return result,
            }
        }
        if total_length(buffers) <= SURE_TO_FIT {
            return write(handle, buffers);
        }
        let first = buffers.iter().find(|buffer| buffer.length() > 0);
        write(handle, first.map(|buffer| buffer.at_most(SURE_TO_FIT)).as_slice())
    }

    /// `MSG_WAITALL`, in parts.
    pub(super) fn receive_all(
        self,
        socket: Descriptor,
        mut buffers: &mut [Buffer],
    ) -> Result<usize, Errno> {
        let mut total = 0;
        while total_length(buffers) > 0 {
            let receive = || socket.take_input(|| socket.handle.receive(buffers, false, false));
            match self.await_input(socket).and_then(|()| receive()).map(|it| it.length) {
                Err(error) if total == 0 => return Err(error),
                Ok(0) | Err(_) => break,
                Ok(count) => total += advance(&mut buffers, count),
            }
        }
        Ok(total)
    }

    pub(super) fn fill_with_random_bytes(self, mut buffer: Buffer) -> Result<(), Errno> {
        const STRIDE: usize = 64 << 10;
        while buffer.length() > 0 && !self.is_asked() {
            fill_with_random_bytes(buffer.at_most(STRIDE))?;
            buffer.skip(STRIDE);
        }
        if buffer.length() == 0 { Ok(()) } else { Err(Errno::INTR) }
    }

    fn until_ready(self, interest: Interest) -> Result<(), Errno> {
        let mut interests = [interest];
        while !interests[0].is_ready() {
            self.wait(&mut interests, None)?;
        }
        Ok(())
    }
}

pub fn total_length(buffers: &[Buffer]) -> usize {
    buffers.iter().map(|buffer| buffer.length()).sum()
}
