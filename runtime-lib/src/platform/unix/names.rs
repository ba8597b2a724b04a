//! The calls on a name in a directory. They take whole paths too.

use super::clock::Timespec;
use super::file::{FILE_PERMISSIONS, flag};
use super::numbers::*;
use super::{Call, Result, call, input};
use crate::platform::services::{
    Errno, FileType, Handle, Location, NewTime, OpenOptions, Owned, Path,
};
use crate::platform::system::SEARCH;

/// What a new directory allows, before the umask.
const DIRECTORY_PERMISSIONS: usize = 0o777;

pub const WORKING_DIRECTORY: Handle = Handle(AT_FDCWD as i32);

/// Where a path leads that may leave `start`.
pub fn locate_anywhere(start: Handle, path: &Path) -> Result<Location> {
    Location::new(start, None, path.bytes())
}

impl OpenOptions {
    pub(in crate::platform) fn flags(&self) -> usize {
        self.modes.flags()
            | flag(self.create, O_CREAT)
            | flag(self.exclusive, O_EXCL)
            | flag(self.truncate, O_TRUNC)
            | flag(self.directory, O_DIRECTORY)
            | flag(!self.follow, O_NOFOLLOW)
            | O_CLOEXEC
            | O_NOCTTY
    }
}

impl NewTime {
    fn timespec(self) -> Timespec {
        match self {
            NewTime::Unchanged => Timespec { seconds: 0, fraction: UTIME_OMIT as i64 },
            NewTime::Now => Timespec { seconds: 0, fraction: UTIME_NOW as i64 },
            NewTime::At(nanoseconds) => Timespec::from_nanoseconds(nanoseconds),
        }
    }
}

impl Location {
    pub(in crate::platform) fn open(&self, options: &OpenOptions) -> Result<Owned> {
        self.parent.open_at(&self.name, options.flags())
    }

    pub(in crate::platform) fn set_times(&self, follow: bool, times: [NewTime; 2]) -> Result<()> {
        let flags = flag(!follow, AT_SYMLINK_NOFOLLOW);
        self.parent.set_times_at(self.name.address(), times, flags)
    }

    pub(in crate::platform) fn create_directory(&self) -> Result<()> {
        self.change(NR_MKDIRAT, DIRECTORY_PERMISSIONS)
    }

    pub(in crate::platform) fn remove_directory(&self) -> Result<()> {
        self.change(NR_UNLINKAT, AT_REMOVEDIR)
    }

    pub(in crate::platform) fn remove_file(&self) -> Result<()> {
        let is_directory = || {
            self.parent
                .status_at(&self.name, false)
                .is_ok_and(|it| it.file_type == FileType::Directory)
        };
        match self.change(NR_UNLINKAT, 0) {
            Err(Errno::PERM) if cfg!(target_os = "macos") && is_directory() => Err(Errno::ISDIR),
            result => result,
        }
    }

    pub(in crate::platform) fn rename(&self, new: &Location) -> Result<()> {
        self.give_name(NR_RENAMEAT, new, 0)
    }

    pub(in crate::platform) fn hard_link(&self, follow: bool, new: &Location) -> Result<()> {
        self.give_name(NR_LINKAT, new, flag(follow, AT_SYMLINK_FOLLOW))
    }

    pub(in crate::platform) fn create_symbolic_link(&self, target: &Path) -> Result<()> {
        let arguments = [target.address(), self.parent.argument(), self.name.address()];
        // SAFETY: the kernel only reads the terminated paths.
        unsafe { call(NR_SYMLINKAT, arguments) }.map(drop)
    }

    fn change(&self, number: Call, argument: usize) -> Result<()> {
        // SAFETY: the kernel only reads the terminated name.
        unsafe { call(number, [self.parent.argument(), self.name.address(), argument]) }.map(drop)
    }

    fn give_name(&self, number: Call, new: &Location, flags: usize) -> Result<()> {
        let (old_name, new_name) = (self.name.address(), new.name.address());
        let arguments = [self.parent.argument(), old_name, new.parent.argument(), new_name, flags];
        // SAFETY: the kernel only reads the terminated names.
        unsafe { call(number, arguments) }.map(drop)
    }
}

impl Handle {
    /// Opens a directory only to look names up in it.
    pub(in crate::platform) fn search_at(self, path: &Path, follow: bool) -> Result<Owned> {
        self.open_at(path, SEARCH | flag(!follow, O_NOFOLLOW))
    }

    pub(in crate::platform) fn open_at(self, path: &Path, flags: usize) -> Result<Owned> {
        // SAFETY: the kernel only reads the terminated path.
        unsafe { call(NR_OPENAT, [self.argument(), path.address(), flags, FILE_PERMISSIONS]) }
            .and_then(Owned::from_result)
    }

    pub(in crate::platform) fn read_link_at(self, path: &Path) -> Result<Path> {
        Path::filled_by(|start, capacity| {
            // SAFETY: the path is terminated, and the kernel writes at most `capacity` bytes.
            unsafe { call(NR_READLINKAT, [self.argument(), path.address(), start, capacity]) }
        })
    }

    /// Sets the times of last access and last modification.
    pub fn set_times(self, times: [NewTime; 2]) -> Result<()> {
        self.set_times_at(0, times, 0)
    }

    fn set_times_at(self, path: usize, times: [NewTime; 2], flags: usize) -> Result<()> {
        let times = times.map(NewTime::timespec);
        // SAFETY: the kernel only reads the path, which is null or terminated, and the two times.
        unsafe { call(NR_UTIMENSAT, [self.argument(), path, input(&times), flags]) }.map(drop)
    }
}
