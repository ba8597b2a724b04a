//! Symbolic links and junctions, which are reparse points.

use core::ptr::{null, null_mut};

use super::api::DeviceIoControl;
use super::errors::check;
use super::open::{
    DELETE, FILE_DIRECTORY_FILE, FILE_WRITE_ATTRIBUTES, FILE_WRITE_DATA, Request, widen_name,
};
use super::paths::{from_windows, kernel_path};
use super::text::Wide;
use crate::platform::services::{
    Directory, ESCAPE, Errno, FileType, Handle, Location, Path, Result,
};

const FSCTL_SET_REPARSE_POINT: u32 = 0x9_00a4;
const FSCTL_GET_REPARSE_POINT: u32 = 0x9_00a8;
const IO_REPARSE_TAG_MOUNT_POINT: u32 = 0xa000_0003;
const IO_REPARSE_TAG_SYMLINK: u32 = 0xa000_000c;
const SYMLINK_FLAG_RELATIVE: u16 = 1;

/// `REPARSE_DATA_BUFFER`, at its largest.
#[repr(C)]
struct ReparseData {
    tag: u32,
    /// Of all that follows, and an unused field.
    size: [u16; 2],
    /// The offset and size in bytes of the target, then of its printed form.
    names: [u16; 4],
    /// A symbolic link has 32 bits of flags before the names' text.
    rest: [u16; 8184],
}

impl Handle {
    pub(in crate::platform) fn read_link_at(self, name: &Path) -> Result<Path> {
        let link = self.open_name(name, Request::new(0, false))?;
        if FileType::from_attributes(link.0.attributes()?) != FileType::SymbolicLink {
            return Err(Errno::INVAL);
        }
        let mut data = ReparseData { tag: 0, size: [0; 2], names: [0; 4], rest: [0; _] };
        let (output, size) = ((&raw mut data).cast(), size_of::<ReparseData>() as u32);
        // SAFETY: it writes at most `size` bytes.
        check(unsafe {
            DeviceIoControl(
                link.0.raw(),
                FSCTL_GET_REPARSE_POINT,
                null(),
                0,
                output,
                size,
                &mut 0,
                0,
            )
        })?;
        let (text, is_relative) = match data.tag {
            IO_REPARSE_TAG_SYMLINK => (&data.rest[2..], data.rest[0] & SYMLINK_FLAG_RELATIVE != 0),
            IO_REPARSE_TAG_MOUNT_POINT => (&data.rest[..], false),
            _ => return Err(Errno::NOTSUP),
        };
        let [start, length, ..] = data.names.map(|bytes| usize::from(bytes) / 2);
        let target = from_windows(text.get(start..start + length).ok_or(Errno::IO)?)?;
        // Whatever its form, a target that is not marked as relative never passes for one.
        if is_relative || target.is_absolute() { Ok(target) } else { Err(ESCAPE) }
    }
}

impl Location {
    /// It takes a privilege, or Developer Mode.
    pub(in crate::platform) fn create_symbolic_link(&self, target: &Path) -> Result<()> {
        let text = if target.is_absolute() {
            kernel_path(self.parent, target.bytes())?
        } else {
            relative(target)?
        };
        let size = size_of_val(&*text) as u16;
        let mut data = ReparseData {
            tag: IO_REPARSE_TAG_SYMLINK,
            size: [12 + size, 0],
            names: [0, size, 0, size],
            rest: [0; _],
        };
        data.rest[0] = if target.is_absolute() { 0 } else { SYMLINK_FLAG_RELATIVE };
        data.rest.get_mut(2..2 + text.len()).ok_or(Errno::NAMETOOLONG)?.copy_from_slice(&text);

        // A link is a file or a directory, and other programs follow it only to one of its kind.
        let beside = Directory { handle: self.parent, confines: true }.status(target, true);
        let is_directory = beside.is_ok_and(|status| status.file_type == FileType::Directory);
        let access = DELETE | FILE_WRITE_DATA | FILE_WRITE_ATTRIBUTES;
        let link = self.create(access, if is_directory { FILE_DIRECTORY_FILE } else { 0 })?;
        let (input, size) = ((&raw const data).cast(), 20 + u32::from(size));
        // SAFETY: it reads at most `size` bytes.
        let made = unsafe {
            DeviceIoControl(
                link.0.raw(),
                FSCTL_SET_REPARSE_POINT,
                input,
                size,
                null_mut(),
                0,
                &mut 0,
                0,
            )
        };
        // Wine reports success, and leaves an empty file.
        let is_link = |attributes| FileType::from_attributes(attributes) == FileType::SymbolicLink;
        check(made)
            .and_then(|()| is_link(link.0.attributes()?).then_some(()).ok_or(Errno::NOTSUP))
            .inspect_err(|_| _ = link.0.remove())
    }
}

fn relative(target: &Path) -> Result<Wide> {
    let mut text = Wide::new();
    for name in target.bytes().split(|&byte| byte == b'/').filter(|name| !name.is_empty()) {
        if !text.is_empty() {
            text.push(b'\\'.into())?;
        }
        match name {
            b"." | b".." => name.iter().try_for_each(|&dot| text.push(dot.into()))?,
            _ => widen_name(name, &mut text)?,
        }
    }
    if text.is_empty() { Err(Errno::NOENT) } else { Ok(text) }
}
