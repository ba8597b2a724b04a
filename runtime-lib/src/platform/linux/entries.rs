//! Listing a directory.

use core::mem::MaybeUninit;
use core::slice;

use super::numbers::NR_GETDENTS64;
use super::{call, output};
use crate::platform::services::{Entry, Errno, FileType, Handle, Path, Result, Whence};

const CAPACITY: usize = 32 << 10;

/// Room for the entry with the longest name.
const SMALLEST_BATCH: usize = 1 << 10;

/// The entries of a directory, without `.` and `..`.
pub struct Entries {
    directory: Handle,
    batch_size: usize,
    consumed: usize,
    filled: usize,
    batch: MaybeUninit<[u64; CAPACITY / 8]>,
}

impl Entries {
    /// Fetches about `batch_size` bytes of entries at a time. `seek` comes next.
    pub fn new(directory: Handle, batch_size: usize) -> Entries {
        let batch_size = batch_size.clamp(SMALLEST_BATCH, CAPACITY);
        Entries { directory, batch_size, consumed: 0, filled: 0, batch: MaybeUninit::uninit() }
    }

    /// Goes to zero, which is the start, or to some entry's `next`.
    pub fn seek(&mut self, position: i64) -> Result<()> {
        self.consumed = self.filled;
        self.directory.seek(position, Whence::Start).map(drop)
    }

    pub fn next_entry(&mut self) -> Result<Option<Entry<'_>>> {
        loop {
            if self.consumed >= self.filled {
                let arguments =
                    [self.directory.argument(), output(&mut self.batch), self.batch_size];
                // SAFETY: `batch_size` is at most the size of `batch`.
                self.filled = unsafe { call(NR_GETDENTS64, arguments) }?;
                self.consumed = 0;
                if self.filled == 0 {
                    return Ok(None);
                }
            }
            // SAFETY: the kernel has written the first `filled` bytes.
            let batch = unsafe { slice::from_raw_parts(self.batch.as_ptr().cast(), self.filled) };
            let (mut entry, length) =
                batch.get(self.consumed..).and_then(parse).ok_or(Errno::IO)?;
            self.consumed += length;
            if matches!(entry.name, b"." | b"..") {
                continue;
            }
            // Some file systems keep no types in their directories.
            if entry.file_type == FileType::Unknown
                && let Ok(status) = self.directory.status_at(&Path::new(entry.name)?, false)
            {
                entry.file_type = status.file_type;
            }
            return Ok(Some(entry));
        }
    }
}

/// Reads one `struct linux_dirent64`, and gives its length too.
fn parse(bytes: &[u8]) -> Option<(Entry<'_>, usize)> {
    let (inode, bytes) = bytes.split_first_chunk()?;
    let (next, bytes) = bytes.split_first_chunk()?;
    let (length, bytes) = bytes.split_first_chunk()?;
    let (&file_type, bytes) = bytes.split_first()?;
    let entry = Entry {
        name: bytes.split(|&byte| byte == 0).next()?,
        inode: u64::from_ne_bytes(*inode),
        file_type: FileType::from_code(file_type.into()),
        next: i64::from_ne_bytes(*next),
    };
    Some((entry, u16::from_ne_bytes(*length).into()))
}
