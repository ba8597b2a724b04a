//! `wasi:io/streams` and `wasi:io/error`
//!
//! Nothing is buffered: a write is complete when it returns, so a flush has nothing to do.

pub use self::{
    flush as blocking_flush, write as blocking_write, write_zeroes as blocking_write_zeroes,
};
use super::objects::{NOTHING, Object};
use super::poll::Pollable;
use super::{Bytes, Host, List};
use crate::abi::Trap;
use crate::platform::services::Interest;
use crate::wasi::error::Error;
use crate::wasi::files::fd_fdstat_set_flags;

/// The most that one call moves.
pub const LARGEST_TRANSFER: u64 = 1 << 20;

/// What a socket that the system calls writable is all but sure to take without waiting.
const SOCKET_PERMIT: u64 = 16 << 10;

/// `Ok` is `last-operation-failed`, with an error's object. `Err` is `closed`.
type StreamError = Result<u32, ()>;
type Outcome<T = ()> = Result<T, StreamError>;

const CLOSED: StreamError = Err(());

#[derive(Clone, Copy)]
pub struct Stream {
    fd: u32,
    position: Position,
    is_closed: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Position {
    /// The descriptor's own: that of a standard stream, or of something that cannot seek.
    Shared,
    Socket,
    At(u64),
    End,
}

impl Stream {
    pub fn new(fd: u32, position: Position) -> Stream {
        Stream { fd, position, is_closed: false }
    }

    fn offset(self) -> Option<u64> {
        if let Position::At(offset) = self.position { Some(offset) } else { None }
    }
}

impl Host<'_> {
    fn stream(&mut self, number: u32) -> Outcome<&mut Stream> {
        match self.object(number) {
            Some(Object::Stream(stream)) if !stream.is_closed => Ok(stream),
            _ => Err(CLOSED),
        }
    }

    /// Makes one transfer. It gives `None` if that would wait and may not.
    fn advance(
        &mut self,
        number: u32,
        bytes: Bytes,
        is_write: bool,
        may_wait: bool,
    ) -> Outcome<Option<u32>> {
        loop {
            if self.context.stop.is_asked() {
                self.exchange.trap(Trap::Interrupted);
            }
            let stream = *self.stream(number)?;
            if !may_wait
                && stream.position == Position::Shared
                && !self.wait_for(stream.fd, is_write, Some(0))
            {
                return Ok(None);
            }
            let error = match self.transfer(stream.fd, bytes, stream.offset(), is_write) {
                Ok(0) if bytes.length > 0 => Error::PIPE,
                Ok(count) => {
                    if let Position::At(offset) = &mut self.stream(number)?.position {
                        *offset = offset.saturating_add(count.into());
                    }
                    return Ok(Some(count));
                }
                Err(_) if self.context.stop.is_asked() => continue,
                Err(Error::AGAIN) if !may_wait => return Ok(None),
                Err(Error::AGAIN) => {
                    self.wait_for(stream.fd, is_write, None);
                    continue;
                }
                Err(Error::SPIPE) if stream.offset().is_some() => {
                    self.stream(number)?.position = Position::Shared;
                    continue;
                }
                Err(error) => error,
            };
            self.stream(number)?.is_closed = true;
            return Err(if error == Error::PIPE {
                CLOSED
            } else {
                Ok(self.add(Object::Error(error), NOTHING))
            });
        }
    }

    /// A descriptor that is of no use is ready, since the next call on it says why.
    pub(super) fn wait_for(&mut self, fd: u32, is_write: bool, timeout: Option<u64>) -> bool {
        let interest = if is_write { Interest::writing } else { Interest::reading };
        let handle = self.context.descriptors.stream(fd);
        let Ok(mut interests) = handle.map(|handle| [interest(handle)]) else { return true };
        self.context.stop.wait(&mut interests, timeout).is_err() || interests[0].is_ready()
    }

    fn read_stream(&mut self, this: u32, length: u64, may_wait: bool) -> Outcome<Bytes> {
        let bytes = List::with_room(self.exchange, length.min(LARGEST_TRANSFER));
        Ok(bytes.first(self.advance(this, bytes, false, may_wait)?.unwrap_or(0)))
    }

