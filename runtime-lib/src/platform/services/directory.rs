//! The operations that take a path, relative to a directory that may confine it.

use super::beneath::{self, ESCAPE, Last, Location};
use super::{Errno, FileType, Handle, Modes, NewTime, Owned, Path, Result, Status};
use crate::platform::system::{WORKING_DIRECTORY, locate_anywhere};

#[derive(Clone, Copy)]
pub struct Directory {
    pub handle: Handle,
    /// Whether paths, and the links along them, must stay beneath it.
    pub confines: bool,
}

#[derive(Clone, Copy, Default)]
pub struct OpenOptions {
    pub modes: Modes,
    pub create: bool,
    pub exclusive: bool,
    pub truncate: bool,
    pub directory: bool,
    pub follow: bool,
}

pub struct Entry<'a> {
    pub name: &'a [u8],
    pub inode: u64,
    pub file_type: FileType,
    /// The position from which a listing goes on after this entry.
    pub next: i64,
}

impl Directory {
    /// For the runtime's own files.
    pub const WORKING: Directory = Directory { handle: WORKING_DIRECTORY, confines: false };

    /// Opens a directory that the user named. One that cannot be listed can still be searched.
    pub fn open_granted(path: &Path) -> Result<Owned> {
        let location = locate_anywhere(WORKING_DIRECTORY, path)?;
        let options = OpenOptions { directory: true, follow: true, ..OpenOptions::default() };
        match location.open(&options) {
            Err(Errno::ACCES) => location.parent.search_at(&location.name, true),
            result => result,
        }
    }

    pub fn open(self, path: &Path, options: &OpenOptions) -> Result<Owned> {
        if self.confines {
            beneath::open(self.handle, path, options)
        } else {
            locate_anywhere(self.handle, path)?.open(options)
        }
    }

    pub fn status(self, path: &Path, follow: bool) -> Result<Status> {
        let status = |last| {
            let location = self.locate(path, last)?;
            location.parent.status_at(&location.name, self.lets_system_follow(follow))
        };
        // Most names are not links, and finding a link's target takes more system calls.
        match status(Last::Link)? {
            link if follow && link.file_type == FileType::SymbolicLink => status(Last::Target),
            status => Ok(status),
        }
    }

    pub fn set_times(self, path: &Path, follow: bool, times: [NewTime; 2]) -> Result<()> {
        let location = self.locate(path, if follow { Last::Target } else { Last::Link })?;
        location.set_times(self.lets_system_follow(follow), times)
    }

    pub fn create_directory(self, path: &Path) -> Result<()> {
        self.locate(path, Last::Entry)?.create_directory()
    }

    pub fn remove_directory(self, path: &Path) -> Result<()> {
        self.locate(path, Last::Entry)?.remove_directory()
    }

    pub fn remove_file(self, path: &Path) -> Result<()> {
        let entry = self.locate(path, Last::Entry)?;
        if entry.had_slash {
            return Err(if is_directory(&entry)? { Errno::ISDIR } else { Errno::NOTDIR });
        }
        entry.remove_file()
    }

    pub fn rename(self, path: &Path, new_directory: Directory, new_path: &Path) -> Result<()> {
        let old = self.locate(path, Last::Entry)?;
        let new = new_directory.locate(new_path, Last::Entry)?;
        if (old.had_slash || new.had_slash) && !is_directory(&old)? {
            return Err(Errno::NOTDIR);
        }
        old.rename(&new)
    }

    pub fn hard_link(
        self,
        path: &Path,
        follow: bool,
        new_directory: Directory,
        new_path: &Path,
    ) -> Result<()> {
        let old = self.locate(path, if follow { Last::Target } else { Last::Link })?;
        let follow = self.lets_system_follow(follow);
        // Natively a fault in the first path is found before one in the second.
        let first_fault = |fault| old.parent.status_at(&old.name, follow).err().unwrap_or(fault);
        old.hard_link(follow, &new_directory.locate_new_link(new_path).map_err(first_fault)?)
    }

    pub fn symbolic_link(self, path: &Path, target: &Path) -> Result<()> {
        self.refuse_absolute(target)?;
        self.locate_new_link(path)?.create_symbolic_link(target)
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

    /// In a directory that confines, only the walk follows links.
    fn lets_system_follow(self, follow: bool) -> bool {
        follow && !self.confines
    }

    fn locate(self, path: &Path, last: Last) -> Result<Location> {
        if self.confines {
            beneath::locate(self.handle, path, last)
        } else {
            locate_anywhere(self.handle, path)
        }
    }

    fn locate_new_link(self, path: &Path) -> Result<Location> {
        let entry = self.locate(path, Last::Entry)?;
        if entry.had_slash { is_directory(&entry).and(Err(Errno::EXIST)) } else { Ok(entry) }
    }
}

fn is_directory(entry: &Location) -> Result<bool> {
    Ok(entry.parent.status_at(&entry.name, false)?.file_type == FileType::Directory)
}
