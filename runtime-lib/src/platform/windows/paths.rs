//! Whole paths: those of grants, and those of a guest that may go anywhere.
//!
//! A guest knows `C:\data` as `/C:/data`, and `\\server\share` as `/UNC:/server/share`. No file's
//! name has a colon, so wherever such a drive appears in a path, the path starts over there. That
//! keeps `C:\data` right after a guest has put its working directory in front. A path with only a
//! slash in front is on its directory's drive, and `..` is removed by spelling, as Win32 does.

use super::api::{
    GetCurrentDirectoryW, GetFinalPathNameByHandleW, GetModuleFileNameW, SetCurrentDirectoryW,
};
use super::errors::{check, last_error};
use super::open::{FILE_DIRECTORY_FILE, FILE_TRAVERSE, Request, widen_name};
use super::text::{Wide, narrow, widen};
use crate::platform::services::{Errno, Handle, Location, OpenOptions, Owned, Path, Result};
use crate::small_list::SmallList;

pub const WORKING_DIRECTORY: Handle = Handle(-100);

const SHARES: &[u8] = b"UNC:";

/// The system has no call that confines a path.
pub fn open_beneath(_root: Handle, _path: &Path, _options: &OpenOptions) -> Option<Result<Owned>> {
    None
}

pub fn search_beneath(_root: Handle, _path: &[u8]) -> Option<Result<Owned>> {
    None
}

/// Where a path leads that may leave `start`.
pub fn locate_anywhere(start: Handle, path: &Path) -> Result<Location> {
    let path = path.bytes();
    let last = path.rsplit(|&byte| byte == b'/').next().unwrap_or_default();
    let is_entry = |name: &[u8]| name != b".." && !is_drive(name);
    if path == last && is_entry(last) && start != WORKING_DIRECTORY || path.is_empty() {
        return Location::new(start, None, path);
    }
    let full = Absolute::new(start, path)?;
    let (parent, name) = full.split_last();
    let request = Request { options: FILE_DIRECTORY_FILE, ..Request::new(FILE_TRAVERSE, true) };
    let parent = request.open(0, &to_kernel(parent)?)?;
    let mut location = Location::new(start, Some(parent), if last == b"." { b"." } else { name })?;
    if last == b"." && name != b"." {
        let directory = location.parent.search_at(&Path::new(name)?, true)?;
        location = Location::new(start, Some(directory), b".")?;
    }
    location.had_slash = last.is_empty() && name != b".";
    Ok(location)
}

/// As the kernel spells it, which has no limit of 260 characters.
pub(super) fn kernel_path(start: Handle, path: &[u8]) -> Result<Wide> {
    to_kernel(&Absolute::new(start, path)?.bytes)
}

/// Changes the working directory of the whole process.
pub fn change_directory(path: &Path) -> Result<()> {
    let mut wide = kernel_path(WORKING_DIRECTORY, path.bytes())?;
    wide.push(0)?;
    // `\??\C:` becomes `C:`, and `\??\UNC\server` becomes `\\server`.
    let is_share = wide.get(5) != Some(&b':'.into());
    let rest = wide.get_mut(if is_share { 6 } else { 4 }..).unwrap_or_default();
    if let (true, [first, ..]) = (is_share, &mut *rest) {
        *first = b'\\'.into();
    }
    // SAFETY: the path is terminated.
    check(unsafe { SetCurrentDirectoryW(rest.as_ptr()) })
}

impl Path {
    pub fn of_working_directory() -> Result<Path> {
        path_of(WORKING_DIRECTORY)
    }
}

/// An absolute path that leads to the process's executable, perhaps through links.
pub fn executable_path() -> Result<Path> {
    // SAFETY: it writes at most `capacity` units.
    filled_by(|start, capacity| unsafe { GetModuleFileNameW(0, start, capacity) })
}

fn path_of(directory: Handle) -> Result<Path> {
    // SAFETY: each writes at most `capacity` units.
    filled_by(|start, capacity| unsafe {
        match directory {
            WORKING_DIRECTORY => GetCurrentDirectoryW(capacity, start),
            _ => GetFinalPathNameByHandleW(directory.raw(), start, capacity, 0),
        }
    })
}

