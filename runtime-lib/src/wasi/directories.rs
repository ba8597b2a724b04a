//! Discovering the granted directories.

use super::Context;
use super::descriptors::{Kind, STANDARD_STREAMS};
use super::error::{Error, Result};
use super::memory::Memory;

const PREOPEN_DIRECTORY: u32 = 0;
const PREOPEN_OTHER: u32 = 1;

/// Guests stop looking for directories at the first error, so an inherited socket that comes before
/// them has to be announced. Zig insists that whatever is announced has a name, so it gets one that
/// stands for no other file. Go would take that for its working directory, and skips other kinds.
const SOCKET_NAME: &[u8] = b"/dev/fd/socket";

pub fn fd_prestat_get(context: &mut Context, memory: Memory, fd: u32, prestat: u32) -> Result {
    let length = granted_name(context, fd)?.len() as u32;
    let record = match context.descriptors.get(fd)?.kind {
        Kind::Inherited(_) if context.has_absolute_paths => [PREOPEN_OTHER, 0],
        _ => [PREOPEN_DIRECTORY, length],
    };
    memory.place(prestat)?.set(record);
    Ok(())
}

pub fn fd_prestat_dir_name(
    context: &mut Context,
    memory: Memory,
    fd: u32,
    buffer: u32,
    capacity: u32,
) -> Result {
    let name = granted_name(context, fd)?;
    let mut buffer = memory.buffer(buffer, capacity)?;
    if name.len() > buffer.length() {
        return Err(Error::NAMETOOLONG);
    }
    buffer.put(name);
    Ok(())
}

pub fn granted_name(context: &mut Context, fd: u32) -> Result<&[u8]> {
    let descriptor = *context.descriptors.get(fd)?;
    match descriptor.kind {
        Kind::Inherited(_) if fd as usize >= STANDARD_STREAMS => Ok(SOCKET_NAME),
        _ => context.name_of(&descriptor).ok_or(Error::BADF),
    }
}
