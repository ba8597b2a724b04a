//! The operations on open files that move no data.

use super::numbers::*;
use super::{Call, Errno, Result, call, output, syscall};
use crate::platform::services::{FileType, Handle, Modes, Owned, Whence};

/// What a new file allows, before the umask.
pub const FILE_PERMISSIONS: usize = 0o666;

impl Owned {
    /// A file never keeps the number of a standard stream that the process lacks, or it would
    /// receive what is printed.
    pub(in crate::platform) fn from_result(descriptor: usize) -> Result<Owned> {
        const STANDARD_STREAMS: usize = 3;
        let file = Owned(Handle(descriptor as i32));
        if descriptor >= STANDARD_STREAMS {
            return Ok(file);
        }
        let moved = file.0.control(NR_FCNTL, [F_DUPFD_CLOEXEC, STANDARD_STREAMS, 0])?;
        Ok(Owned(Handle(moved as i32)))
    }

    pub fn close(self) -> Result<()> {
        // SAFETY: the descriptor is ours. An interrupted call has closed it too, so none is repeated.
        match unsafe { syscall(NR_CLOSE, [self.release().argument()]) } {
            Ok(_) | Err(Errno::INTR) => Ok(()),
            Err(error) => Err(error),
        }
    }
}

impl Modes {
    pub(in crate::platform) fn flags(self) -> usize {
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

pub fn flag(is_set: bool, flag: usize) -> usize {
    if is_set { flag } else { 0 }
}

impl FileType {
    /// From a directory entry's type, which is also the top four bits of a mode.
    pub(in crate::platform) fn from_code(code: usize) -> FileType {
        match code {
            DT_BLK => FileType::BlockDevice,
            DT_CHR => FileType::CharacterDevice,
            DT_DIR => FileType::Directory,
            DT_REG => FileType::RegularFile,
            DT_SOCK => FileType::Socket,
            DT_LNK => FileType::SymbolicLink,
            DT_FIFO => FileType::Pipe,
            _ => FileType::Unknown,
        }
    }
}

impl Handle {
    pub(in crate::platform) fn argument(self) -> usize {
        self.0 as usize
    }

    /// Makes a system call whose other arguments are not addresses.
    pub(in crate::platform) fn control(self, number: Call, [a, b, c]: [usize; 3]) -> Result<usize> {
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
            sync_data: flags & O_DSYNC != 0 && flags & O_SYNC != O_SYNC,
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
        let whence = match whence {
            Whence::Start => SEEK_SET,
            Whence::Current => SEEK_CUR,
            Whence::End => SEEK_END,
        };
        Ok(self.control(NR_LSEEK, [offset as usize, whence, 0])? as u64)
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

    pub fn is_terminal(self) -> bool {
        let mut settings = [0u64; 16];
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
