//! Making, removing and renaming a directory's entries. Windows does these to an open file.

use super::open::{
    DELETE, FILE_CREATE, FILE_DIRECTORY_FILE, FILE_WRITE_ATTRIBUTES, Request, widen_name,
};
use super::text::Wide;
use crate::platform::services::{
    Errno, FileType, Handle, Location, NewTime, Owned, Path, Result, Status,
};

// Classes of information. The later two let an open file lose its name at once, as on Linux, and
// only NTFS has them.
const RENAME: u32 = 10;
const LINK: u32 = 11;
const DISPOSITION: u32 = 13;
const DISPOSITION_EX: u32 = 64;
const RENAME_EX: u32 = 65;

/// The flags of those two: remove or replace, and do so now.
const AT_ONCE: u16 = 0x1 | 0x2;
const REMOVE_READ_ONLY: u16 = 0x10;
const REPLACE_READ_ONLY: u16 = 0x40;

impl Handle {
    pub(in crate::platform) fn status_at(self, name: &Path, follow: bool) -> Result<Status> {
        self.open_name(name, Request::new(0, follow))?.0.status()
    }

    pub(super) fn remove(self) -> Result<()> {
        match self.change(DISPOSITION_EX, &u32::from(AT_ONCE | REMOVE_READ_ONLY)) {
            Err(Errno::INVAL | Errno::NOTSUP) => self.change(DISPOSITION, &true),
            result => result,
        }
    }

    /// Renames the file, or links it.
    fn give_name(self, class: u32, flags: u16, new: &Location) -> Result<()> {
        /// `FILE_RENAME_INFORMATION`, which `FILE_LINK_INFORMATION` is like.
        #[repr(C)]
        struct NewName {
            flags: usize,
            directory: isize,
            size: u32,
            units: [u16; 256],
        }
        let mut name = Wide::new();
        widen_name(new.name.bytes(), &mut name)?;
        let size = size_of_val(&*name) as u32;
        let mut record =
            NewName { flags: flags.into(), directory: new.parent.raw(), size, units: [0; _] };
        record.units.iter_mut().zip(name.iter()).for_each(|(place, &unit)| *place = unit);
        self.change(class, &record)
    }
}

impl Location {
    pub(in crate::platform) fn set_times(&self, follow: bool, times: [NewTime; 2]) -> Result<()> {
        self.parent
            .open_name(&self.name, Request::new(FILE_WRITE_ATTRIBUTES, follow))?
            .0
            .set_times(times)
    }

    pub(in crate::platform) fn create_directory(&self) -> Result<()> {
        self.create(0, FILE_DIRECTORY_FILE).map(drop)
    }

    pub(in crate::platform) fn remove_directory(&self) -> Result<()> {
        if self.is_dot() {
            return Err(Errno::INVAL);
        }
        let (entry, is_directory) = self.open_entry(DELETE, false)?;
        if is_directory { entry.0.remove() } else { Err(Errno::NOTDIR) }
    }

    pub(in crate::platform) fn remove_file(&self) -> Result<()> {
        let (entry, is_directory) = self.open_entry(DELETE, false)?;
        if is_directory { Err(Errno::ISDIR) } else { entry.0.remove() }
    }

    pub(in crate::platform) fn rename(&self, new: &Location) -> Result<()> {
        if self.is_dot() || new.is_dot() {
            return Err(Errno::BUSY);
        }
        let (entry, is_directory) = self.open_entry(DELETE, false)?;
        if let Ok(replaced) = new.parent.status_at(&new.name, false) {
            let identity = |status: &Status| (status.device, status.inode);
            match (is_directory, replaced.file_type == FileType::Directory) {
                (true, false) => return Err(Errno::NOTDIR),
                (false, true) => return Err(Errno::ISDIR),
                // Not every file system replaces even an empty directory.
                (true, true) if identity(&replaced) != identity(&entry.0.status()?) => {
                    new.remove_directory()?
                }
                _ => {}
            }
        }
        match entry.0.give_name(RENAME_EX, AT_ONCE | REPLACE_READ_ONLY, new) {
            Err(Errno::INVAL | Errno::NOTSUP) => entry.0.give_name(RENAME, 1, new),
            result => result,
        }
    }

    pub(in crate::platform) fn hard_link(&self, follow: bool, new: &Location) -> Result<()> {
        let (entry, is_directory) = self.open_entry(0, follow)?;
        if new.parent.status_at(&new.name, false).is_ok() {
            return Err(Errno::EXIST);
        }
        if is_directory { Err(Errno::PERM) } else { entry.0.give_name(LINK, 0, new) }
    }

    pub(super) fn create(&self, access: u32, options: u32) -> Result<Owned> {
        if self.is_dot() {
            return Err(Errno::EXIST);
        }
        let request = Request::new(access, false);
        let options = request.options | options;
        self.parent.open_name(&self.name, Request { disposition: FILE_CREATE, options, ..request })
    }

    /// Says too whether it is a directory, which a link to one is not.
    fn open_entry(&self, access: u32, follow: bool) -> Result<(Owned, bool)> {
        let entry = self.parent.open_name(&self.name, Request::new(access, follow))?;
        let is_directory = FileType::from_attributes(entry.0.attributes()?) == FileType::Directory;
        Ok((entry, is_directory))
    }

    fn is_dot(&self) -> bool {
        self.name.bytes() == b"."
    }
}
