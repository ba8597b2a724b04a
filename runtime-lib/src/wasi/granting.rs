//! Gives a new instance its directories: the host's, and those that are built in.

use super::Context;
use super::descriptors::{Descriptor, DirectoryState, Kind, Role};
use super::embedded::Embedded;
use crate::abi::tree::{Node, kind};
use crate::platform::Errno;
use crate::platform::services::{Directory, Handle, Path, executable_path};

type Result<T = ()> = core::result::Result<T, Errno>;

const MOST_LINKS: usize = 40;

impl Context {
    /// Grants the directory `host` under the name `guest`.
    pub fn preopen(&mut self, host: &[u8], guest: &[u8], is_read_only: bool) -> Result {
        let host = match after_origin(host) {
            Some(rest) => Path::joined(origin()?.bytes(), rest)?,
            None => Path::new(host)?,
        };
        let guest = self.guest_name(after_origin(guest).unwrap_or(guest))?;
        let state = DirectoryState { is_read_only, ..DirectoryState::default() };
        self.preopen_as(host.bytes(), guest.bytes(), state)
    }

    pub(super) fn preopen_as(
        &mut self,
        host: &[u8],
        guest: &[u8],
        state: DirectoryState,
    ) -> Result {
        let directory = Directory::open_granted(&Path::new(host)?)?;
        let kind = Kind::Directory(DirectoryState { name: self.add_name(guest)?, ..state });
        self.descriptors.append(Some(Descriptor { handle: directory.0, kind }))?;
        directory.release();
        Ok(())
    }

    /// Comes after the host's directories.
    pub fn mount(&mut self, tree: &'static [u8]) -> Result {
        for mount in Node::mounts(tree) {
            let name = self.guest_name(mount.name())?;
            let (is_named, above) =
                (mount.record().kind == kind::MOUNT, self.grant_above(name.bytes()));
            // A library's host has granted the same name.
            if is_named
                && self.grants.library.is_some()
                && above.and_then(|it| self.name_of(it)) == Some(name.bytes())
            {
                return Err(Errno::EXIST);
            }
            if is_named || above.is_none() {
                let name = self.add_name(name.bytes())?;
                self.descriptors.append(Some(Embedded::descriptor(mount.target(), name)))?;
            }
        }
        Ok(())
    }

    /// The grant with the longest name that a path starts with. `.` is above every relative path.
    pub(super) fn grant_above(&self, path: &[u8]) -> Option<&Descriptor> {
        let lengths = self.descriptors.iter().filter_map(|descriptor| {
            let name = self.name_of(descriptor)?;
            let rest = path.strip_prefix(name.strip_suffix(b"/").unwrap_or(name));
            let is_above = rest.is_some_and(|rest| rest.first().is_none_or(|&byte| byte == b'/'))
                || (name == b"." && !path.starts_with(b"/"));
            is_above.then_some((name.len(), descriptor))
        });
        lengths.max_by_key(|&(length, _)| length).map(|(_, descriptor)| descriptor)
    }

    pub(super) fn name_of(&self, descriptor: &Descriptor) -> Option<&[u8]> {
        let (start, end) = match descriptor.kind {
            Kind::Directory(DirectoryState { name, .. })
            | Kind::Embedded(Embedded { name, .. }) => name?,
            _ => return None,
        };
        self.names.get(start as usize..end as usize)
    }

    /// The device and the inode of each granted directory.
    pub fn granted_identities(&self) -> impl Iterator<Item = Option<(u64, u64)>> {
        let granted = self.descriptors.iter().filter(|it| matches!(it.kind, Kind::Directory(_)));
        granted.map(|it| it.handle.status().ok().map(|status| (status.device, status.inode)))
    }

    /// The names of a read-only directory, and of a writable one through which it could be changed.
    pub fn exposed_read_only(&self) -> Option<(&[u8], &[u8])> {
        let directories = |read_only: bool| {
            self.descriptors.iter().filter(move |descriptor| {
                matches!(descriptor.kind, Kind::Directory(state) if state.is_read_only == read_only)
            })
        };
        directories(true).find_map(|inner| {
            let outer = directories(false).find(|outer| lies_within(inner.handle, outer.handle))?;
            self.name_of(inner).zip(self.name_of(outer))
        })
    }

    fn guest_name(&mut self, guest: &[u8]) -> Result<Path> {
        if guest.starts_with(b"/") || !(self.has_absolute_paths || self.grants.allow_all) {
            return Path::new(guest);
        }
        // Every path will be absolute, so a relative name would never match. In a sandbox the
        // working directory is `/`, as it is for wasi-libc.
        let working = if self.grants.allow_all {
            Path::of_working_directory()?
        } else {
            self.announce_working_directory(b"/")?;
            Path::new(b"/")?
        };
        let relative = if guest == b"." { &[] } else { guest.strip_prefix(b"./").unwrap_or(guest) };
        Path::within(working.bytes(), relative)
    }

    fn add_name(&mut self, name: &[u8]) -> Result<Option<(u32, u32)>> {
        let start = self.names.len() as u32;
        self.names.extend(name)?;
        Ok(Some((start, self.names.len() as u32)))
    }
}

impl Descriptor {
    /// Whether it was granted under a name that the host's file system may not have.
    pub(super) fn has_own_name(&self) -> bool {
        !matches!(self.kind, Kind::Directory(state) if state.role != Role::Ordinary)
    }
}

/// Where an ancestor cannot be searched, no path leads down through it either.
fn lies_within(inner: Handle, outer: Handle) -> bool {
    let Ok(outer) = outer.status().map(|status| (status.device, status.inode)) else { return true };
    let (directory, mut path, mut last) =
        (Directory { handle: inner, confines: false }, Path::new(b"."), None);
    while let Ok(upwards) = path {
        match directory.status(&upwards, true).map(|status| (status.device, status.inode)) {
            Ok(here) if here == outer => break,
            Ok(here) if last != Some(here) => last = Some(here),
            Ok(_) | Err(Errno::ACCES) => return false,
            Err(_) => break,
        }
        path = Path::within(upwards.bytes(), b"..");
    }
    true
}

/// The relative path that follows `$ORIGIN`.
fn after_origin(path: &[u8]) -> Option<&[u8]> {
    match path.strip_prefix(b"$ORIGIN").or_else(|| path.strip_prefix(b"${ORIGIN}"))? {
        [] | [b'/'] => Some(b"."),
        [b'/', rest @ ..] => Some(rest),
        _ => None,
    }
}

/// The folder that holds the executable's file, with a slash after it.
fn origin() -> Result<Path> {
    let root = Directory::open_granted(&Path::new(b"/")?)?;
    let anywhere = Directory { handle: root.0, confines: false };
    let mut path = executable_path()?;
    for _ in 0..MOST_LINKS {
        let end = path.bytes().iter().rposition(|&byte| byte == b'/').map_or(0, |slash| slash + 1);
        let folder = path.bytes().get(..end).unwrap_or_default();
        path = match anywhere.read_link(&path) {
            Ok(target) if target.is_absolute() => target,
            Ok(target) => Path::joined(folder, target.bytes())?,
            Err(_) => return Path::new(folder),
        };
    }
    Err(Errno::LOOP)
}
