//! Discovering the granted directories, and listing any directory.

use super::Context;
use super::descriptors::{Cursor, Descriptor, DirectoryState, Kind, STANDARD_STREAMS};
use super::error::{Error, Result};
use super::memory::Memory;
use super::metadata::type_code;
use crate::platform::services::{Buffer, Entries, FileType, Handle};

const PREOPEN_DIRECTORY: u32 = 0;

/// Guests stop looking for directories at the first error, but pass over a kind that they do not know.
const PREOPEN_OTHER: u32 = 1;

/// Every listing starts with these.
const DOTS: [&[u8]; 2] = [b".", b".."];

pub fn fd_prestat_get(context: &mut Context, memory: Memory, fd: u32, prestat: u32) -> Result {
    let record = match context.descriptors.get(fd)?.kind {
        Kind::Inherited if fd as usize >= STANDARD_STREAMS => [PREOPEN_OTHER, 0],
        _ => [PREOPEN_DIRECTORY, granted_name(context, fd)?.len() as u32],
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

fn granted_name(context: &mut Context, fd: u32) -> Result<&[u8]> {
    match context.descriptors.get(fd)?.kind {
        Kind::Directory(DirectoryState { name: Some((start, end)), .. }) => {
            context.names.get(start as usize..end as usize).ok_or(Error::BADF)
        }
        _ => Err(Error::BADF),
    }
}

/// A cookie is an entry's index, because the system's own positions would not fit a guest's
/// `telldir`. The cursor lets a listing go on in constant time, and unharmed by removing the
/// entries that it has passed.
pub fn fd_readdir(
    context: &mut Context,
    memory: Memory,
    fd: u32,
    buffer: u32,
    capacity: u32,
    cookie: u64,
    size: u32,
) -> Result {
    let Descriptor { handle, kind: Kind::Directory(state) } = context.descriptors.get(fd)? else {
        return Err(Error::BADF);
    };
    let (mut buffer, size) = (memory.buffer(buffer, capacity)?, memory.place(size)?);
    for (next, name) in (1..).zip(DOTS).filter(|&(next, _)| cookie < next) {
        // The parent may be outside the sandbox, so `..` tells nothing of it.
        put_entry(&mut buffer, next, handle.status()?.inode, FileType::Directory, name);
    }
    list(*handle, &mut state.cursor, cookie.saturating_sub(DOTS.len() as u64), &mut buffer)?;
    size.set(capacity - buffer.length() as u32);
    Ok(())
}

/// Fills `buffer` with the system's entries from the `first` on.
fn list(directory: Handle, cursor: &mut Cursor, first: u64, buffer: &mut Buffer) -> Result {
    if first < cursor.index {
        *cursor = Cursor::default();
    }
    let mut entries =
        Entries::new(directory, if first == cursor.index { buffer.length() } else { usize::MAX });
    entries.seek(cursor.position)?;
    while buffer.length() > 0
        && let Some(entry) = entries.next_entry()?
    {
        let next = cursor.index + 1;
        let cookie = next + DOTS.len() as u64;
        if cursor.index >= first
            && !put_entry(buffer, cookie, entry.inode, entry.file_type, entry.name)
        {
            break;
        }
        *cursor = Cursor { index: next, position: entry.next };
    }
    Ok(())
}

/// Writes as much of a `dirent` and its name as fits, and says whether all did.
fn put_entry(buffer: &mut Buffer, next: u64, inode: u64, file_type: FileType, name: &[u8]) -> bool {
    let dirent = [next, inode, name.len() as u64 | type_code(file_type, None) << 32];
    buffer.put(dirent.map(u64::to_le_bytes).as_flattened()) && buffer.put(name)
}
