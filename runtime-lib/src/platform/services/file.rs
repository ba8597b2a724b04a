//! Open files, and the operations on them that move no data.

use core::mem::ManuallyDrop;

use super::numbers::*;
use super::{Errno, Result, call, output, syscall};

/// An open file, directory, pipe or socket. It does not say who closes it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Handle(pub i32);

/// A handle that is closed when this is dropped.
pub struct Owned(pub Handle);

impl Owned {
    /// A file never keeps the number of a standard stream that the process lacks, or it would
    /// receive what is printed.
    pub(super) fn from_result(descriptor: usize) -> Result<Owned> {
        const STANDARD_STREAMS: usize = 3;
        let file = Owned(Handle(descriptor as i32));
        if descriptor >= STANDARD_STREAMS {
            return Ok(file);
        }
        let moved = file.0.control(NR_FCNTL, [F_DUPFD_CLOEXEC, STANDARD_STREAMS, 0])?;
        Ok(Owned(Handle(moved as i32)))
    }

    /// Leaves closing to the caller.
    pub fn release(self) -> Handle {
        ManuallyDrop::new(self).0
    }

    pub fn close(self) -> Result<()> {
        // SAFETY: the descriptor is ours. An interrupted call has closed it too, so none is repeated.
        match unsafe { syscall(NR_CLOSE, [self.release().argument()]) } {
            Ok(_) | Err(Errno::INTR) => Ok(()),
            Err(error) => Err(error),
        }
    }
}

impl Drop for Owned {
    fn drop(&mut self) {
        let _ = Owned(self.0).close();
    }
}

/// What an open file allows, and how it behaves.
#[derive(Clone, Copy, Default)]
pub struct Modes {
    pub read: bool,
    pub write: bool,
    pub append: bool,
    pub nonblocking: bool,
    /// A write returns when its data is stored.
    pub sync_data: bool,
    /// A write returns when its data and the file's metadata are stored.
    pub sync_all: bool,
}

impl Modes {
    pub(super) fn flags(self) -> usize {
        let access = match (self.read, self.write) {
            (true, true) => O_RDWR,
            (false, true) => O_WRONLY,
            (_, false) => O_RDONLY,
        };
        access
            | flag(self.append, O_APPEND)
            | flag(self.nonblocking, O_NONBLOCK)
            | flag(self.sync_data, O_DSYNC)
            | flag(self.sync_all, O_SYNC)
    }
}

pub(super) fn flag(is_set: bool, flag: usize) -> usize {
    if is_set { flag } else { 0 }
}

#[derive(Clone, Copy)]
pub enum Whence {
    Start = SEEK_SET as isize,
    Current = SEEK_CUR as isize,
    End = SEEK_END as isize,
}

#[derive(Clone, Copy)]
pub enum Advice {
    Normal = POSIX_FADV_NORMAL as isize,
    Sequential = POSIX_FADV_SEQUENTIAL as isize,
    Random = POSIX_FADV_RANDOM as isize,
    WillNeed = POSIX_FADV_WILLNEED as isize,
    DontNeed = POSIX_FADV_DONTNEED as isize,
    NoReuse = POSIX_FADV_NOREUSE as isize,
}

impl Handle {
    pub(super) fn argument(self) -> usize {
        self.0 as usize
    }

    /// Makes a system call whose other arguments are not addresses.
    pub(super) fn control(self, number: usize, [a, b, c]: [usize; 3]) -> Result<usize> {
        // SAFETY: such a call touches none of our memory.
        unsafe { call(number, [self.argument(), a, b, c]) }
    }

    pub fn modes(self) -> Result<Modes> {
        let flags = self.control(NR_FCNTL, [F_GETFL, 0, 0])?;
        Ok(Modes {
            read: flags & O_WRONLY == 0,
            write: flags & (O_WRONLY | O_RDWR) != 0,
            append: flags & O_APPEND != 0,
            nonblocking: flags & O_NONBLOCK != 0,
            sync_data: flags & O_SYNC == O_DSYNC,
            sync_all: flags & O_SYNC == O_SYNC,
        })
    }

    /// Sets the two modes that can change after a file is opened.
    pub fn set_modes(self, append: bool, nonblocking: bool) -> Result<()> {
        let others = self.control(NR_FCNTL, [F_GETFL, 0, 0])? & !(O_APPEND | O_NONBLOCK);
        let flags = others | flag(append, O_APPEND) | flag(nonblocking, O_NONBLOCK);
        self.control(NR_FCNTL, [F_SETFL, flags, 0]).map(drop)
    }

    pub fn seek(self, offset: i64, whence: Whence) -> Result<u64> {
        Ok(self.control(NR_LSEEK, [offset as usize, whence as usize, 0])? as u64)
    }

    pub fn sync_all(self) -> Result<()> {
        self.control(NR_FSYNC, [0; 3]).map(drop)
    }

    pub fn sync_data(self) -> Result<()> {
        self.control(NR_FDATASYNC, [0; 3]).map(drop)
    }

    pub fn set_size(self, size: u64) -> Result<()> {
        self.control(NR_FTRUNCATE, [size as usize, 0, 0]).map(drop)
    }

    pub fn allocate(self, offset: u64, length: u64) -> Result<()> {
        self.control(NR_FALLOCATE, [0, offset as usize, length as usize]).map(drop)
    }

    pub fn advise(self, offset: u64, length: u64, advice: Advice) -> Result<()> {
        match self.control(NR_FADVISE64, [offset as usize, length as usize, advice as usize]) {
            Err(error) if !error.means_missing_call() => Err(error),
            _ => Ok(()),
        }
    }

    pub fn is_terminal(self) -> bool {
        let mut settings = [0u32; 16];
        // SAFETY: `settings` is larger than `struct termios`.
        unsafe { call(NR_IOCTL, [self.argument(), TCGETS, output(&mut settings)]) }.is_ok()
    }

    /// How many bytes can be read without waiting, or zero if that is not known.
    pub fn bytes_available(self) -> u64 {
        let mut count = 0i32;
        // SAFETY: the kernel writes one `int`.
        let _ = unsafe { call(NR_IOCTL, [self.argument(), FIONREAD, output(&mut count)]) };
        count.max(0) as u64
    }
}
