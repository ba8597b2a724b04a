//! `--allow-all`: making relative and absolute paths work as they do for a native program.
//!
//! Preview 1 has no working directory. A guest's library picks the granted directory whose name
//! is the longest prefix of a path, and each language does so differently, so there are three:
//!
//! 1. The working directory, under its absolute name. Zig takes the first directory to be the
//!    current one, and so does Go when `PWD` is not set.
//! 2. The root, as `/`. Go makes every path absolute, and comes here.
//! 3. The working directory again, as `.`. wasi-libc, and with it Rust, strips leading slashes
//!    and dots from names and paths alike, and takes the last of equal matches. Both `etc/hosts`
//!    and `/etc/hosts` arrive here as `etc/hosts`, and [`disambiguate`] tells them apart.

use super::Context;
use super::descriptors::DirectoryState;
use super::error::Result;
use super::memory::Memory;
use crate::platform::Errno;
use crate::platform::services::{Directory, Path};

impl Context {
    pub fn preopen_all(&mut self) -> core::result::Result<(), Errno> {
        // A working directory that has been removed has no name.
        if let Ok(mut name) = Path::of_working_directory() {
            // Go compares prefixes byte by byte, and would find `/a/b` in `/a/bc`.
            if name.bytes() != b"/" {
                name.append(b"/")?;
            }
            self.preopen(b".", name.bytes())?;
        }
        self.preopen(b"/", b"/")?;
        self.preopen_as(
            b".",
            b".",
            DirectoryState { is_ambiguous: true, ..DirectoryState::default() },
        )
    }
}

/// Gives `path`, which lay at `address`, its leading slash back if it seems to have had one.
///
/// Only a path whose first name exists in the root is in doubt. Then the slash is usually still in
/// the guest's memory, since wasi-libc passes a pointer just past it. Where the path was copied,
/// the side on which more of it exists wins, and the working directory wins a tie. If the path
/// is to be `created`, its last name is not expected to exist.
pub fn disambiguate(
    working: Directory,
    path: &mut Path,
    memory: Memory,
    address: u32,
    created: bool,
) -> Result {
    let bytes = path.bytes();
    let ends = (1..=bytes.len()).filter(|&end| bytes.get(end).is_none_or(|&byte| byte == b'/'));
    let prefixes = ends.filter_map(|end| bytes.get(..end));
    let exists = |prefix: &[u8], root: &[u8]| {
        joined(root, prefix).and_then(|path| working.status(&path, false)).is_ok()
    };
    let Some(first) = prefixes.clone().next() else { return Ok(()) };
    if path.is_absolute() || matches!(first, b"." | b"..") || !exists(first, b"/") {
        return Ok(());
    }

    let before = address.checked_sub(1).and_then(|address| memory.place::<u8>(address).ok());
    let follows_slash = before.is_some_and(|byte| byte.get() == b'/');
    let depth = |root| {
        let expected = prefixes.clone().filter(|prefix| !created || prefix.len() + 1 < bytes.len());
        expected.take_while(|prefix| exists(prefix, root)).count()
    };
    if follows_slash || depth(b"/") > depth(b"") {
        *path = joined(b"/", bytes)?;
    }
    Ok(())
}

fn joined(front: &[u8], back: &[u8]) -> core::result::Result<Path, Errno> {
    let mut path = Path::new(front)?;
    path.append(back)?;
    Ok(path)
}
