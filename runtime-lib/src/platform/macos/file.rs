//! The operations on files for which macOS has calls or structures of its own.

use core::ffi::CStr;

use super::errors::{check, errno, last_error};
use super::numbers::*;
use crate::platform::output;
use crate::platform::services::{
    Buffer, Clock, FileType, Handle, OpenOptions, Owned, Path, Result, Status,
};
use crate::platform::unix::clock::Timespec;
use crate::platform::unix::file::flag;

/// Opens a directory only to look names up in it, which needs no right to list it.
pub const SEARCH: usize = O_SEARCH | O_CLOEXEC;

/// macOS 13 has no call that confines a path.
pub fn open_beneath(_root: Handle, _path: &Path, _options: &OpenOptions) -> Option<Result<Owned>> {
    None
}

pub fn search_beneath(_root: Handle, _path: &[u8]) -> Option<Result<Owned>> {
    None
}

impl Clock {
    /// libSystem's own function is the quick way.
    pub(in crate::platform) fn read_quickly(self) -> Option<Timespec> {
        None
    }
}

impl Handle {
    pub(in crate::platform) fn index(self) -> usize {
        self.argument()
    }

    pub fn status(self) -> Result<Status> {
        // SAFETY: it writes one `struct stat`.
        read_status(|status| unsafe { fstat(self.argument(), status) })
    }

    pub(in crate::platform) fn status_at(self, path: &Path, follow: bool) -> Result<Status> {
        let flags = flag(!follow, AT_SYMLINK_NOFOLLOW);
        // SAFETY: the path is terminated, and it writes one `struct stat`.
        read_status(|status| unsafe { fstatat(self.argument(), path.address(), status, flags) })
    }

    /// Writes so that a closed pipe is only an error, whatever the process does about `SIGPIPE`.
    /// That signal goes to any thread, so it is turned off in the file for the time.
    pub fn write_without_signal(self, buffers: &[Buffer]) -> Result<usize> {
        let was_silent = self.control(NR_FCNTL, [F_GETNOSIGPIPE, 0, 0]) != Ok(0);
        let set = |silent: usize| {
            was_silent || self.control(NR_FCNTL, [F_SETNOSIGPIPE, silent, 0]).is_ok()
        };
        set(1);
        let result = self.write(buffers);
        set(0);
        result
    }

    /// Shows `visit` each entry's name, inode and type.
    pub(in crate::platform) fn list(
        self,
        visit: &mut dyn FnMut(&[u8], u64, FileType) -> Result<()>,
    ) -> Result<()> {
        let own = self.open_at(&Path::new(b".")?, O_RDONLY | O_DIRECTORY | O_CLOEXEC)?;
        // SAFETY: the stream takes the descriptor over. An entry lasts until the next is read.
        unsafe {
            let stream = fdopendir(own.0.argument());
            if stream == 0 {
                return Err(last_error());
            }
            own.release();
            let result = loop {
                *errno() = 0;
                let entry = readdir(stream) as *const u8;
                if entry.is_null() {
                    break if *errno() == 0 { Ok(()) } else { Err(last_error()) };
                }
                let name = CStr::from_ptr(entry.add(ENTRY_NAME).cast()).to_bytes();
                let inode = entry.add(ENTRY_INODE).cast::<u64>().read_unaligned();
                if let Err(error) =
                    visit(name, inode, FileType::from_code((*entry.add(ENTRY_TYPE)).into()))
                {
                    break Err(error);
                }
            };
            closedir(stream);
            result
        }
    }
}

fn read_status(fill: impl FnOnce(usize) -> i32) -> Result<Status> {
    let mut status = stat::default();
    check(fill(output(&mut status)) as isize)?;
    let time =
        |time: timespec| Timespec { seconds: time.tv_sec, fraction: time.tv_nsec }.nanoseconds();
    Ok(Status {
        device: status.st_dev.into(),
        inode: status.st_ino,
        file_type: FileType::from_code(usize::from(status.st_mode) >> 12),
        links: status.st_nlink.into(),
        size: status.st_size,
        accessed: time(status.st_atimespec),
        modified: time(status.st_mtimespec),
        changed: time(status.st_ctimespec),
    })
}
