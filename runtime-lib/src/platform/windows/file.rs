//! The operations on open files that move no data.

use core::sync::atomic::{AtomicU8, Ordering};

use super::api::*;
use super::clock::{nanoseconds, ticks, ticks_now};
use super::errors::{check, check_status};
use super::open::{FILE_APPEND_DATA, FILE_READ_DATA, FILE_WRITE_ATTRIBUTES, FILE_WRITE_DATA};
use super::socket;
use crate::platform::handle_table::HandleTable;
use crate::platform::services::{
    Errno, FileType, Handle, Modes, NewTime, Owned, Result, Status, Whence,
};
use crate::platform::snapshots;

/// What the runtime notes of a handle of its own, since Windows does not keep it or will not say.
pub mod mark {
    pub const FILE: u8 = 1;
    pub const SOCKET: u8 = 2;
    pub const DATAGRAM: u8 = 4;
    pub const APPEND: u8 = 8;
    pub const NONBLOCKING: u8 = 16;
}

// SAFETY: zero is no marks.
static MARKS: HandleTable<AtomicU8> = unsafe { HandleTable::new() };

pub const FILE_TYPE_DISK: u32 = 1;
pub const FILE_TYPE_CHAR: u32 = 2;
pub const FILE_TYPE_PIPE: u32 = 3;

pub const FILE_ATTRIBUTE_DIRECTORY: u32 = 0x10;
pub const FILE_ATTRIBUTE_REPARSE_POINT: u32 = 0x400;

// Classes of information, with their records.
/// The times of creation, access, writing and change, then the attributes.
const BASIC: u32 = 4;
/// An access mask.
const ACCESS: u32 = 8;
/// A size.
const END_OF_FILE: u32 = 20;
/// The attributes, and the reparse point's tag.
const ATTRIBUTE_TAG: u32 = 35;

impl Owned {
    /// Only the low 32 bits of a handle are significant, and it is a multiple of four.
    pub(super) fn new(raw: Raw, marks: u8) -> Result<Owned> {
        let file = Owned(Handle(raw as i32));
        file.0.set_marks(marks).map(|()| file)
    }

    pub fn close(self) -> Result<()> {
        let handle = self.release();
        let is_socket = handle.has(mark::SOCKET);
        // Another thread may be given the number as soon as it is closed.
        let _ = handle.set_marks(0);
        snapshots::forget(handle);
        // SAFETY: the handle is ours.
        if is_socket { socket::close(handle) } else { check(unsafe { CloseHandle(handle.raw()) }) }
    }
}

impl FileType {
    /// A link is a reparse point that stands for another name: a symbolic link or a junction.
    pub(super) fn from_attributes([attributes, tag]: [u32; 2]) -> FileType {
        const NAME_SURROGATE: u32 = 0x2000_0000;
        if attributes & FILE_ATTRIBUTE_REPARSE_POINT != 0 && tag & NAME_SURROGATE != 0 {
            FileType::SymbolicLink
        } else if attributes & FILE_ATTRIBUTE_DIRECTORY != 0 {
            FileType::Directory
        } else {
            FileType::RegularFile
        }
    }
}

impl Handle {
    pub(super) fn raw(self) -> Raw {
        const STD_INPUT_HANDLE: i32 = -10;
        if (0..3).contains(&self.0) {
            GetStdHandle(STD_INPUT_HANDLE - self.0)
        } else {
            self.0 as Raw
        }
    }

    pub(in crate::platform) fn index(self) -> usize {
        self.0 as usize / 4
    }

    pub(super) fn marks(self) -> u8 {
        MARKS.find(self.index()).map_or(0, |marks| marks.load(Ordering::Relaxed))
    }

    pub(super) fn has(self, mark: u8) -> bool {
        self.marks() & mark != 0
    }

    fn set_marks(self, marks: u8) -> Result<()> {
        MARKS.find_or_make(self.index()).map(|place| place.store(marks, Ordering::Relaxed))
    }

    /// One of the `FILE_TYPE` values.
    pub(super) fn kind(self) -> Result<u32> {
        if self.has(mark::FILE) {
            return Ok(FILE_TYPE_DISK);
        }
        Some(GetFileType(self.raw())).filter(|&kind| kind != 0).ok_or(Errno::BADF)
    }

    /// `T` must be integers.
    fn query<T: Default>(self, class: u32) -> Result<T> {
        let (mut value, size) = (T::default(), size_of::<T>() as u32);
        // SAFETY: it writes at most `size` bytes.
        let status = unsafe {
            NtQueryInformationFile(self.raw(), &mut [0; 2], (&raw mut value).cast(), size, class)
        };
        check_status(status).map(|()| value)
    }

    pub(super) fn change<T: ?Sized>(self, class: u32, value: &T) -> Result<()> {
        let (start, size) = (core::ptr::from_ref(value).cast(), size_of_val(value) as u32);
        // SAFETY: it reads at most `size` bytes.
        check_status(unsafe { NtSetInformationFile(self.raw(), &mut [0; 2], start, size, class) })
    }

