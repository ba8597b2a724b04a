//! Opening one name in a directory. Every operation on a guest's path comes down to this, and it
//! admits only names that stand for an ordinary entry of that directory.

use super::api::{NtCreateFile, Raw};
use super::errors::check_status;
use super::file::{FILE_ATTRIBUTE_REPARSE_POINT, mark};
use super::text::{Wide, widen};
use crate::platform::services::{
    ESCAPE, Errno, FileType, Handle, Location, OpenOptions, Owned, Path, Result,
};

pub const FILE_READ_DATA: u32 = 0x1;
pub const FILE_WRITE_DATA: u32 = 0x2;
pub const FILE_APPEND_DATA: u32 = 0x4;
pub const FILE_TRAVERSE: u32 = 0x20;
const FILE_READ_ATTRIBUTES: u32 = 0x80;
pub const FILE_WRITE_ATTRIBUTES: u32 = 0x100;
pub const DELETE: u32 = 0x1_0000;
const SYNCHRONIZE: u32 = 0x10_0000;

const FILE_OPEN: u32 = 1;
pub const FILE_CREATE: u32 = 2;
const FILE_OPEN_IF: u32 = 3;

pub const FILE_DIRECTORY_FILE: u32 = 0x1;
const FILE_WRITE_THROUGH: u32 = 0x2;
const FILE_SYNCHRONOUS_IO_NONALERT: u32 = 0x20;
const FILE_OPEN_REPARSE_POINT: u32 = 0x20_0000;

#[derive(Clone, Copy)]
pub struct Request {
    pub access: u32,
    pub disposition: u32,
    pub options: u32,
}

impl Request {
    /// For an entry that exists. Unless `follow` is set, a reparse point is itself opened.
    pub fn new(access: u32, follow: bool) -> Request {
        Request {
            access,
            disposition: FILE_OPEN,
            options: if follow { 0 } else { FILE_OPEN_REPARSE_POINT },
        }
    }

    /// Opens a path of the kernel's: one in `directory`, or an absolute one if that is zero.
    pub fn open(self, directory: Raw, path: &[u16]) -> Result<Owned> {
        const OBJ_CASE_INSENSITIVE: usize = 0x40;
        const FILE_ATTRIBUTE_NORMAL: u32 = 0x80;
        /// Others may read, write, rename and remove it meanwhile, as on Linux.
        const SHARE_ALL: u32 = 7;
        let size = usize::from(u16::try_from(size_of_val(path)).or(Err(Errno::NAMETOOLONG))?);
        // A `UNICODE_STRING`, and the `OBJECT_ATTRIBUTES` that hold it.
        let string = [size | size << 16, path.as_ptr().expose_provenance()];
        let name = [
            48,
            directory as usize,
            string.as_ptr().expose_provenance(),
            OBJ_CASE_INSENSITIVE,
            0,
            0,
        ];
        let access = self.access | FILE_READ_ATTRIBUTES | SYNCHRONIZE;
        let options = self.options | FILE_SYNCHRONOUS_IO_NONALERT;
        let (mut file, name) = (0, name.as_ptr().cast());
        // SAFETY: the records have those layouts, and are only read.
        check_status(unsafe {
            NtCreateFile(
                &mut file,
                access,
                name,
                &mut [0; 2],
                0,
                FILE_ATTRIBUTE_NORMAL,
                SHARE_ALL,
                self.disposition,
                options,
                0,
                0,
            )
        })?;
        Owned::new(file, mark::FILE)
    }
}

/// Appends a name, unless Windows would take it for more than an entry of a directory.
pub fn widen_name(name: &[u8], wide: &mut Wide) -> Result<()> {
    if name == b".." || name.iter().any(|byte| b"/\\:".contains(byte)) || is_device(name) {
        return Err(ESCAPE);
    }
    // Other programs could not name the first kind, and the second holds the wildcards.
    let is_odd = matches!(name, [.., b'.' | b' ']);
    if is_odd || name.iter().any(|byte| *byte < b' ' || b"*?\"<>|".contains(byte)) {
        return Err(Errno::INVAL);
    }
    let start = wide.len();
    widen(name, wide)?;
    match wide.len() - start {
        0 => Err(Errno::NOENT),
        256.. => Err(Errno::NAMETOOLONG),
        _ => Ok(()),
    }
}

