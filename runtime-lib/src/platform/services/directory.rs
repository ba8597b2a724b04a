//! The operations that take a path, relative to a directory that may confine it.

use super::beneath::{self, ESCAPE, Last, Location, SEARCH};
use super::file::flag;
use super::numbers::*;
use super::{Errno, FileType, Handle, Modes, NewTime, Owned, Path, Result, Status, call};

/// What a new directory allows, before the umask.
const DIRECTORY_PERMISSIONS: usize = 0o777;

/// `AT_FDCWD`.
pub(super) const WORKING_DIRECTORY: Handle = Handle(-100);

#[derive(Clone, Copy)]
pub struct Directory {
    pub handle: Handle,
    /// Whether paths, and the links along them, must stay beneath it.
    pub confines: bool,
}

pub struct OpenOptions {
    pub modes: Modes,
    pub create: bool,
    pub exclusive: bool,
    pub truncate: bool,
    pub directory: bool,
    pub follow: bool,
}

impl Directory {
    /// Opens a directory that the user named. One that cannot be listed can still be searched.
    pub fn open_granted(path: &Path) -> Result<Owned> {
        match WORKING_DIRECTORY.open_at(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC) {
            Err(Errno::ACCES) => WORKING_DIRECTORY.open_at(path, SEARCH),
            result => result,
        }
    }

    pub fn open(self, path: &Path, options: &OpenOptions) -> Result<Owned> {
        let flags = options.modes.flags()
            | flag(options.create, O_CREAT)
            | flag(options.exclusive, O_EXCL)
            | flag(options.truncate, O_TRUNC)
            | flag(options.directory, O_DIRECTORY)
            | flag(!options.follow, O_NOFOLLOW)
            | O_CLOEXEC
            | O_NOCTTY;
        if self.confines {
            beneath::open(self.handle, path, flags)
        } else {
            self.handle.open_at(path, flags)
        }
    }

    pub fn status(self, path: &Path, follow: bool) -> Result<Status> {
        if !self.confines {
            return self.handle.status_at(path, flag(!follow, AT_SYMLINK_NOFOLLOW));
        }
        let status = |last| {
            let location = self.locate(path, last)?;
            location.parent.status_at(&location.name, AT_SYMLINK_NOFOLLOW)
        };
        // Most names are not links, and finding a link's target takes more system calls.
        match status(Last::Link)? {
            link if follow && link.file_type == FileType::SymbolicLink => status(Last::Target),
            status => Ok(status),
        }
    }

    pub fn set_times(self, path: &Path, follow: bool, times: [NewTime; 2]) -> Result<()> {
        let location = self.locate(path, if follow { Last::Target } else { Last::Link })?;
        let flags = flag(self.confines || !follow, AT_SYMLINK_NOFOLLOW);
        location.parent.set_times_at(Some(&location.name), times, flags)
    }

    pub fn create_directory(self, path: &Path) -> Result<()> {
        self.change_entry(NR_MKDIRAT, path, DIRECTORY_PERMISSIONS)
    }

    pub fn remove_directory(self, path: &Path) -> Result<()> {
        self.change_entry(NR_UNLINKAT, path, AT_REMOVEDIR)
    }

    pub fn remove_file(self, path: &Path) -> Result<()> {
        self.change_entry(NR_UNLINKAT, path, 0)
    }

    pub fn rename(self, path: &Path, new_directory: Directory, new_path: &Path) -> Result<()> {
        let old = self.locate(path, Last::Entry)?;
        new_directory.add_entry(NR_RENAMEAT, &old, new_path, 0)
    }

    pub fn hard_link(
        self,
        path: &Path,
        follow: bool,
        new_directory: Directory,
        new_path: &Path,
    ) -> Result<()> {
        let old = self.locate(path, if follow { Last::Target } else { Last::Link })?;
        new_directory.add_entry(
            NR_LINKAT,
            &old,
            new_path,
            flag(follow && !self.confines, AT_SYMLINK_FOLLOW),
        )
    }

    pub fn symbolic_link(self, path: &Path, target: &Path) -> Result<()> {
        self.refuse_absolute(target)?;
        let new = self.locate(path, Last::Entry)?;
        // SAFETY: the kernel only reads the terminated paths.
        unsafe { call(NR_SYMLINKAT, [target.address(), new.parent.argument(), new.name.address()]) }
            .map(drop)
    }

    pub fn read_link(self, path: &Path) -> Result<Path> {
        let location = self.locate(path, Last::Link)?;
        let target = location.parent.read_link_at(&location.name)?;
        self.refuse_absolute(&target)?;
        Ok(target)
    }

    /// An absolute link could never be followed here, and would tell of the host's directories.
    fn refuse_absolute(self, target: &Path) -> Result<()> {
        if self.confines && target.is_absolute() { Err(ESCAPE) } else { Ok(()) }
    }

    fn locate(self, path: &Path, last: Last) -> Result<Location> {
        if self.confines {
            beneath::locate(self.handle, path, last)
        } else {
            Location::new(self.handle, None, path.bytes())
        }
    }

    fn change_entry(self, number: usize, path: &Path, argument: usize) -> Result<()> {
        let entry = self.locate(path, Last::Entry)?;
        // SAFETY: the kernel only reads the terminated name.
        unsafe { call(number, [entry.parent.argument(), entry.name.address(), argument]) }.map(drop)
    }

    /// Gives the file at `old` a name at `path`.
    fn add_entry(self, number: usize, old: &Location, path: &Path, flags: usize) -> Result<()> {
        let new = self.locate(path, Last::Entry)?;
        let arguments = [
            old.parent.argument(),
            old.name.address(),
            new.parent.argument(),
            new.name.address(),
            flags,
        ];
        // SAFETY: the kernel only reads the terminated names.
        unsafe { call(number, arguments) }.map(drop)
    }
}