/// Lets the system write a path, given an address and a capacity. It gives the length.
fn filled_by(fill: impl FnOnce(*mut u16, u32) -> u32) -> Result<Path> {
    let mut units = [0; Path::CAPACITY];
    let length = fill(units.as_mut_ptr(), units.len() as u32);
    match length as usize {
        0 => Err(last_error()),
        length @ ..Path::CAPACITY => from_windows(&units[..length]),
        _ => Err(Errno::NAMETOOLONG),
    }
}

/// A path of Win32's or the kernel's, as a guest knows it.
pub(super) fn from_windows(units: &[u16]) -> Result<Path> {
    let mut bytes = SmallList::<u8, 256>::new();
    narrow(units, &mut |character| bytes.extend(character))?;
    respell(Path::new(&bytes)?.bytes())
}

fn respell(path: &[u8]) -> Result<Path> {
    let in_kernel = path.strip_prefix(b"//?/").or_else(|| path.strip_prefix(b"/??/"));
    match (in_kernel, path) {
        (Some([b'U', b'N', b'C', b'/', share @ ..]), _) | (None, [b'/', b'/', share @ ..]) => {
            Path::joined(b"/UNC:/", share)
        }
        (Some(path), _) | (None, path @ [_, b':', ..]) => Path::joined(b"/", path),
        _ => Path::new(path),
    }
}

fn is_drive(name: &[u8]) -> bool {
    matches!(name, [letter, b':'] if letter.is_ascii_alphabetic()) || name == SHARES
}

/// A drive and the names on it, each after a slash, with no `.` or `..`.
struct Absolute {
    bytes: SmallList<u8, 256>,
}

impl Absolute {
    fn new(start: Handle, path: &[u8]) -> Result<Absolute> {
        // A guest may well double a slash. Only the user's own paths name a share that way.
        let path = if start == WORKING_DIRECTORY { respell(path)? } else { Path::new(path)? };
        let mut absolute = Absolute { bytes: SmallList::new() };
        if !path.bytes().split(|&byte| byte == b'/').any(is_drive) {
            absolute.follow(path_of(start)?.bytes())?;
            if path.is_absolute() {
                absolute.bytes.truncate(absolute.root_length());
            }
        }
        absolute.follow(path.bytes()).map(|()| absolute)
    }

    fn follow(&mut self, path: &[u8]) -> Result<()> {
        for name in path.split(|&byte| byte == b'/') {
            match name {
                b"" | b"." => {}
                b".." => self.bytes.truncate(self.split_last().0.len()),
                _ => {
                    if is_drive(name) {
                        self.bytes.truncate(0);
                    }
                    self.bytes.push(b'/')?;
                    self.bytes.extend(name)?;
                }
            }
        }
        Ok(())
    }

    /// Of the drive, or of the server and its share.
    fn root_length(&self) -> usize {
        let is_share = self.bytes.get(1..=SHARES.len()) == Some(SHARES);
        let mut slashes = self.bytes.iter().enumerate().filter(|&(_, &byte)| byte == b'/');
        slashes.nth(if is_share { 3 } else { 1 }).map_or(self.bytes.len(), |(index, _)| index)
    }

    /// The last name's directory, and that name. A root is `.` in itself.
    fn split_last(&self) -> (&[u8], &[u8]) {
        let slash = self
            .bytes
            .iter()
            .rposition(|&byte| byte == b'/')
            .filter(|&at| at >= self.root_length());
        match slash.and_then(|slash| self.bytes.split_at_checked(slash)) {
            Some((parent, [_, name @ ..])) => (parent, name),
            _ => (&self.bytes, b"."),
        }
    }
}

/// Of an [`Absolute`]'s bytes.
fn to_kernel(absolute: &[u8]) -> Result<Wide> {
    let mut names = absolute.split(|&byte| byte == b'/').skip(1);
    let drive = names.next().filter(|name| is_drive(name)).ok_or(Errno::NOENT)?;
    let mut wide = Wide::new();
    let drive: &[u8] = if drive == SHARES { b"UNC" } else { drive };
    for part in [&br"\??\"[..], drive, br"\"] {
        widen(part, &mut wide)?;
    }
    for (index, name) in names.enumerate() {
        if index > 0 {
            wide.push(b'\\'.into())?;
        }
        widen_name(name, &mut wide)?;
    }
    Ok(wide)
}