    pub(super) fn attributes(self) -> Result<[u32; 2]> {
        match self.query(ATTRIBUTE_TAG) {
            // FAT has no reparse points, and does not know the question.
            Err(Errno::INVAL | Errno::NOTSUP) => {
                let attributes = self.query::<[u64; 5]>(BASIC)?[4] as u32;
                if attributes & FILE_ATTRIBUTE_REPARSE_POINT == 0 {
                    Ok([attributes, 0])
                } else {
                    Err(Errno::IO)
                }
            }
            result => result,
        }
    }

    pub fn status(self) -> Result<Status> {
        let file_type = match self.kind()? {
            _ if self.has(mark::SOCKET) => FileType::Socket,
            FILE_TYPE_CHAR => FileType::CharacterDevice,
            FILE_TYPE_PIPE => FileType::Pipe,
            _ => return self.status_on_disk(),
        };
        Ok(Status {
            device: 0,
            inode: 0,
            file_type,
            links: 1,
            size: 0,
            accessed: 0,
            modified: 0,
            changed: 0,
        })
    }

    fn status_on_disk(self) -> Result<Status> {
        let mut information = [0; 13];
        check(GetFileInformationByHandle(self.raw(), &mut information))?;
        let [attributes, .., volume, size_high, size_low, links, index_high, index_low] =
            information;
        let [_, accessed, modified, changed, _] = self.query::<[i64; 5]>(BASIC)?.map(nanoseconds);
        let is_plain = attributes & FILE_ATTRIBUTE_REPARSE_POINT == 0;
        let join = |high: u32, low: u32| u64::from(high) << 32 | u64::from(low);
        Ok(Status {
            device: volume.into(),
            inode: join(index_high, index_low),
            file_type: FileType::from_attributes(if is_plain {
                [attributes, 0]
            } else {
                self.attributes()?
            }),
            links: links.into(),
            size: join(size_high, size_low),
            accessed,
            modified,
            changed,
        })
    }

    /// Sets the times of last access and last modification.
    pub fn set_times(self, times: [NewTime; 2]) -> Result<()> {
        let [accessed, modified] = times.map(|time| match time {
            NewTime::Unchanged => 0,
            NewTime::Now => ticks_now(),
            NewTime::At(nanoseconds) => ticks(nanoseconds),
        });
        let record = [0, accessed, modified, 0, 0];
        match self.change(BASIC, &record) {
            // It was opened only to be read.
            Err(Errno::ACCES) => self.reopen(FILE_WRITE_ATTRIBUTES)?.0.change(BASIC, &record),
            result => result,
        }
    }

    pub fn modes(self) -> Result<Modes> {
        let access = match self.kind()? {
            FILE_TYPE_CHAR => FILE_READ_DATA | FILE_WRITE_DATA,
            _ => self.query(ACCESS)?,
        };
        let writing = access & (FILE_WRITE_DATA | FILE_APPEND_DATA);
        Ok(Modes {
            read: access & FILE_READ_DATA != 0,
            write: writing != 0,
            append: writing == FILE_APPEND_DATA || self.has(mark::APPEND),
            nonblocking: self.has(mark::NONBLOCKING),
            ..Modes::default()
        })
    }

    /// Sets the two modes that can change after a file is opened.
    pub fn set_modes(self, append: bool, nonblocking: bool) -> Result<()> {
        if self.has(mark::SOCKET) {
            socket::set_nonblocking(self, nonblocking)?;
        }
        let others = self.marks() & !(mark::APPEND | mark::NONBLOCKING);
        self.set_marks(
            others
                | (u8::from(append) * mark::APPEND)
                | (u8::from(nonblocking) * mark::NONBLOCKING),
        )
    }

    pub fn seek(self, offset: i64, whence: Whence) -> Result<u64> {
        if self.kind()? != FILE_TYPE_DISK {
            return Err(Errno::SPIPE);
        }
        let whence = match whence {
            Whence::Start => 0,
            Whence::Current => 1,
            Whence::End => 2,
        };
        let mut position = 0;
        check(SetFilePointerEx(self.raw(), offset, &mut position, whence)).map(|()| position)
    }

    pub fn sync_all(self) -> Result<()> {
        if self.kind()? != FILE_TYPE_DISK {
            return Err(Errno::INVAL);
        }
        match check(FlushFileBuffers(self.raw())) {
            // A handle that cannot write, such as a directory's, has nothing to store.
            Err(Errno::ACCES) => Ok(()),
            result => result,
        }
    }

    pub fn sync_data(self) -> Result<()> {
        self.sync_all()
    }

    pub fn set_size(self, size: u64) -> Result<()> {
        match self.change(END_OF_FILE, &i64::try_from(size).or(Err(Errno::INVAL))?) {
            Err(Errno::ACCES) => Err(Errno::INVAL),
            result => result,
        }
    }

    pub fn is_terminal(self) -> bool {
        self.kind() == Ok(FILE_TYPE_CHAR) && GetConsoleMode(self.raw(), &mut 0) != 0
    }
}
