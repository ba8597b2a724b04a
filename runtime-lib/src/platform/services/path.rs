//! Paths, with a slash between names on every system. On Windows a backslash becomes one.

use core::slice;

use super::{Buffer, Errno, Result};
use crate::small_list::SmallList;

/// A private copy of a path, so that what was checked is what is used. Its one NUL ends it. Most
/// paths are short, and moving room for the longest would cost more than the system call.
pub struct Path(SmallList<u8, 224>);

impl Path {
    /// The most bytes, with the NUL. It is Linux's limit.
    pub(in crate::platform) const CAPACITY: usize = 4096;

    pub fn new(bytes: &[u8]) -> Result<Path> {
        Path::joined(bytes, &[])
    }

    pub fn joined(front: &[u8], back: &[u8]) -> Result<Path> {
        if front.len() + back.len() >= Path::CAPACITY {
            return Err(Errno::NAMETOOLONG);
        }
        let mut path = Path(SmallList::new());
        for part in [front, back, &[0]] {
            path.0.extend(part)?;
        }
        if cfg!(windows) {
            path.0.iter_mut().filter(|byte| **byte == b'\\').for_each(|byte| *byte = b'/');
        }
        if path.bytes().contains(&0) { Err(Errno::INVAL) } else { Ok(path) }
    }

    /// `name` in `directory`, with a slash between them.
    pub fn within(directory: &[u8], name: &[u8]) -> Result<Path> {
        let directory = directory.strip_suffix(b"/").unwrap_or(directory);
        Path::joined(Path::joined(directory, b"/")?.bytes(), name)
    }

    pub fn copied_from(buffer: Buffer) -> Result<Path> {
        // SAFETY: a buffer is readable. Another thread may write to it, but only the copy is examined.
        Path::new(unsafe { slice::from_raw_parts(buffer.start(), buffer.length()) })
    }

    pub fn bytes(&self) -> &[u8] {
        self.0.split_last().map_or(&[], |(_, bytes)| bytes)
    }

    pub fn is_absolute(&self) -> bool {
        self.0.first() == Some(&b'/')
    }

    /// The argument for a system call.
    pub(in crate::platform) fn address(&self) -> usize {
        self.0.as_ptr().expose_provenance()
    }
}
