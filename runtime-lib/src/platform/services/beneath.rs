//! Resolving a path so that it cannot leave a directory.
//!
//! Linux's `openat2` does this in the kernel. Elsewhere, and where that is missing or forbidden,
//! [`walk`] does the same one name at a time. It never lets the system follow a link or see `..`, so
//! nothing that another process renames or swaps in meanwhile can lead it out.

use super::{Errno, Handle, OpenOptions, Owned, Path, Result};
use crate::platform::system::{open_beneath, search_beneath};
use crate::small_list::SmallList;

/// The error for a path that leads out.
pub const ESCAPE: Errno = Errno::PERM;

/// The most links that one path may pass through, as in the kernel.
const MAX_LINKS: u32 = 40;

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
    /// Slashes came after the name, so only a directory can have it. They are kept from the system,
    /// since macOS would follow a link before them.
    pub had_slash: bool,
    _opened: Option<Owned>,
}

impl Location {
    pub fn new(start: Handle, opened: Option<Owned>, name: &[u8]) -> Result<Location> {
        let parent = opened.as_ref().map_or(start, |opened| opened.0);
        Ok(Location { parent, name: Path::new(name)?, had_slash: false, _opened: opened })
    }

    /// Of the last name in a path, with any slashes after it.
    fn of_last(start: Handle, opened: Option<Owned>, last: &[u8]) -> Result<Location> {
        let (name, slashes) = split_first_name(last);
        let had_slash = !slashes.is_empty() && name != b".";
        Ok(Location { had_slash, ..Location::new(start, opened, name)? })
    }
}

pub fn open(root: Handle, path: &Path, options: &OpenOptions) -> Result<Owned> {
    if let Some(result) = open_beneath(root, path, options) {
        return result;
    }
    if options.create && path.bytes().ends_with(b"/") {
        // No file can have such a name, whatever is there now.
        let is_dot = locate(root, path, Last::Entry)?.name.bytes() == b".";
        return Err(if is_dot && options.exclusive { Errno::EXIST } else { Errno::ISDIR });
    }
    let follows = options.follow && !(options.create && options.exclusive);
    let location = walk(root, path, if follows { Last::Target } else { Last::Link })?;
    location.open(&OpenOptions { follow: false, ..*options })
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
            return Location::of_last(root, None, name);
        }
        if let Some(parent) = search_beneath(root, parent) {
            return Location::of_last(root, Some(parent?), name);
        }
    }
    walk(root, path, last)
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
            Stop::Name(name) => return Location::of_last(root, descent.pop(), name),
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
                    match directory.search_at(&name_as_path, false) {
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
