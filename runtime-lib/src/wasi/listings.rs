//! Listing directories.
//!
//! The system's own positions would not fit a guest's `telldir`, so they are kept here, and a cookie
//! is an index among them. A listing then goes on, or back, as a native one does, whatever has been
//! added or removed meanwhile.

use super::Context;
use super::descriptors::{Descriptor, Kind};
use super::embedded::{self, Embedded};
use super::error::{Error, Result};
use super::memory::Memory;
use super::metadata::type_code;
use crate::platform::services::{Buffer, Directory, Entries, FileType, Handle, Path};
use crate::small_list::SmallList;

/// Every listing starts with these.
const DOTS: [&[u8]; 2] = [b".", b".."];

/// Where the system goes on after each entry that the guest has been given.
type Positions = SmallList<i64, 64>;

/// The open directories that have been listed.
pub struct Listings(SmallList<(Handle, Positions), 2>);

impl Listings {
    pub const fn new() -> Listings {
        Listings(SmallList::new())
    }

    pub fn forget(&mut self, directory: Handle) {
        if let Some(index) = self.find(directory) {
            let last = self.0.len() - 1;
            self.0.swap(index, last);
            self.0.pop();
        }
    }

    fn positions(&mut self, directory: Handle) -> Result<&mut Positions> {
        let index = self.find(directory).unwrap_or(self.0.len());
        if index == self.0.len() {
            self.0.push((directory, Positions::new()))?;
        }
        Ok(&mut self.0.get_mut(index).ok_or(Error::BADF)?.1)
    }

    fn find(&self, directory: Handle) -> Option<usize> {
        self.0.iter().rposition(|(handle, _)| *handle == directory)
    }
}

pub fn fd_readdir(
    context: &mut Context,
    memory: Memory,
    fd: u32,
    buffer: u32,
    capacity: u32,
    cookie: u64,
    size: u32,
) -> Result {
    let Descriptor { handle, kind } = *context.descriptors.get(fd)?;
    let (mut buffer, size) = (memory.buffer(buffer, capacity)?, memory.place(size)?);
    let mut put_dots = |inode: &dyn Fn(&[u8]) -> Option<u64>| {
        for (next, name) in (1..).zip(DOTS).filter(|&(next, _)| cookie < next) {
            put_entry(&mut buffer, next, inode(name).unwrap_or(0), FileType::Directory, name);
        }
    };
    let first = cookie.saturating_sub(DOTS.len() as u64);
    match kind {
        Kind::Directory(_) => {
            // The parent may be outside the sandbox, so there `..` tells nothing of it.
            put_dots(&|name| {
                let status = match context.grants.allow_all {
                    true => {
                        Directory { handle, confines: false }.status(&Path::new(name).ok()?, false)
                    }
                    false => handle.status(),
                };
                Some(status.ok()?.inode)
            });
            let positions = context.listings.positions(handle)?;
            if cookie == 0 {
                positions.truncate(0);
            }
            list(handle, positions, first as usize, &mut buffer)?;
        }
        Kind::Embedded(Embedded { node, .. }) if node.is_directory() => {
            put_dots(&|_| Some(node.number.into()));
            let first = u32::try_from(first).unwrap_or(u32::MAX);
            for (next, child) in
                (u64::from(first) + DOTS.len() as u64 + 1..).zip(node.children(first))
            {
                if buffer.length() == 0 {
                    break;
                }
                put_entry(
                    &mut buffer,
                    next,
                    child.number.into(),
                    embedded::file_type(child),
                    child.name(),
                );
            }
        }
        _ => return Err(Error::BADF),
    }
    size.set(capacity - buffer.length() as u32);
    Ok(())
}

/// Fills `buffer` with the system's entries that follow the position numbered `first`, counting
/// from one. A number that has not been given out is reached by counting.
fn list(directory: Handle, positions: &mut Positions, first: usize, buffer: &mut Buffer) -> Result {
    let mut number = first.min(positions.len());
    let mut to_skip = first - number;
    let mut entries =
        Entries::new(directory, if to_skip == 0 { buffer.length() } else { usize::MAX });
    entries.seek(positions.get(number.wrapping_sub(1)).copied().unwrap_or(0))?;
    while buffer.length() > 0
        && let Some(entry) = entries.next_entry()?
    {
        if positions.get(number) != Some(&entry.next) {
            number = positions.len();
            positions.push(entry.next)?;
        }
        number += 1;
        if to_skip > 0 {
            to_skip -= 1;
        } else {
            put_entry(
                buffer,
                (number + DOTS.len()) as u64,
                entry.inode,
                entry.file_type,
                entry.name,
            );
        }
    }
    Ok(())
}

/// Writes as much of a `dirent` and its name as fits.
fn put_entry(buffer: &mut Buffer, next: u64, inode: u64, file_type: FileType, name: &[u8]) {
    let dirent = [next, inode, name.len() as u64 | type_code(file_type, None) << 32];
    buffer.put(dirent.map(u64::to_le_bytes).as_flattened());
    buffer.put(name);
}
