//! Listing a directory on a system that cannot go back to a position in one. The whole listing is
//! read when it starts, and kept with the handle until that is closed.

use core::cell::UnsafeCell;

use super::handle_table::HandleTable;
use super::services::{Entry, FileType, Handle, Result};
use crate::small_list::SmallList;

/// An entry's name follows the name of the one before it.
#[derive(Clone, Copy)]
struct Record {
    inode: u64,
    name_end: usize,
    file_type: FileType,
}

struct Snapshot {
    records: SmallList<Record, 0>,
    names: SmallList<u8, 0>,
}

// SAFETY: zeros make empty lists.
static SNAPSHOTS: HandleTable<UnsafeCell<Snapshot>> = unsafe { HandleTable::new() };

/// The entries of a directory, without `.` and `..`.
pub struct Entries {
    directory: Handle,
    position: usize,
}

impl Entries {
    /// `seek` comes next.
    pub fn new(directory: Handle, _batch_size: usize) -> Entries {
        Entries { directory, position: 0 }
    }

    /// Goes to zero, which is the start, or to some entry's `next`.
    pub fn seek(&mut self, position: i64) -> Result<()> {
        self.position = position as usize;
        if position != 0 {
            return Ok(());
        }
        let directory = self.directory;
        forget(directory);
        let Snapshot { records, names } = self.snapshot()?;
        directory.list(&mut |name, inode, file_type| {
            if matches!(name, b"." | b"..") {
                return Ok(());
            }
            names.extend(name)?;
            records.push(Record { inode, name_end: names.len(), file_type })
        })
    }

    pub fn next_entry(&mut self) -> Result<Option<Entry<'_>>> {
        let index = self.position;
        self.position += 1;
        let Snapshot { records, names } = self.snapshot()?;
        let start = records.get(index.wrapping_sub(1)).map_or(0, |before| before.name_end);
        Ok(records.get(index).map(|&Record { inode, name_end, file_type }| {
            let name = names.get(start..name_end).unwrap_or_default();
            Entry { name, inode, file_type, next: index as i64 + 1 }
        }))
    }

    fn snapshot(&mut self) -> Result<&mut Snapshot> {
        // SAFETY: a directory belongs to one instance, which makes one call on it at a time.
        Ok(unsafe { &mut *SNAPSHOTS.find_or_make(self.directory.index())?.get() })
    }
}

pub fn forget(handle: Handle) {
    if let Some(snapshot) = SNAPSHOTS.find(handle.index()) {
        // SAFETY: the handle's one owner is closing it, or starting over.
        unsafe {
            *snapshot.get() = Snapshot { records: SmallList::new(), names: SmallList::new() }
        };
    }
}