    fn subscribe(&mut self, this: u32, pollable: fn(u32) -> Pollable) -> u32 {
        let pollable = match self.stream(this) {
            Ok(&mut Stream { fd, position: Position::Shared | Position::Socket, .. }) => {
                pollable(fd)
            }
            _ => Pollable::Ready,
        };
        self.add(Object::Pollable(pollable), this)
    }
}

pub fn read(host: &mut Host, (this, length): (u32, u64)) -> Outcome<Bytes> {
    host.read_stream(this, length, false)
}

pub fn blocking_read(host: &mut Host, (this, length): (u32, u64)) -> Outcome<Bytes> {
    host.read_stream(this, length, true)
}

pub fn skip(host: &mut Host, arguments: (u32, u64)) -> Outcome<u64> {
    Ok(read(host, arguments)?.length.into())
}

pub fn blocking_skip(host: &mut Host, arguments: (u32, u64)) -> Outcome<u64> {
    Ok(blocking_read(host, arguments)?.length.into())
}

pub fn subscribe_input(host: &mut Host, (this,): (u32,)) -> u32 {
    host.subscribe(this, Pollable::Readable)
}

pub fn subscribe_output(host: &mut Host, (this,): (u32,)) -> u32 {
    host.subscribe(this, Pollable::Writable)
}

pub fn check_write(host: &mut Host, (this,): (u32,)) -> Outcome<u64> {
    Ok(match *host.stream(this)? {
        Stream { fd, position: Position::Socket, .. } => {
            SOCKET_PERMIT * u64::from(host.wait_for(fd, true, Some(0)))
        }
        _ => LARGEST_TRANSFER,
    })
}

pub fn write(host: &mut Host, (this, mut bytes): (u32, Bytes)) -> Outcome {
    const APPEND: u32 = 1;
    let Stream { fd, position, .. } = *host.stream(this)?;
    // Other streams share the descriptor, so it appends only meanwhile.
    let set_flags = |host: &mut Host, flags| {
        let _ = (position == Position::End)
            .then(|| fd_fdstat_set_flags(host.context, host.exchange.memory(), fd, flags));
    };
    set_flags(host, APPEND);
    let mut outcome = Ok(());
    while bytes.length > 0 && outcome.is_ok() {
        outcome = host.advance(this, bytes, true, true).map(|count| {
            let count = count.unwrap_or(0);
            bytes = List::at(bytes.address + count, bytes.length - count);
        });
    }
    set_flags(host, 0);
    outcome
}

pub fn flush(host: &mut Host, (this,): (u32,)) -> Outcome {
    host.stream(this).map(drop)
}

pub fn write_zeroes(host: &mut Host, (this, length): (u32, u64)) -> Outcome {
    if length > LARGEST_TRANSFER {
        host.exchange.trap(Trap::WasiMisuse);
    }
    let zeroes = List::with_room(host.exchange, length);
    let mut buffer = host.exchange.buffer(zeroes);
    while buffer.put(&[0; 64]) {}
    write(host, (this, zeroes))
}

pub fn splice(host: &mut Host, (this, source, length): (u32, u32, u64)) -> Outcome<u64> {
    let length = length.min(check_write(host, (this,))?);
    let bytes = read(host, (source, length))?;
    write(host, (this, bytes)).map(|()| bytes.length.into())
}

pub fn blocking_splice(host: &mut Host, (this, source, length): (u32, u32, u64)) -> Outcome<u64> {
    host.stream(this)?;
    let bytes = blocking_read(host, (source, length))?;
    write(host, (this, bytes)).map(|()| bytes.length.into())
}

pub fn to_debug_string(host: &mut Host, (this,): (u32,)) -> Bytes {
    let code = if let Some(Object::Error(error)) = host.object(this) { error.0 as u8 } else { 0 };
    let mut text = *b"WASI error 00";
    (text[11], text[12]) = (b'0' + code / 10, b'0' + code % 10);
    host.exchange.bytes(&text)
}
