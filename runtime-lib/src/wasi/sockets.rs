//! The calls on sockets. A guest can make none: it inherits them, or accepts them from one.

use super::Context;
use super::descriptors::{Descriptor, Kind};
use super::error::{Error, Result, flags};
use super::inherited::{Blocking, write_patiently};
use super::memory::{Memory, Place};
use super::transfer::transfer;
use crate::platform::services::{Buffer, FileType, Handle, Modes, Owned};

pub fn sock_accept(
    context: &mut Context,
    memory: Memory,
    fd: u32,
    fdflags: u32,
    result: u32,
) -> Result {
    let (result, connection, kind) = accept(context, memory, fd, fdflags, result)?;
    result.set(context.descriptors.insert(connection, kind)?);
    Ok(())
}

/// All of that but for giving the connection a number.
#[inline(always)]
pub fn accept(
    context: &mut Context,
    memory: Memory,
    fd: u32,
    fdflags: u32,
    result: u32,
) -> Result<(Place<u32>, Owned, Kind)> {
    let listener = socket(context, fd)?;
    let [false, false, nonblocking] = flags(fdflags)? else { return Err(Error::INVAL) };
    let result = memory.place(result)?;
    let modes = Modes { read: true, write: true, nonblocking, ..Modes::default() };
    context.stop.await_input(listener)?;
    let connection = listener.take_input(|| listener.handle.accept(nonblocking))?;
    Ok((result, connection, Kind::File { file_type: FileType::Socket, modes, is_read_only: false }))
}

#[inline(always)]
pub fn sock_recv(
    context: &mut Context,
    memory: Memory,
    fd: u32,
    vectors: u32,
    count: u32,
    riflags: u32,
    size: u32,
    roflags: u32,
) -> Result {
    let socket = socket(context, fd)?;
    let [peek, wait_for_all] = flags(riflags)?;
    let wait_for_all = wait_for_all && socket.blocking() != Blocking::Never;
    let roflags = memory.place::<u16>(roflags)?;
    transfer(memory, vectors, count, size, |buffers| {
        let in_parts = wait_for_all && context.stop.could_miss(socket);
        if in_parts && !peek && !socket.handle.is_datagram_socket() {
            roflags.set(0);
            return context.stop.receive_all(socket, buffers);
        }
        context.stop.await_input(socket)?;
        let wait_for_all = wait_for_all && !in_parts;
        let reception = socket.take_input(|| socket.handle.receive(buffers, peek, wait_for_all))?;
        roflags.set(reception.is_truncated.into());
        Ok(reception.length)
    })
}

#[inline(always)]
pub fn sock_send(
    context: &mut Context,
    memory: Memory,
    fd: u32,
    vectors: u32,
    count: u32,
    siflags: u32,
    size: u32,
) -> Result {
    let socket = socket(context, fd)?;
    let [] = flags(siflags)?;
    transfer(memory, vectors, count, size, |buffers| match socket.blocking() {
        Blocking::Always | Blocking::AsHost if context.stop.could_miss(socket) => {
            let send = |it: Handle, buffers: &[Buffer]| it.send(buffers, true);
            write_patiently(socket.handle, buffers, &|it, buffers| {
                context.stop.write_some(it, buffers, send)
            })
        }
        Blocking::Always => {
            write_patiently(socket.handle, buffers, &|it, buffers| it.send(buffers, true))
        }
        blocking => socket.handle.send(buffers, blocking == Blocking::AsHost),
    })
}

#[inline(always)]
pub fn sock_shutdown(context: &mut Context, _: Memory, fd: u32, sdflags: u32) -> Result {
    let socket = socket(context, fd)?;
    match flags(sdflags)? {
        [false, false] => Err(Error::INVAL),
        [reading, writing] => Ok(socket.handle.shut_down(reading, writing)?),
    }
}

/// The kernel refuses an inherited descriptor that is not a socket.
fn socket(context: &mut Context, fd: u32) -> Result<Descriptor> {
    match *context.descriptors.get(fd)? {
        socket @ Descriptor {
            kind: Kind::Inherited(_) | Kind::File { file_type: FileType::Socket, .. },
            ..
        } => Ok(socket),
        _ => Err(Error::NOTSOCK),
    }
}
