//! The table from a guest's descriptor numbers to the host's files.

use super::embedded::Embedded;
use super::error::{Error, Result};
use super::inherited::Blocking;
use crate::platform::Errno;
use crate::platform::services::{FileType, Handle, Modes, Owned};
use crate::small_list::SmallList;

#[derive(Clone, Copy)]
pub struct Descriptor {
    pub handle: Handle,
    pub kind: Kind,
}

#[derive(Clone, Copy)]
pub enum Kind {
    /// A standard stream, or a socket that the process was started with. The host owns it, and may
    /// put another file in its place, so nothing is remembered of it but what the guest has asked
    /// for. Even if it is a directory, no path is resolved in it.
    Inherited(Blocking),
    /// Anything but a directory that the guest has opened or accepted.
    File {
        file_type: FileType,
        modes: Modes,
        /// It lies in a read-only grant, so not even its times may be set.
        is_read_only: bool,
    },
    Directory(DirectoryState),
    /// Its descriptor's handle stands for nothing.
    Embedded(Embedded),
}

#[derive(Clone, Copy, Default)]
pub struct DirectoryState {
    /// For a granted directory, the start and end of its name among the context's names.
    pub name: Option<(u32, u32)>,
    pub role: Role,
    pub is_read_only: bool,
}

/// What `--allow-all` grants a directory as.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Role {
    #[default]
    Ordinary,
    /// The directory that the program started in, under its absolute name.
    Start,
    Root,
    /// The working directory as `.`, which wasi-libc takes for the root as well.
    Dot,
}

impl Descriptor {
    pub fn inherited(handle: Handle) -> Descriptor {
        Descriptor { handle, kind: Kind::Inherited(Blocking::AsHost) }
    }

    /// `None` for a directory, and for what the host owns.
    pub fn file_modes(self) -> Option<Modes> {
        match self.kind {
            Kind::File { modes, .. } => Some(modes),
            Kind::Embedded(_) if !self.is_directory() => {
                Some(Modes { read: true, ..Modes::default() })
            }
            _ => None,
        }
    }

    pub fn is_directory(self) -> bool {
        self.file_type() == FileType::Directory
    }

    pub fn is_read_only(self) -> bool {
        match self.kind {
            Kind::Inherited(_) => false,
            Kind::File { is_read_only, .. } => is_read_only,
            Kind::Directory(state) => state.is_read_only,
            Kind::Embedded(_) => true,
        }
    }

    /// As far as it is remembered.
    pub fn file_type(self) -> FileType {
        match self.kind {
            Kind::Inherited(_) => FileType::Unknown,
            Kind::File { file_type, .. } => file_type,
            Kind::Directory(_) => FileType::Directory,
            Kind::Embedded(embedded) => embedded.file_type(),
        }
    }

    pub fn close(self) -> Result {
        match self.kind {
            Kind::Inherited(_) | Kind::Embedded(_) => Ok(()),
            _ => Ok(Owned(self.handle).close()?),
        }
    }
}

pub const STANDARD_STREAMS: usize = 3;

pub struct Descriptors {
    slots: SmallList<Option<Descriptor>, 12>,
    /// Where the search for a free slot starts.
    first_free: usize,
}

impl Descriptors {
    pub const fn new() -> Descriptors {
        Descriptors { slots: SmallList::new(), first_free: STANDARD_STREAMS }
    }

    #[inline]
    pub fn get(&mut self, number: u32) -> Result<&mut Descriptor> {
        self.slots.get_mut(number as usize).and_then(Option::as_mut).ok_or(Error::BADF)
    }

    pub fn slot(&mut self, number: u32) -> Option<&mut Option<Descriptor>> {
        self.slots.get_mut(number as usize)
    }

    /// No descriptor has this number, or a higher one.
    pub fn end(&self) -> u32 {
        self.slots.len() as u32
    }

    pub fn iter(&self) -> impl Iterator<Item = &Descriptor> {
        self.slots.iter().flatten()
    }

    /// The state of an embedded file that is not a directory.
    pub fn embedded_file(&mut self, number: u32) -> Option<&mut Embedded> {
        match &mut self.get(number).ok()?.kind {
            Kind::Embedded(file) if file.file_type() != FileType::Directory => Some(file),
            _ => None,
        }
    }

    /// The handle of anything of the host's but a directory.
    #[inline]
    pub fn stream(&mut self, number: u32) -> Result<Handle> {
        match *self.get(number)? {
            Descriptor { kind: Kind::Directory(_) | Kind::Embedded(_), .. } => Err(Error::BADF),
            Descriptor { handle, .. } => Ok(handle),
        }
    }

    /// The handle of a file that the guest opened. It may not resize one that the host lent it.
    pub fn file(&mut self, number: u32) -> Result<Handle> {
        match *self.get(number)? {
            descriptor if descriptor.is_read_only() => Err(Error::ROFS),
            Descriptor { handle, kind: Kind::File { .. } } => Ok(handle),
            _ => Err(Error::BADF),
        }
    }

    /// Adds a slot at the end, as at start-up, when numbers must not fill a closed stream's place.
    pub fn append(&mut self, descriptor: Option<Descriptor>) -> core::result::Result<(), Errno> {
        self.slots.push(descriptor)
    }

    pub fn insert(&mut self, file: Owned, kind: Kind) -> Result<u32> {
        let number = self.number(Descriptor { handle: file.0, kind })?;
        file.release();
        Ok(number)
    }

    /// Gives it the lowest free number, but never that of a stream that began closed: what a
    /// program prints must not land in the first file that it opens.
    pub fn number(&mut self, descriptor: Descriptor) -> Result<u32> {
        let descriptor = Some(descriptor);
        let mut slots = self.slots.iter_mut().enumerate().skip(self.first_free);
        let number = match slots.find(|(_, slot)| slot.is_none()) {
            Some((number, slot)) => {
                *slot = descriptor;
                number
            }
            None => {
                self.slots.push(descriptor)?;
                self.slots.len() - 1
            }
        };
        self.first_free = number + 1;
        Ok(number as u32)
    }

    pub fn remove(&mut self, number: u32) -> Result<Descriptor> {
        let descriptor =
            self.slots.get_mut(number as usize).and_then(Option::take).ok_or(Error::BADF)?;
        self.first_free = self.first_free.min(number as usize);
        Ok(descriptor)
    }
}

impl Drop for Descriptors {
    fn drop(&mut self) {
        for descriptor in self.iter() {
            let _ = descriptor.close();
        }
    }
}
