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
use super::paths::Use;
use crate::platform::Errno;
use crate::platform::services::{Directory, Path};

/// Every `malloc` gives a multiple of this.
const HEAP_ALIGNMENT: u32 = 8;

impl Context {
    pub fn preopen_all(&mut self) -> core::result::Result<(), Errno> {
        // A working directory that has been removed has no name.
        if let Ok(name) = Path::of_working_directory() {
            // Go compares prefixes byte by byte, and would find `/a/b` in `/a/bc`.
            let name = name.bytes().strip_suffix(b"/").unwrap_or(name.bytes());
            self.preopen(b".", Path::joined(name, b"/")?.bytes())?;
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
/// Only a path whose first name exists in the root is in doubt. The slash is usually still in the
/// guest's memory, since wasi-libc passes a pointer just past it. But a program that can change
/// its directory copies each path to the heap first. Then the side on which more of the path
/// exists wins, and the working directory wins a tie.
pub fn disambiguate(
    working: Directory,
    path: &mut Path,
    purpose: Use,
    memory: Memory,
    address: u32,
) -> Result {
    let before = address.checked_sub(1).and_then(|address| memory.place::<u8>(address).ok());
    let follows_slash = before.is_some_and(|byte| byte.get() == b'/');
    if path.is_absolute() || !(follows_slash || address.is_multiple_of(HEAP_ALIGNMENT)) {
        return Ok(());
    }

    let bytes = path.bytes();
    let is_in_name = |index: usize| bytes.get(index).is_some_and(|&byte| byte != b'/');
    let ends = (1..=bytes.len()).filter(|&end| is_in_name(end - 1) && !is_in_name(end));
    let prefixes = ends.filter_map(|end| bytes.get(..end));
    let exists = |root: &[u8], prefix: &[u8]| {
        Path::joined(root, prefix).and_then(|path| working.status(&path, false)).is_ok()
    };
    if prefixes
        .clone()
        .next()
        .is_none_or(|first| matches!(first, b"." | b"..") || !exists(b"/", first))
    {
        return Ok(());
    }

    let names = prefixes.clone().count();
    let telling = match purpose {
        Use::New => names - 1,
        // A program that clears out its own `tmp` or `lib`, and has none, must not find the root's.
        Use::Existing if names == 1 => 0,
        Use::Existing | Use::Inspected => names,
    };
    let depth =
        |root| prefixes.clone().take(telling).take_while(|prefix| exists(root, prefix)).count();
    if follows_slash || depth(b"/") > depth(b"") {
        *path = Path::joined(b"/", bytes)?;
    }
    Ok(())
}
