//! Paths in the form that the kernel takes.

use core::ptr;

use super::numbers::{NR_GETCWD, PATH_MAX};
use super::{Buffer, Errno, Result, call, input, output};

/// A private copy of a path, so that what was checked is what is used. It ends at its first NUL.
#[derive(Clone)]
pub struct Path {
    length: usize,
    bytes: [u8; PATH_MAX],
}

impl Path {
    pub fn new(bytes: &[u8]) -> Result<Path> {
        let mut path = Path::empty();
        path.append(bytes)?;
        Ok(path)
    }

    pub fn copied_from(buffer: Buffer) -> Result<Path> {
        let mut path = Path::empty();
        if buffer.length() >= PATH_MAX {
            return Err(Errno::NAMETOOLONG);
        }
        path.length = buffer.length();
        // SAFETY: a buffer is readable, and this one is shorter than `bytes`.
        unsafe { ptr::copy_nonoverlapping(buffer.start(), path.bytes.as_mut_ptr(), path.length) };
        if path.bytes().contains(&0) { Err(Errno::INVAL) } else { Ok(path) }
    }

    pub fn of_working_directory() -> Result<Path> {
        Path::filled_by(|start, capacity| {
            // SAFETY: the kernel writes at most `capacity` bytes. Its count includes a NUL.
            Ok(unsafe { call(NR_GETCWD, [start, capacity]) }?.saturating_sub(1))
        })
    }

    /// Lets a system call write a path, given an address and a capacity. It gives the length.
    pub(super) fn filled_by(fill: impl FnOnce(usize, usize) -> Result<usize>) -> Result<Path> {
        let mut path = Path::empty();
        path.length = fill(output(&mut path.bytes), PATH_MAX)?;
        if path.length < PATH_MAX { Ok(path) } else { Err(Errno::NAMETOOLONG) }
    }

    fn empty() -> Path {
        Path { length: 0, bytes: [0; PATH_MAX] }
    }

    pub fn append(&mut self, bytes: &[u8]) -> Result<()> {
        let room = self.bytes.get_mut(self.length..PATH_MAX - 1).unwrap_or_default();
        if bytes.len() > room.len() {
            return Err(Errno::NAMETOOLONG);
        }
        if bytes.contains(&0) {
            return Err(Errno::INVAL);
        }
        room[..bytes.len()].copy_from_slice(bytes);
        self.length += bytes.len();
        Ok(())
    }

    pub fn bytes(&self) -> &[u8] {
        self.bytes.get(..self.length).unwrap_or_default()
    }

    pub fn is_absolute(&self) -> bool {
        self.bytes[0] == b'/'
    }

    /// The argument for a system call.
    pub(super) fn address(&self) -> usize {
        input(&self.bytes)
    }
}
