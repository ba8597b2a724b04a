//! `filestat`: a file's type, size and times, by descriptor and by path.

use super::descriptors::{Descriptor, Kind};
use super::error::{Error, Result, flags};
use super::memory::Memory;
use super::paths::{Use, resolve};
use super::{Context, embedded};
use crate::platform::services::{FileType, Handle, NewTime, Status};

pub fn fd_filestat_get(context: &mut Context, memory: Memory, fd: u32, result: u32) -> Result {
    let filestat = of_descriptor(context, fd)?;
    memory.place(result)?.set(filestat);
    Ok(())
}

pub fn of_descriptor(context: &mut Context, fd: u32) -> Result<[u64; 8]> {
    Ok(match *context.descriptors.get(fd)? {
        Descriptor { kind: Kind::Embedded(open), .. } => {
            filestat(&Status { file_type: open.file_type(), ..embedded::status(open.node) }, None)
        }
        Descriptor { handle, .. } => filestat(&handle.status()?, Some(handle)),
    })
}

pub fn fd_filestat_set_size(context: &mut Context, _: Memory, fd: u32, size: u64) -> Result {
    // As `ftruncate` says of one.
    if context.descriptors.get(fd)?.is_directory() {
        return Err(Error::INVAL);
    }
    let file = context.descriptors.file(fd)?;
    context.quietly(|| file.set_size(size).map(|()| 0))?;
    Ok(())
}

pub fn fd_filestat_set_times(
    context: &mut Context,
    _: Memory,
    fd: u32,
    accessed: u64,
    modified: u64,
    fstflags: u32,
) -> Result {
    let times = times(accessed, modified, fstflags)?;
    let descriptor = context.descriptors.get(fd)?;
    match descriptor.kind {
        Kind::Inherited(_) => Err(Error::BADF),
        _ if descriptor.is_read_only() => Err(Error::ROFS),
        _ => Ok(descriptor.handle.set_times(times)?),
    }
}

pub fn path_filestat_get(
    context: &mut Context,
    memory: Memory,
    fd: u32,
    lookup: u32,
    path: u32,
    length: u32,
    result: u32,
) -> Result {
    let filestat = of_path(context, memory, fd, lookup, (path, length))?;
    memory.place(result)?.set(filestat);
    Ok(())
}

pub fn of_path(
    context: &mut Context,
    memory: Memory,
    fd: u32,
    lookup: u32,
    path: (u32, u32),
) -> Result<[u64; 8]> {
    let [follow] = flags(lookup)?;
    if let Some(node) = embedded::find(context, memory, fd, path, follow)? {
        return Ok(filestat(&embedded::status(node), None));
    }
    let (directory, path) = resolve(context, memory, fd, path, Use::Inspected)?;
    Ok(filestat(&directory.status(&path, follow)?, None))
}

pub fn path_filestat_set_times(
    context: &mut Context,
    memory: Memory,
    fd: u32,
    lookup: u32,
    path: u32,
    length: u32,
    accessed: u64,
    modified: u64,
    fstflags: u32,
) -> Result {
    let [follow] = flags(lookup)?;
    let times = times(accessed, modified, fstflags)?;
    let (directory, path) = resolve(context, memory, fd, (path, length), Use::Changed)?;
    Ok(directory.set_times(&path, follow, times)?)
}

/// WASI's `filetype`. It has none for a pipe, and only an open socket can be asked for its kind.
pub fn type_code(file_type: FileType, handle: Option<Handle>) -> u64 {
    match file_type {
        FileType::Unknown | FileType::Pipe => 0,
        FileType::BlockDevice => 1,
        FileType::CharacterDevice => 2,
        FileType::Directory => 3,
        FileType::RegularFile => 4,
        FileType::Socket if handle.is_some_and(Handle::is_datagram_socket) => 5,
        FileType::Socket => 6,
        FileType::SymbolicLink => 7,
    }
}

fn filestat(status: &Status, handle: Option<Handle>) -> [u64; 8] {
    let Status { device, inode, file_type, links, size, accessed, modified, changed } = *status;
    [device, inode, type_code(file_type, handle), links, size, accessed, modified, changed]
}

fn times(accessed: u64, modified: u64, fstflags: u32) -> Result<[NewTime; 2]> {
    let [set_accessed, accessed_now, set_modified, modified_now] = flags(fstflags)?;
    let time = |nanoseconds, is_given, is_now| match (is_given, is_now) {
        (false, false) => Ok(NewTime::Unchanged),
        (true, false) => Ok(NewTime::At(nanoseconds)),
        (false, true) => Ok(NewTime::Now),
        (true, true) => Err(Error::INVAL),
    };
    Ok([time(accessed, set_accessed, accessed_now)?, time(modified, set_modified, modified_now)?])
}
