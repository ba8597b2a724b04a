//! Resolving a path so that it cannot leave a directory.
//!
//! `openat2` does this in the kernel. Where it is missing or forbidden, [`walk`] does the same one
//! name at a time. It never lets the kernel follow a link or see `..`, so nothing that another
//! process renames or swaps in meanwhile can lead it out.

use core::sync::atomic::{AtomicBool, Ordering};

use super::file::flag;
use super::numbers::*;
use super::{Errno, Handle, Owned, Path, Result, call, input};
use crate::small_list::SmallList;

/// The error for a path that leads out.
pub const ESCAPE: Errno = Errno::PERM;

/// The most links that one path may pass through, as in the kernel.
const MAX_LINKS: u32 = 40;

/// What a new file allows, before the umask.
const FILE_PERMISSIONS: usize = 0o666;

/// Opens a directory only to look names up in it, which needs no right to list it.
pub const SEARCH: usize = O_PATH | O_DIRECTORY | O_CLOEXEC;

/// How an operation treats the last name in its path.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Last {
    /// It makes, removes or renames a directory's entry. The kernel follows no link there.
    Entry,
    /// It acts on a link itself, unless a slash comes after the name.
    Link,
    /// It acts on what a link points at.
    Target,
}

/// What to hand to a system call. From [`locate`], `name` is a single name other than `..`, and
/// the call must not follow it if it is a link.
pub struct Location {
    pub parent: Handle,
    pub name: Path,
    _opened: Option<Owned>,
}

impl Location {
    pub fn new(start: Handle, opened: Option<Owned>, name: &[u8]) -> Result<Location> {
        let parent = opened.as_ref().map_or(start, |opened| opened.0);
        Ok(Location { parent, name: Path::new(name)?, _opened: opened })
    }
}

pub fn open(root: Handle, path: &Path, flags: usize) -> Result<Owned> {
    if let Some(result) = open_in_kernel(root, path, flags) {
        return result;
    }
    if flags & O_CREAT != 0 && path.bytes().ends_with(b"/") {
        // No file can have such a name, whatever is there now.
        let is_dot = split_first_name(locate(root, path, Last::Entry)?.name.bytes()).0 == b".";
        return Err(if is_dot && flags & O_EXCL != 0 { Errno::EXIST } else { Errno::ISDIR });
    }
    let is_exclusive = flags & (O_CREAT | O_EXCL) == O_CREAT | O_EXCL;
    let last = if flags & O_NOFOLLOW != 0 || is_exclusive { Last::Link } else { Last::Target };
    let location = walk(root, path, last)?;
    location.parent.open_at(&location.name, flags | O_NOFOLLOW)
}

pub fn locate(root: Handle, path: &Path, last: Last) -> Result<Location> {
    let bytes = path.bytes();
    let mut names = bytes.iter().enumerate().rev().skip_while(|&(_, &byte)| byte == b'/');
    let name_start = names.find(|&(_, &byte)| byte == b'/').map_or(0, |(slash, _)| slash + 1);
    let (parent, name) = bytes.split_at_checked(name_start).unwrap_or_default();

    let is_plain = match last {
        Last::Entry => true,
        Last::Link => !name.ends_with(b"/"),
        Last::Target => false,
    };
    if is_plain && !path.is_absolute() && split_first_name(name).0 != b".." {
        if parent.is_empty() {
            return Location::new(root, None, name);
        }
        if let Some(parent) = open_in_kernel(root, &Path::new(parent)?, SEARCH) {
            return Location::new(root, Some(parent?), name);
        }
    }
    walk(root, path, last)
}

/// Gives `None` if the kernel cannot say.
fn open_in_kernel(root: Handle, path: &Path, flags: usize) -> Option<Result<Owned>> {
    static IS_MISSING: AtomicBool = AtomicBool::new(false);
    if IS_MISSING.load(Ordering::Relaxed) {
        return None;
    }
    let permissions = flag(flags & O_CREAT != 0, FILE_PERMISSIONS);
    let how = [flags, permissions, RESOLVE_BENEATH | RESOLVE_NO_MAGICLINKS];
    // SAFETY: the kernel only reads the terminated path and `how`, which is a `struct open_how`.
    match unsafe {
        call(NR_OPENAT2, [root.argument(), path.address(), input(&how), size_of_val(&how)])
    } {
        Err(Errno::XDEV) => Some(Err(ESCAPE)),
        Err(Errno::NOSYS) => {
            IS_MISSING.store(true, Ordering::Relaxed);
            None
        }
        // A container's filter may refuse the call, and a rename anywhere makes `..` unreliable.
        Err(Errno::PERM | Errno::AGAIN) => None,
        result => Some(result.and_then(Owned::from_result)),
    }
}

