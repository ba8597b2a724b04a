//! Using sockets, through Winsock. They are all the runtime's own, since none is inherited.

use super::api::{Raw, looked_up_in};
use super::errors::last_error;
use super::file::mark;
use crate::platform::services::readiness::{FAILED, READABLE, WRITABLE};
use crate::platform::services::{Buffer, Errno, Handle, Interest, Owned, Reception, Result};
use crate::small_list::SmallList;

/// `WSABUF`: a length, and an address.
type Piece = [usize; 2];
pub type Pieces = SmallList<Piece, 8>;

looked_up_in! { c"ws2_32.dll";
    fn accept(socket: Raw, address: usize, size: usize) -> Raw;
    fn closesocket(socket: Raw) -> i32;
    fn ioctlsocket(socket: Raw, command: u32, value: &mut u32) -> i32;
    fn select(ignored: i32, reading: *mut usize, writing: *mut usize, failing: *mut usize, timeout: &[i32; 2]) -> i32;
    fn shutdown(socket: Raw, how: i32) -> i32;
    fn WSARecv(socket: Raw, pieces: *const Piece, count: u32, length: &mut u32, flags: &mut u32, overlapped: usize, routine: usize) -> i32;
    fn WSASend(socket: Raw, pieces: *const Piece, count: u32, length: &mut u32, flags: u32, overlapped: usize, routine: usize) -> i32;
}

const FIONREAD: u32 = 0x4004_667f;
const FIONBIO: u32 = 0x8004_667e;
const MSG_PEEK: u32 = 0x2;
const MSG_WAITALL: u32 = 0x8;

pub fn check(result: i32) -> Result<()> {
    if result < 0 { Err(last_error()) } else { Ok(()) }
}

pub fn close(socket: Handle) -> Result<()> {
    // SAFETY: the socket is ours.
    check(unsafe { closesocket(socket.raw()) })
}

pub fn set_nonblocking(socket: Handle, nonblocking: bool) -> Result<()> {
    // SAFETY: it reads one word.
    check(unsafe { ioctlsocket(socket.raw(), FIONBIO, &mut nonblocking.into()) })
}

pub fn bytes_available(socket: Handle) -> Result<u64> {
    let mut count = 0;
    // SAFETY: it writes one word.
    check(unsafe { ioctlsocket(socket.raw(), FIONREAD, &mut count) }).map(|()| count.into())
}

/// Waits for the sockets among `interests`. Before 2020, `WSAPoll` missed a connection's failure.
pub fn wait(interests: &mut [Interest], milliseconds: u64) -> Result<()> {
    // Each an `fd_set`: a count, and that many sockets.
    let mut sets = [READABLE, WRITABLE, FAILED].map(|event| (event, SmallList::<usize, 16>::new()));
    for (event, set) in &mut sets {
        set.push(0)?;
        let awaited = if *event == FAILED { WRITABLE } else { *event };
        for interest in
            interests.iter().filter(|it| it.handle.has(mark::SOCKET) && it.wanted == awaited)
        {
            set.push(interest.handle.raw() as usize)?;
        }
        let count = set.len() - 1;
        set.iter_mut().take(1).for_each(|first| *first = count);
    }
    let timeout = [(milliseconds / 1000) as i32, (milliseconds % 1000 * 1000) as i32];
    let [reading, writing, failing] = sets.each_mut().map(|(_, set)| set.as_mut_ptr());
    // SAFETY: it only removes sockets from the sets.
    check(unsafe { select(0, reading, writing, failing, &timeout) })?;
    for interest in interests.iter_mut().filter(|interest| interest.handle.has(mark::SOCKET)) {
        let has_happened = |(event, set): &&(u16, SmallList<usize, 16>)| {
            let mut ready =
                set.iter().skip(1).take(set.first().map_or(0, |&count| count as u32 as usize));
            (*event == READABLE) == (interest.wanted == READABLE)
                && ready.any(|&it| it == interest.handle.raw() as usize)
        };
        interest.happened = sets.iter().filter(has_happened).map(|(event, _)| event).sum();
    }
    Ok(())
}

/// The count of one transfer must fit the guest's 32 bits.
pub fn pieces(buffers: &[Buffer]) -> Result<Pieces> {
    let (mut pieces, mut room) = (Pieces::new(), 1 << 30);
    for buffer in buffers {
        let length = buffer.length().min(room);
        room -= length;
        pieces.push([length, buffer.address()])?;
    }
    if buffers.is_empty() {
        pieces.push([0; 2])?;
    }
    Ok(pieces)
}

impl Handle {
    pub(super) fn socket(self) -> Result<Raw> {
        if self.has(mark::SOCKET) { Ok(self.raw()) } else { Err(Errno::NOTSOCK) }
    }

    pub fn accept(self, nonblocking: bool) -> Result<Owned> {
        // SAFETY: it is given nowhere to put the peer's address.
        let connection = unsafe { accept(self.socket()?, 0, 0) };
        check(connection as i32)?;
        let connection = Owned::new(connection, mark::SOCKET)?;
        connection.0.set_modes(false, nonblocking).map(|()| connection)
    }

    pub fn receive(self, buffers: &[Buffer], peek: bool, wait_for_all: bool) -> Result<Reception> {
        let (socket, pieces, mut length) = (self.socket()?, pieces(buffers)?, 0);
        // Winsock refuses to wait for all unless it could, and only a stream's data can be added up.
        let waits = wait_for_all && !peek && !self.has(mark::NONBLOCKING | mark::DATAGRAM);
        let mut flags = (u32::from(peek) * MSG_PEEK) | (u32::from(waits) * MSG_WAITALL);
        // SAFETY: it writes only the buffers' bytes.
        match check(unsafe {
            WSARecv(socket, pieces.as_ptr(), pieces.len() as u32, &mut length, &mut flags, 0, 0)
        }) {
            Ok(()) => Ok(Reception { length: length as usize, is_truncated: false }),
            Err(Errno::MSGSIZE) => Ok(Reception {
                length: pieces.iter().map(|piece| piece[0]).sum(),
                is_truncated: true,
            }),
            // Reading has been shut down.
            Err(Errno::PIPE) => Ok(Reception { length: 0, is_truncated: false }),
            Err(error) => Err(error),
        }
    }

    pub fn send(self, buffers: &[Buffer], may_wait: bool) -> Result<usize> {
        let (socket, pieces, mut length) = (self.socket()?, pieces(buffers)?, 0);
        let would_wait = !may_wait && !self.has(mark::NONBLOCKING);
        if would_wait {
            set_nonblocking(self, true)?;
        }
        // SAFETY: it only reads the buffers.
        let sent = check(unsafe {
            WSASend(socket, pieces.as_ptr(), pieces.len() as u32, &mut length, 0, 0, 0)
        });
        if would_wait {
            set_nonblocking(self, false)?;
        }
        sent.map(|()| length as usize)
    }

    /// Ends reading, writing or both.
    pub fn shut_down(self, reading: bool, writing: bool) -> Result<()> {
        // `SD_RECEIVE`, `SD_SEND` and `SD_BOTH` count from zero.
        let how = if reading { 2 * i32::from(writing) } else { 1 };
        // SAFETY: it takes no pointer.
        check(unsafe { shutdown(self.socket()?, how) })
    }

    pub fn is_datagram_socket(self) -> bool {
        self.has(mark::DATAGRAM)
    }
}