/// Whether Win32 takes the name for a device in any directory, as it does `NUL` and `com1.txt`.
fn is_device(name: &[u8]) -> bool {
    let stem = name.split(|&byte| byte == b'.').next().unwrap_or_default().trim_ascii_end();
    let is_among = |names: &[u8], text: &[u8]| {
        names.split(|&byte| byte == b' ').any(|name| name.eq_ignore_ascii_case(text))
    };
    // The digit may be a superscript 1, 2 or 3.
    let is_port = matches!(
        stem.split_at_checked(3),
        Some((kind, [b'0'..=b'9'] | [0xc2, 0xb9 | 0xb2 | 0xb3])) if is_among(b"COM LPT", kind)
    );
    is_port || is_among(b"CON PRN AUX NUL CONIN$ CONOUT$", stem)
}

impl Handle {
    /// The name `.` is the directory itself.
    pub(super) fn open_name(self, name: &Path, request: Request) -> Result<Owned> {
        let mut wide = Wide::new();
        if name.bytes() != b"." {
            widen_name(name.bytes(), &mut wide)?;
        }
        request.open(self.raw(), &wide)
    }

    pub(super) fn reopen(self, access: u32) -> Result<Owned> {
        Request::new(access, false).open(self.raw(), &Wide::new())
    }

    /// Opens what is not a link, unless the request follows links. Says whether it is a directory.
    fn open_content(self, name: &Path, request: Request) -> Result<(Owned, bool)> {
        let mut file = self.open_name(name, request)?;
        let attributes = file.0.attributes()?;
        let file_type = FileType::from_attributes(attributes);
        if file_type == FileType::SymbolicLink {
            return Err(Errno::LOOP);
        }
        // Any other reparse point, such as a compressed or a cloud file's, is how its content is
        // stored, and has to be acted on.
        if attributes[0] & FILE_ATTRIBUTE_REPARSE_POINT != 0
            && request.options & FILE_OPEN_REPARSE_POINT != 0
        {
            let options = request.options & !FILE_OPEN_REPARSE_POINT;
            file = Request { disposition: FILE_OPEN, options, ..request }
                .open(file.0.raw(), &Wide::new())?;
        }
        Ok((file, file_type == FileType::Directory))
    }

    /// Opens a directory only to look names up in it.
    pub(in crate::platform) fn search_at(self, name: &Path, follow: bool) -> Result<Owned> {
        let (directory, is_directory) = self.open_content(name, Request::new(0, follow))?;
        if is_directory { Ok(directory) } else { Err(Errno::NOTDIR) }
    }
}

impl Location {
    pub(in crate::platform) fn open(&self, options: &OpenOptions) -> Result<Owned> {
        let OpenOptions { modes, create, exclusive, truncate, directory, follow } = *options;
        if create && self.had_slash {
            return Err(Errno::ISDIR);
        }
        let writes = modes.write || truncate;
        let mut request = Request::new(0, follow && !(create && exclusive));
        if modes.read || !modes.write {
            request.access |= FILE_READ_DATA;
        }
        if writes {
            request.access |= FILE_WRITE_DATA | FILE_APPEND_DATA | FILE_WRITE_ATTRIBUTES;
        }
        if create {
            request.disposition = if exclusive { FILE_CREATE } else { FILE_OPEN_IF };
        }
        if modes.sync_all || modes.sync_data {
            request.options |= FILE_WRITE_THROUGH;
        }
        let (file, is_directory) = self.parent.open_content(&self.name, request)?;
        if is_directory && (writes || create) {
            return Err(Errno::ISDIR);
        }
        if !is_directory && (directory || self.had_slash) {
            return Err(Errno::NOTDIR);
        }
        // Only now is it known not to be a link.
        if truncate {
            file.0.set_size(0)?;
        }
        file.0.set_modes(modes.append, modes.nonblocking).map(|()| file)
    }
}