fn walk(root: Handle, path: &Path, last: Last) -> Result<Location> {
    if path.bytes().is_empty() {
        return Err(Errno::NOENT);
    }
    let mut descent = Descent(SmallList::new());
    let mut path = Path::new(path.bytes())?;
    for _ in 0..=MAX_LINKS {
        if path.is_absolute() {
            return Err(ESCAPE);
        }
        match descent.advance(root, path.bytes(), last)? {
            Stop::Name(name) => return Location::new(root, descent.pop(), name),
            Stop::Link { name, after } => {
                let target = descent.current(root).read_link_at(&Path::new(name)?)?;
                path = Path::joined(target.bytes(), after)?;
            }
        }
    }
    Err(Errno::LOOP)
}

/// The directories from below the root to where a walk is. `..` goes back along them.
struct Descent(SmallList<Handle, 32>);

enum Stop<'a> {
    /// The path ends at this name in the current directory.
    Name(&'a [u8]),
    /// The link's target takes the place of `name`, in front of the rest of the path.
    Link { name: &'a [u8], after: &'a [u8] },
}

impl Descent {
    fn current(&self, root: Handle) -> Handle {
        self.0.last().copied().unwrap_or(root)
    }

    fn pop(&mut self) -> Option<Owned> {
        self.0.pop().map(Owned)
    }

    /// Goes along `rest` up to its end or its first link.
    fn advance<'a>(&mut self, root: Handle, mut rest: &'a [u8], last: Last) -> Result<Stop<'a>> {
        while !rest.is_empty() {
            let (name, after) = split_first_name(rest);
            match name {
                b"" | b"." => {}
                b".." => drop(self.pop().ok_or(ESCAPE)?),
                _ if last == Last::Entry && after.iter().all(|&byte| byte == b'/') => {
                    return Ok(Stop::Name(rest));
                }
                _ => {
                    let (directory, name_as_path) = (self.current(root), Path::new(name)?);
                    let is_link = || directory.read_link_at(&name_as_path).is_ok();
                    if after.is_empty() {
                        let follows = last == Last::Target && is_link();
                        return Ok(if follows {
                            Stop::Link { name, after }
                        } else {
                            Stop::Name(name)
                        });
                    }
                    match directory.open_at(&name_as_path, SEARCH | O_NOFOLLOW) {
                        Ok(child) => {
                            self.0.push(child.0)?;
                            child.release();
                        }
                        Err(Errno::NOTDIR | Errno::LOOP) if is_link() => {
                            return Ok(Stop::Link { name, after });
                        }
                        Err(error) => return Err(error),
                    }
                }
            }
            rest = after.get(1..).unwrap_or_default();
        }
        Ok(Stop::Name(b"."))
    }
}

impl Drop for Descent {
    fn drop(&mut self) {
        while self.pop().is_some() {}
    }
}

/// Splits before the first slash.
fn split_first_name(path: &[u8]) -> (&[u8], &[u8]) {
    let slash = path.iter().position(|&byte| byte == b'/');
    slash.and_then(|slash| path.split_at_checked(slash)).unwrap_or((path, &[]))
}

impl Handle {
    pub(super) fn open_at(self, path: &Path, flags: usize) -> Result<Owned> {
        // SAFETY: the kernel only reads the terminated path.
        unsafe { call(NR_OPENAT, [self.argument(), path.address(), flags, FILE_PERMISSIONS]) }
            .and_then(Owned::from_result)
    }

    pub(super) fn read_link_at(self, path: &Path) -> Result<Path> {
        Path::filled_by(|start, capacity| {
            // SAFETY: the path is terminated, and the kernel writes at most `capacity` bytes.
            unsafe { call(NR_READLINKAT, [self.argument(), path.address(), start, capacity]) }
        })
    }
}
