//! The calls whose constants or layouts were different in `wasi_unstable`.

use super::error::{Error, Result};
use super::memory::Memory;
use super::{Context, metadata, poll, transfer};

pub fn fd_seek(
    context: &mut Context,
    memory: Memory,
    fd: u32,
    offset: u64,
    whence: u32,
    position: u32,
) -> Result {
    // The order was current, end, start.
    let whence = *[1, 2, 0].get(whence as usize).ok_or(Error::INVAL)?;
    transfer::fd_seek(context, memory, fd, offset, whence, position)
}

pub fn fd_filestat_get(context: &mut Context, memory: Memory, fd: u32, result: u32) -> Result {
    store_filestat(memory, result, metadata::of_descriptor(context, fd)?)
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
    store_filestat(memory, result, metadata::of_path(context, memory, fd, lookup, (path, length))?)
}

/// The count of links had 32 bits, and shared a word with the type.
fn store_filestat(memory: Memory, result: u32, filestat: [u64; 8]) -> Result {
    let [device, inode, file_type, links, size, accessed, modified, changed] = filestat;
    let type_and_links = file_type | links.min(u32::MAX.into()) << 32;
    memory.place(result)?.set([device, inode, type_and_links, size, accessed, modified, changed]);
    Ok(())
}

pub fn poll_oneoff(
    context: &mut Context,
    memory: Memory,
    input: u32,
    output: u32,
    count: u32,
    event_count: u32,
) -> Result {
    poll::poll(context, memory, records(memory, input, count)?, output, count, event_count)
}

/// A clock's subscription had an identifier before the clock.
#[inline(always)]
pub fn records(memory: Memory, input: u32, count: u32) -> Result<impl Iterator<Item = [u64; 6]>> {
    Ok(memory.array::<[u64; 7]>(input, count)?.map(|record| {
        let [userdata, kind, descriptor, clock, timeout, precision, flags] = record.get();
        let subject = if kind as u8 == poll::CLOCK { clock } else { descriptor };
        [userdata, kind, subject, timeout, precision, flags]
    }))
}
