//! Reading, writing and seeking. Data goes straight between the guest's memory and the kernel.

use super::Context;
use super::descriptors::{Descriptor, Kind, STANDARD_STREAMS};
use super::error::{Error, Result};
use super::inherited::{Blocking, write_patiently};
use super::memory::{Buffers, Memory};
use super::stop::total_length;
use crate::platform::Errno;
use crate::platform::services::{Buffer, FileType, Handle, Whence};

pub fn fd_read(
    context: &mut Context,
    memory: Memory,
    fd: u32,
    vectors: u32,
    count: u32,
    size: u32,
) -> Result {
    if let Some(file) = context.descriptors.embedded_file(fd) {
        return transfer(memory, vectors, count, size, |buffers| Ok(file.read(buffers)));
    }
    let descriptor = readable(context, fd)?;
    transfer(memory, vectors, count, size, |buffers| {
        if total_length(buffers) > 0 {
            context.stop.await_input(descriptor)?;
        }
        let read = || descriptor.take_input(|| descriptor.handle.read(buffers));
        match descriptor.file_type() {
            FileType::Unknown | FileType::CharacterDevice => context.quietly(read),
            _ => read(),
        }
    })
}

pub fn fd_pread(
    context: &mut Context,
    memory: Memory,
    fd: u32,
    vectors: u32,
    count: u32,
    offset: u64,
    size: u32,
) -> Result {
    if let Some(file) = context.descriptors.embedded_file(fd) {
        i64::try_from(offset).or(Err(Error::INVAL))?;
        return transfer(memory, vectors, count, size, |buffers| Ok(file.read_at(buffers, offset)));
    }
    let handle = readable(context, fd)?.handle;
    transfer(memory, vectors, count, size, |buffers| handle.read_at(buffers, offset))
}

fn readable(context: &mut Context, fd: u32) -> Result<Descriptor> {
    match *context.descriptors.get(fd)? {
        Descriptor { kind: Kind::Directory(_) | Kind::Embedded(_), .. } => Err(Error::ISDIR),
        descriptor => Ok(descriptor),
    }
}

/// A closed pipe ends an executable quietly, as it ends a native program. It never ends a
/// library's host, and a closed connection never ends a server.
pub fn fd_write(
    context: &mut Context,
    memory: Memory,
    fd: u32,
    vectors: u32,
    count: u32,
    size: u32,
) -> Result {
    let descriptor @ Descriptor { handle, kind } = *context.descriptors.get(fd)?;
    let is_standard = (fd as usize) < STANDARD_STREAMS;
    let write: fn(Handle, &[Buffer]) -> _ = match kind {
        Kind::Directory(_) | Kind::Embedded(_) => return Err(Error::BADF),
        Kind::File { file_type: FileType::Socket, .. } => {
            |socket, buffers| socket.send(buffers, true)
        }
        Kind::Inherited(Blocking::Never) if !is_standard && is_socket(handle) => {
            return transfer(memory, vectors, count, size, |buffers| handle.send(buffers, false));
        }
        _ => Handle::write,
    };
    transfer(memory, vectors, count, size, |buffers| {
        match (context.grants.library, descriptor.blocking()) {
            (Some(library), _) => (library.write)(context.stop, descriptor, buffers),
            (None, Blocking::AsHost) => write(handle, buffers),
            (None, _) => write_patiently(handle, buffers, &write),
        }
    })
}

fn is_socket(handle: Handle) -> bool {
    handle.status().is_ok_and(|status| status.file_type == FileType::Socket)
}

pub fn fd_pwrite(
    context: &mut Context,
    memory: Memory,
    fd: u32,
    vectors: u32,
    count: u32,
    offset: u64,
    size: u32,
) -> Result {
    let handle = context.descriptors.stream(fd)?;
    transfer(memory, vectors, count, size, |buffers| {
        context.quietly(|| handle.write_at(buffers, offset))
    })
}

pub fn fd_seek(
    context: &mut Context,
    memory: Memory,
    fd: u32,
    offset: u64,
    whence: u32,
    position: u32,
) -> Result {
    let whence = match whence {
        0 => Whence::Start,
        1 => Whence::Current,
        2 => Whence::End,
        _ => return Err(Error::INVAL),
    };
    memory.place(position)?.set(match context.descriptors.embedded_file(fd) {
        Some(file) => file.seek(offset as i64, whence)?,
        None => context.descriptors.stream(fd)?.seek(offset as i64, whence)?,
    });
    Ok(())
}

pub fn fd_tell(context: &mut Context, memory: Memory, fd: u32, position: u32) -> Result {
    const CURRENT: u32 = 1;
    fd_seek(context, memory, fd, 0, CURRENT, position)
}

/// Runs `operation` on an `iovec` array, and stores its result at `size`.
#[inline]
pub fn transfer(
    memory: Memory,
    vectors: u32,
    count: u32,
    size: u32,
    operation: impl FnOnce(&mut [Buffer]) -> core::result::Result<usize, Errno>,
) -> Result {
    let size = memory.place(size)?;
    let mut buffers = Buffers::new();
    memory.gather(vectors, count, &mut buffers)?;
    // One system call moves less than 2 GiB.
    size.set(operation(&mut buffers)? as u32);
    Ok(())
}
