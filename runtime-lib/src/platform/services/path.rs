//! Paths in the form that the kernel takes.

use core::mem::MaybeUninit;
use core::slice;

use super::numbers::{NR_GETCWD, PATH_MAX};
use super::{Buffer, Errno, Result, call, input, output};
use crate::small_list::SmallList;

/// A private copy of a path, so that what was checked is what is used. Its one NUL ends it. Most
/// paths are short, and moving room for the longest would cost more than the system call.
pub struct Path(SmallList<u8, 224>);

impl Path {
    pub fn new(bytes: &[u8]) -> Result<Path> {
        Path::joined(bytes, &[])
    }

    pub fn joined(front: &[u8], back: &[u8]) -> Result<Path> {
        if front.len() + back.len() >= PATH_MAX {
            return Err(Errno::NAMETOOLONG);
        }
        let mut path = Path(SmallList::new());
        for part in [front, back, &[0]] {
            path.0.extend(part)?;
        }
        if path.bytes().contains(&0) { Err(Errno::INVAL) } else { Ok(path) }
    }

    /// `name` in `directory`, with a slash between them.
    pub fn within(directory: &[u8], name: &[u8]) -> Result<Path> {
        let directory = directory.strip_suffix(b"/").unwrap_or(directory);
        Path::joined(Path::joined(directory, b"/")?.bytes(), name)
    }

    pub fn copied_from(buffer: Buffer) -> Result<Path> {
        // SAFETY: a buffer is readable, and nothing writes to it during the copy.
        Path::new(unsafe { slice::from_raw_parts(buffer.start(), buffer.length()) })
    }

    pub fn of_working_directory() -> Result<Path> {
        Path::filled_by(|start, capacity| {
            // SAFETY: the kernel writes at most `capacity` bytes. Its count includes a NUL.
            Ok(unsafe { call(NR_GETCWD, [start, capacity]) }?.saturating_sub(1))
        })
    }

    /// Lets a system call write a path, given an address and a capacity. It gives the length.
    pub(super) fn filled_by(fill: impl FnOnce(usize, usize) -> Result<usize>) -> Result<Path> {
        let mut bytes = MaybeUninit::<[u8; PATH_MAX]>::uninit();
        let length = fill(output(&mut bytes), PATH_MAX)?.min(PATH_MAX);
        // SAFETY: the kernel has written that many bytes.
        Path::new(unsafe { slice::from_raw_parts(bytes.as_ptr().cast(), length) })
    }

    pub fn bytes(&self) -> &[u8] {
        self.0.split_last().map_or(&[], |(_, bytes)| bytes)
    }

    pub fn is_absolute(&self) -> bool {
        self.0.first() == Some(&b'/')
    }

    /// The argument for a system call.
    pub(super) fn address(&self) -> usize {
        input(&*self.0)
    }
}
